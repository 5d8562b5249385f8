// Lays out static memory: what is still referred to, the board's table, and then the heap.

import binaryen from "binaryen";
import * as ir from "../ir.js";
import { FIRMWARE } from "./prune.js";

/**
 * The `bake` target of asconfig.json puts data here, far from any number that firmware uses, so that a pointer can be
 * told from a number, and moved.
 */
const COMPILED_BASE = 0x6b3d_0000;
/** Just above null. */
const FIRST_ADDRESS = 16;
const PAGE_BYTES = 65_536;

/** Where the table lies until then. */
export const TABLE_ADDRESS = COMPILED_BASE - 0x100_0000;

const RUNTIME = "~lib/rt/stub/";
const HEAP = `${FIRMWARE}kernel/heap/`;
export const ALLOCATE = `${HEAP}allocate`;
export const HEAP_END = `${HEAP}heapEnd`;

interface Segment {
  readonly start: number;
  readonly bytes: Uint8Array;
}

/** Returns where the heap begins. */
export function layOutMemory(module: binaryen.Module, table: Uint8Array): number {
  const segments: Segment[] = segmentsOf(module);
  const addresses = new Map<Segment, number>();
  let end = FIRST_ADDRESS + table.length;

  const moved = (pointer: number): number => {
    if (pointer >= TABLE_ADDRESS && pointer <= TABLE_ADDRESS + table.length)
      return pointer - TABLE_ADDRESS + FIRST_ADDRESS;
    const segment = segments.findLast(({ start }) => start <= pointer);
    if (!segment || pointer > segment.start + segment.bytes.length) return pointer;
    if (!addresses.has(segment)) {
      const address = end + ((segment.start - end) & 7);
      addresses.set(segment, address);
      end = address + segment.bytes.length;
    }
    return pointer - segment.start + (addresses.get(segment) as number);
  };

  forEachConstant(module, (value, constant) => ir.Const.setValueI32(constant, moved(value)));
  // This loop also visits the segments that it finds.
  for (const { bytes, start } of addresses.keys()) {
    const view = new DataView(bytes.buffer);
    for (let at = -start & 3; at + 4 <= bytes.length; at += 4) view.setInt32(at, moved(view.getInt32(at, true)), true);
  }
  ir.Const.setValueI32(binaryen.getGlobalInfo(module.getGlobal(HEAP_END)).init, end);

  const data = new Uint8Array(end);
  data.set(table, FIRST_ADDRESS);
  for (const [{ bytes }, address] of addresses) data.set(bytes, address);
  setMemory(module, end, [{ start: 0, bytes: data }]);
  return end;
}

/** The memory never grows. */
export function setMemory(module: binaryen.Module, bytes: number, segments = segmentsOf(module)): void {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  const placed = segments.map(({ start, bytes: data }) => ({ offset: module.i32.const(start), data }));
  module.removeExport("memory");
  module.setMemory(pages, pages, "memory", placed);
}

/** Has the runtime's calls use assembly/kernel/heap.ts, which the entry point must export. */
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

export function segmentsOf(module: binaryen.Module): Segment[] {
  // binaryen's types still have the old names of these two.
  const data = module as unknown as {
    getNumDataSegments(): number;
    getDataSegmentInfo(segment: binaryen.DataSegmentRef): binaryen.MemorySegmentInfo;
  };
  return Array.from({ length: data.getNumDataSegments() }, (_, index) => {
    const info = data.getDataSegmentInfo(module.getDataSegmentByIndex(index));
    return { start: info.offset, bytes: new Uint8Array(info.data).slice() };
  }).sort((one, other) => one.start - other.start);
}

function forEachConstant(module: binaryen.Module, visit: (value: number, constant: ir.Expression) => void): void {
  const check = (info: ir.Info, expression: ir.Expression): void => {
    const value = ir.constantOf(info);
    if (value !== undefined && value >= TABLE_ADDRESS) visit(value, expression);
  };
  for (const name of ir.functionNames(module)) ir.walkFunction(module, name, check);
  for (let index = 0; index < module.getNumGlobals(); index++)
    ir.walk(binaryen.getGlobalInfo(module.getGlobalByIndex(index)).init, check);
}
