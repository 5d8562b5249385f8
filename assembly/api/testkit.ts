// The test kit's image: the real governor and metrics, with no hardware under them.
// Each domain has one CPU to feed and a clock of its own, and a transition takes no time.

import { ContinuousClock, continuousRatesOf } from "../cpu_freq/continuous";
import { sampleMetrics } from "../cpu_freq/custom_metrics";
import { Governor, governors } from "../cpu_freq/governor";
import { LimitSource } from "../cpu_freq/limits";
import { FULL_LOAD_PPM } from "../cpu_freq/load";
import { CpuMetrics } from "../cpu_freq/metrics";
import { Cadence } from "../cpu_freq/policy";
import { Reason, SampleField } from "../cpu_freq/sample";
import { Task } from "../cpu_freq/task";
import { Errno } from "../kernel/errno";
import { BoardRecord, DecisionRecord } from "../kernel/records";

export * from "./catalog";
export * from "./continuous";
export * from "./inspect";
export * from "./metrics";
export { reserveBoardTable } from "./table";

/** A step's result has the chosen index in byte 0, the clamped index in byte 1, and this bit if the policy ran. */
const DECIDED: i32 = 1 << 16;
const MEASURED: i32 = -1;

class TestDomain {
  readonly cpu: CpuMetrics;
  readonly tasks: Task[] = [];
  nowNs: u64 = 0;
  utilization: i32 = MEASURED;

  constructor(readonly governor: Governor) {
    this.cpu = governor.addCpu();
  }

  get cadence(): Cadence {
    return this.governor.cadence;
  }

  setRunnable(id: i32, isRunnable: bool): void {
    const task = this.tasks[id];
    this.governor.sample.tasks.update(task, task.priority, isRunnable);
  }

  /** Advances time, idle first and busy last, because a CPU is awake when it takes a tick. */
  pass(elapsedNs: u64, busyNs: u64): void {
    const endNs = this.nowNs + elapsedNs;
    if (busyNs < elapsedNs && !this.cpu.load.isIdle) this.cpu.enterIdle(this.nowNs);
    if (busyNs > 0 && this.cpu.load.isIdle) this.cpu.exitIdle(endNs - busyNs);
    this.nowNs = endNs;
  }

  step(runsPolicy: bool, reason: Reason, task: Task | null = null): i32 {
    const governor = this.governor;
    if (runsPolicy) {
      governor.measure(reason, this.nowNs, task);
      governor.carryLoad();
      if (this.utilization !== MEASURED) governor.sample.utilization = this.utilization;
      if (governor.choose()) return Errno.EINVAL;
    }
    const target = governor.target;
    if (target !== governor.current) governor.setCurrent(target, this.nowNs);
    return governor.wanted.index | (target.index << 8) | (runsPolicy ? DECIDED : 0);
  }
}

/** A replay has the rates that the hardware ran at, so it needs no rounding. */
class UnroundedClock extends ContinuousClock {
  roundDown(khz: u32): u32 {
    return khz;
  }

  roundUp(khz: u32): u32 {
    return khz;
  }

  takeAutonomousKhz(_nowNs: u64): u32 {
    return 0;
  }
}

const testDomains: TestDomain[] = [];

export function boot(board: BoardRecord): Errno {
  for (let domain = 0; domain < board.domains.length; domain++) {
    const testDomain = new TestDomain(new Governor(board, domain, 0));
    for (let id = 0; id < board.maxTasks; id++) testDomain.tasks.push(new Task(id));
    testDomains.push(testDomain);
    const error = testDomain.governor.configure(board);
    if (error) return error;
  }
  return Errno.OK;
}

/** For a replay of a domain that runs between its p-states. Call it before `start`, with the same `index`. */
export function useContinuousRates(domain: i32, index: i32): void {
  const governor = governors[domain];
  governor.current = governor.table.at(index);
  governor.useContinuousRates(new UnroundedClock());
}

/** Sets the exact rates for the next `replay` of such a domain. */
export function setExactRates(domain: i32, currentKhz: u32, floorKhz: u32, ceilingKhz: u32): void {
  const rates = continuousRatesOf(governors[domain].table)!;
  rates.currentKhz = currentKhz;
  rates.setLimits(floorKhz, ceilingKhz);
}

/** Starts a policy from the p-state at `index`. */
export function start(domain: i32, policy: i32, index: i32): i32 {
  const testDomain = testDomains[domain];
  testDomain.governor.current = testDomain.governor.table.at(index);
  testDomain.governor.start(policy, testDomain.nowNs);
  return reevaluate(domain);
}

/** Call this after a change of tunable, limit or metric. */
export function reevaluate(domain: i32): i32 {
  return testDomains[domain].step(testDomains[domain].cadence === Cadence.OnChange, Reason.Change);
}

