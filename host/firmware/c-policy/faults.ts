// Turns a trap in a policy in C into a cause, a remedy and the source lines.

import { explainFault, type Fault, FIX_THE_LINE, isFirmwareFault, MAX_INSTRUCTIONS } from "../policy-meter.js";
import { CPolicyError } from "./error.js";
import type { CPolicyModule } from "./program.js";

const ENDLESS_LOOP: Fault = {
  cause: `no answer after ${MAX_INSTRUCTIONS} instructions`,
  remedy: "make sure that this loop ends",
};

/** Indexed by `enum stop` of c-policy/runtime.c. */
export const STOPS: readonly Fault[] = [
  ENDLESS_LOOP,
  { cause: "the stack overflows", remedy: "give the recursion an end, or make a large local array static" },
  {
    cause: "a null pointer is dereferenced",
    remedy: "set or check the pointer first; in the simulator, a p-state's config is NULL",
  },
  { cause: "index out of range", remedy: "an index runs from 0 to ARRAY_SIZE(array) - 1" },
  { cause: "division by zero", remedy: "check the divisor first" },
  { cause: "a shift count is out of range", remedy: "shift by 0 or more, and by less than the width of the type" },
  {
    cause: "cpu_freq_pstate_set is given a p-state that is not in the table",
    remedy: "when cpu_freq_policy_select_pstate returns 0, it must have stored a pointer from PSTATE_DT_GET",
  },
];

const BAD_ADDRESS: Fault = { cause: "a memory access out of bounds", remedy: "check each pointer and each index" };
const BAD_CALL: Fault = { cause: "a call through a null or mistyped function pointer", remedy: FIX_THE_LINE };

/** An import throws this to stop the policy. */
export class Stop extends Error {
  constructor(readonly fault: Fault) {
    super(fault.cause);
  }
}

/** Returns `error` unchanged if the policy did not cause it. */
export function locateFault(error: unknown, policy: CPolicyModule): unknown {
  if (!(error instanceof Stop || isFirmwareFault(error))) return error;
  const fault = error instanceof Stop ? error.fault : faultOfTrap(error);
  const lines = policy.linesAt(offsetsIn(error));
  const isEndlessLoop = fault === ENDLESS_LOOP;
  return typeof lines === "string"
    ? new CPolicyError({ cause: fault.cause, remedy: lines }, [], isEndlessLoop)
    : new CPolicyError(fault, lines, isEndlessLoop);
}

/** Returns the file offsets of the policy's frames, innermost first. The firmware's frames, which follow, are left out. */
export function offsetsIn({ stack = "" }: Error): number[] {
  const frames = [...stack.matchAll(/(wasm:\/\/\S*):wasm-function\[\d+\]:0x([0-9a-f]+)/g)];
  const ownFrames = frames.filter(([, module]) => module === frames[0]?.[1]);
  return ownFrames.map(([, , offset = ""]) => Number.parseInt(offset, 16));
}

function faultOfTrap(error: Error): Fault {
  if (/signature|table index/.test(error.message)) return BAD_CALL;
  return /out of bounds/.test(error.message) ? BAD_ADDRESS : explainFault(error, undefined);
}
