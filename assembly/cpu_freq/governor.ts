import { NS_PER_US } from "../kernel/clock";
import { CONFIG_DEFERRABLE, CONFIG_LINUX, CONFIG_METRICS } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { logError } from "../kernel/log";
import { BoardRecord, DomainRecord } from "../kernel/records";
import { Tunable } from "../kernel/tunable";
import { catalog, PolicyInstance } from "./catalog";
import { ANY_POLICY, CommonTunables } from "./common_tunables";
import { addContinuousRates, ContinuousClock, ContinuousRates, continuousRatesOf } from "./continuous";
import { addMetricSample, hasMetrics, sampleMetrics } from "./custom_metrics";
import { Limits } from "./limits";
import { CpuMetrics } from "./metrics";
import { Cadence } from "./policy";
import { PState, Table } from "./pstate";
import { NOT_CARRIED, Reason, Sample } from "./sample";
import { Task, TaskList } from "./task";

/** Enough for conservative's smallest step, 1%, to cross any table. */
const IDLE_INTERVALS_BEFORE_BOOT: u32 = 100;

/** Indexed by domain. */
export const governors: Governor[] = [];

/** The decision logic of a frequency domain: reads metrics, runs the policy, applies limits. Needs no hardware. */
export class Governor {
  readonly table: Table;
  readonly limits: Limits;
  readonly sample: Sample;
  /** True if the board gives its cores' capacities. False if the table's `capacity` is estimated from their clocks. */
  readonly isCapacityKnown: bool;
  /** If true, the scheduler reports each CPU's utilization, and the firmware does not track it. */
  readonly isUnderLinux: bool;
  readonly cpus: CpuMetrics[] = [];
  active: PolicyInstance;
  activeIndex: i32 = 0;
  /** A copy of the active policy's cadence, which every task event and idle entry reads. */
  cadence: Cadence;
  /** The p-state that the domain was last known to be in. */
  current: PState;
  /** The policy's last choice, before the limits. */
  wanted: PState;
  decisions: u32 = 0;
  /** True during the policy's `select`. Stays true if the policy never returns. */
  isDeciding: bool = false;
  private readonly policies: PolicyInstance[];
  private readonly common: CommonTunables;
  private readonly alwaysTracksUtilization: bool;
  private sampledUs: u64 = 0;
  private responseHz: u32 = 0;
  /** The highest response frequency since the last sample, or 0 if there was a time without a request. */
  private heldResponseHz: u32 = 0;

  constructor(board: BoardRecord, domain: i32, bootKhz: u32) {
    const table = readTable(board.domains.at(domain), domain);
    const current = table.closest(bootKhz);
    const policies: PolicyInstance[] = [];
    for (let index = 0; index < catalog.length; index++) policies.push(catalog[index].create());
    this.table = table;
    this.limits = new Limits(table);
    this.sample = new Sample(current, new TaskList(board.maxTasks));
    this.isCapacityKnown = board.domains.at(domain).isCapacityKnown !== 0;
    this.isUnderLinux = board.linuxTickUs > 0;
    this.policies = policies;
    this.active = policies[0];
    this.cadence = policies[0].policy.traits.cadence;
    this.common = new CommonTunables();
    this.alwaysTracksUtilization = board.tracksUtilization !== 0;
    this.current = current;
    this.wanted = current;
    governors.push(this);
    if (CONFIG_METRICS) addMetricSample();
  }

  /** The policy's choice, clamped to the limits. */
  get target(): PState {
    const rates = continuousRatesOf(this.table);
    return rates !== null && rates.isOffline ? this.table.slowest : this.limits.clamp(this.wanted);
  }

  /** The time from the last sample to the next, for Cadence.Deferrable. New limits or a new interval end the wait. */
  get sampleDelayUs(): u32 {
    const sample = this.sample;
    const intervalUs = this.active.interval.value;
    const hasNewLimits = sample.floor !== this.limits.floor || sample.ceiling !== this.limits.ceiling;
    const rates = continuousRatesOf(this.table);
    if (rates !== null && rates.hasNewLimits) return 0;
    if (hasNewLimits || sample.intervalUs !== intervalUs) return 0;
    return this.active.nextTickUs > 0 ? this.active.nextTickUs : intervalUs;
  }

  get isBoosted(): bool {
    return this.common.boost.value !== 0;
  }

  topOf(isBoosted: bool): PState {
    return this.common.topOf(this.table, isBoosted);
  }

  /** Marks the p-states above `khz` as turbo, for hardware whose base frequency can change. */
  setBaseKhz(khz: u32): void {
    for (let index = 0; index < this.table.length; index++) {
      const state = this.table.at(index);
      state.setTurbo(state.khz > khz);
    }
    this.applyCommonTunables();
  }

