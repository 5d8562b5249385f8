// The flattened devicetree of the Devicetree Specification, chapter 5. All numbers are big-endian.

import { alignUp } from "../../common/align.js";

export const MAGIC = 0xd00d_feed;
export const VERSION = 17;
export const OLDEST_VERSION = 16;

/** The byte offset of each field. */
export const HEADER = {
  magic: 0,
  totalSize: 4,
  structureOffset: 8,
  stringsOffset: 12,
  reservationsOffset: 16,
  version: 20,
  lastCompatibleVersion: 24,
  bootCpu: 28,
  stringsSize: 32,
  /** Since version 17. */
  structureSize: 36,
} as const;

export const HEADER_BYTES = 40;
export const RESERVATION_BYTES = 16;

export enum Tag {
  BeginNode = 1,
  EndNode = 2,
  Property = 3,
  Nop = 4,
  End = 9,
}

export function paddedToCell(bytes: number): number {
  return alignUp(bytes, 4);
}
