// The additional exports of an image that holds a user's policy. host/toolchain/meter.ts adds them.

import { CPolicyError } from "./c-policy/error.js";
import { FirmwareAbort } from "./firmware.js";
import { findPart, type Part } from "./part.js";
import type { SourceLine } from "./source-lines.js";

/** A call into a policy that executes more instructions than this is treated as an endless loop. */
export const MAX_INSTRUCTIONS = 10_000_000;

/** The same limit for any call into firmware with a user's driver. A loop that polls breaks `bounded-wait` sooner. */
export const MAX_LOOP_ITERATIONS = 50_000_000;

/** Why a user's code was stopped. Built images store these numbers, and use 3 to 5 in place of a trap. */
export const Halt = {
  none: 0,
  endlessLoop: 1,
  allocated: 2,
  dividedByZero: 3,
  divisionOverflowed: 4,
  reachedUnreachable: 5,
  endlessDriverLoop: 6,
} as const;

/** The globals that a built image with a user's policy exports: host/toolchain/optimize/guards.ts. */
export const GUARD_EXPORTS = { line: "policyLine", halt: "policyHalt" } as const;

/** The message that the WASM engine would have given for each trap. */
const TRAP_OF_HALT = new Map<number | undefined, string>([
  [Halt.dividedByZero, "divide by zero"],
  [Halt.divisionOverflowed, "divide result unrepresentable"],
  [Halt.reachedUnreachable, "unreachable"],
]);

export interface MeterEntries {
  /** The number of instructions that the latest decision executed. */
  meterSpent(): number;
  /** Why the meter trapped, if it did. */
  meterHalt(): number;
  /** Only for a built image, which has no source map: the line of the user's policy that failed. */
  failedLine?(): SourceLine | undefined;
}

/** The meter is added after compilation, so the generated ABI does not describe it. */
export const METER_PART: Part<MeterEntries> = { name: "meter", marker: "meterHalt" };

export interface Fault {
  readonly cause: string;
  readonly remedy: string;
}

export const FIX_THE_LINE = "fix the line shown";

const TRAPS: readonly (readonly [RegExp, Fault])[] = [
  [/by zero/, { cause: "division by zero", remedy: "check the divisor first: for example, elapsedUs can be 0" }],
  [/unrepresentable/, { cause: "a division overflows", remedy: "the most negative integer cannot be divided by -1" }],
  [/out of range/i, { cause: "index out of range", remedy: "an index runs from 0 to length - 1" }],
  [
    /initial value must lie in its range/,
    {
      cause: "a tunable's initial value must lie in its range",
      remedy: "correct min, max or initial; if one of them is negative, declare it with signedTunable",
    },
  ],
  [/call stack/, { cause: "endless recursion", remedy: "give the recursion an end, or use a loop" }],
  [/unexpected '?null/i, { cause: "a value marked with ! is null", remedy: "set it first, as in start()" }],
  [/out of bounds/, { cause: "a memory access out of bounds", remedy: "check each unchecked() and each address" }],
];

/** Whether the firmware caused `error`: a trap, a failed assertion or a stack overflow. */
export function isFirmwareFault(error: unknown): error is Error {
  if (error instanceof CPolicyError) return true;
  const isStackOverflow = error instanceof RangeError && /wasm-function/.test(error.stack ?? "");
  return error instanceof FirmwareAbort || error instanceof WebAssembly.RuntimeError || isStackOverflow;
}

/** Returns the cause and remedy of a firmware fault, in the user's terms. */
export function explainFault(error: Error, entries: object | undefined): Fault {
  if (error instanceof CPolicyError) return error.fault;
  const halt = entries && findPart(entries, METER_PART)?.meterHalt();
  // Before there is an instance, only the meter can have made such a trap.
  if (halt === Halt.endlessLoop || (!entries && error.message === "unreachable")) {
    return { cause: `no answer after ${MAX_INSTRUCTIONS} instructions`, remedy: "make sure that this loop ends" };
  }
  if (halt === Halt.endlessDriverLoop) {
    return { cause: `a loop has not ended after ${MAX_LOOP_ITERATIONS} iterations`, remedy: "make sure that it ends" };
  }
  if (halt === Halt.allocated) {
    return {
      cause: "memory is allocated after boot",
      remedy: "make objects, arrays and strings in fields, not in a method: an array literal allocates too",
    };
  }
  const trap = TRAP_OF_HALT.get(halt);
  const message = trap ?? error.message;
  const known = TRAPS.find(([pattern]) => pattern.test(message))?.[1];
  if (known) return known;
  const isAssertion = error instanceof FirmwareAbort && trap === undefined;
  return { cause: isAssertion ? `assertion failed${message && `: ${message}`}` : message, remedy: FIX_THE_LINE };
}
