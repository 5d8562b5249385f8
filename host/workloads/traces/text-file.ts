import { InputError, type Place } from "../../common/diagnostic.js";
import { decodeNarrow, Source, wideEncodingOf } from "../../common/source.js";
import { rejectUnconverted } from "./binary.js";
import { joinBytes, unpack } from "./unpack.js";

/** Longer lines are truncated. They occur only in a web page's script. */
const MAX_LINE = 1 << 20;
const MAX_DOCUMENT = 64 << 20;
/** Enough for a heading and the row under it. */
const OVERLAP = 1 << 13;
/** A terminal's codes for colours, the cursor and the window's title. A saved console session is full of them. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these codes begin with an escape character
const TERMINAL_CODE = /\x1b(?:\[[\d;?]*[A-Za-z]|\][^\x07\x1b\n]*\x07)/g;

/** A text file of any size, compressed or not, which is read once: line by line, or whole. */
export class TextFile {
  /** The start of the file without terminal codes, for detecting the format. */
  readonly head: string;
  /** The number of the line that is being visited. */
  line = 0;
  /** True if the current line is the last, and has no newline. */
  isUnterminated = false;
  private readonly firstChunk: string;
  private readonly rest: Iterator<string, undefined>;
  /** The chunks after the head that `lookAhead` has read. */
  private readonly buffered: string[] = [];

  constructor(
    readonly path: string,
    bytes: Iterable<Uint8Array>,
  ) {
    const { head, all } = unpack(path, bytes);
    const texts = decode(all, wideEncodingOf(head));
    this.firstChunk = texts.next().value ?? "";
    this.head = withoutTerminalCodes(this.firstChunk);
    this.rest = texts;
    rejectUnconverted(path, head, this.head);
  }

  /** Visits each line, without its line break and its terminal codes. */
  forEachLine(visit: (text: string) => void): void {
    let partialLine = "";
    let heldReturn = "";
    for (const chunk of this.chunks()) {
      let text = heldReturn + chunk;
      // A return at the end may be half of a CRLF.
      heldReturn = text.endsWith("\r") ? "\r" : "";
      if (text.includes("\r")) text = text.slice(0, text.length - heldReturn.length).replace(/\r\r?\n|\r/g, "\n");
      let start = 0;
      for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", start)) {
        this.line++;
        visit(withoutTerminalCodes(partialLine + text.slice(start, end)));
        partialLine = "";
        start = end + 1;
      }
      if (partialLine.length < MAX_LINE) partialLine += text.slice(start);
    }
    if (partialLine === "") return;
    this.line++;
    this.isUnterminated = heldReturn === "";
    visit(withoutTerminalCodes(partialLine));
  }

  /**
   * Calls `isFound` with successive pieces of the text after the head, until it returns true. Pieces overlap, and begin
   * at the start of a line. The file can still be read from its beginning afterwards.
   */
  lookAhead(isFound: (text: string, offset: number) => boolean): void {
    let previous = this.firstChunk;
    for (let offset = previous.length; offset <= MAX_DOCUMENT && !previous.includes("\0"); ) {
      const { value: chunk } = this.rest.next();
      if (chunk === undefined) return;
      this.buffered.push(chunk);
      const overlap = previous.slice(previous.indexOf("\n", previous.length - OVERLAP) + 1).slice(-OVERLAP);
      previous = overlap + chunk;
      if (chunk !== "" && isFound(withoutTerminalCodes(previous), offset)) return;
      offset += chunk.length;
    }
  }

  whole(): Source {
    let text = "";
    for (const chunk of this.chunks()) {
      if (chunk.includes("\0"))
        throw new InputError(`${this.path} is not text`, "give a workload, a trace or a recording");
      text += chunk;
      if (text.length <= MAX_DOCUMENT) continue;
      const cause = `${this.path} does not start like a trace, and is over the limit of ${MAX_DOCUMENT >> 20} MiB`;
      throw new InputError(cause, "if it is a trace, delete what comes before its first event");
    }
    return new Source(this.path, text);
  }

  /** Returns a location in the current line, whose text is `excerpt`. */
  place(excerpt: string, offset = 0, length = excerpt.length - offset): Place {
    return { file: this.path, line: Math.max(1, this.line), column: offset + 1, length, excerpt: copyString(excerpt) };
  }

  private *chunks(): Generator<string> {
    yield this.firstChunk;
    yield* this.buffered.splice(0);
    yield* { [Symbol.iterator]: () => this.rest };
  }
}

function withoutTerminalCodes(text: string): string {
  return text.includes("\x1b") ? text.replace(TERMINAL_CODE, "") : text;
}

/** Copies a string for long-term storage. A slice of a chunk would keep the whole chunk in memory. */
export function copyString(text: string): string {
  return [...text].join("");
}

function* decode(chunks: Iterable<Uint8Array>, wideEncoding: string | undefined): Generator<string, undefined> {
  if (wideEncoding) {
    const decoder = new TextDecoder(wideEncoding);
    for (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
    return;
  }
  // Cut between characters, as a decoder is several times as fast when it need not stream.
  let held: Uint8Array = new Uint8Array(0);
  for (const chunk of chunks) {
    const bytes = joinBytes(held, chunk);
    let end = bytes.length;
    while (end > 0 && (bytes[end - 1] as number) >= 0x80) end--;
    held = bytes.subarray(end || bytes.length);
    yield decodeNarrow(bytes.subarray(0, end || bytes.length));
  }
  yield decodeNarrow(held);
}
