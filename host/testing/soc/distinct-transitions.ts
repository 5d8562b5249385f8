// Chooses the transitions that the checks disturb. Most pairs of p-states take the same path through the driver, and
// disturbing one transition takes many boots, so each path is disturbed only once.

import type { DomainDescription } from "../../board/board.js";
import { formatHz } from "../../common/units.js";
import { domainsByTable, ratesOf } from "./frequency-checks.js";
import { bootAt, type RecordedAccess, RecordedTransition, recordAccesses } from "./recorded-transition.js";
import type { Subject } from "./subject.js";

/** Three checks use the same transitions. */
const cache = new WeakMap<Subject, readonly RecordedTransition[]>();

/** Runs every transition of every domain, and returns one for each path that the driver takes, up and down. */
export function distinctTransitions(subject: Subject): readonly RecordedTransition[] {
  const transitions = cache.get(subject) ?? domainsByTable(subject).flatMap((group) => chooseIn(subject, group));
  cache.set(subject, transitions);
  return transitions;
}

function chooseIn(subject: Subject, group: readonly number[]): RecordedTransition[] {
  const chosen: RecordedTransition[] = [];
  const seenPaths = new Set<string>();
  for (const domain of group) {
    for (const { fromHz, toHz, path } of runEveryTransition(subject, domain)) {
      // Domains with one table are usually copies, whose registers differ only by a number, as in PLL0 and PLL1.
      const unnumberedPath = path.replace(/\d+/g, "");
      if (seenPaths.has(domain === group[0] ? path : unnumberedPath)) continue;
      seenPaths.add(path).add(unnumberedPath);
      chosen.push(new RecordedTransition(subject, domain, fromHz, toHz));
    }
  }
  return chosen;
}

/** The two transitions between the ends of the table come first. */
function* runEveryTransition(
  subject: Subject,
  domain: number,
): Generator<{ readonly fromHz: number; readonly toHz: number; readonly path: string }> {
  const rates = ratesOf(subject.loaded.board.domains[domain] as DomainDescription);
  const trial = bootAt(subject, domain, rates[0] as number);
  /** Returns the path that the driver takes. */
  const move = (fromHz: number, toHz: number): string => {
    trial.activity = `going from ${formatHz(fromHz)} to ${formatHz(toHz)}`;
    const accesses = recordAccesses(subject, trial, domain, toHz);
    // The hardware may still be settling, which would change the path of the next transition.
    trial.run(trial.transitionLimitNs(domain));
    return pathOf(accesses.filter(({ register }) => !subject.routineRegisters.has(register)));
  };
  for (const [index, fastHz] of rates.entries()) {
    if (index > 0) move(rates[index - 1] as number, fastHz);
    for (const slowHz of rates.slice(index + 1).reverse()) {
      yield { fromHz: fastHz, toHz: slowHz, path: `down ${move(fastHz, slowHz)}` };
      yield { fromHz: slowHz, toHz: fastHz, path: `up ${move(slowHz, fastHz)}` };
    }
  }
}

/**
 * Lists the registers that the driver writes. After each write come the registers that it reads, and the fields of
 * those that the hardware has changed. The values and the number of polls are left out.
 */
function pathOf(accesses: readonly RecordedAccess[]): string {
  const steps = [new Set<string>()];
  for (const { direction, register, changedFields } of accesses) {
    if (direction === "write") {
      steps.push(new Set([`write ${register}`]));
      continue;
    }
    const step = steps.at(-1) as Set<string>;
    step.add(`read ${register}`);
    for (const field of changedFields) step.add(`see ${register}.${field} change`);
  }
  return steps.flatMap((step) => [...step]).join(", ");
}
