import { type Field, field } from "../sim/register.js";

export const U32_RANGE = 2 ** 32;

/** A 32-bit read-only field with a constant value. */
export function constant(value: number): Field {
  return field(31, 0, { access: "read-only", reset: value });
}

/** A 32-bit read-only field that returns the low 32 bits of `read()`. */
export function computed(read: () => number): Field {
  return field(31, 0, { access: "read-only", read });
}
