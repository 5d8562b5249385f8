import type { InputError, Place } from "../common/diagnostic.js";
import type { Definition } from "./draft/draft.js";
import { bytesOf, CELL_BYTES, type Form, readCell, readCells } from "./draft/value.js";
import { decodeStrings } from "./text/encoding.js";

/** One of the comma-separated parts of a value, as it was written. A value from a DTB is one `unknown` part. */
export interface ValuePart {
  readonly form: Form;
  /** The size of an element of `<cells>`. */
  readonly bits: number;
  readonly bytes: Uint8Array;
  /** The nodes that this part refers to, each with the offset of its cell. */
  readonly references: readonly { readonly offset: number; readonly path: string }[];
}

/** A devicetree property. The typed readers throw an InputError that points at the value if it has another type. */
export class Property {
  readonly name: string;
  readonly bytes: Uint8Array;

  constructor(private readonly definition: Definition) {
    this.name = definition.name;
    this.bytes = bytesOf(definition.parts);
  }

  /** The position of the name in the property's last definition. */
  get place(): Place {
    return this.definition.location.place;
  }

  /** The position of the value's first item. For text from a macro, the position where the macro is used. */
  get valuePlace(): Place {
    return this.definition.valueLocation.place;
  }

  get parts(): ValuePart[] {
    return this.definition.parts.map(({ form, bits, bytes, references }) => ({
      form,
      bits,
      bytes,
      references: references.flatMap(({ offset, node }) => (node && !node.deleted ? { offset, path: node.path } : [])),
    }));
  }

  /** Whether the value is text. Decided by its syntax if it came from source, and by its bytes if from a DTB. */
  get looksLikeText(): boolean {
    const { parts } = this.definition;
    if (parts[0]?.form === "unknown") return isPlainText(this.bytes);
    return parts.length > 0 && parts.every(({ form }) => form === "string" || form === "path");
  }

  cell(): number {
    if (this.bytes.length !== CELL_BYTES || this.holdsText()) throw this.typeError("one number", "<1>");
    return readCell(this.bytes);
  }

  cells(): number[] {
    if (this.bytes.length % CELL_BYTES !== 0 || this.holdsText()) throw this.typeError("32-bit numbers", "<1 2>");
    return readCells(this.bytes);
  }

  /** Reads one cell, or two cells with the high one first. */
  uint64(): bigint {
    if (![CELL_BYTES, 2 * CELL_BYTES].includes(this.bytes.length) || this.holdsText()) {
      throw this.typeError("one number of 32 or 64 bits", "/bits/ 64 <1>");
    }
    return readCells(this.bytes).reduce((high, cell) => (high << 32n) | BigInt(cell), 0n);
  }

  string(): string {
    const [only, another] = this.holdsStrings() ? decodeStrings(this.bytes) : [];
    if (only === undefined || another !== undefined) throw this.typeError("one string", '"text"');
    return only;
  }

  strings(): string[] {
    if (this.bytes.length > 0 && !this.holdsStrings()) throw this.typeError("strings", '"one", "two"');
    return decodeStrings(this.bytes);
  }

  /** Describes the value in words: "2 numbers", "a string". */
  describe(): string {
    const count = (amount: number, noun: string) => (amount === 1 ? `a ${noun}` : `${amount} ${noun}s`);
    const { length } = this.bytes;
    const { parts } = this.definition;
    if (length === 0) return "empty";
    if (this.looksLikeText) return count(decodeStrings(this.bytes).length, "string");
    if (this.holdsText()) return "a mix of text and numbers";
    const bits = parts[0]?.bits ?? 32;
    const isUniform = parts.every((part) => part.form !== "bytes" && part.bits === bits) && length % (bits / 8) === 0;
    if (!isUniform) return count(length, "byte");
    return count(length / (bits / 8), "number") + (bits === 32 ? "" : ` of ${bits} bits`);
  }

  /** dtc's decompiler writes some numbers as strings (800000 as "\0\f5"), so only a printable string counts as text. */
  private holdsText(): boolean {
    return this.definition.parts.some(
      ({ form, bytes }) => form === "path" || (form === "string" && isPlainText(bytes)),
    );
  }

  private holdsStrings(): boolean {
    return this.bytes.at(-1) === 0 && !this.definition.parts.some(({ form }) => form === "cells");
  }

  private typeError(wanted: string, example: string): InputError {
    const cause = `${this.name} must be ${wanted}, but it is ${this.describe()}`;
    return this.definition.valueLocation.error(cause, `write it as in ${this.name} = ${example};`);
  }
}

/** Whether `bytes` holds only non-empty, NUL-terminated strings of printable UTF-8. */
function isPlainText(bytes: Uint8Array): boolean {
  return bytes.at(-1) === 0 && decodeStrings(bytes).every((text) => /^[^\p{Cc}\uFFFD]+$/u.test(text));
}
