import { encodeText, joinBytes } from "../text/encoding.js";
import type { SourceLocation } from "../text/location.js";
import type { DraftNode } from "./draft.js";

/** How a part was written: `"text"`, `&node`, `<cells>` or `[bytes]`. A DTB stores no types, so it is "unknown". */
export type Form = "string" | "path" | "cells" | "bytes" | "unknown";

export interface Reference {
  /** The byte offset of the reference's cell within the part. */
  readonly offset: number;
  /** `label`, `/path` or `label/child`. */
  readonly target: string;
  readonly location: SourceLocation;
  /** The target node, once the reference is resolved. */
  node?: DraftNode | undefined;
}

/** One of the comma-separated parts of a property's value. */
export interface Part {
  readonly form: Form;
  /** The size of an element of `<cells>`. */
  readonly bits: number;
  bytes: Uint8Array;
  readonly references: Reference[];
}

export const CELL_BYTES = 4;
export const UNRESOLVED_PHANDLE = 0xffff_ffff;

export function part(form: Form, bytes: Uint8Array, references: Reference[] = [], bits = 32): Part {
  return { form, bits, bytes, references };
}

export function hasReferences({ references }: Part): boolean {
  return references.length > 0;
}

export function stringPart(text: string): Part {
  return part("string", encodeText(`${text}\0`));
}

export function cellsPart(cells: readonly number[], references: Reference[] = []): Part {
  const bytes = new Uint8Array(cells.length * CELL_BYTES);
  for (const [index, cell] of cells.entries()) writeCell(bytes, index * CELL_BYTES, cell);
  return part("cells", bytes, references);
}

export function bytesOf(parts: readonly Part[]): Uint8Array {
  return parts.length === 1 && parts[0] ? parts[0].bytes : joinBytes(parts.map(({ bytes }) => bytes));
}

// A DataView would move each of these many small arrays off the heap, which costs far more than the shifts.

export function readCell(bytes: Uint8Array, offset = 0): number {
  let cell = 0;
  for (let index = 0; index < CELL_BYTES; index++) cell = cell * 256 + (bytes[offset + index] ?? 0);
  return cell;
}

export function readCells(bytes: Uint8Array): number[] {
  const cells: number[] = [];
  for (let offset = 0; offset + CELL_BYTES <= bytes.length; offset += CELL_BYTES) cells.push(readCell(bytes, offset));
  return cells;
}

export function writeCell(bytes: Uint8Array, offset: number, cell: number): void {
  for (let index = 0; index < CELL_BYTES; index++) bytes[offset + index] = cell >>> (24 - 8 * index);
}

/** Formats a reference in DTS syntax. */
export function formatTarget(target: string): string {
  return target.includes("/") ? `&{${target}}` : `&${target}`;
}
