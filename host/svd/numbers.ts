import type { XmlElement } from "./xml.js";

const NUMBER = /^\+?(?:0x[\da-f]{1,32}|\d{1,32}|(?:#|0b)[01x]{1,64})$/i;

/** Reads a decimal, hexadecimal or binary number. An x in a binary number stands for either bit, and reads as 0. */
export function bigIntOf(element: XmlElement): bigint {
  const { tag, text } = element;
  if (!NUMBER.test(text))
    throw element.error(`<${tag}> is "${text}", not a number`, "write it like 16, 0x10 or #10000");
  const digits = text.replace(/^\+/, "").replace("#", "0b");
  return BigInt(/^0b/i.test(digits) ? digits.replace(/x/gi, "0") : digits);
}

export function numberOf(element: XmlElement): number {
  const value = Number(bigIntOf(element));
  if (Number.isSafeInteger(value)) return value;
  throw element.error(`<${element.tag}> is ${element.text}, which is too large`, "use a number below 2^53");
}

/** Whether a binary number stands for several values, as #1xx does. */
export function hasWildcardBits({ text }: XmlElement): boolean {
  return /^\+?(#|0b).*x/i.test(text);
}
