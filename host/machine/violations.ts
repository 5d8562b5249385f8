import { FirmwareAbort } from "../firmware/firmware.js";
import type { SourceLine } from "../firmware/source-lines.js";
import { type Rule, Violation } from "../sim/violation.js";
import type { ViolationReport } from "./result.js";

export const FIRMWARE_FAULT: Rule = {
  name: "firmware-fault",
  summary: "The firmware neither traps nor fails an assertion.",
  remedy: "mend the line named",
};

/** Whether `error` is the simulated board's undoing, and not a fault of the simulator's own. */
export function stopsTheBoard(error: unknown): error is Error {
  const isStackOverflow = error instanceof RangeError && /wasm-function/.test(error.stack ?? "");
  return (
    error instanceof Violation ||
    error instanceof FirmwareAbort ||
    error instanceof WebAssembly.RuntimeError ||
    isStackOverflow
  );
}

export function reportViolation(error: Error, timeNs: number, lines: readonly SourceLine[]): ViolationReport {
  const { name, remedy } = error instanceof Violation ? error.rule : FIRMWARE_FAULT;
  const { access: _serial, ...where } = error instanceof Violation ? error.cause : { access: 0 };
  const [source, ...callers] = lines.map(({ file, line, column }) => `${file}:${line}:${column}`);
  return {
    timeUs: timeNs / 1000,
    rule: name,
    message: error.message,
    remedy,
    ...where,
    ...(source === undefined ? {} : { source }),
    callers,
  };
}
