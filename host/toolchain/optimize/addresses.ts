// Finds the constants that are addresses of static data.
//
// WASM does not distinguish a pointer from a number. So the firmware is compiled twice, with its data at two addresses:
// a value that differs between the two is an address, and a value that does not is never changed.

import binaryen from "binaryen";
import * as ir from "../ir.js";

/** Where the first compilation puts its data: just above null. */
export const FIRST_ADDRESS = 16;
/** How much higher the second compilation puts its data. It is a multiple of 16, the compiler's largest alignment. */
export const DATA_SHIFT = 0x1_0010;

/** The compiler makes one segment of each static object. A reference points just past the object's header. */
export const OBJECT_HEADER_BYTES = 20;
const SYMBOL_PREFIX = "address/";

export interface Segment {
  readonly start: number;
  readonly bytes: Uint8Array;
}

export interface StaticObject extends Segment {
  /** The offsets in `bytes` that hold an address. */
  readonly pointerOffsets: readonly number[];
  /** False if the object also holds a value that was computed from an address. */
  readonly isRelocatable: boolean;
}

export interface StaticData {
  readonly segments: readonly Segment[];
  /** Keyed by the object's address. An address that is not a key here comes from `memory.data` or from arithmetic. */
  readonly objects: ReadonlyMap<number, StaticObject>;
  readonly isRelocatable: boolean;
}

/** What comparing the two compilations has shown. */
export interface Relocations {
  /** For each segment, the offsets that hold an address; or null if it holds a value computed from an address. */
  readonly pointerOffsets: readonly (readonly number[] | null)[];
  /** False if the code depends on an address in some way other than holding it as a constant. */
  readonly isRelocatable: boolean;
}

/**
 * Replaces each address in the code of `module` with a symbol, which is an imported global. The optimiser cannot fold
 * a symbol into another number, and removes those that become unused. `shifted` is the second compilation.
 */
export function replaceAddressesWithSymbols(module: binaryen.Module, shifted: binaryen.Module): Relocations {
  const addresses = new Set<ir.Expression>();
  const [roots, shiftedRoots] = [ir.rootsOf(module), ir.rootsOf(shifted)];
  const matches = roots.map((root, index) => findAddresses(root, shiftedRoots[index], addresses));
  ir.replaceExpressions(module, (expression) =>
    addresses.has(expression) ? symbolFor(module, ir.constantOf(ir.infoOf(expression)) as number) : undefined,
  );

  const [segments, shiftedSegments] = [segmentsOf(module), segmentsOf(shifted)];
  return {
    pointerOffsets: segments.map((segment, index) => findPointers(segment, shiftedSegments[index])),
    isRelocatable:
      roots.length === shiftedRoots.length && segments.length === shiftedSegments.length && matches.every(Boolean),
  };
}

export function staticDataOf(module: binaryen.Module, { pointerOffsets, isRelocatable }: Relocations): StaticData {
  const segments = segmentsOf(module);
  const objects = new Map<number, StaticObject>();
  for (const [index, segment] of segments.entries()) {
    const offsets = pointerOffsets[index];
    const object = { ...segment, pointerOffsets: offsets ?? [], isRelocatable: Boolean(offsets) };
    if (segment.bytes.length >= OBJECT_HEADER_BYTES) objects.set(segment.start + OBJECT_HEADER_BYTES, object);
  }
  return { segments, objects, isRelocatable };
}

/** Adds the addresses under `expression` to `found`. Returns false if the two trees differ in anything else. */
function findAddresses(
  expression: ir.Expression,
  shifted: ir.Expression | undefined,
  found: Set<ir.Expression>,
): boolean {
  if (shifted === undefined) return false;
  const [info, shiftedInfo] = [ir.infoOf(expression), ir.infoOf(shifted)];
  const value = ir.constantOf(info);
  if (value !== undefined && ir.constantOf(shiftedInfo) === ((value + DATA_SHIFT) | 0)) {
    found.add(expression);
    return true;
  }
  if (!ir.isSameOperation(info, shiftedInfo)) return false;
  const [children, shiftedChildren] = [ir.childrenOf(info), ir.childrenOf(shiftedInfo)];
  if (children.length !== shiftedChildren.length) return false;
  return children.every((child, index) => findAddresses(child, shiftedChildren[index], found));
}

/** Returns the offsets that hold an address, or null if a value is computed from one. */
export function findPointers({ start, bytes }: Segment, shifted: Segment | undefined): number[] | null {
  if (shifted?.bytes.length !== bytes.length) return null;
  const view = new DataView(bytes.buffer);
  const unshifted = shifted.bytes.slice();
  const unshiftedView = new DataView(unshifted.buffer);
  const pointerOffsets: number[] = [];
  for (let offset = -start & 3; offset + 4 <= bytes.length; offset += 4) {
    const word = view.getInt32(offset, true);
    if (unshiftedView.getInt32(offset, true) !== ((word + DATA_SHIFT) | 0)) continue;
    pointerOffsets.push(offset);
    unshiftedView.setInt32(offset, word, true);
  }
  return bytes.every((byte, offset) => byte === unshifted[offset]) ? pointerOffsets : null;
}

/** An expression that stands for `address` until memory is laid out. */
export function symbolFor(module: binaryen.Module, address: number): ir.Expression {
  const name = SYMBOL_PREFIX + address;
  if (!module.getGlobal(name)) {
    // An import keeps its name in a binary only if it starts as an ordinary global.
    module.addGlobal(name, binaryen.i32, false, 0);
    module.addGlobalImport(name, "address", name, binaryen.i32, false);
  }
  return module.global.get(name, binaryen.i32);
}

export function isSymbol(globalName: string): boolean {
  return globalName.startsWith(SYMBOL_PREFIX);
}

/** The address that a symbol stands for. Undefined for any other expression. */
export function addressOf(expression: ir.Expression): number | undefined {
  if (binaryen.getExpressionId(expression) !== binaryen.GlobalGetId) return undefined;
  const name = ir.infoOf(expression).name as string;
  return isSymbol(name) ? Number(name.slice(SYMBOL_PREFIX.length)) : undefined;
}

/** The addresses whose symbols the code still uses. */
export function addressesInUse(module: binaryen.Module): Set<number> {
  const used = new Set<number>();
  for (const root of ir.rootsOf(module)) {
    ir.walk(root, (_, expression) => {
      const address = addressOf(expression);
      if (address !== undefined) used.add(address);
    });
  }
  return used;
}

/** Turns each symbol back into a constant. */
export function resolveSymbols(module: binaryen.Module, relocate: (address: number) => number): void {
  ir.replaceExpressions(module, (expression) => {
    const address = addressOf(expression);
    return address === undefined ? undefined : module.i32.const(relocate(address));
  });
  for (const { name } of ir.globalsOf(module)) if (isSymbol(name)) module.removeGlobal(name);
}

export function segmentsOf(module: binaryen.Module): Segment[] {
  // binaryen's types still have the old names of these two.
  const data = module as unknown as {
    getNumDataSegments(): number;
    getDataSegmentInfo(segment: binaryen.DataSegmentRef): binaryen.MemorySegmentInfo;
  };
  return Array.from({ length: data.getNumDataSegments() }, (_, index) => {
    const info = data.getDataSegmentInfo(module.getDataSegmentByIndex(index));
    return { start: info.offset, bytes: new Uint8Array(info.data).slice() };
  }).sort((a, b) => a.start - b.start);
}
