import binaryen from "binaryen";
import type { RecordSchema } from "../../board/records.js";
import { type StackUse, stackUsesOf } from "../c/stack.js";
import { FUEL, FuelInstrumenter } from "../charge.js";
import * as ir from "../ir.js";
import { isPolicyCall } from "../policy-calls.js";
import { staticDataOf, symbolFor } from "./addresses.js";
import { assertAllowedImports, assertNoAllocation } from "./audit.js";
import { type Configuration, configure } from "./configure.js";
import { foldTable } from "./fold-table.js";
import { HEAP_END, layOutMemory, replaceAllocator, setMemory, TABLE_SYMBOL, UNPACK_ENTRY } from "./memory.js";
import type { FirmwareObject } from "./object.js";
import { keepEntries } from "./prune.js";
import { shrink, shrinkAfterLayout } from "./shrink.js";
import { bootInAdvance } from "./snapshot.js";
import { type CallGraph, specialise } from "./specialise.js";
import { withModule } from "./with-module.js";

export interface OptimizeOptions extends Configuration {
  readonly table: Uint8Array;
  /** The layout of `table`. */
  readonly schema: RecordSchema;
  readonly entries: readonly string[];
  /** Runs `boot` during the build. It must touch no hardware. */
  readonly bootsInAdvance?: boolean;
}

export interface OptimizedImage {
  /** The image, with function names. Its memory holds the static data, and has no room yet for the heap. */
  readonly wasm: Uint8Array;
  /** The fields of the sample that the policies read. */
  readonly sampled: readonly string[];
  /** Whether a policy has code that sets its `nextTickUs`. */
  readonly setsNextTick: boolean;
  /** By entry point. */
  readonly stackUses: ReadonlyMap<string, StackUse>;
}

const CODE_SECTION = 10;
const DATA_SECTION = 11;
/** A Map or a Set finds an object by its address, so that object cannot be moved after boot. */
const HASHES_ADDRESS = /^~lib\/util\/hash\/HASH<(?![iuf]\d+>|~lib\/string\/String>)/;

/** Turns an object into a small image whose `boot` takes no argument. */
export function optimizeImage(object: FirmwareObject, options: OptimizeOptions): OptimizedImage {
  return withModule(object.wasm, (module) => {
    const data = staticDataOf(module, object.relocations);
    configure(module, options);
    replaceAllocator(module);
    keepEntries(module, [...options.entries, UNPACK_ENTRY]);
    bindTable(module);
    const { hasRawAccess } = object;
    if (!hasRawAccess) foldTable(module, options.schema, options.table);
    const graph = specialise(module, hasRawAccess);
    const policyCode = describePolicyCode(graph);
    assertAllowedImports(module);
    assertNoAllocation(module);
    shrink(module);
    const canMoveHeap = !hasRawAccess && ![...graph.keys()].some((name) => HASHES_ADDRESS.test(name));
    const finalData = options.bootsInAdvance && canMoveHeap ? bootInAdvance(module, data, options.table) : data;
    if (finalData !== data) shrink(module);
    layOutMemory(module, finalData, options.table, new Set(object.fileNames));
    shrinkAfterLayout(module);
    return { wasm: module.emitBinary(), ...policyCode, stackUses: stackUsesOf(module) };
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

function describePolicyCode(graph: CallGraph): Pick<OptimizedImage, "sampled" | "setsNextTick"> {
  const reached = new Set([...graph.keys()].filter(isPolicyCall));
  for (const name of reached) for (const callee of graph.get(name)?.callees ?? []) reached.add(callee);
  return {
    sampled: [...reached].flatMap((name) => /(?<=\/Sample#get:)\w+/.exec(name) ?? []),
    setsNextTick: [...reached].some((name) => name.endsWith("/Policy#set:nextTickUs")),
  };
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

export function codeBytesOf(wasm: Uint8Array): number {
  return sectionBytesOf(wasm, CODE_SECTION);
}

export function dataBytesOf(wasm: Uint8Array): number {
  return sectionBytesOf(wasm, DATA_SECTION);
}

/**
 * Returns the size of a section, or 0. A module is an 8-byte header followed by sections. Each section has an id, a
 * size in LEB128, and that many bytes.
 */
function sectionBytesOf(wasm: Uint8Array, section: number): number {
  for (let at = 8; at < wasm.length; ) {
    const id = wasm[at++];
    let size = 0;
    for (let shift = 0, byte = 128; byte & 128; shift += 7) {
      byte = wasm[at++] as number;
      size |= (byte & 127) << shift;
    }
    if (id === section) return size;
    at += size;
  }
  return 0;
}
