// Runs boot during the build, and makes its result the image's static data. The code that only boot uses, and the objects
// that boot leaves unreferenced, then cost nothing. This is only possible for an image whose boot touches no hardware.

import binaryen from "binaryen";
import { alignUp } from "../../common/align.js";
import * as ir from "../ir.js";
import {
  addressesInUse,
  DATA_SHIFT,
  FIRST_ADDRESS,
  findPointers,
  OBJECT_HEADER_BYTES,
  resolveSymbols,
  type StaticData,
  type StaticObject,
  symbolFor,
} from "./addresses.js";
import { ALIGNMENT, endOf, HEAP_END, KEPT_HEADER_BYTES, reachableObjects, setMemory, TABLE_SYMBOL } from "./memory.js";
import { withModule } from "./with-module.js";

/** A boot that needs more fails here, and so stays in the image. */
const MAX_HEAP_BYTES = 1 << 20;

/** The state after boot, when every static object was `shift` bytes above its symbol's address. */
interface BootedState {
  readonly memory: Uint8Array;
  readonly globals: ReadonlyMap<string, number | bigint>;
}

/**
 * Returns the data after boot, and leaves `module` with an empty boot. If boot fails, logs, or leaves a value that cannot
 * be moved, this returns `data` and changes nothing.
 */
export function bootInAdvance(module: binaryen.Module, data: StaticData, table: Uint8Array): StaticData {
  const symbols = addressesInUse(module);
  symbols.delete(TABLE_SYMBOL);
  if (!data.isRelocatable || !reachableObjects(data, symbols)) return data;
  // As at compile time, a value is an address if it differs between two placements. The table is where it will stay.
  const shift = alignUp(table.length, ALIGNMENT);
  const wasm = module.emitBinary();
  const [first, second] = [shift, shift + DATA_SHIFT].map((offset) => boot(wasm, data, table, offset));
  if (!first || !second) return data;

  const objects = new Map<number, StaticObject>();
  for (const [address, bytes] of objectSizesIn(first, data, shift))
    objects.set(address, objectAt(address, bytes, first, second, shift));
  const pointers = new Map<string, number>();
  for (const [name, value] of first.globals) {
    const other = second.globals.get(name);
    if (name === HEAP_END || Object.is(value, other)) continue;
    if (typeof value !== "number" || other !== value + DATA_SHIFT) return data;
    pointers.set(name, value - shift);
  }
  const booted = { ...data, objects };
  if (!reachableObjects(booted, new Set([...symbols, ...pointers.values()]))) return data;

  for (const [name, value] of first.globals) {
    const { type } = binaryen.getGlobalInfo(module.getGlobal(name));
    const address = pointers.get(name);
    module.removeGlobal(name);
    const init = address === undefined ? ir.constantWith(module, type, value) : symbolFor(module, address);
    module.addGlobal(name, type, true, init);
  }
  ir.replaceFunction(module, ir.exportedFunctions(module).get("boot") as string, module.i32.const(0));
  if (module.getStart()) ir.Func.setBody(module.getStart(), module.nop());
  module.runPasses(["remove-unused-module-elements"]);
  return booted;
}

function boot(wasm: Uint8Array, data: StaticData, table: Uint8Array, shift: number): BootedState | undefined {
  const heapStart = endOf(data.segments) + shift;
  const memory = new Uint8Array(heapStart);
  memory.set(table, FIRST_ADDRESS);
  for (const object of data.objects.values()) memory.set(withPointersMoved(object, shift), object.start + shift);
  const { runnable, names } = withModule(wasm, (module) => {
    resolveSymbols(module, (address) => (address === TABLE_SYMBOL ? FIRST_ADDRESS : address + shift));
    ir.Const.setValueI32(binaryen.getGlobalInfo(module.getGlobal(HEAP_END)).init, heapStart);
    setMemory(module, heapStart + MAX_HEAP_BYTES, [{ start: 0, bytes: memory }]);
    const mutable = ir.globalsOf(module).flatMap((global) => (global.mutable ? [global.name] : []));
    for (const name of mutable) module.addGlobalExport(name, name);
    return { runnable: new WebAssembly.Module(new Uint8Array(module.emitBinary())), names: mutable };
  });
  const stop = (): never => {
    throw new WebAssembly.RuntimeError("boot called an import");
  };
  const env = Object.fromEntries(WebAssembly.Module.imports(runnable).map(({ name }) => [name, stop]));
  try {
    const { exports } = new WebAssembly.Instance(runnable, { env });
    if ((exports.boot as () => number)() !== 0) return undefined;
    return {
      memory: new Uint8Array((exports.memory as WebAssembly.Memory).buffer),
      globals: new Map(names.map((name) => [name, (exports[name] as WebAssembly.Global).value])),
    };
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) return undefined;
    throw error;
  }
}

/** The size of each static object and of each that boot allocated, by the address that its symbol has. */
function objectSizesIn({ memory, globals }: BootedState, data: StaticData, shift: number): Map<number, number> {
  const sizes = new Map([...data.objects].map(([address, { bytes }]) => [address, bytes.length - OBJECT_HEADER_BYTES]));
  const view = new DataView(memory.buffer);
  // As in assembly/kernel/heap.ts, the word before an object is its size.
  for (let end = endOf(data.segments); end + shift < Number(globals.get(HEAP_END)); ) {
    const address = alignUp(end + KEPT_HEADER_BYTES, ALIGNMENT);
    const bytes = view.getUint32(address + shift - 4, true);
    sizes.set(address, bytes);
    end = address + bytes;
  }
  return sizes;
}

function objectAt(address: number, size: number, first: BootedState, second: BootedState, shift: number): StaticObject {
  const start = address - OBJECT_HEADER_BYTES;
  // The part of the header that layout drops belongs to the previous object on the heap, so it is cleared.
  const bytesIn = ({ memory }: BootedState, offset: number): Uint8Array =>
    memory.slice(start + offset, address + size + offset).fill(0, 0, OBJECT_HEADER_BYTES - KEPT_HEADER_BYTES);
  const segment = { start, bytes: bytesIn(first, shift) };
  const offsets = findPointers(segment, { start, bytes: bytesIn(second, shift + DATA_SHIFT) });
  const object = { ...segment, pointerOffsets: offsets ?? [], isRelocatable: offsets !== null };
  return { ...object, bytes: withPointersMoved(object, -shift) };
}

function withPointersMoved({ bytes, pointerOffsets }: StaticObject, shift: number): Uint8Array {
  const moved = bytes.slice();
  const view = new DataView(moved.buffer);
  for (const offset of pointerOffsets) view.setInt32(offset, view.getInt32(offset, true) + shift, true);
  return moved;
}
