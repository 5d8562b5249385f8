// A firmware object is compiled code that is not yet tied to a board, like a C compiler's object file: its addresses are
// symbols. The package has one for each built-in SoC. A build with a user's policy or driver compiles its own.

import type { CompileOptions } from "../compile.js";
import type { Compiled } from "../compiled.js";
import * as ir from "../ir.js";
import { isUserSymbol } from "../paths.js";
import { DATA_SHIFT, FIRST_ADDRESS, type Relocations, replaceAddressesWithSymbols } from "./addresses.js";
import { reachedFrom } from "./audit.js";
import { stripAssertions } from "./prune.js";
import { withModule } from "./with-module.js";

export interface FirmwareObject extends Pick<Compiled, "wasm" | "guardedLines" | "hasRawAccess" | "driverFiles"> {
  readonly relocations: Relocations;
  /** The addresses of the source paths that assertions used to print. */
  readonly fileNames: readonly number[];
}

type Compiler = (entry: string, options: Pick<CompileOptions, "target" | "memoryBase">) => Promise<Compiled>;

/** The name of a prebuilt object's two files in dist/firmware, without `.wasm` or `.json`. */
export function objectFileOf(image: string): string {
  return `${image}.object`;
}

export async function compileObject(source: string, compile: Compiler): Promise<FirmwareObject & Compiled> {
  const entry = [
    source,
    'export * from "downclock/assembly/kernel/heap";',
    'export * from "downclock/assembly/kernel/unpack";',
  ].join("\n");
  const compiled = await compile(entry, { target: "build", memoryBase: FIRST_ADDRESS });
  const shifted = await compile(entry, { target: "build", memoryBase: FIRST_ADDRESS + DATA_SHIFT });
  return withModule(compiled.wasm, (module) => {
    const relocations = withModule(shifted.wasm, (other) => replaceAddressesWithSymbols(module, other));
    const reachedByUser = reachedFrom(module, ir.functionNames(module).filter(isUserSymbol));
    const fileNames = [...stripAssertions(module, new Set(reachedByUser.keys()))];
    return { ...compiled, wasm: new Uint8Array(module.emitBinary()), relocations, fileNames };
  });
}
