import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { FirmwareAbort } from "./firmware.js";

export interface SourceLine {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const DEEPEST_STACK = 64;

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

/** The firmware's frames in an error's stack, innermost first. `sourceMap` is that of the module that was running. */
export function sourceLinesOf(error: Error, sourceMap: string): SourceLine[] {
  const map = new TraceMap(sourceMap);
  const frames = [...(error.stack ?? "").matchAll(/wasm-function\[\d+\]:0x([0-9a-f]+)/g)].map(([, offset = ""]) => {
    const { source, line, column } = originalPositionFor(map, { line: 1, column: Number.parseInt(offset, 16) });
    return { file: source ?? "", line: line ?? 0, column: (column ?? 0) + 1 };
  });
  // The call that a failed assertion makes has no mapping, but carries its own line.
  if (error instanceof FirmwareAbort) frames[0] = { file: error.file, line: error.line, column: error.column };
  return frames.filter(({ file }) => file !== "" && !PLUMBING.test(file));
}
