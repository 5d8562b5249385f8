// Gives a recorded run to Downclock, and measures the same window as in the trace.

import { sum } from "../../host/common/sum.js";
import type { Board, SimulationOptions } from "../../host/index.js";
import type { System } from "../../host/machine/system.js";
import { measureCpu, measureDomain } from "../../host/result/measure.js";
import type { DomainResult } from "../../host/result/result.js";
import { bootSimulation } from "../../host/run/simulation.js";
import type { Governor } from "./boards.js";
import { WINDOW_SECONDS } from "./measure-trace.js";
import type { RecordedRun } from "./set.js";

/** At 250 Hz, the kernel's sampling_rate is two ticks. */
const POLICIES: Readonly<Record<Governor, SimulationOptions>> = {
  schedutil: { policy: "schedutil" },
  ondemand: { policy: "linux-ondemand", set: { interval: "8ms" } },
  conservative: { policy: "conservative", set: { interval: "8ms" } },
};

const FROM_US = Math.round(WINDOW_SECONDS[0] * 1e6);
const TO_US = Math.round(WINDOW_SECONDS[1] * 1e6);

/** A result has no work for each CPU, so a domain's work is its busy time times its mean frequency, slice by slice. */
const SLICE_US = 1000;

/** The figures of a run that are compared. A recorded run has them too. */
export interface Outcome {
  readonly joules: number;
  readonly missedJobs: number | null;
  readonly domains: readonly { readonly meanMhz: number; readonly changes: number; readonly workShare: number }[];
}

function cyclesOf({ residency }: DomainResult): number {
  return sum(residency, ({ hz, us }) => (hz / 1e6) * us);
}

/**
 * Adds each domain's work in the window to `workByCpu`, under its first CPU. It reads the two counters that it needs
 * from an alarm, because a step and a whole result for each slice would take longer than the simulation.
 */
function countWork({ platform: { clock, domains } }: System, workByCpu: Map<number, number>): void {
  for (const domain of domains) {
    const [firstCpu = 0] = domain.description.cpus;
    let atUs = FROM_US;
    let last: { cycles: number; busyUs: number } | undefined;
    const alarm = clock.alarm(() => {
      const cycles = cyclesOf(measureDomain(domain, domain.totals(), clock.nowNs));
      const busyUs = sum(domain.cpus, (cpu) => measureCpu(cpu, [], clock.nowNs).busyUs);
      const work = last ? (busyUs - last.busyUs) * ((cycles - last.cycles) / SLICE_US) : 0;
      workByCpu.set(firstCpu, (workByCpu.get(firstCpu) ?? 0) + work);
      last = { cycles, busyUs };
      atUs += SLICE_US;
      if (atUs <= TO_US) alarm.setLastAt(atUs * 1000);
    });
    alarm.setLastAt(atUs * 1000);
  }
}

export async function simulate(run: RecordedRun, board: Board, options: SimulationOptions): Promise<Outcome> {
  const workByCpu = new Map<number, number>();
  const hasClusters = run.domains.length > 1;
  const attach = hasClusters ? (system: System): void => countWork(system, workByCpu) : undefined;
  const { simulation } = await bootSimulation(board, { ...POLICIES[run.governor], ...options, attach });
  simulation.step(`${FROM_US}us`);
  const first = simulation.result();
  simulation.step(`${TO_US - FROM_US}us`);
  const last = simulation.result();
  const { violations, deadlines } = simulation.run();
  if (violations[0]) throw new Error(`${run.name}: ${violations[0].message}`);

  const works = run.domains.map(({ cpus: [cpu = 0], capacity }) => (workByCpu.get(cpu) ?? 0) * capacity);
  return {
    joules: last.energy.totalJoules - first.energy.totalJoules,
    missedJobs: deadlines.missed,
    domains: run.domains.map(({ cpus: [cpu = 0] }, index) => {
      const [before, after] = [first, last].map(({ domains }) => domains.find(({ cpus }) => cpus.includes(cpu)));
      if (!before || !after) throw new Error(`${run.name}: the board has no CPU ${cpu}`);
      return {
        meanMhz: (cyclesOf(after) - cyclesOf(before)) / (TO_US - FROM_US),
        changes: after.transitions - before.transitions,
        workShare: hasClusters ? (works[index] ?? 0) / sum(works) : 1,
      };
    }),
  };
}
