import { remedyForErrors } from "../board/check/failure.js";
import type { Finding } from "../board/check/result.js";
import { formatFinding } from "../check/text.js";
import { palette } from "../common/text.js";
import { plural } from "../common/units.js";

export function printFindings(findings: readonly Finding[]): void {
  for (const finding of findings) process.stderr.write(`${formatFinding(finding, palette(false))}\n`);
}

/** Prints the errors that stopped a command from writing its output, and how to proceed. */
export function printCheckFailure(errors: readonly Finding[]): void {
  printFindings(errors);
  process.stderr.write(`error: check found ${plural(errors.length, "error")}, so nothing was written\n`);
  process.stderr.write(`  = ${remedyForErrors(errors)}\n`);
}
