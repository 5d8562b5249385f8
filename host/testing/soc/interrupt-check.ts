import { distinctTransitions } from "./distinct-transitions.js";
import type { Outcome, Subject } from "./subject.js";
import { MS } from "./trial.js";

/**
 * After each access of a transition in turn, stalls the firmware until the timer interrupts it. An access that is made
 * with interrupts masked takes no interrupt, and does not count as a case.
 */
export function checkInterrupts(subject: Subject): Outcome {
  let cases = 0;
  for (const transition of distinctTransitions(subject)) {
    const { domain, toHz } = transition;
    for (const { atNs, direction, register } of transition.accesses) {
      const fault = `interrupt,at=${atNs}ns,for=1ns`;
      const trial = transition.prepare(`, with an interrupt after the ${direction} of ${register}`, [fault]);
      trial.pin(domain, toHz);
      trial.run(60 * MS + trial.transitionLimitNs(domain));
      trial.expectRate(domain, toHz);
      trial.expectEmptyLog();
      cases += trial.machine.result().faults?.injected[0]?.strikes ?? 0;
    }
  }
  return cases > 0 ? { cases } : { skipped: "no transition accesses a register with interrupts unmasked" };
}
