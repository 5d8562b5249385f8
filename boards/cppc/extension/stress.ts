import type { Rng } from "../../../host/common/rng.js";
import type { CommandGenerator } from "../../../host/soc/stress-commands.js";

export function cppcStressCommands(cpuCount: number): CommandGenerator[] {
  const file = (rng: Rng, name: string): string => `cpu${rng.integer(0, cpuCount - 1)}/cpufreq/${name}`;
  return [
    (rng) => `cppc ${rng.integer(0, cpuCount - 1)}`,
    (rng) => `echo ${rng.integer(0, 1)} > cpufreq/boost`,
    (rng) => `echo ${rng.integer(0, 1)} > ${file(rng, "auto_select")}`,
    (rng) => `echo ${rng.integer(0, 255)} > ${file(rng, "energy_performance_preference_val")}`,
  ];
}
