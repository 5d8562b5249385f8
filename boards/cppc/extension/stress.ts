import type { Rng } from "../../../host/common/rng.js";
import type { CommandGenerator } from "../../../host/soc/stress-commands.js";

const RATE_FILES = ["scaling_min_freq", "scaling_max_freq", "scaling_setspeed"];

export function cppcStressCommands(cpuCount: number): CommandGenerator[] {
  const file = (rng: Rng, name: string): string => `cpu${rng.integer(0, cpuCount - 1)}/cpufreq/${name}`;
  return [
    (rng) => `cppc ${rng.integer(0, cpuCount - 1)}`,
    (rng) => `echo ${rng.integer(0, 1)} > cpufreq/boost`,
    (rng) => `echo ${rng.integer(0, 1)} > ${file(rng, "auto_select")}`,
    // The common commands name only the p-states' rates.
    (rng) => `echo ${rng.integer(300_000, 3_100_000)} > ${file(rng, rng.pick(RATE_FILES))}`,
    (rng) => `echo ${rng.integer(0, 255)} > ${file(rng, "energy_performance_preference_val")}`,
  ];
}
