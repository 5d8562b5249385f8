// What a trace's cpu_frequency and cpu_frequency_limits events say about each CPU's clock.

import { Column, sortRows } from "../column.js";
import type { RecordedCpu } from "../recording.js";
import type { CpuEvents } from "./cpu-events.js";

interface Limits {
  readonly atNs: number;
  readonly minHz: number;
  readonly maxHz: number;
}

/** The events about one CPU. They may be added in any order of time. */
export class FrequencyEvents {
  readonly timesNs = new Column(Float64Array);
  readonly hz = new Column(Float64Array);
  readonly limits: Limits[] = [];
  /** The CPUs whose buffers held the events. A change need not be made by the CPU that it concerns. */
  readonly reporters = new Set<CpuEvents>();

  add(atNs: number, hz: number, reporter: CpuEvents): void {
    this.timesNs.push(atNs);
    this.hz.push(hz);
    this.reporters.add(reporter);
  }
}

/** Fills in each CPU's clock and limit. `startNs` is the start of the part of the trace that is read. */
export function writeClocks(events: readonly FrequencyEvents[], cpus: readonly RecordedCpu[], startNs: number): void {
  const tracesChanges = events.some(({ timesNs }) => timesNs.length > 0);
  // Linux reports limits for the first CPU of a policy only. CPUs that ran at the same frequencies share a policy.
  const policyLimits = new Map<string, readonly Limits[]>();
  for (const [index, own] of events.entries()) {
    const cpu = cpus[index] as RecordedCpu;
    sortRows(own.timesNs, own.hz);
    const policy = String(distinctFrequencies(own));
    const ownLimits = own.limits.toSorted((a, b) => a.atNs - b.atNs);
    if (ownLimits.length > 0) policyLimits.set(policy, ownLimits);
    const limits = policyLimits.get(policy) ?? [];
    cpu.limitHz = limits.reduce((highest, { maxHz }) => Math.max(highest, maxHz), 0);

    // Equal min and max limits pin the CPU to one frequency.
    const pinned = limits.filter(({ minHz, maxHz }) => minHz === maxHz);
    if (own.timesNs.length > 0) {
      const first = firstReliableEvent(own, startNs);
      for (const { atNs, maxHz } of pinned) if (first === 0 && atNs < own.timesNs.at(0)) cpu.clock.add(atNs, maxHz);
      for (let row = first; row < own.timesNs.length; row++) cpu.clock.add(own.timesNs.at(row), own.hz.at(row));
    } else if (tracesChanges || pinned.length === limits.length) {
      // The trace would show a change, so a CPU without one was at its pinned frequency from the start.
      for (const [row, { atNs, maxHz }] of pinned.entries()) {
        cpu.clock.add(row === 0 && tracesChanges ? Math.min(atNs, startNs) : atNs, maxHz);
      }
    }
  }
}

function distinctFrequencies({ hz }: FrequencyEvents): number[] {
  const distinct = new Set<number>();
  for (let row = 0; row < hz.length; row++) distinct.add(hz.at(row));
  return [...distinct].sort((a, b) => a - b);
}

/** A frequency from before the start is out of date if an overrun buffer may have held a later change. */
function firstReliableEvent({ timesNs, reporters }: FrequencyEvents, startNs: number): number {
  let before = 0;
  while (before < timesNs.length && timesNs.at(before) < startNs) before++;
  if (before === 0) return 0;
  const lastBeforeNs = timesNs.at(before - 1);
  const isReliable = [...reporters].every(({ firstLineNs }) => firstLineNs <= lastBeforeNs);
  return isReliable || before === timesNs.length ? 0 : before;
}
