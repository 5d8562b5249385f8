// A policy, its table and the thermal trips, with no hardware under them.
// The caller measures the load and the temperature, and applies the choice.
// P-states are identified by their index in the domain's table, fastest first.

import { ANY_POLICY } from "../cpu_freq/common_tunables";
import { Governor, governors } from "../cpu_freq/governor";
import { LimitSource } from "../cpu_freq/limits";
import { FULL_LOAD_PPM } from "../cpu_freq/load";
import { Reason } from "../cpu_freq/sample";
import { NS_PER_US } from "../kernel/clock";
import { CONFIG_POLICY_EVENTS } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";
import { TunableSpec } from "../kernel/tunable";
import { DomainTrips } from "../pm/domain_trips";
import { bootEvents, noteChange } from "./policy_events";

export { describeMetrics, metricSet } from "./metrics";
export {
  policyIdleEnter,
  policyIdleExit,
  policyNextTickNs,
  policySetCurrent,
  policyStartEvents,
  policyTarget,
  policyTaskRemove,
  policyTaskSetRunnable,
  policyTaskUpdate,
  policyTick,
} from "./policy_events";

/** The caller's ticks since the policy last chose. There are several if the policy has asked for a later tick. */
class Ticks {
  lastUs: u64 = 0;
  /** The sum of each tick's length times its load. */
  weightedLoad: u64 = 0;
  hasIdled: bool = false;

  restart(nowUs: u64): void {
    this.lastUs = nowUs;
    this.weightedLoad = 0;
    this.hasIdled = false;
  }

  add(nowUs: u64, loadPpm: u32, hasIdled: bool): void {
    this.weightedLoad += (nowUs - this.lastUs) * loadPpm;
    if (hasIdled) this.hasIdled = true;
    this.lastUs = nowUs;
  }
}

let policy = 0;
// Both are indexed by domain.
const ticks: Ticks[] = [];
const trips: DomainTrips[] = [];

/** Call this once, before any other function. */
export function boot(board: BoardRecord): Errno {
  policy = board.policy;
  const blankSpec = new TunableSpec();
  for (let domain = 0; domain < board.domains.length; domain++) {
    const governor = new Governor(board, domain, 0);
    governor.addCpu();
    ticks.push(new Ticks());
    trips.push(new DomainTrips(board, domain));
    const error = governor.configure(board);
    if (error) return error;
    discardSpecs(governor, ANY_POLICY, blankSpec);
    discardSpecs(governor, policy, blankSpec);
  }
  if (CONFIG_POLICY_EVENTS) bootEvents(board);
  return Errno.OK;
}

/** No tunable changes after boot. `build` runs boot in advance, and leaves out the names and ranges that this frees. */
function discardSpecs(governor: Governor, owner: i32, blankSpec: TunableSpec): void {
  for (let index = 0; governor.tunableAt(owner, index) !== null; index++) {
    const tunable = governor.tunableAt(owner, index)!;
    // `Tunable.or` still reads the spec of an automatic tunable.
    if (!tunable.spec.isAuto) tunable.spec = blankSpec;
  }
}

/** Starts the policy on a domain that is in the p-state `current`. The first sample is measured from `nowUs`. */
export function policyStart(domain: i32, nowUs: u64, current: i32): Errno {
  if (!exists(domain, current)) return Errno.EINVAL;
  const governor = governors[domain];
  governor.current = governor.table.at(current);
  ticks[domain].restart(nowUs);
  governor.cpus[0].load.take(nowUs * NS_PER_US);
  // `policySelect` gets only the busiest CPU's load, and gives it to the first CPU.
  for (let cpu = 1; CONFIG_POLICY_EVENTS && cpu < governor.cpus.length; cpu++) {
    governor.cpus[cpu].enterIdle(nowUs * NS_PER_US);
    governor.cpus[cpu].isOffline = true;
  }
  return governor.start(policy, nowUs * NS_PER_US);
}

/**
 * Returns the p-state to switch to, within min-freq, max-freq and the thermal trips, or EINVAL. Call it once every
 * interval. Pass the busiest CPU's load since the last call in parts per million, whether any CPU idled in that time,
 * and the current p-state.
 */
