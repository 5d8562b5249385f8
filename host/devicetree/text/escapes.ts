import { characterFor, encodeText } from "./encoding.js";
import type { SourceLocation } from "./location.js";

const CONTROLS: Readonly<Record<string, string>> = { a: "\x07", b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r" };
const ESCAPE_OR_CRLF = /\\(?:([0-7]{1,3})|x([\da-fA-F]{0,2})|(.))|\r\n/gs;

/** Decodes the escape sequences in the text between a pair of quotes. */
export function unescaped(quoted: string, location: SourceLocation): string {
  if (!/[\\\r]/.test(quoted)) return quoted;
  return quoted.replace(ESCAPE_OR_CRLF, (_, octal?: string, hex?: string, other?: string) => {
    if (octal !== undefined) return characterFor(Number.parseInt(octal, 8) & 0xff);
    if (hex === "")
      throw location.error("\\x is not followed by a hex digit", "write \\x41 for a byte, \\\\ for a backslash");
    if (hex !== undefined) return characterFor(Number.parseInt(hex, 16));
    return other === undefined ? "\n" : (CONTROLS[other] ?? other);
  });
}

/** Returns the byte value of a character literal such as `'a'`. `literal` includes the quotes. */
export function characterValue(literal: string, location: SourceLocation): number {
  const bytes = encodeText(unescaped(literal.slice(1, -1), location));
  if (bytes.length === 1 && bytes[0] !== undefined) return bytes[0];
  throw location.error(`a character literal holds one byte, not ${bytes.length}`, 'put text in "double quotes"');
}

/** `bytes` as a string literal in printable ASCII. */
export function quote(bytes: Uint8Array): string {
  return `"${Array.from(bytes, escapeByte).join("")}"`;
}

const ESCAPES = new Map([
  ...Object.entries(CONTROLS).map(([letter, control]) => [control, `\\${letter}`] as const),
  ['"', '\\"'],
  ["\\", "\\\\"],
]);

function escapeByte(byte: number): string {
  const character = String.fromCharCode(byte);
  const isPrintable = byte >= 0x20 && byte < 0x7f;
  return ESCAPES.get(character) ?? (isPrintable ? character : `\\x${byte.toString(16).padStart(2, "0")}`);
}

/** Returns the offset just past the closing quote for the quote at `start`, or undefined if it is not closed. */
export function endOfQuoted(text: string, start: number, { multiline }: { multiline: boolean }): number | undefined {
  const mark = text[start];
  for (let at = start + 1; at < text.length; at++) {
    const character = text[at];
    if (character === mark) return at + 1;
    if (character === "\n" && !multiline) break;
    if (character === "\\") at++;
  }
  return undefined;
}
