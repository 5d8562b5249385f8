import { Errno } from "../../firmware/abi.js";
import { faultKindsOf } from "../../soc/faults.js";
import type { FaultInfo } from "../../workloads/faults.js";
import { distinctTransitions } from "./distinct-transitions.js";
import type { RecordedTransition } from "./recorded-transition.js";
import { expectRecovery, targetsAfterFailure } from "./recovery.js";
import type { Outcome, Subject } from "./subject.js";
import { MS, type Trial } from "./trial.js";

/** Longer than the timeout of any wait in a transition should be. */
const FAULT_NS = 150 * MS;

/** Injects each kind of fault that the model declares, at each write of a transition on which that fault can act. */
export function checkFaults(subject: Subject): Outcome {
  const known = faultKindsOf([subject.loaded.soc]);
  const kinds = [...subject.faultKinds].filter((kind) => kind !== "interrupt" && known[kind]?.keys.includes("chance"));
  let cases = 0;
  for (const transition of distinctTransitions(subject)) {
    for (const kind of kinds) cases += injectAtEachWrite(transition, kind, known[kind] as FaultInfo);
  }
  return cases > 0 ? { cases } : { skipped: "the model declares no fault that acts on a transition" };
}

/** Returns the number of places at which the fault struck. */
function injectAtEachWrite(transition: RecordedTransition, kind: string, { keys }: FaultInfo): number {
  const { domain, toHz } = transition;
  let cases = 0;
  let struckNs = -1;
  for (const { atNs } of transition.accesses.filter(({ direction }) => direction === "write")) {
    // The previous fault had already begun at this write, and first struck no earlier.
    if (atNs <= struckNs) continue;
    const fault = `${kind},at=${atNs}ns,for=${FAULT_NS}ns${keys.includes("by") ? `,by=${FAULT_NS}ns` : ""}`;
    for (const nextHz of targetsAfterFailure(transition)) {
      const trial = transition.prepare(`, with the fault ${kind}`, [fault]);
      const firstStrikeNs = watchFirstStrike(trial);
      trial.pin(domain, toHz);
      trial.run(FAULT_NS, () => hasFailed(trial, domain));
      struckNs = firstStrikeNs();
      if (struckNs === Number.POSITIVE_INFINITY) return cases;
      // A command that is given just before the fault ends is late too.
      expectRecovery(trial, domain, nextHz, 2 * FAULT_NS);
    }
    cases++;
  }
  return cases;
}

/** Returns a function that gives the time of the last access before the fault first struck, or infinity. */
function watchFirstStrike(trial: Trial): () => number {
  const { triggerCounts } = trial.system.platform.faults;
  const hasStruck = (): boolean => [...triggerCounts.values()].some((count) => count > 0);
  let accessNs = 0;
  trial.onAccess = () => {
    if (hasStruck()) trial.onAccess = undefined;
    else accessNs = trial.nowNs;
  };
  return () => (hasStruck() ? accessNs : Number.POSITIVE_INFINITY);
}

function hasFailed(trial: Trial, domain: number): boolean {
  const outcome = trial.outcomeOf(domain);
  return outcome !== Errno.OK && outcome !== Errno.EINPROGRESS;
}
