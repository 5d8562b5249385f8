// Rejects two results whose figures say nothing about each other.

import { InputError } from "../common/diagnostic.js";
import { formatTime } from "../common/units.js";
import type { StoredResult } from "./stored-result.js";

export function checkComparable(before: StoredResult, after: StoredResult): void {
  const differ = (what: string, ofBefore: string, ofAfter: string, remedy: string): InputError =>
    new InputError(`the ${what} differ: ${ofBefore} in ${before.label}, and ${ofAfter} in ${after.label}`, remedy);

  // A file may have been renamed, or copied beside its older version, so another name alone is no reason to stop.
  if (before.board !== after.board && !haveSameCpus(before, after)) {
    throw differ("boards", before.board, after.board, "run both on the same board");
  }
  if (before.workload !== after.workload && taskNamesOf(before) !== taskNamesOf(after)) {
    throw differ("workloads", before.workload, after.workload, "run both with the same --workload");
  }
  // A violation in the new run is a regression, however long that run lasted.
  if (after.violations.length > 0) return;
  const [violation] = before.violations;
  if (violation) {
    const cause = `the run in ${before.label} was stopped by a violation of ${violation.rule}`;
    throw new InputError(cause, "compare with a run that reached its end");
  }
  if (before.durationUs !== after.durationUs) {
    const format = ({ durationUs }: StoredResult): string => formatTime(durationUs * 1000, 12);
    throw differ("durations", format(before), format(after), "run both with the same --duration");
  }
}

/**
 * Whether the same CPUs share a clock, and each clock has only gained or only lost frequencies. A continuous clock lists
 * the rates that its run used, so it only has to keep its fastest or its slowest rate.
 */
function haveSameCpus({ domains }: StoredResult, other: StoredResult): boolean {
  return (
    domains.length === other.domains.length &&
    domains.every((domain, index) => {
      const otherDomain = other.domains[index];
      if (domain.cpus.join() !== otherDomain?.cpus.join()) return false;
      const [rates = [], otherRates = []] = [domain, otherDomain].map(({ residency }) => residency.map(({ hz }) => hz));
      if (domain.continuous || otherDomain.continuous)
        return rates[0] === otherRates[0] || rates.at(-1) === otherRates.at(-1);
      return new Set([...rates, ...otherRates]).size <= Math.max(rates.length, otherRates.length);
    })
  );
}

function taskNamesOf({ tasks }: StoredResult): string {
  return JSON.stringify(tasks.map(({ name }) => name).sort());
}
