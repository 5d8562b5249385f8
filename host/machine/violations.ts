import { shareablePath } from "../common/shareable.js";
import { explainFault, isFirmwareFault, type MeterEntries } from "../firmware/policy-meter.js";
import { firstUsersLine, type SourceLine } from "../firmware/source-lines.js";
import { type Rule, Violation } from "../sim/violation.js";
import { readStuckInput } from "./decisions.js";
import type { ViolationReport } from "./result.js";
import type { Rig } from "./rig.js";

export const FIRMWARE_FAULT: Omit<Rule, "remedy"> = {
  name: "firmware-fault",
  summary: "The firmware neither traps nor fails an assertion, and a user's policy neither runs away nor allocates.",
};

/** Whether `error` is the simulated board's undoing, and not a fault of the simulator's own. */
export function stopsTheBoard(error: unknown): error is Error {
  return error instanceof Violation || isFirmwareFault(error);
}

export function reportViolation(
  error: Error,
  { platform, firmware }: Rig,
  stack: readonly SourceLine[],
): ViolationReport {
  const timeUs = platform.clock.nowNs / 1000;
  if (error instanceof Violation) {
    const { access: _serial, ...where } = error.cause;
    const { name, remedy } = error.rule;
    return { timeUs, rule: name, message: error.message, remedy, ...where, ...locate(stack) };
  }
  const { cause, remedy } = explainFault(error, firmware.entries as Partial<MeterEntries>);
  const domains = platform.domains.map(({ description }) => description);
  const input = readStuckInput(firmware.entries, domains);
  // A bad index fails inside the table's code, but is the policy's doing.
  const users = firstUsersLine(stack);
  const blamed = users ? stack.slice(stack.indexOf(users)).filter((line) => firstUsersLine([line])) : stack;
  return { timeUs, rule: FIRMWARE_FAULT.name, message: cause, remedy, ...locate(blamed), ...(input ? { input } : {}) };
}

function locate(stack: readonly SourceLine[]): Pick<ViolationReport, "source" | "callers"> {
  const [source, ...callers] = stack.map(({ file, line, column }) => `${shareablePath(file)}:${line}:${column}`);
  return { ...(source === undefined ? {} : { source }), callers };
}
