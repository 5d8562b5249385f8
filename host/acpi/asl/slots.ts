import { errorAt, type Token } from "./tokens.js";
import { integerAt, integerOf, mismatch, type Slot, type Value } from "./values.js";

/** For each keyword: the field's width, and the bits per index unit. CreateField takes its width as an argument. */
export const FIELD_SHAPES = new Map<string, { readonly bits?: number; readonly unit: number }>([
  ["CREATEFIELD", { unit: 1 }],
  ["CREATEBITFIELD", { bits: 1, unit: 1 }],
  ["CREATEBYTEFIELD", { bits: 8, unit: 8 }],
  ["CREATEWORDFIELD", { bits: 16, unit: 8 }],
  ["CREATEDWORDFIELD", { bits: 32, unit: 8 }],
  ["CREATEQWORDFIELD", { bits: 64, unit: 8 }],
]);

/** Returns a slot that accesses a bit range of a buffer as an integer. */
export function fieldOf(container: Value, first: number, bits: number, at: Token): Slot {
  if (container.kind !== "buffer") throw mismatch(container, `the source operand of ${at.text}`, "a buffer");
  const bytes = container.value;
  if (bits > 64 || first + bits > 8 * bytes.length) {
    const cause = `cannot evaluate ${bits} bits from bit ${first}, in a buffer of ${bytes.length} bytes`;
    throw errorAt(at, cause, "stay within the buffer, and within 64 bits");
  }
  const window = bytes.subarray(first >> 3, (first + bits + 7) >> 3);
  const shift = BigInt(first & 7);
  const mask = ((1n << BigInt(bits)) - 1n) << shift;
  const load = (): bigint => window.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return {
    get: () => integerAt(at, (load() & mask) >> shift),
    set(value) {
      const word = (load() & ~mask) | ((integerOf(value, "what is stored to a field") << shift) & mask);
      window.set(window.map((_, index) => Number(BigInt.asUintN(8, word >> BigInt(8 * index)))));
    },
  };
}

/** Returns a slot for an element of a package, or for a byte of a buffer. */
export function elementOf(container: Value, index: number, at: Token): Slot {
  if (container.kind !== "package") return fieldOf(container, 8 * index, 8, at);
  const elements = container.value;
  if (index >= elements.length) throw errorAt(at, `the package has no element ${index}`, "count from 0");
  return {
    get: () => elements[index] as Value,
    set(value) {
      elements[index] = value;
    },
  };
}

/** Returns the slot for a Name. A store cannot change its type. A buffer keeps its length and its fields. */
export function namedSlot(name: string, initial: Value): Slot {
  let held = initial;
  return {
    get: () => held,
    set(value) {
      if (value.kind !== held.kind) throw mismatch(value, `what is stored to ${name}`, `of its type, ${held.kind}`);
      if (value.kind === "buffer" && held.kind === "buffer") {
        held.value.fill(0).set(value.value.subarray(0, held.value.length));
      } else held = value;
    },
  };
}
