import { shareablePath } from "../common/shareable.js";
import type { Catalog } from "../firmware/catalog.js";
import { readStuckInput } from "../firmware/decisions.js";
import { findPart } from "../firmware/part.js";
import { explainFault, FIX_THE_LINE, isFirmwareFault, METER_PART } from "../firmware/policy-meter.js";
import { firstUsersLine, type SourceLine, type StackFrame } from "../firmware/source-lines.js";
import type { ViolationReport } from "../result/result.js";
import { type Rule, Violation } from "../sim/violation.js";
import type { System } from "./system.js";

export const FIRMWARE_FAULT: Omit<Rule, "remedy"> = {
  name: "firmware-fault",
  summary:
    "The firmware neither traps nor fails an assertion, and a user's policy or driver neither runs away nor allocates.",
};

/** Whether `error` is a failure of the simulated board, rather than a bug in the simulator. */
export function isBoardFailure(error: unknown): error is Error {
  return error instanceof Violation || isFirmwareFault(error);
}

export function reportViolation(
  error: Error,
  { platform, firmware }: System,
  stack: readonly StackFrame[],
  { metrics }: Catalog,
): ViolationReport {
  const timeUs = platform.clock.nowNs / 1000;
  if (error instanceof Violation) {
    const { access: _serial, ...where } = error.cause;
    const { name, remedy } = error.rule;
    return { timeUs, rule: name, message: error.message, remedy, ...where, ...locate(stack) };
  }
  const { cause, remedy } = explainFault(error, firmware.entries);
  const domains = platform.domains.map(({ description }) => description);
  const input = firmware.hasCall("inspectDecision") ? readStuckInput(firmware.entries, domains, metrics) : undefined;
  const recorded = findPart(firmware.entries, METER_PART)?.failedLine?.();
  const blamed = recorded ? [recorded] : usersFrames(stack);
  return {
    timeUs,
    rule: FIRMWARE_FAULT.name,
    message: cause,
    remedy: blamed.length === 0 && remedy === FIX_THE_LINE ? "run without --image to find the line" : remedy,
    ...locate(blamed),
    ...(input ? { input } : {}),
  };
}

/** A bad index fails inside the table's code, but the policy is to blame. */
function usersFrames(stack: readonly StackFrame[]): readonly StackFrame[] {
  return firstUsersLine(stack) ? stack.filter(({ isUserCode }) => isUserCode) : stack;
}

export function locate(stack: readonly SourceLine[]): Pick<ViolationReport, "source" | "callers"> {
  const [source, ...callers] = stack.map(({ file, line, column }) => `${shareablePath(file)}:${line}:${column}`);
  return { ...(source === undefined ? {} : { source }), callers };
}