  /** Lets the policies request the rates between the p-states. Call this at boot, before `start`. */
  useContinuousRates(clock: ContinuousClock): ContinuousRates {
    const rates = new ContinuousRates(this.table, clock, this.current.khz);
    addContinuousRates(this.table, rates);
    this.applyCommonTunables();
    return rates;
  }

  addCpu(): CpuMetrics {
    const metrics = new CpuMetrics(this.table.capacity);
    this.cpus.push(metrics);
    return metrics;
  }

  /** Applies the board's interval and settings. The settings are validated together, so their order does not matter. */
  configure(board: BoardRecord, defaultMinKhz: u32 = 0): Errno {
    this.common.defaultMinKhz = defaultMinKhz;
    let error = Errno.OK;
    for (let index = 0; index < this.policies.length && !error; index++) {
      error = this.policies[index].useBoardInterval(board, this.table);
    }
    for (let index = 0; index < board.settings.length && !error; index++) {
      const setting = board.settings.at(index);
      if (setting.domain >= 0 && setting.domain !== this.table.domain) continue;
      const found = this.tunableAt(setting.policy, setting.tunable);
      error = found !== null ? found.set(setting.value) : Errno.EINVAL;
    }
    for (let index = 0; index < this.policies.length && !error; index++) error = this.checkTunables(index);
    this.applyCommonTunables();
    return error;
  }

  /** Starts a policy on the domain. The policy's first sample is measured from now. */
  start(policy: i32, nowNs: u64): Errno {
    if (u32(policy) >= u32(this.policies.length)) return Errno.EINVAL;
    this.activeIndex = policy;
    this.active = this.policies[policy];
    this.cadence = this.active.policy.traits.cadence;
    this.wanted = this.current;
    const rates = continuousRatesOf(this.table);
    if (rates !== null) rates.restart();
    const needsUtilization = this.alwaysTracksUtilization || this.active.policy.traits.usesUtilization;
    const tracksUtilization = needsUtilization && !(CONFIG_LINUX && this.isUnderLinux);
    for (let cpu = 0; cpu < this.cpus.length; cpu++) this.cpus[cpu].restart(nowNs, tracksUtilization);
    this.setCurrent(rates !== null ? rates.describeCurrent(this.current) : this.current, nowNs);
    this.measure(Reason.Change, nowNs, null);
    this.sample.carriedLoad = NOT_CARRIED;
    this.sample.idleIntervals = 0;
    this.active.policy.splitsInterval = false;
    this.callPolicyStart();
    this.active.policy.nextTickUs = 0;
    return Errno.OK;
  }

  /** On a continuous domain, `state` may be a copy of a p-state at another rate. */
  setCurrent(state: PState, nowNs: u64): void {
    const speed = max<u32>(1, u32((u64(state.khz) << 10) / this.table.fastest.khz));
    for (let cpu = 0; cpu < this.cpus.length; cpu++) this.cpus[cpu].changeSpeed(nowNs, speed);
    const rates = continuousRatesOf(this.table);
    if (rates !== null) rates.currentKhz = state.khz;
    this.current = rates !== null ? this.table.at(state.index) : state;
  }

  /** Call this on each change of the PM QoS CPU response frequency. 0 means no request. */
  setResponseFrequency(hz: u32, nowNs: u64): void {
    // A value that is replaced at the instant of a sample does not count towards the next sample.
    if (nowNs / NS_PER_US === this.sampledUs) this.heldResponseHz = hz;
    else if (this.heldResponseHz > 0) this.heldResponseHz = hz > 0 ? max(hz, this.heldResponseHz) : 0;
    this.responseHz = hz;
  }

  /** Returns null if there is no such tunable. */
  tunableAt(policy: i32, index: i32): Tunable | null {
    if (policy < ANY_POLICY || policy >= this.policies.length) return null;
    const tunables = policy === ANY_POLICY ? this.common.tunables : this.policies[policy].tunables;
    return u32(index) < u32(tunables.length) ? tunables[index] : null;
  }

  /** Returns EINVAL and keeps the old value if `value` is out of range, or the policy's `checkTunables` rejects it. */
  tune(policy: i32, index: i32, value: u32): Errno {
    const found = this.tunableAt(policy, index);
    if (found === null) return Errno.EINVAL;
    const before = found.value;
    let error = found.set(value);
    if (!error && policy !== ANY_POLICY) error = this.checkTunables(policy);
    if (error) found.value = before;
    this.applyCommonTunables();
    return error;
  }

  decide(reason: Reason, nowNs: u64, task: Task | null = null): Errno {
    this.measure(reason, nowNs, task);
    this.carryLoad();
    return this.choose();
  }

