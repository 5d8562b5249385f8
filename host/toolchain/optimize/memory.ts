// Lays out memory: the board's table, the static data that is still in use, and then the heap.

import binaryen from "binaryen";
import { alignUp } from "../../common/align.js";
import * as ir from "../ir.js";
import {
  addressesInUse,
  FIRST_ADDRESS,
  OBJECT_HEADER_BYTES,
  resolveSymbols,
  type Segment,
  type StaticData,
  type StaticObject,
  segmentsOf,
} from "./addresses.js";
import { packData } from "./pack.js";
import { FIRMWARE } from "./prune.js";

const PAGE_BYTES = 65_536;
/** As in assembly/kernel/heap.ts, an object is aligned to 8 bytes, and its header holds only its class and its size. */
export const ALIGNMENT = 8;
export const KEPT_HEADER_BYTES = 8;
const DROPPED_HEADER_BYTES = OBJECT_HEADER_BYTES - KEPT_HEADER_BYTES;

/** The board's table has no address until memory is laid out. Its symbol uses null, where no data lies. */
export const TABLE_SYMBOL = 0;

const RUNTIME = "~lib/rt/stub/";
const HEAP = `${FIRMWARE}kernel/heap/`;
export const ALLOCATE = `${HEAP}allocate`;
export const HEAP_END = `${HEAP}heapEnd`;
/** The export of assembly/kernel/unpack.ts, which must stay until memory is laid out. */
export const UNPACK_ENTRY = "unpackData";

interface Layout {
  readonly segments: readonly Segment[];
  relocate(address: number): number;
}

/** `fileNames` are the addresses of the source paths that assertions used to print. */
export function layOutMemory(
  module: binaryen.Module,
  data: StaticData,
  table: Uint8Array,
  fileNames: ReadonlySet<number>,
): void {
  const used = addressesInUse(module);
  used.delete(TABLE_SYMBOL);
  const objects = data.isRelocatable ? reachableObjects(data, used) : undefined;
  const unusedNames = [...fileNames].filter((address) => !used.has(address));
  const { segments, relocate } = objects
    ? packedLayout(objects, FIRST_ADDRESS + table.length)
    : originalLayout(data, unusedNames);
  // Data that cannot move is in the table's usual place.
  const tableAddress = objects ? FIRST_ADDRESS : alignUp(endOf(segments), ALIGNMENT);
  const end = alignUp(Math.max(tableAddress + table.length, endOf(segments)), ALIGNMENT);
  resolveSymbols(module, (address) => (address === TABLE_SYMBOL ? tableAddress : relocate(address)));
  module.removeGlobal(HEAP_END);
  module.addGlobal(HEAP_END, binaryen.i32, true, module.i32.const(end));

  const memory = new Uint8Array(end);
  for (const { start, bytes } of segments) memory.set(bytes, start);
  memory.set(table, tableAddress);
  const packed = packData(memory);
  setMemory(module, end, [{ start: 0, bytes: packed ?? memory }]);
  if (packed) unpackAtStart(module, packed.length, end);
  module.removeExport(UNPACK_ENTRY);
}

/** Makes the start function expand the data before it runs the top-level code. */
function unpackAtStart(module: binaryen.Module, packedEnd: number, end: number): void {
  const { none } = binaryen;
  const unpack = ir.exportedFunctions(module).get(UNPACK_ENTRY) as string;
  const start = module.getStart();
  const body = module.block(null, [
    module.call(unpack, [module.i32.const(packedEnd), module.i32.const(end)], none),
    ...(start ? [module.call(ir.Func.getName(start), [], none)] : []),
  ]);
  module.setStart(module.addFunction("startImage", none, none, [], body));
}

/**
 * Returns undefined if an address in use is not a plain object reference, because what it can reach is then unknown.
 */
export function reachableObjects({ objects }: StaticData, roots: ReadonlySet<number>): StaticObject[] | undefined {
  const addresses = new Set(roots);
  const reached: StaticObject[] = [];
  // This loop also visits the addresses that it adds.
  for (const address of addresses) {
    const object = objects.get(address);
    if (!object?.isRelocatable) return undefined;
    reached.push(object);
    const view = new DataView(object.bytes.buffer);
    for (const offset of object.pointerOffsets) addresses.add(view.getInt32(offset, true));
  }
  return reached;
}

/** Puts `objects` one after another, from `firstAddress` on. */
function packedLayout(objects: readonly StaticObject[], firstAddress: number): Layout {
  const newAddresses = new Map<number, number>();
  let end = firstAddress;
  for (const { start, bytes } of objects) {
    const address = alignUp(end + KEPT_HEADER_BYTES, ALIGNMENT);
    newAddresses.set(start + OBJECT_HEADER_BYTES, address);
    end = address + bytes.length - OBJECT_HEADER_BYTES;
  }
  const relocate = (address: number): number => newAddresses.get(address) as number;
  const segments = objects.map((object) => {
    const bytes = object.bytes.slice();
    const view = new DataView(bytes.buffer);
    for (const offset of object.pointerOffsets) view.setInt32(offset, relocate(view.getInt32(offset, true)), true);
    const start = relocate(object.start + OBJECT_HEADER_BYTES) - KEPT_HEADER_BYTES;
    return { start, bytes: bytes.subarray(DROPPED_HEADER_BYTES) };
  });
  return { segments, relocate };
}

/** All data stays where the compiler put it. Source paths are left out, as they name folders of this machine. */
function originalLayout({ segments, objects }: StaticData, fileNames: readonly number[]): Layout {
  const omitted = new Set(fileNames.map((address) => objects.get(address)?.start));
  return { segments: segments.filter(({ start }) => !omitted.has(start)), relocate: (address) => address };
}

export function endOf(segments: readonly Segment[]): number {
  return segments.reduce((end, { start, bytes }) => Math.max(end, start + bytes.length), FIRST_ADDRESS);
}

/** Sets the memory's data and its fixed size. The memory never grows. */
export function setMemory(module: binaryen.Module, bytes: number, segments = segmentsOf(module)): void {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  const placed = segments.map(({ start, bytes: data }) => ({ offset: module.i32.const(start), data }));
  module.removeExport("memory");
  module.setMemory(pages, pages, "memory", placed);
}

/** Redirects the runtime's allocator to assembly/kernel/heap.ts, which the entry point must export. */
export function replaceAllocator(module: binaryen.Module): void {
  const { i32 } = binaryen;
  const [first, second] = [0, 1].map((index) => () => module.local.get(index, i32)) as [Operand, Operand];
  const bodies: Record<string, () => ir.Expression> = {
    __new: () => module.call(ALLOCATE, [first(), second()], i32),
    __alloc: () => module.call(ALLOCATE, [first(), module.i32.const(0)], i32),
    __renew: () => module.call(`${HEAP}reallocate`, [first(), second()], i32),
    __realloc: () => module.call(`${HEAP}reallocate`, [first(), second()], i32),
    __free: () => module.nop(),
  };
  for (const [name, body] of Object.entries(bodies))
    if (module.getFunction(RUNTIME + name)) ir.replaceFunction(module, RUNTIME + name, body());
}

type Operand = () => ir.Expression;
