import type { InputError } from "../../common/diagnostic.js";
import { Draft, type DraftNode, generated } from "../draft/draft.js";
import { readSymbols } from "../draft/fixups.js";
import { CELL_BYTES, part, readCell } from "../draft/value.js";
import { LIMITS } from "../limits.js";
import { type LoadedFile, wholeFile } from "../text/loader.js";
import type { SourceLocation } from "../text/location.js";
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

/**
 * Detects a DTB by its magic number. A non-text file with a DTB's extension also counts, so that it is reported as a
 * damaged DTB.
 */
export function isDtb({ path, bytes }: LoadedFile): boolean {
  if (readCell(bytes) === MAGIC) return true;
  return /\.dtbo?$/i.test(path) && (bytes.length < CELL_BYTES || bytes.subarray(0, HEADER_BYTES).includes(0));
}

export function readDtb({ path, bytes }: LoadedFile): Draft {
  const draft = new DtbReader(bytes, wholeFile(path)).read();
  readSymbols(draft);
  return draft;
}

interface Block {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

class DtbReader {
  private readonly view: DataView;
  private readonly draft: Draft;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly location: SourceLocation,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.draft = new Draft(location);
  }

  read(): Draft {
    this.checkHeader();
    const hasStructureSize = this.field(HEADER.version) >= VERSION;
    this.draft.bootCpu = this.field(HEADER.bootCpu);
    this.readReservations(this.block("reservation", HEADER.reservationsOffset));
    this.readStructure(
      this.block("structure", HEADER.structureOffset, hasStructureSize ? HEADER.structureSize : undefined),
      this.block("strings", HEADER.stringsOffset, HEADER.stringsSize),
    );
    return this.draft;
  }

  private checkHeader(): void {
    const { length } = this.bytes;
    if (length >= CELL_BYTES && this.field(HEADER.magic) !== MAGIC) {
      throw this.corrupt(HEADER.magic, "it does not start with the magic number d00dfeed");
    }
    const size = length < HEADER_BYTES ? HEADER_BYTES : this.field(HEADER.totalSize);
    if (length < size) {
      const cause = `the DTB is truncated: it ends at byte ${length}, but needs ${size} bytes`;
      throw this.location.error(cause, "copy the file again, or compile it again from its source");
    }
    const version = this.field(HEADER.version);
    if (version < OLDEST_VERSION || this.field(HEADER.lastCompatibleVersion) > VERSION) {
      const cause = `the DTB's header says version ${version} at byte ${HEADER.version}; only 16 and 17 can be read`;
      throw this.location.error(cause, "convert it with dtc -I dtb -O dtb -V 17");
    }
  }

  /** Returns a block's bounds. If the header has no size field for the block, it may extend to the end of the blob. */
  private block(name: string, offsetField: number, sizeField?: number): Block {
    const total = this.field(HEADER.totalSize);
    const start = this.field(offsetField);
    const end = sizeField === undefined ? total : start + this.field(sizeField);
    if (start > end || end > total)
      throw this.corrupt(offsetField, `the ${name} block lies outside its ${total} bytes`);
    return { name, start, end };
  }

  private readReservations(block: Block): void {
    for (let offset = block.start; ; offset += RESERVATION_BYTES) {
      this.requireWithin(block, offset, RESERVATION_BYTES);
      const address = this.view.getBigUint64(offset);
      const size = this.view.getBigUint64(offset + 8);
      if (address === 0n && size === 0n) return;
      this.draft.reservations.push({ address, size });
    }
  }

  private readStructure(structure: Block, strings: Block): void {
    const { draft, location } = this;
    let offset = structure.start;
    const take = (length: number) => {
      const start = offset;
      this.requireWithin(structure, start, length);
      offset += paddedToCell(length);
      return start;
    };
    const nextCell = () => this.view.getUint32(take(CELL_BYTES));
    let node: DraftNode | undefined;
    let hasRoot = false;

    for (;;) {
      const at = offset;
      const tag = nextCell();
      if (tag === Tag.BeginNode && (node || !hasRoot)) {
        const name = this.nameAt(structure, offset, at);
        take(name.length + 1);
        node = node ? draft.appendChild(node, name, location) : draft.root;
        hasRoot = true;
      } else if (tag === Tag.Property && node) {
        const length = nextCell();
        const name = this.nameAt(strings, strings.start + nextCell(), at);
        const start = take(length);
        const value = part("unknown", new Uint8Array(this.bytes.subarray(start, start + length)));
        draft.appendProperty(node, name, location, generated(name, [value], location));
      } else if (tag === Tag.EndNode && node) {
        node = node.parent;
      } else if (tag === Tag.End && hasRoot && !node) {
        return;
      } else if (tag !== Tag.Nop) {
        throw this.corrupt(
          at,
          `tag 0x${tag.toString(16)} is not allowed ${node ? `in ${node.path}` : "outside the root"}`,
        );
      }
    }
  }

  private nameAt(block: Block, start: number, tagOffset: number): string {
    const room = this.bytes.subarray(start, Math.min(block.end, start + LIMITS.nameLength + 1));
    const length = room.indexOf(0);
    if (length < 0) throw this.corrupt(tagOffset, `a name is too long, or lies outside the ${block.name} block`);
    return String.fromCharCode(...room.subarray(0, length));
  }

  private requireWithin(block: Block, offset: number, length: number): void {
    if (offset + length > block.end) throw this.corrupt(offset, `the ${block.name} block ends too soon`);
  }

  private field(offset: number): number {
    return this.view.getUint32(offset);
  }

  private corrupt(offset: number, problem: string): InputError {
    return this.location.error(`the DTB is corrupt at byte ${offset}: ${problem}`, "compile it again from its source");
  }
}
