// Linux's files do not all parse a number alike. Each parser here rejects what its kernel function rejects or misreads,
// and returns the number in decimal.

import { errnoError } from "./tree.js";

export type LinuxParser = (text: string) => string;

/** Text that is no number in any base. The file's own parser has the better message for it, which names the unit. */
const hasUnit = (text: string): boolean => /^\d+[^\dx]/i.test(text);

/** `kstrtouint` in base 10. */
export const decimal: LinuxParser = (text) => {
  if (/^\+?\d+$/.test(text) || hasUnit(text)) return text;
  throw errnoError("EINVAL", "write a whole number, in decimal");
};

/** `sscanf` with %u, which rejects a sign, and would read 0x50 as 0. */
export const sscanfUnsigned: LinuxParser = (text) => {
  if (text.startsWith("+")) throw errnoError("EINVAL", "write the number without a sign");
  return decimal(text);
};

/** `kstrtouint` in base 0: hexadecimal after 0x, and octal after 0. */
export const anyBase: LinuxParser = (text) => {
  const digits = text.replace(/^\+/, "");
  if (/^0x[\da-f]+$/i.test(digits)) return String(Number(digits));
  if (/^0[0-7]+$/.test(digits)) return String(Number.parseInt(digits, 8));
  if (/^0\d+$/.test(digits)) throw errnoError("EINVAL", "a leading 0 means octal here: leave it out");
  return decimal(text);
};

/** A switch that Linux reads as a number, where any value but 0 turns it on. */
export const numericSwitch: LinuxParser = (text) => {
  const number = /^\+?\d/.test(text) ? Number(anyBase(text)) : Number.NaN;
  if (number <= 0xffff_ffff) return number === 0 ? "0" : "1";
  throw errnoError("EINVAL", "write 0 or 1");
};

/** For a file that clamps its value to `max`. */
export function clamped(max: number): LinuxParser {
  return (text) => (Number(sscanfUnsigned(text)) > max ? String(max) : text);
}

/** For a file that also takes some words, which its own parser checks. */
export function orWord(parser: LinuxParser): LinuxParser {
  return (text) => (/^[a-z]/i.test(text) ? text : parser(text));
}
