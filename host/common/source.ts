import type { Place } from "./diagnostic.js";
import { countWhile } from "./search.js";

/** A text file, able to turn an offset into a line and column. */
export class Source {
  private lineStarts: number[] | undefined = undefined;

  constructor(
    readonly path: string,
    readonly text: string,
  ) {}

  placeAt(offset: number, length = 1): Place {
    this.lineStarts ??= lineStartsOf(this.text);
    const starts = this.lineStarts;
    const line = countWhile(starts.length, (index) => (starts[index] ?? 0) <= offset);
    const start = starts[line - 1] ?? 0;
    // A whole file may be one line, so the line is not searched for its end.
    let end = starts[line] ?? this.text.length;
    while (end > start && "\r\n".includes(this.text.charAt(end - 1))) end--;
    const excerpt = this.text.slice(start, end);
    return { file: this.path, line, column: offset - start + 1, length, excerpt };
  }
}

function lineStartsOf(text: string): number[] {
  const starts = [0];
  const lineEnd = /\r\n?|\n/g;
  while (lineEnd.test(text)) starts.push(lineEnd.lastIndex);
  return starts;
}

/** Decodes text as editors and shells save it: UTF-8, UTF-16 with or without a byte-order mark, or else Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  const wideEncoding = wideEncodingOf(bytes);
  return wideEncoding ? new TextDecoder(wideEncoding).decode(bytes) : decodeNarrow(bytes);
}

/** Detects UTF-16 from a file's first bytes. Returns the encoding's name, or undefined for other encodings. */
export function wideEncodingOf([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)) return "utf-16be";
  return undefined;
}

export function decodeNarrow(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("latin1").decode(bytes);
  }
}
