import type { TraceMap } from "@jridgewell/trace-mapping";
import { loadTraceMapping } from "../common/lazy-libraries.js";
import { CPolicyError } from "./c-policy/error.js";
import { FirmwareAbort } from "./firmware.js";
import type { TraceableImage } from "./image.js";

export interface SourceLine {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface StackFrame extends SourceLine {
  /** False for a line of Downclock's own firmware. */
  readonly isUserCode: boolean;
}

const MAX_STACK_FRAMES = 64;
const MAX_BYTES_TO_MAPPING = 48;

// These patterns match the compiler's names for files, which say what package a file is in. The paths shown to the
// user do not: a user's project can have an assembly/drivers folder too.
const DOWNCLOCK_FILE = /^(?:~lib\/|(?:.*\/)?node_modules\/)downclock\/(assembly\/.*)/;
const GENERATED_FILE = /^downclock-\w+\.ts$/;

/** Runs `action` with stack traces long enough to reach through the model into the firmware. */
export function withDeepStacks<Result>(action: () => Result): Result {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = MAX_STACK_FRAMES;
  try {
    return action();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

/** The firmware's frames in an error's stack, innermost first. `image` must be the image that was running. */
export function sourceLinesOf(error: Error, image: TraceableImage): StackFrame[] {
  if (error instanceof CPolicyError) return [...error.frames];
  const map = new (loadTraceMapping().TraceMap)(image.sourceMap);
  const offsets = [...(error.stack ?? "").matchAll(/wasm-function\[\d+\]:0x([0-9a-f]+)/g)];
  const frames = offsets.map(([, offset = ""]) => lineAt(map, Number.parseInt(offset, 16)));
  // A failed assertion reports its own line. The file is unknown if it fails while the module is instantiated.
  if (error instanceof FirmwareAbort && error.file)
    frames[0] = { file: error.file, line: error.line, column: error.column };
  return frames.flatMap((frame) => {
    if (!frame || isLibraryCode(frame.file)) return [];
    const isUserCode = !DOWNCLOCK_FILE.test(frame.file) && !GENERATED_FILE.test(frame.file);
    return [{ ...frame, file: image.displayPath(frame.file), isUserCode }];
  });
}

/** A fault in the standard library or in the register accessors is their caller's mistake. */
function isLibraryCode(compilerName: string): boolean {
  const pathInDownclock = DOWNCLOCK_FILE.exec(compilerName)?.[1];
  return pathInDownclock === undefined
    ? compilerName.startsWith("~lib/")
    : pathInDownclock === "assembly/kernel/mmio.ts";
}

/**
 * The source map has no entry for a call whose result is dropped, or for the instruction meter's trap.
 * The next entry belongs to the same statement, so the search goes forward.
 */
function lineAt(map: TraceMap, offset: number): SourceLine | undefined {
  for (let ahead = 0; ahead <= MAX_BYTES_TO_MAPPING; ahead++) {
    const { source, line, column } = loadTraceMapping().originalPositionFor(map, { line: 1, column: offset + ahead });
    if (source !== null) return { file: source, line, column: column + 1 };
  }
  return undefined;
}

/** The innermost frame in the user's code. */
export function firstUsersLine(stack: readonly StackFrame[]): StackFrame | undefined {
  return stack.find(({ isUserCode }) => isUserCode);
}
