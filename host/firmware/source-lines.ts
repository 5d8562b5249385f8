import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { FirmwareAbort } from "./firmware.js";
import type { TraceableImage } from "./image.js";

export interface SourceLine {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const DEEPEST_STACK = 64;
const LONGEST_CALL_BYTES = 6;

/** Nobody's bug is in the standard library or in the register accessors. */
const PLUMBING = /^~lib\/|(^|\/)kernel\/mmio\.ts$/;

/** Runs `action` with stack traces long enough to reach through the model into the firmware. */
export function withDeepStacks<Result>(action: () => Result): Result {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = DEEPEST_STACK;
  try {
    return action();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

/** The firmware's frames in an error's stack, innermost first. `image` is the one that was running. */
export function sourceLinesOf(error: Error, image: TraceableImage): SourceLine[] {
  const map = new TraceMap(image.sourceMap);
  const offsets = [...(error.stack ?? "").matchAll(/wasm-function\[\d+\]:0x([0-9a-f]+)/g)];
  const frames = offsets.map(([, offset = ""]) => lineAt(map, Number.parseInt(offset, 16)));
  // A failed assertion carries its own line.
  if (error instanceof FirmwareAbort) frames[0] = { file: error.file, line: error.line, column: error.column };
  return frames
    .flatMap((frame) => (frame ? [{ ...frame, file: image.displayPath(frame.file) }] : []))
    .filter(({ file }) => !PLUMBING.test(file));
}

/** A call whose result is dropped has no mapping: its statement's is on the instruction that follows. */
function lineAt(map: TraceMap, offset: number): SourceLine | undefined {
  for (let ahead = 0; ahead <= LONGEST_CALL_BYTES; ahead++) {
    const { source, line, column } = originalPositionFor(map, { line: 1, column: offset + ahead });
    if (source !== null) return { file: source, line, column: column + 1 };
  }
  return undefined;
}
