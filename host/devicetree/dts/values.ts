import type { Label } from "../draft/draft.js";
import { type Part, part, type Reference, stringPart, UNRESOLVED_PHANDLE } from "../draft/value.js";
import { unescaped } from "../text/escapes.js";
import type { SourceLocation } from "../text/location.js";
import { readInteger } from "./integers.js";
import type { Scanner } from "./scanner.js";

const HEX_BYTES = /[\da-fA-F]+/y;
/** A fast path: nearly every cell is a plain number that is sure to fit, and needs no 64-bit arithmetic. */
const PLAIN_CELL = /(?:0x[\da-fA-F]{1,8}|[1-9]\d{0,8}|0)(?![\w.])/y;
const ELEMENT_BITS = [8, 16, 32, 64];

/** Reads what follows a property's `=`. Labels inside it are added to `labels`. */
export class ValueReader {
  private firstItem: SourceLocation | undefined = undefined;

  constructor(
    private readonly scanner: Scanner,
    private readonly labels: Label[],
  ) {}

  read(): { parts: Part[]; valueLocation: SourceLocation } {
    const { scanner, labels } = this;
    const parts: Part[] = [];
    const whole = scanner.startSpan();
    do {
      scanner.takeLabels(labels);
      parts.push(this.readPart());
      scanner.takeLabels(labels);
    } while (scanner.accept(","));
    // An array that has grown has spare room, which would take most of the memory of a cached include file.
    return { parts: parts.slice(), valueLocation: this.firstItem ?? whole() };
  }

  private readPart(): Part {
    const { scanner } = this;
    if (scanner.accept("<")) return this.readCells(32);
    const text = this.readString();
    if (text !== undefined) return stringPart(text);
    const target = scanner.takeReference();
    if (target !== undefined) return part("path", new Uint8Array(), [this.referenceTo(target, 0)]);
    if (scanner.accept("[")) return this.readBytes();
    if (scanner.accept("/bits/")) return this.readSizedCells();
    if (scanner.accept("/incbin/")) return this.readBinaryFile();
    throw scanner.unexpected("a value", 'write numbers as <1 2>, text as "text", or bytes as [0a 1b]');
  }

  private readString(): string | undefined {
    const quoted = this.scanner.takeQuoted('"');
    if (quoted === undefined) return undefined;
    const location = this.scanner.lastLocation();
    this.firstItem ??= location;
    return unescaped(quoted.slice(1, -1), location);
  }

  private referenceTo(target: string, offset: number): Reference {
    const location = this.scanner.lastLocation();
    this.firstItem ??= location;
    return { offset, target, location, node: undefined };
  }

  private readSizedCells(): Part {
    const { scanner } = this;
    const bits = Number(readInteger(scanner));
    if (!ELEMENT_BITS.includes(bits))
      throw scanner.lastLocation().error(`/bits/ cannot be ${bits}`, "use 8, 16, 32 or 64");
    scanner.expect("<", `write /bits/ ${bits} <…>`);
    return this.readCells(bits);
  }

  private readCells(bits: number): Part {
    const { scanner } = this;
    const bytes: number[] = [];
    const references: Reference[] = [];
    for (scanner.takeLabels(this.labels); !scanner.accept(">"); scanner.takeLabels(this.labels)) {
      const target = scanner.takeReference();
      if (target === undefined) {
        this.readElement(bytes, bits);
      } else if (bits === 32) {
        references.push(this.referenceTo(target, bytes.length));
        pushBigEndian(bytes, UNRESOLVED_PHANDLE, bits);
      } else {
        throw scanner.lastLocation().error(`a reference needs 32 bits, not ${bits}`, "put it in a <…> of its own");
      }
    }
    return part("cells", new Uint8Array(bytes), references.slice(), bits);
  }

  private readElement(bytes: number[], bits: number): void {
    const plain = bits === 32 ? this.scanner.take(PLAIN_CELL) : undefined;
    if (plain !== undefined) {
      this.firstItem ??= this.scanner.lastLocation();
      pushBigEndian(bytes, Number(plain), bits);
      return;
    }
    const span = this.scanner.startSpan();
    const value = readInteger(this.scanner);
    this.firstItem ??= span();
    // A negative number has wrapped to 64 bits. It fits if the truncated bits are all sign bits.
    const excess = BigInt.asIntN(64, value) >> BigInt(bits);
    if (excess !== 0n && excess !== -1n) {
      throw span().error(`${value} does not fit in ${bits} bits`, "use a smaller number, or write /bits/ 64 <…>");
    }
    if (bits === 64) pushBigEndian(bytes, Number(value >> 32n), 32);
    pushBigEndian(bytes, Number(BigInt.asUintN(32, value)), Math.min(bits, 32));
  }

  private readBytes(): Part {
    const { scanner } = this;
    const remedy = 'write each byte as two hex digits without 0x, as in [0a 1b], and close the list with "]"';
    const bytes: number[] = [];
    for (scanner.takeLabels(this.labels); !scanner.accept("]"); scanner.takeLabels(this.labels)) {
      const digits = scanner.take(HEX_BYTES);
      if (digits === undefined) throw scanner.unexpected("a byte", remedy);
      if (digits.length % 2 !== 0) throw scanner.lastLocation().error("a byte needs two hex digits", remedy);
      this.firstItem ??= scanner.lastLocation();
      for (let at = 0; at < digits.length; at += 2) bytes.push(Number.parseInt(digits.slice(at, at + 2), 16));
    }
    return part("bytes", new Uint8Array(bytes));
  }

  private readBinaryFile(): Part {
    const { scanner } = this;
    const remedy = 'write /incbin/("file") or /incbin/("file", offset, length)';
    scanner.expect("(", remedy);
    const name = this.readString();
    if (!name) throw scanner.unexpected("a file name", remedy);
    let { bytes } = scanner.load(name, scanner.lastLocation());
    if (scanner.accept(",")) {
      const offset = Number(readInteger(scanner));
      scanner.expect(",", remedy);
      bytes = bytes.subarray(offset, offset + Number(readInteger(scanner)));
    }
    scanner.expect(")", remedy);
    return part("bytes", new Uint8Array(bytes));
  }
}

function pushBigEndian(bytes: number[], value: number, bits: number): void {
  for (let shift = bits - 8; shift >= 0; shift -= 8) bytes.push((value >>> shift) & 0xff);
}