  measure(reason: Reason, nowNs: u64, task: Task | null): void {
    const sample = this.sample;
    sample.reason = reason;
    sample.nowUs = nowNs / NS_PER_US;
    sample.elapsedUs = u32(min<u64>(sample.nowUs - this.sampledUs, u32.MAX_VALUE));
    sample.intervalUs = this.active.interval.value;
    sample.task = task;
    sample.current = this.current;
    sample.setLimits(this.limits.floor, this.limits.ceiling);
    const rates = continuousRatesOf(this.table);
    if (rates !== null) rates.takeSample(sample, nowNs);
    sample.powerSource = this.common.powerSource.value;
    sample.responseHz = this.heldResponseHz;
    this.heldResponseHz = this.responseHz;
    sample.loadPpm = 0;
    sample.utilization = 0;
    sample.hasIdled = false;
    for (let cpu = 0; cpu < this.cpus.length; cpu++) unchecked(this.cpus[cpu]).addToSample(sample, nowNs);
    if (CONFIG_LINUX && this.isUnderLinux) this.addSchedulerReports();
    else sample.hasRealTimeTask = sample.tasks.realTimeCount > 0;
    this.sampledUs = sample.nowUs;
    if (CONFIG_METRICS && hasMetrics) sampleMetrics(this.table.domain);
  }

  /** Completes a measured sample with the fields that only Cadence.Deferrable has. */
  carryLoad(): void {
    if (!CONFIG_DEFERRABLE || this.cadence !== Cadence.Deferrable) return;
    const sample = this.sample;
    const endsWindow = !this.active.policy.splitsInterval || sample.hasNewLimits;
    // A policy that has asked to wait longer also needs a longer idle time before its load is carried.
    const intervalUs = max(sample.intervalUs, this.active.nextTickUs);
    sample.carriedLoad = NOT_CARRIED;
    sample.idleIntervals = 0;
    for (let index = 0; index < this.cpus.length; index++) {
      const cpu = this.cpus[index];
      if (cpu.isOffline) {
        cpu.carried!.reset();
        continue;
      }
      cpu.carried!.add(cpu.loadPpm, sample.elapsedUs);
      if (endsWindow) cpu.carried!.addToSample(sample, intervalUs);
    }
    // A simulation starts at boot. A real workload starts long after, when the governor has come to rest.
    const isIdleSinceBoot = this.decisions === 0 && sample.loadPercent === 0;
    if (CONFIG_LINUX && this.isUnderLinux && isIdleSinceBoot) sample.idleIntervals = IDLE_INTERVALS_BEFORE_BOOT;
  }

  /** Runs the policy. Returns EINVAL and keeps the previous p-state if the policy's choice is not in the table. */
  choose(): Errno {
    this.active.policy.nextTickUs = 0;
    const rates = continuousRatesOf(this.table);
    if (rates !== null) rates.beginDecision();
    this.isDeciding = true;
    const choice = this.callPolicySelect();
    this.isDeciding = false;
    if (rates !== null) rates.endDecision();
    if (!this.table.includes(choice)) {
      logError("cpu_freq: the policy chose a p-state that is not in its domain's table");
      return Errno.EINVAL;
    }
    this.wanted = choice;
    this.decisions++;
    return Errno.OK;
  }

  private addSchedulerReports(): void {
    const sample = this.sample;
    // For schedutil, only an idle time in which the tick stopped counts.
    if (sample.reason === Reason.Update) sample.hasIdled = false;
    sample.runnable = 0;
    sample.reservedUtilization = 0;
    sample.hasRealTimeTask = false;
    for (let cpu = 0; cpu < this.cpus.length; cpu++) {
      unchecked(this.cpus[cpu]).addReportToSample(sample, this.table.capacity);
    }
  }

  private applyCommonTunables(): void {
    this.common.applyTo(this.limits, this.table);
    this.sample.top = this.topOf(this.isBoosted);
  }

  private checkTunables(policy: i32): Errno {
    const message = this.callPolicyCheck(this.policies[policy]);
    if (message.length > 0) logError(message);
    return message.length > 0 ? Errno.EINVAL : Errno.OK;
  }

  // Only these three methods call policy code. The toolchain finds them by the prefix `callPolicy`, to measure and
  // limit the policy's work: see host/toolchain/policy-calls.ts.

  private callPolicyStart(): void {
    this.active.policy.start(this.sample, this.table);
  }

  private callPolicySelect(): PState {
    return this.active.policy.select(this.sample, this.table);
  }

  private callPolicyCheck(instance: PolicyInstance): string {
    return instance.policy.checkTunables();
  }
}

function readTable(record: DomainRecord, domain: i32): Table {
  const states: PState[] = [];
  for (let index = 0; index < record.pstates.length; index++) {
    const entry = record.pstates.at(index);
    states.push(
      new PState(
        index,
        entry.hz,
        entry.microvolts,
        entry.microwatts,
        entry.loadThreshold,
        !!entry.isTurbo,
        entry.idleMicrowatts,
        !entry.isInefficient,
      ),
    );
  }
  return new Table(
    states,
    domain,
    record.cpuCount,
    record.capacity,
    record.transitionLatencyUs,
    record.sleepResidencyUs,
    record.sleepLatencyUs,
  );
}
