// A debugger's view of cpu_freq. Nothing here touches the hardware or changes any state.

import { domains } from "../../cpu_freq/subsystem";
import { DecisionRecord } from "../../kernel/records";

const record = new DecisionRecord();

export function inspectPolicy(domain: i32): i32 {
  return domains[domain].governor.activeIndex;
}

export function inspectTunable(domain: i32, policy: i32, tunable: i32): u32 {
  return domains[domain].governor.tunableAt(policy, tunable)!.value;
}

/** How many decisions the domain has made; it wraps. */
export function inspectDecisionCount(domain: i32): u32 {
  return domains[domain].governor.decisions;
}

/** The domain's latest decision. The next call overwrites it. */
export function inspectDecision(domain: i32): DecisionRecord {
  const governor = domains[domain].governor;
  const sample = governor.sample;
  record.nowUs = sample.nowUs;
  record.elapsedUs = sample.elapsedUs;
  record.loadPpm = sample.loadPpm;
  record.current = sample.current.index;
  record.chosen = governor.wanted.index;
  record.target = governor.target.index;
  return record;
}
