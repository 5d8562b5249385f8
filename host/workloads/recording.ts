import type { Diagnostic } from "../common/diagnostic.js";
import type { Spans } from "./jobs.js";
import type { WorkloadSummary } from "./workload.js";

/** What one CPU of the recorded machine did. */
export class RecordedCpu {
  readonly spans: Spans = { startNs: [], lengthNs: [], cycles: [] };
  /** How long it spent at each frequency, busy or not. */
  readonly nsByHz = new Map<number, number>();
  busyNs = 0;
  cycles = 0;

  /** A stretch of time, `busyShare` of which was spent working at `hz`. */
  add(startNs: number, lengthNs: number, busyShare: number, hz: number): void {
    this.nsByHz.set(hz, (this.nsByHz.get(hz) ?? 0) + lengthNs);
    if (busyShare === 0) return;
    const cycles = (lengthNs * busyShare * hz) / 1e9;
    this.busyNs += lengthNs * busyShare;
    this.cycles += cycles;
    this.spans.startNs.push(startNs);
    this.spans.lengthNs.push(lengthNs);
    this.spans.cycles.push(cycles);
  }

  get highestHz(): number {
    return [...this.nsByHz.keys()].reduce((highest, hz) => Math.max(highest, hz), 0);
  }

  get meanHz(): number {
    const stays = [...this.nsByHz];
    return stays.reduce((sum, [hz, ns]) => sum + hz * ns, 0) / stays.reduce((sum, [, ns]) => sum + ns, 0);
  }
}

export interface Recording {
  readonly kind: string;
  readonly durationNs: number;
  readonly cpus: readonly RecordedCpu[];
  readonly notes: readonly Diagnostic[];
}

export function summarise({ kind, durationNs, cpus }: Recording): WorkloadSummary {
  return {
    format: 1,
    kind,
    durationUs: Math.round(durationNs / 1000),
    cpus: cpus.map((cpu) => ({
      busyUs: Math.round(cpu.busyNs / 1000),
      cycles: Math.round(cpu.cycles),
      meanHz: Math.round(cpu.meanHz),
    })),
  };
}
