// Where a run's energy went, and what woke its CPUs.

import { sum } from "../common/sum.js";
import { formatCpus } from "../common/text.js";
import { significant } from "../common/units.js";
import { OFFLINE, POLL } from "../sim/cpu.js";
import type { DomainTotals } from "../sim/frequency-domain.js";
import type { SimulatedBoard } from "../sim/os/simulated-board.js";
import type { EnergyPart, WakeUps } from "./result.js";

const NS_PER_S = 1e9;

/** Splits the CPUs' energy into parts that add up to it. `totals` has an entry for each frequency domain. */
export function cpuEnergyParts({ platform, os }: SimulatedBoard, totals: readonly DomainTotals[]): EnergyPart[] {
  const uncounted = new Map(os.cores.map((core) => core.uncountedEnergy()).filter((entry) => entry !== undefined));
  const tasks = os.tasks.all.map(
    (task) => [task.plan.name, (task.energy + (uncounted.get(task) ?? 0)) / NS_PER_S] as const,
  );
  const idle = new Map<string, number>();
  for (const cpu of platform.cpus) {
    for (const state of [...cpu.idleStates, POLL]) {
      idle.set(state.name, (idle.get(state.name) ?? 0) + cpu.idleTotals(state).energy / NS_PER_S);
    }
  }
  const busyJoules = sum(totals, ({ runningJoules }) => runningJoules) - (idle.get(POLL.name) ?? 0);
  const clusters = platform.domains.flatMap(({ description, hasSharedPower }, index) =>
    hasSharedPower ? [part("cluster", formatCpus(description.cpus), totals[index]?.sharedJoules ?? 0)] : [],
  );
  return [
    ...tasks.map(([name, joules]) => part("task", name, joules)),
    part("firmware", "firmware", busyJoules - sum(tasks, ([, joules]) => joules)),
    part(
      "transition",
      "transitions",
      sum(totals, ({ transitionJoules }) => transitionJoules),
    ),
    ...[...idle].map(([name, joules]) => part("idle", name, joules)),
    ...clusters,
    ...platform.domains.flatMap(({ onChipLoads }) =>
      onChipLoads.map((load) => part("device", load.name, load.joules())),
    ),
  ];
}

/** The energy outside the SoC. With `cpuEnergyParts`, it adds up to the total. */
export function externalEnergyParts(
  { platform: { supply } }: SimulatedBoard,
  totals: readonly DomainTotals[],
): EnergyPart[] {
  const socJoules = sum(totals, (domain) => domain.runningJoules + domain.idleJoules + domain.transitionJoules);
  return [
    ...supply.devices.map((device) => part("device", device.description.name, device.joules())),
    ...(supply.constantWatts > 0 ? [part("constant", "constant load", supply.constantJoules())] : []),
    ...(supply.efficiency < 1 ? [part("supply", "supply loss", supply.lostJoules(socJoules))] : []),
  ];
}

/** The counts add up to the CPUs' idle entries: the last row has the idle times that the end of the run cut short. */
export function measureWakeUps({ platform, os }: SimulatedBoard): WakeUps[] {
  const causes = [...os.tasks.all.map(({ wakeCause }) => wakeCause), ...os.wakeCauses.all];
  const stillAsleep = platform.cpus.filter((cpu) => cpu.staysAsleep && !cpu.isIn(OFFLINE)).length;
  return [
    ...causes.map(({ name, kind, count, energy }) => ({ cause: name, kind, count, joules: energy / NS_PER_S })),
    { cause: "end of the run", kind: "end", count: stillAsleep, joules: 0 },
  ];
}

function part(kind: EnergyPart["kind"], name: string, joules: number): EnergyPart {
  return { kind, name, joules };
}

/** Rounds a part or a cause of wake-ups for a result. A difference of two sums can come out just below 0. */
export function withRoundedJoules<Row extends { readonly joules: number }>(row: Row): Row {
  return { ...row, joules: significant(Math.max(0, row.joules), 9) };
}
