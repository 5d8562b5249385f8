// Turns one CPU's counters in /proc/stat into busy time, frame by frame.

import { sum } from "../common/sum.js";

/** /proc/stat counts in hundredths of a second. */
const MS_PER_TICK = 10;

export interface CpuTicks {
  /** User, nice, system and interrupt. Linux samples these at its timer tick, so it misses work between ticks. */
  readonly sampled: readonly number[];
  /** Idle and iowait together, which Linux measures exactly. They are summed as Linux moves time between them. */
  readonly idle: number;
  /** Time in which a hypervisor ran something else. */
  readonly steal: number;
}

/** Busy time is wall time minus idle time, as in Linux's cpufreq_governor.c. */
export class BusyTime {
  /** Idle time that was counted, but did not fit its frame because the counter moves in whole ticks. */
  private carriedIdleMs = 0;
  private carriedStealMs = 0;

  constructor(private previous: CpuTicks) {}

  /** Splits a frame into ms of user, nice, system, interrupt and idle time, which add up to `lengthMs`. */
  split(now: CpuTicks, lengthMs: number): number[] {
    const { previous } = this;
    this.previous = { ...now, idle: Math.max(now.idle, previous.idle) };

    this.carriedIdleMs += Math.max(0, now.idle - previous.idle) * MS_PER_TICK;
    const idleMs = Math.min(lengthMs, this.carriedIdleMs);
    this.carriedIdleMs -= idleMs;

    const countedStealMs = this.carriedStealMs + Math.max(0, now.steal - previous.steal) * MS_PER_TICK;
    const stealMs = Math.min(lengthMs - idleMs, countedStealMs);
    // Time stolen from an idle CPU is counted as idle too. Carrying all of it would hide later work.
    this.carriedStealMs = Math.min(MS_PER_TICK, countedStealMs - stealMs);

    const busyMs = lengthMs - idleMs - stealMs;
    const samples = now.sampled.map((count, kind) => Math.max(0, count - (previous.sampled[kind] ?? 0)));
    return [...apportion(busyMs, samples), lengthMs - busyMs];
  }
}

/** Divides `totalMs` in proportion to the samples. User time, the first, takes the remainder. */
function apportion(totalMs: number, samples: readonly number[]): number[] {
  const sampleCount = Math.max(1, sum(samples));
  const others = samples.slice(1).map((count) => Math.floor((totalMs * count) / sampleCount));
  return [totalMs - sum(others), ...others];
}