export function tune(domain: i32, policy: i32, tunable: i32, value: u32): Errno {
  return governors[domain].tune(policy, tunable, value);
}

export function setLimits(domain: i32, minKhz: u32, maxKhz: u32): void {
  governors[domain].limits.set(LimitSource.Platform, minKhz, maxKhz);
}

export function setTemperature(domain: i32, millicelsius: i32): void {
  governors[domain].sample.temperature = millicelsius;
}

export function setResponseFrequency(domain: i32, hz: u32): void {
  governors[domain].setResponseFrequency(hz, testDomains[domain].nowNs);
}

/** Overrides the PELT utilization. Pass -1 to use the measured value again. */
export function setUtilization(domain: i32, utilization: i32): void {
  testDomains[domain].utilization = utilization;
}

/** Sets a field for a replay. The runnable and the reserved utilization also hold in measured samples. */
export function setSampleField(domain: i32, field: SampleField, value: i32): void {
  const sample = governors[domain].sample;
  if (field === SampleField.CarriedLoad) sample.carriedLoad = value;
  else if (field === SampleField.IdleIntervals) sample.idleIntervals = value;
  else if (field === SampleField.Runnable) sample.runnable = value;
  else if (field === SampleField.Reserved) sample.reservedUtilization = value;
  else if (field === SampleField.HasRealTimeTask) sample.hasRealTimeTask = value !== 0;
  else sample.top = governors[domain].table.at(value);
}

export function clearTasks(domain: i32): void {
  governors[domain].sample.tasks.clear();
}

export function addTask(domain: i32, id: i32, priority: i32, isRunnable: bool, cpu: i32): void {
  const task = testDomains[domain].tasks[id];
  task.priority = priority;
  task.isRunnable = isRunnable;
  task.cpu = cpu;
  governors[domain].sample.tasks.add(task);
}

/** Wakes a task or puts it to sleep, as the RTOS's task hooks do. */
export function setRunnable(domain: i32, id: i32, isRunnable: bool): i32 {
  const testDomain = testDomains[domain];
  testDomain.setRunnable(id, isRunnable);
  if (isRunnable && testDomain.cpu.load.isIdle) testDomain.cpu.exitIdle(testDomain.nowNs);
  const reason = isRunnable ? Reason.TaskWoke : Reason.TaskSlept;
  const runsPolicy = testDomain.cadence === Cadence.Scheduler || testDomain.cadence === Cadence.Utilization;
  return testDomain.step(runsPolicy, reason, testDomain.tasks[id]);
}

export function nextTickUs(domain: i32): u32 {
  const active = unchecked(governors[domain]).active;
  return active.policy.nextTickUs > 0 ? active.nextTickUs : active.interval.value;
}

/**
 * Advances time at a load, then expires the policy's timer. With `drivesTask`, task 0 is runnable if the load is > 0.
 */
export function tick(domain: i32, elapsedNs: f64, loadPpm: u32, drivesTask: bool): i32 {
  const testDomain = unchecked(testDomains[domain]);
  // Round the busy time up, because LoadMeter rounds the load down.
  testDomain.pass(u64(elapsedNs), u64(ceil((elapsedNs * loadPpm) / FULL_LOAD_PPM)));
  if (drivesTask) testDomain.setRunnable(0, loadPpm > 0);
  return testDomain.step(
    testDomain.cadence !== Cadence.OnChange || testDomain.governor.active.policy.nextTickUs > 0,
    Reason.Tick,
  );
}

/** Runs the policy on a recorded sample instead of a measured one. */
export function replay(domain: i32, record: DecisionRecord): i32 {
  const governor = governors[domain];
  const sample = governor.sample;
  sample.nowUs = record.nowUs;
  sample.reason = record.reason;
  sample.task = record.task >= 0 ? testDomains[domain].tasks[record.task] : null;
  sample.elapsedUs = record.elapsedUs;
  sample.intervalUs = record.intervalUs;
  sample.loadPpm = record.loadPpm;
  sample.hasIdled = record.hasIdled !== 0;
  sample.utilization = record.utilization;
  sample.responseHz = record.responseHz;
  sample.temperature = record.temperature;
  sample.powerSource = record.powerSource;
  sample.current = governor.table.at(record.current);
  sample.setLimits(governor.table.at(record.floor), governor.table.at(record.ceiling));
  const rates = continuousRatesOf(governor.table);
  if (rates !== null) rates.takeSample(sample, 0);
  sampleMetrics(domain);
  if (governor.choose()) return Errno.EINVAL;
  const chosen = governor.wanted.index;
  return chosen | (min(max(chosen, record.ceiling), record.floor) << 8) | DECIDED;
}

export function readProbe(domain: i32, index: i32): f64 {
  return f64(governors[domain].active.probes[index].value);
}
