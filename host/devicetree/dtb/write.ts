import { cellsPart } from "../draft/value.js";
import { encodeText, joinBytes } from "../text/encoding.js";
import type { Devicetree, Node } from "../tree.js";
import {
  HEADER,
  HEADER_BYTES,
  MAGIC,
  OLDEST_VERSION,
  paddedToCell,
  RESERVATION_BYTES,
  Tag,
  VERSION,
} from "./format.js";

export function writeDtb(tree: Devicetree): Uint8Array {
  const names = new StringsBlock();
  const structure = new StructureBlock(names);
  structure.addNode(tree.root);
  structure.addCells(Tag.End);
  const strings = names.bytes();

  // An entry of zeros ends the list of reservations.
  const structureOffset = HEADER_BYTES + (tree.reservations.length + 1) * RESERVATION_BYTES;
  const stringsOffset = structureOffset + structure.length;
  const blob = new Uint8Array(stringsOffset + strings.length);
  const view = new DataView(blob.buffer);
  view.setUint32(HEADER.magic, MAGIC);
  view.setUint32(HEADER.totalSize, blob.length);
  view.setUint32(HEADER.structureOffset, structureOffset);
  view.setUint32(HEADER.stringsOffset, stringsOffset);
  view.setUint32(HEADER.reservationsOffset, HEADER_BYTES);
  view.setUint32(HEADER.version, VERSION);
  view.setUint32(HEADER.lastCompatibleVersion, OLDEST_VERSION);
  view.setUint32(HEADER.bootCpu, tree.bootCpu);
  view.setUint32(HEADER.stringsSize, strings.length);
  view.setUint32(HEADER.structureSize, structure.length);
  for (const [index, { address, size }] of tree.reservations.entries()) {
    view.setBigUint64(HEADER_BYTES + index * RESERVATION_BYTES, address);
    view.setBigUint64(HEADER_BYTES + index * RESERVATION_BYTES + 8, size);
  }
  blob.set(structure.bytes(), structureOffset);
  blob.set(strings, stringsOffset);
  return blob;
}

class StructureBlock {
  length = 0;
  private readonly pieces: Uint8Array[] = [];

  constructor(private readonly names: StringsBlock) {}

  addNode(node: Node): void {
    this.addCells(Tag.BeginNode);
    this.addPadded(encodeText(`${node.name}\0`));
    for (const { name, bytes } of node.properties) {
      this.addCells(Tag.Property, bytes.length, this.names.offsetOf(name));
      this.addPadded(bytes);
    }
    for (const child of node.children) this.addNode(child);
    this.addCells(Tag.EndNode);
  }

  addCells(...cells: number[]): void {
    this.addPadded(cellsPart(cells).bytes);
  }

  bytes(): Uint8Array {
    return joinBytes(this.pieces);
  }

  private addPadded(bytes: Uint8Array): void {
    const padded = paddedToCell(bytes.length);
    this.pieces.push(bytes);
    if (padded > bytes.length) this.pieces.push(new Uint8Array(padded - bytes.length));
    this.length += padded;
  }
}

/** As in dtc, a name that is a suffix of an earlier name shares its bytes. This keeps the output the same as dtc's. */
class StringsBlock {
  /** Real names are shorter than this. Without a limit, indexing a long name's suffixes would take quadratic time. */
  private static readonly MAX_SHARED_TAIL = 64;
  private readonly offsets = new Map<string, number>();
  private text = "";

  offsetOf(name: string): number {
    const known = this.offsets.get(name);
    if (known !== undefined) return known;
    const start = this.text.length;
    this.text += `${name}\0`;
    this.offsets.set(name, start);
    for (let skip = Math.max(1, name.length - StringsBlock.MAX_SHARED_TAIL); skip < name.length; skip++) {
      const tail = name.slice(skip);
      if (this.offsets.has(tail)) break;
      this.offsets.set(tail, start + skip);
    }
    return start;
  }

  bytes(): Uint8Array {
    return encodeText(this.text);
  }
}
