import binaryen from "binaryen";
import type { RecordSchema } from "../../board/records.js";
import { FUEL, FuelInstrumenter } from "../charge.js";
import * as ir from "../ir.js";
import { isUserSymbol } from "../paths.js";
import { isPolicyCall } from "../policy-calls.js";
import { replaceAddressesWithSymbols, symbolFor } from "./addresses.js";
import { AUDITED, assertAllowedImports, assertNoAllocation, reachedFrom } from "./audit.js";
import { HEAP_END, layOutMemory, replaceAllocator, setMemory, TABLE_SYMBOL, UNPACK_ENTRY } from "./memory.js";
import { keepEntries, stripAssertions } from "./prune.js";
import { foldTable, specialise } from "./specialise.js";

/** One source, compiled twice for the `build` target. */
export interface Compilations {
  /** With its data at FIRST_ADDRESS. */
  readonly wasm: Uint8Array;
  /** With its data DATA_SHIFT higher. */
  readonly shiftedWasm: Uint8Array;
}

export interface OptimizeOptions {
  readonly table: Uint8Array;
  /** The layout of `table`. */
  readonly schema: RecordSchema;
  readonly entries: readonly string[];
}

export interface OptimizedImage {
  /** The image, with function names. Its memory holds the static data, and has no room yet for the heap. */
  readonly wasm: Uint8Array;
  /** The fields of the sample that the policies read. */
  readonly sampled: readonly string[];
}

const CODE_SECTION = 10;
const { MutableGlobals, SignExt, BulkMemory, BulkMemoryOpt, NontrappingFPToInt } = binaryen.Features;

/** Parses `wasm`, calls `use` with the module, and then frees the module. */
export function withModule<Result>(wasm: Uint8Array, use: (module: binaryen.Module) => Result): Result {
  const module = binaryen.readBinary(wasm);
  module.setFeatures(MutableGlobals | SignExt | BulkMemory | BulkMemoryOpt | NontrappingFPToInt);
  binaryen.setDebugInfo(true);
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(2);
  try {
    return use(module);
  } finally {
    module.dispose();
    binaryen.setTrapsNeverHappen(false);
  }
}

/** Turns the output of the compiler's `build` target into a small image whose `boot` takes no argument. */
export function optimizeImage(compiled: Compilations, options: OptimizeOptions): OptimizedImage {
  return withModule(compiled.wasm, (module) => {
    const data = withModule(compiled.shiftedWasm, (shifted) => replaceAddressesWithSymbols(module, shifted));
    // Each check that stays calls `abort` before it traps, and so is not optimised away.
    binaryen.setTrapsNeverHappen(true);
    replaceAllocator(module);
    keepEntries(module, [...options.entries, UNPACK_ENTRY]);
    bindTable(module);
    foldTable(module, options.schema, options.table);
    const reachedByUser = reachedFrom(module, ir.functionNames(module).filter(isUserSymbol));
    const fileNames = stripAssertions(module, new Set(reachedByUser.keys()));
    ir.forbidInlining(module, AUDITED);
    specialise(module);

    assertAllowedImports(module);
    assertNoAllocation(module);
    const sampled = sampledFields(module);
    layOutMemory(module, data, options.table, fileNames);
    return { wasm: shrink(module.emitBinary()), sampled };
  });
}

function bindTable(module: binaryen.Module): void {
  const boot = module.call(
    ir.exportedFunctions(module).get("boot") as string,
    [symbolFor(module, TABLE_SYMBOL)],
    binaryen.i32,
  );
  module.removeExport("boot");
  module.addFunction("bootFromTable", binaryen.none, binaryen.i32, [], boot);
  module.addFunctionExport("bootFromTable", "boot");
}

function sampledFields(module: binaryen.Module): string[] {
  const calls = ir.functionNames(module).filter(isPolicyCall);
  return [...reachedFrom(module, calls).keys()].flatMap((name) => /(?<=\/Sample#get:)\w+/.exec(name) ?? []);
}

/** Optimises for size. Parsing the binary again clears the no-inline marks, so every function may be inlined. */
function shrink(wasm: Uint8Array): Uint8Array {
  return withModule(wasm, (module) => {
    binaryen.setTrapsNeverHappen(true);
    binaryen.setAlwaysInlineMaxSize(2);
    binaryen.setFlexibleInlineMaxSize(0);
    binaryen.setOneCallerInlineMaxSize(-1);
    module.runPasses(["duplicate-function-elimination"]);
    module.optimize();
    module.optimize();
    // The 128 functions that are called most get the indexes that fit in one byte.
    module.runPasses(["reorder-functions"]);
    return module.emitBinary();
  });
}

/** Returns the final image, without debug names and with only the memory that it needs. */
export function finish({ wasm }: OptimizedImage, memoryBytes: number): Uint8Array {
  return withModule(wasm, (module) => {
    setMemory(module, memoryBytes);
    // This also drops the section that names the compiler's source map.
    module.runPasses(["strip-debug"]);
    binaryen.setDebugInfo(false);
    return module.emitBinary();
  });
}

/**
 * Instruments the image for a trial run. The code subtracts each executed instruction from the global `fuel`, and
 * exports `heapEnd`.
 */
export function instrument({ wasm }: OptimizedImage, memoryBytes: number): WebAssembly.Module {
  return withModule(wasm, (module) => {
    setMemory(module, memoryBytes);
    module.addGlobal(FUEL, binaryen.i64, true, module.i64.const(2n ** 62n));
    const instrumenter = new FuelInstrumenter(module, { whenEmpty: () => module.unreachable() });
    for (const name of ir.functionNames(module)) ir.rewrite(module, name, (body) => instrumenter.charged(body));
    module.addGlobalExport(FUEL, "fuel");
    module.addGlobalExport(HEAP_END, "heapEnd");
    return new WebAssembly.Module(new Uint8Array(module.emitBinary()));
  });
}

/**
 * Returns the size of the code section. A module is an 8-byte header followed by sections. Each section has an id, a
 * size in LEB128, and that many bytes.
 */
export function codeBytesOf(wasm: Uint8Array): number {
  for (let at = 8; ; ) {
    const id = wasm[at++];
    let size = 0;
    for (let shift = 0, byte = 128; byte & 128; shift += 7) {
      byte = wasm[at++] as number;
      size |= (byte & 127) << shift;
    }
    if (id === CODE_SECTION) return size;
    at += size;
  }
}
