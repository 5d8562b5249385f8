import type { CPolicyProgram } from "./c-policy/program.js";
import { type Catalog, readCatalog } from "./catalog.js";

/** Firmware built without optimisation, which would merge and inline code and so name the wrong lines. */
export interface TraceableImage {
  readonly module: WebAssembly.Module;
  readonly cPolicies?: Image["cPolicies"];
  readonly sourceMap: string;
  /** Maps the compiler's name for a source file to the path shown to the user. */
  readonly displayPath: (name: string) => string;
}

/** The `sourceMap` of an image that `build` has made. */
export const NO_SOURCE_MAP = "";

/** Compiled firmware. */
export interface Image {
  readonly module: WebAssembly.Module;
  /** Only for an image that `build` has made. */
  readonly linker?: Linker;
  /** The user's policies in C, which run beside the module. */
  readonly cPolicies?: readonly CPolicyProgram[] | undefined;
  /** Only for an image that was compiled on demand: the parts of `build --with` that its drivers need. */
  readonly partsUsedByDrivers?: readonly string[];
  /** The policies and tunables that the image declares. The first call may run the policies' constructors. */
  catalog(): Catalog;
  /** The same source, built so that stack traces are accurate. The result may hold this same module. */
  traceable(): TraceableImage;
}

/** Wraps a module that can describe its own catalog, which is any module except one that `build` has made. */
export function createImage(module: WebAssembly.Module, traceable: () => TraceableImage): Image {
  let catalog: Catalog | undefined;
  return { module, traceable, catalog: () => (catalog ??= readCatalog(module)) };
}

export type Calls = Record<string, (...values: never[]) => unknown>;

/** Adapts an image from `build` to the host. Such an image has its own boot table and only some of the calls. */
export interface Linker {
  entries(exports: WebAssembly.Exports): object;
  /** Calls that the image exports, but that this version cannot use. */
  readonly unusableCalls?: readonly string[];
  imports?: ((env: Calls, firmware: { readString(address: number): string }) => Calls) | undefined;
}
