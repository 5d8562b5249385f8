// A debugger's view of cpu_freq. Nothing here touches the hardware or changes any state.

import { PolicyTimer } from "../cpu_freq/domain";
import { governors } from "../cpu_freq/governor";
import { SampleField } from "../cpu_freq/sample";
import { SubmitTimer } from "../kernel/delayed_work";
import { DecisionRecord } from "../kernel/records";
import { nextTimer } from "../kernel/timer";
import { TimerOwner } from "../kernel/timer_owner";
import { Cpuoff } from "../pm/cpuoff";
import { Expiry } from "../pm/qos";
import { throttledNs, Zone, zones } from "../pm/thermal";

const record = new DecisionRecord();

export function inspectPolicy(domain: i32): i32 {
  return governors[domain].activeIndex;
}

export function inspectTunable(domain: i32, policy: i32, tunable: i32): u32 {
  return governors[domain].tunableAt(policy, tunable)!.value;
}

/** The number of decisions that the domain has made. The counter wraps. */
export function inspectDecisionCount(domain: i32): u32 {
  return governors[domain].decisions;
}

/** After a trap: the domain whose policy never returned, or -1. */
export function inspectStuckDomain(): i32 {
  for (let domain = 0; domain < governors.length; domain++) if (governors[domain].isDeciding) return domain;
  return -1;
}

/** The domain's latest sample and choice. The next call overwrites the record. */
export function inspectDecision(domain: i32): DecisionRecord {
  const governor = governors[domain];
  const sample = governor.sample;
  const task = sample.task;
  record.nowUs = sample.nowUs;
  record.reason = sample.reason;
  record.task = task !== null ? task.id : -1;
  record.elapsedUs = sample.elapsedUs;
  record.intervalUs = sample.intervalUs;
  record.loadPpm = sample.loadPpm;
  record.hasIdled = u32(sample.hasIdled);
  record.utilization = sample.utilization;
  record.responseHz = sample.responseHz;
  record.temperature = sample.temperature;
  record.powerSource = sample.powerSource;
  record.current = sample.current.index;
  record.floor = sample.floor.index;
  record.ceiling = sample.ceiling.index;
  record.chosen = governor.wanted.index;
  record.target = governor.target.index;
  return record;
}

/** A field of the domain's latest sample. */
export function inspectSampleField(domain: i32, field: SampleField): i32 {
  const sample = governors[domain].sample;
  if (field === SampleField.CarriedLoad) return sample.carriedLoad;
  if (field === SampleField.IdleIntervals) return sample.idleIntervals;
  if (field === SampleField.Runnable) return sample.runnable;
  if (field === SampleField.Reserved) return sample.reservedUtilization;
  return field === SampleField.HasRealTimeTask ? i32(sample.hasRealTimeTask) : sample.top.index;
}

/** A probe of the domain's policy. */
export function inspectProbe(domain: i32, index: i32): i64 {
  return governors[domain].active.probes[index].value;
}

/** One of the domain's tasks, as twice its id, plus 1 if it is runnable; -1 past the last. */
export function inspectTask(domain: i32, index: i32): i32 {
  const tasks = governors[domain].sample.tasks;
  return index < tasks.length ? 2 * tasks.at(index).id + i32(tasks.at(index).isRunnable) : -1;
}

export function inspectTaskCpu(domain: i32, index: i32): i32 {
  return governors[domain].sample.tasks.at(index).cpu;
}

/** The p-state that the domain was last known to be in. */
export function inspectCurrentPState(domain: i32): i32 {
  return governors[domain].current.index;
}

/** While utilization is tracked: the time of a CPU's latest sample, change of rate, or entry to or exit from idle. */
export function inspectLastEventNs(domain: i32, indexInDomain: i32): u64 {
  return governors[domain].cpus[indexInDomain].utilization.updatedNs;
}

export function inspectReadingCount(zone: i32): u32 {
  return zone < zones.length ? zones[zone].readings : 0;
}

export function inspectLastReading(zone: i32): i32 {
  return zones[zone].lastReading;
}

/** The caller gives the time, as reading the clock would touch the hardware. */
export function inspectThrottledNs(nowNs: u64): u64 {
  return throttledNs(nowNs);
}

/** Whose timer is the first that is due. The time is in two parts, because a 64-bit argument is slow to pass. */
export function inspectDueTimer(seconds: u32, ns: u32): TimerOwner {
  const timer = nextTimer();
  if (timer === null || timer.dueNs > u64(seconds) * 1_000_000_000 + ns) return TimerOwner.None;
  if (timer instanceof PolicyTimer) return TimerOwner.Policy;
  if (timer instanceof Cpuoff) return TimerOwner.Hotplug;
  const work = timer instanceof SubmitTimer ? (timer as SubmitTimer).work : null;
  if (work instanceof Zone) return TimerOwner.Thermal;
  return work instanceof Expiry ? TimerOwner.Qos : TimerOwner.Other;
}
