import { type Field, field } from "../../host/sim/register.js";

export const WORD = 2 ** 32;

/** A whole read-only register, which never changes. */
export function constant(value: number): Field {
  return field(31, 0, { access: "read-only", reset: value });
}

/** A whole read-only register, which shows the low 32 bits of what `read` gives. */
export function live(read: () => number): Field {
  return field(31, 0, { access: "read-only", read });
}
