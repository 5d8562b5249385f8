import type { TraceMap } from "@jridgewell/trace-mapping";
import { loadTraceMapping } from "../common/lazy-libraries.js";
import { FirmwareAbort } from "./firmware.js";
import type { TraceableImage } from "./image.js";

export interface SourceLine {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const DEEPEST_STACK = 64;
const FARTHEST_MAPPING_BYTES = 48;

/** Nobody's bug is in the standard library or in the register accessors. */
const PLUMBING = /^~lib\/|(^|\/)kernel\/mmio\.ts$/;

const FIRMWARES_OWN = /^(assembly\/(cpu_freq|drivers|images|kernel|omap|pm)\/|downclock-\w+\.ts$)/;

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
  const map = new (loadTraceMapping().TraceMap)(image.sourceMap);
  const offsets = [...(error.stack ?? "").matchAll(/wasm-function\[\d+\]:0x([0-9a-f]+)/g)];
  const frames = offsets.map(([, offset = ""]) => lineAt(map, Number.parseInt(offset, 16)));
  // A failed assertion carries its own line, unless it comes before there is an instance to read the name from.
  if (error instanceof FirmwareAbort && error.file)
    frames[0] = { file: error.file, line: error.line, column: error.column };
  return frames
    .flatMap((frame) => (frame ? [{ ...frame, file: image.displayPath(frame.file) }] : []))
    .filter(({ file }) => !PLUMBING.test(file));
}

/** Neither a call whose result is dropped nor the meter's trap has a mapping: their statement's is the next one. */
function lineAt(map: TraceMap, offset: number): SourceLine | undefined {
  for (let ahead = 0; ahead <= FARTHEST_MAPPING_BYTES; ahead++) {
    const { source, line, column } = loadTraceMapping().originalPositionFor(map, { line: 1, column: offset + ahead });
    if (source !== null) return { file: source, line, column: column + 1 };
  }
  return undefined;
}

/** The innermost frame that is not the firmware's own. */
export function firstUsersLine(stack: readonly SourceLine[]): SourceLine | undefined {
  return stack.find(({ file }) => !FIRMWARES_OWN.test(file));
}
