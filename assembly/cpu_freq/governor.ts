import { NS_PER_US } from "../kernel/clock";
import { Errno } from "../kernel/errno";
import { logError } from "../kernel/log";
import { DomainRecord } from "../kernel/records";
import { Tunable, takeDeclaredTunables, tunable, Unit } from "../kernel/tunable";
import { catalog, PolicyInstance } from "./catalog";
import { LimitSource, Limits } from "./limits";
import { LoadMeter } from "./load";
import { PState, Table } from "./pstate";
import { Reason, Sample } from "./sample";
import { Task, TaskList } from "./task";

/** In place of a policy's index: the tunables that hold under any policy. */
export const ANY_POLICY: i32 = -1;

export class UserLimits {
  readonly min: Tunable = tunable({
    name: "min-freq",
    summary: "run no slower than this, whatever the policy chooses",
    unit: Unit.Kilohertz,
  });
  readonly max: Tunable = tunable({
    name: "max-freq",
    summary: "run no faster than this; it wins over min-freq",
    unit: Unit.Kilohertz,
    initial: u32.MAX_VALUE,
  });
  readonly boost: Tunable = tunable({ name: "boost", summary: "allow turbo p-states", choices: ["off", "on"] });
  readonly tunables: Tunable[] = takeDeclaredTunables();

  applyTo(limits: Limits, table: Table): void {
    let top = 0;
    while (!this.boost.value && top < table.length - 1 && table.at(top).isTurbo) top++;
    limits.set(LimitSource.User, this.min.value, min(this.max.value, table.at(top).khz));
  }
}

/** The half of a frequency domain that decides: metrics, then the policy, then the limits. It needs no hardware. */
export class Governor {
  readonly table: Table;
  readonly limits: Limits;
  readonly sample: Sample;
  readonly meters: LoadMeter[] = [];
  active: PolicyInstance;
  activeIndex: i32 = 0;
  /** The p-state that the domain was last known to be in. */
  current: PState;
  /** The policy's last choice, before the limits. */
  wanted: PState;
  decisions: u32 = 0;
  private readonly policies: PolicyInstance[];
  private readonly userLimits: UserLimits;
  private sampledUs: u64 = 0;

  constructor(record: DomainRecord, maxTasks: i32, bootKhz: u32) {
    const table = readTable(record);
    const current = table.closest(bootKhz);
    const policies: PolicyInstance[] = [];
    for (let index = 0; index < catalog.length; index++) policies.push(catalog[index].create());
    this.table = table;
    this.limits = new Limits(table);
    this.sample = new Sample(current, new TaskList(maxTasks));
    this.policies = policies;
    this.active = policies[0];
    this.userLimits = new UserLimits();
    this.current = current;
    this.wanted = current;
    this.userLimits.applyTo(this.limits, table);
  }

  /** Where the domain should be. */
  get target(): PState {
    return this.limits.clamp(this.wanted);
  }

  addCpu(): LoadMeter {
    const meter = new LoadMeter();
    this.meters.push(meter);
    return meter;
  }

  adoptBoardInterval(intervalUs: u32): Errno {
    for (let index = 0; index < this.policies.length; index++) {
      const error = this.policies[index].adoptBoardInterval(intervalUs);
      if (error) return error;
    }
    return Errno.OK;
  }

  /** Hands the domain to a policy, whose first sample is measured from now. */
  start(policy: i32, nowNs: u64): Errno {
    if (u32(policy) >= u32(this.policies.length)) return Errno.EINVAL;
    this.activeIndex = policy;
    this.active = this.policies[policy];
    this.wanted = this.current;
    this.measure(Reason.Change, nowNs, null);
    this.active.policy.start(this.sample, this.table);
    return Errno.OK;
  }

  /** Null if there is no such tunable. */
  tunableAt(policy: i32, index: i32): Tunable | null {
    if (policy < ANY_POLICY || policy >= this.policies.length) return null;
    const tunables = policy === ANY_POLICY ? this.userLimits.tunables : this.policies[policy].tunables;
    return u32(index) < u32(tunables.length) ? tunables[index] : null;
  }

  tune(policy: i32, index: i32, value: u32): Errno {
    const found = this.tunableAt(policy, index);
    const error = found !== null ? found.set(value) : Errno.EINVAL;
    this.userLimits.applyTo(this.limits, this.table);
    return error;
  }

  /** Samples the metrics and asks the policy. EINVAL, and the old choice stands, if it answers with a stranger. */
  decide(reason: Reason, nowNs: u64, task: Task | null = null): Errno {
    this.measure(reason, nowNs, task);
    const choice = this.active.policy.select(this.sample, this.table);
    if (!this.table.includes(choice)) {
      logError("cpu_freq: the policy chose a p-state that is not in its domain's table");
      return Errno.EINVAL;
    }
    this.wanted = choice;
    this.decisions++;
    return Errno.OK;
  }

  private measure(reason: Reason, nowNs: u64, task: Task | null): void {
    const sample = this.sample;
    let busiest: u32 = 0;
    for (let cpu = 0; cpu < this.meters.length; cpu++) busiest = max(busiest, this.meters[cpu].take(nowNs));
    sample.reason = reason;
    sample.nowUs = nowNs / NS_PER_US;
    sample.elapsedUs = u32(min<u64>(sample.nowUs - this.sampledUs, u32.MAX_VALUE));
    sample.loadPpm = busiest;
    sample.task = task;
    sample.current = this.current;
    sample.floor = this.limits.floor;
    sample.ceiling = this.limits.ceiling;
    this.sampledUs = sample.nowUs;
  }
}

function readTable(record: DomainRecord): Table {
  const states: PState[] = [];
  for (let index = 0; index < record.pstates.length; index++) {
    const entry = record.pstates.at(index);
    states.push(
      new PState(index, entry.hz, entry.microvolts, entry.microwatts, entry.loadThreshold, entry.isTurbo !== 0),
    );
  }
  return new Table(states, record.transitionLatencyUs);
}
