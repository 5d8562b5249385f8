import { createImage, type Image } from "../firmware/image.js";
import type { SourceLine } from "../firmware/source-lines.js";
import { displayPathOf } from "./paths.js";

export interface CoveredLine {
  /** The compiler's internal path of the file. */
  readonly file: string;
  readonly line: number;
}

/** What the firmware's own code does, to compare with the definition of a user's SoC. */
export interface SocFacts {
  readonly isRegistered: boolean;
  readonly hasHotplugDriver: boolean;
}

/** The compiler's output. Code that reads it does not need to load the compiler. */
export interface Compiled {
  readonly wasm: Uint8Array<ArrayBuffer>;
  /** Empty for the release target. */
  readonly sourceMap: string;
  /** The line that each byte of the coverage stands for. */
  readonly coveredLines: readonly CoveredLine[];
  /** For the build target: the lines of a user's policy that a built image can name when the policy fails. */
  readonly guardedLines: readonly SourceLine[];
  /** Whether one of the user's files can read or write memory other than through a field or an array. */
  readonly hasRawAccess: boolean;
  /** Where each of the user's policy classes is declared in its file, in the order of the entry point's imports. */
  readonly policyClasses: readonly { readonly offset: number; readonly length: number }[];
  readonly socFacts: SocFacts;
  /** As in `Abi`, but with the user's drivers too. */
  readonly partsUsedByDrivers: readonly string[];
  /** For a user's SoC and for each device driver: the absolute path of its file, and then of the files that it imports. */
  readonly driverFiles: readonly (readonly string[])[];
  /** A digest of each file that went in, by its absolute path. */
  readonly inputs: Readonly<Record<string, string>>;
  /** The user's files that the compiler looked for in vain, such as `name.ts` where it then found `name/index.ts`. */
  readonly absentFiles: readonly string[];
}

/** Wraps a debug build as an image. The build has its own source map, so `traceable` returns the same module. */
export function imageOf({ wasm, sourceMap, partsUsedByDrivers }: Compiled): Image {
  const module = new WebAssembly.Module(wasm);
  return { ...createImage(module, () => ({ module, sourceMap, displayPath: displayPathOf })), partsUsedByDrivers };
}
