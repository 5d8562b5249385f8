import type { Label } from "../draft/draft.js";
import type { Part } from "../draft/value.js";
import type { SourceLocation } from "../text/location.js";
import type { Scanner } from "./scanner.js";
import { ValueReader } from "./values.js";

/** A short value without references, labels, comments or included files. Its meaning depends only on its text. */
const SELF_CONTAINED_VALUE = /[^;&:/]{1,80}(?=;)/y;

const MAX_VALUES = 1 << 13;

interface KnownValue {
  readonly parts: readonly Part[];
  /** Where the value's location starts, counted from the value's first character. */
  readonly offset: number;
  readonly length: number;
}

/** Most properties have a value that many others have too, such as `<1>` or `"okay"`. Each is parsed and stored once. */
export class ValueCache {
  private readonly values = new Map<string, KnownValue>();

  /** Reads what follows a property's `=`, as `ValueReader` does. */
  read(scanner: Scanner, labels: Label[]): { parts: readonly Part[]; valueLocation: SourceLocation } {
    const text = scanner.peekMatch(SELF_CONTAINED_VALUE);
    if (text === undefined) return new ValueReader(scanner, labels).read();
    const { nextOffset: start, inputChanges } = scanner;
    const end = start + text.length;
    // The key is a new string, because a slice would keep its whole file in memory.
    const key = `${text};`;
    const known = this.values.get(key);
    if (known) {
      scanner.skipTo(end);
      return { parts: known.parts, valueLocation: scanner.locationAt(start + known.offset, known.length) };
    }
    const value = new ValueReader(scanner, labels).read();
    // The value is longer than `text` if the semicolon is inside a string.
    if (scanner.lastEnd === end && scanner.inputChanges === inputChanges) {
      if (this.values.size >= MAX_VALUES) this.values.clear();
      const { offset, length } = value.valueLocation;
      this.values.set(key, { parts: value.parts, offset: offset - start, length });
    }
    return value;
  }
}
