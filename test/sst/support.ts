import { sstOf } from "../../boards/sst/extension/control.js";
import type { SstModel } from "../../boards/sst/model.js";
import { running } from "../socs/support.js";
import { MS } from "../support/machine.js";

/** A workload that keeps each of these CPUs busy at any rate. */
export const busy = (cpus = [0, 1, 2, 3, 4, 5, 6, 7]) =>
  `tasks: [${cpus.map((cpu) => `{ name: t${cpu}, cpu: ${cpu}, work: 1e6Gcycles }`)}]`;

export const budget = (watts: number) => `&sst { power-budget-milliwatt = <${watts * 1000}>; };`;

/** Boots the SST board with every CPU busy and requesting its highest allowed rate. */
export function start(options: Parameters<typeof running>[0] = {}) {
  const machine = running({ board: "sst", workload: busy(), policy: "performance", ...options });
  const settle = () => machine.run(machine.runner.lagNs + 3 * MS);
  return Object.assign(machine, {
    sst: sstOf(machine),
    model: machine.runner.applyAction((system) => system.model as SstModel),
    /** The hardware's current ratio for each online CPU. */
    ratios() {
      settle();
      return machine.online().map((cpu) => machine.hardware.rateOf(cpu) / 100e6);
    },
    /** The mean power over 100 ms, from the run's energy total. */
    milliwatts() {
      settle();
      const before = machine.result().energy.totalJoules;
      machine.run(100 * MS);
      return Math.round((machine.result().energy.totalJoules - before) * 10_000);
    },
  });
}
