import { decodeText } from "../../common/source.js";
import { sum } from "../../common/sum.js";

/** A byte that is not valid UTF-8 is stored as a lone surrogate, so that a string value keeps the original byte. */
const RAW_BYTE_BASE = 0xdc00;
const RAW_BYTE = /([\udc80-\udcff])/u;
const NOT_ASCII = /[\u0080-\uffff]/g;

const MAX_SHORT_BYTES = 64;

const toUtf8 = new TextEncoder();
const fromUtf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** Decodes a file into two strings with the same offsets: `readable` for display, `lossless` to encode again. */
export function decodeSource(content: Uint8Array): { readable: string; lossless: string } {
  const hasByteOrderMark = content[0] === 0xef && content[1] === 0xbb && content[2] === 0xbf;
  const bytes = hasByteOrderMark ? content.subarray(3) : content;
  const readable = decodeText(bytes);
  if (readable.length !== bytes.length) return { readable, lossless: readable };
  const lossless = readable.replace(NOT_ASCII, (_, at) => String.fromCharCode(RAW_BYTE_BASE + (bytes[at] ?? 0)));
  return { readable, lossless };
}

/** The character that `encodeText` turns into exactly this byte. */
export function characterFor(byte: number): string {
  return String.fromCharCode(byte < 0x80 ? byte : RAW_BYTE_BASE + byte);
}

export function encodeText(text: string): Uint8Array {
  const ascii = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x80) return joinBytes(text.split(RAW_BYTE).map(encodePiece));
    ascii[index] = code;
  }
  return ascii;
}

function encodePiece(piece: string): Uint8Array {
  return RAW_BYTE.test(piece) ? Uint8Array.of(piece.charCodeAt(0) - RAW_BYTE_BASE) : toUtf8.encode(piece);
}

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1 && pieces[0]) return pieces[0];
  const joined = new Uint8Array(sum(pieces, (piece) => piece.length));
  let offset = 0;
  for (const piece of pieces) {
    joined.set(piece, offset);
    offset += piece.length;
  }
  return joined;
}

/** The NUL-terminated strings in `bytes`. */
export function decodeStrings(bytes: Uint8Array): string[] {
  // TextDecoder would move each of these many small arrays off the heap.
  const isShortAscii = bytes.length <= MAX_SHORT_BYTES && bytes.every(isAscii);
  const text: string = isShortAscii ? Reflect.apply(String.fromCharCode, undefined, bytes) : fromUtf8.decode(bytes);
  return text.split("\0").slice(0, -1);
}

function isAscii(byte: number): boolean {
  return byte < 0x80;
}
