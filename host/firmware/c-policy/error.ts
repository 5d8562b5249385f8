import type { Fault } from "../policy-meter.js";
import type { StackFrame } from "../source-lines.js";

/** A policy in C has trapped, failed an assertion or not returned. */
export class CPolicyError extends Error {
  constructor(
    readonly fault: Fault,
    /** The policy's frames, innermost first. */
    readonly frames: readonly StackFrame[],
    readonly isEndlessLoop: boolean,
  ) {
    super(fault.cause);
  }
}