export function policySelect(domain: i32, nowUs: u64, loadPpm: u32, hasIdled: bool, current: i32): i32 {
  if (!exists(domain, current) || loadPpm > FULL_LOAD_PPM) return Errno.EINVAL;
  const governor = governors[domain];
  const since = ticks[domain];
  if (nowUs < since.lastUs) return Errno.EINVAL;
  since.add(nowUs, loadPpm, hasIdled);

  // A policy that has set nextTickUs keeps its choice until the tick that is nearest to that time.
  const lastUs = governor.sample.nowUs;
  const waitUs = governor.active.nextTickUs;
  if (waitUs > 0 && nowUs + governor.active.interval.value / 2 < lastUs + waitUs) return governor.target.index;

  const meanLoadPpm = nowUs > lastUs ? u32(since.weightedLoad / (nowUs - lastUs)) : loadPpm;
  governor.setCurrent(governor.table.at(current), lastUs * NS_PER_US);
  measure(governor, nowUs, meanLoadPpm, since.hasIdled);
  since.restart(nowUs);
  const error = governor.choose();
  return error ? error : governor.target.index;
}

function measure(governor: Governor, nowUs: u64, loadPpm: u32, hasIdled: bool): void {
  const lastUs = governor.sample.nowUs;
  // The timing of the work is unknown. Assume idle first and busy last, because the CPU is awake for the tick.
  const cpu = governor.cpus[0];
  if (loadPpm < FULL_LOAD_PPM) {
    cpu.enterIdle(lastUs * NS_PER_US);
    cpu.exitIdle((nowUs - ((nowUs - lastUs) * loadPpm) / FULL_LOAD_PPM) * NS_PER_US);
  }
  governor.measure(Reason.Tick, nowUs * NS_PER_US, null);
  governor.sample.loadPpm = loadPpm;
  governor.sample.hasIdled = hasIdled;
  cpu.loadPpm = loadPpm;
  governor.carryLoad();
}

/**
 * Gives the domain's thermal trips, and the policy, one reading of the sensor. Pass i32.MIN_VALUE if the read failed.
 * Call it at start-up, and then as often as `policyTemperaturePollMs` says: a passive trip takes one step at each call.
 * The new ceiling holds from the next choice on, and wins over min-freq.
 */
export function policySetTemperature(domain: i32, millicelsius: i32): Errno {
  if (!exists(domain, 0)) return Errno.EINVAL;
  const governor = governors[domain];
  const ceiling = trips[domain].ceiling;
  trips[domain].update(millicelsius);
  if (CONFIG_POLICY_EVENTS && domain === 0 && trips[domain].ceiling !== ceiling) noteChange();
  governor.sample.temperature = trips[domain].millicelsius;
  governor.limits.set(LimitSource.Thermal, 0, governor.table.at(trips[domain].ceiling).khz);
  return Errno.OK;
}

/** The milliseconds until the domain needs its next reading, or EINVAL. The time is shorter while a trip is active. */
export function policyTemperaturePollMs(domain: i32): i32 {
  return exists(domain, 0) ? i32(min<u32>(trips[domain].pollMs, i32.MAX_VALUE)) : Errno.EINVAL;
}

/** Whether a critical trip is active. If so, the domain is held at its slowest p-state: shut the system down. */
export function policyIsCritical(domain: i32): bool {
  return exists(domain, 0) && trips[domain].isCritical;
}

// Only the build's trial run calls the next four functions.

export function inspectFloor(domain: i32): i32 {
  return governors[domain].limits.floor.index;
}

export function inspectCeiling(domain: i32): i32 {
  return governors[domain].limits.ceiling.index;
}

export function inspectNextTickUs(domain: i32): u32 {
  return governors[domain].active.nextTickUs;
}

export function inspectUtilization(domain: i32): u32 {
  return governors[domain].sample.utilization;
}

function exists(domain: i32, pstate: i32): bool {
  return u32(domain) < u32(governors.length) && u32(pstate) < u32(governors[domain].table.length);
}
