// Decompresses a file, if it is compressed, one chunk at a time.

import type { Inflate } from "pako";
import { InputError } from "../../common/diagnostic.js";
import { loadPako } from "../../common/lazy-libraries.js";

/** Enough bytes to detect any format. */
const HEAD_BYTES = 1 << 16;
/** Deflate data can expand a thousandfold, so it is decompressed in small steps. */
const PACKED_STEP_BYTES = 1 << 13;
/** `atrace -z` writes this line, then a zlib stream. */
const ATRACE_HEADING = /^(?:capturing trace.*\s+)?TRACE:\r?\n(?=x[^\n -\]_-~])/;

export interface Chunks {
  /** The file's beginning. */
  readonly head: Uint8Array;
  /** The whole file, its head included. It can be read once. */
  readonly all: Iterable<Uint8Array>;
}

export function unpack(path: string, chunks: Iterable<Uint8Array>): Chunks {
  const file = peek(chunks);
  const start = magicOf(file.head);
  if (start.startsWith("\x1f\x8b")) return peek(inflate(path, file.all, 0));
  const heading = ATRACE_HEADING.exec(start);
  return heading ? peek(inflate(path, file.all, heading[0].length)) : file;
}

/** Returns the first bytes as a string, one character per byte. */
export function magicOf(head: Uint8Array): string {
  return String.fromCharCode(...head.subarray(0, 512));
}

function peek(chunks: Iterable<Uint8Array>): Chunks {
  const iterator = chunks[Symbol.iterator]();
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < HEAD_BYTES) {
    const { done, value } = iterator.next();
    if (done) break;
    head = joinBytes(head, value);
  }
  function* all(): Generator<Uint8Array> {
    yield head;
    yield* { [Symbol.iterator]: () => iterator };
  }
  return { head, all: all() };
}

export function joinBytes(first: Uint8Array, second: Uint8Array): Uint8Array {
  if (first.length === 0) return second;
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

function* inflate(path: string, chunks: Iterable<Uint8Array>, skippedBytes: number): Generator<Uint8Array> {
  const damaged = (how: string): InputError =>
    new InputError(
      `${path} is compressed, and ${how}`,
      "copy it again; `gunzip < FILE > trace.txt` recovers the readable part",
    );
  const ready: Uint8Array[] = [];
  const start = (): Inflate =>
    Object.assign(new (loadPako().Inflate)(), { onData: (bytes: Uint8Array) => ready.push(bytes) });
  let inflater = start();
  let from = skippedBytes;
  for (const chunk of chunks) {
    for (; from < chunk.length; from += PACKED_STEP_BYTES) {
      // Files that were joined by `cat` hold a stream each; a tape or a disk image pads the last with zeros.
      if (inflater.ended && chunk[from] === 0) return;
      if (inflater.ended) inflater = start();
      inflater.push(chunk.subarray(from, from + PACKED_STEP_BYTES));
      if (inflater.err) throw damaged(`damaged (${inflater.msg})`);
      yield* ready.splice(0);
    }
    from = 0;
  }
  if (!inflater.ended) throw damaged("cut short");
}
