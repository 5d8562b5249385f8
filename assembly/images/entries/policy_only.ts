// A policy and its table, with no hardware under them: the caller measures the load, and applies the choice.
// P-states go by their place in the domain's table, fastest first.

import { Governor, governors } from "../../cpu_freq/governor";
import { FULL_LOAD_PPM } from "../../cpu_freq/load";
import { addBuiltInPolicies } from "../../cpu_freq/policies";
import { Reason } from "../../cpu_freq/sample";
import { NS_PER_US } from "../../kernel/clock";
import { Errno } from "../../kernel/errno";
import { BoardRecord } from "../../kernel/records";

addBuiltInPolicies();

let policy = 0;

/** Call it once, before any other. */
export function boot(board: BoardRecord): Errno {
  policy = board.policy;
  for (let domain = 0; domain < board.domains.length; domain++) {
    const governor = new Governor(board, domain, 0);
    governor.addCpu();
    const error = governor.configure(board);
    if (error) return error;
  }
  return Errno.OK;
}

/** Hands the policy a domain that is in the p-state `current`. Its first sample is measured from `nowUs`. */
export function policyStart(domain: i32, nowUs: u64, current: i32): Errno {
  if (!exists(domain, current)) return Errno.EINVAL;
  const governor = governors[domain];
  governor.current = governor.table.at(current);
  governor.cpus[0].load.take(nowUs * NS_PER_US);
  return governor.start(policy, nowUs * NS_PER_US);
}

/**
 * The p-state to go to, within min-freq and max-freq; or EINVAL. Call it once every interval, and say of the time since
 * the last call: the busiest CPU's load in parts per million, whether any CPU idled, and the p-state that it ended in.
 */
export function policySelect(domain: i32, nowUs: u64, loadPpm: u32, hasIdled: bool, current: i32): i32 {
  if (!exists(domain, current) || loadPpm > FULL_LOAD_PPM) return Errno.EINVAL;
  const governor = governors[domain];
  const lastUs = governor.sample.nowUs;
  if (nowUs < lastUs) return Errno.EINVAL;
  governor.arriveAt(governor.table.at(current), lastUs * NS_PER_US);

  // When the CPU worked is not known. Idle first and busy last, as it is awake for the tick.
  const cpu = governor.cpus[0];
  if (loadPpm < FULL_LOAD_PPM) {
    cpu.enterIdle(lastUs * NS_PER_US);
    cpu.exitIdle((nowUs - ((nowUs - lastUs) * loadPpm) / FULL_LOAD_PPM) * NS_PER_US);
  }
  governor.measure(Reason.Tick, nowUs * NS_PER_US, null);
  governor.sample.loadPpm = loadPpm;
  governor.sample.hasIdled = hasIdled;
  const error = governor.choose();
  return error ? error : governor.target.index;
}

/** For a policy that reads the temperature. Until this is called, it sees none. */
export function policySetTemperature(domain: i32, millicelsius: i32): Errno {
  if (!exists(domain, 0)) return Errno.EINVAL;
  governors[domain].sample.temperature = millicelsius;
  return Errno.OK;
}

function exists(domain: i32, pstate: i32): bool {
  return u32(domain) < u32(governors.length) && u32(pstate) < u32(governors[domain].table.length);
}
