import { formatHz } from "../../../host/common/units.js";
import { ExactRate } from "../../../host/firmware/abi.js";
import { commonTunable, type FrequencyControl } from "../../../host/machine/frequency.js";
import type { Machine } from "../../../host/machine/machine.js";
import { cppcCpuOf } from "./sysfs.js";

/** Says why the platform may deliver another rate than the domain requests. */
export function explainCppcFrequency(machine: Machine, domain: FrequencyControl): string[] {
  const cpuOf = ({ cpus }: FrequencyControl) => cppcCpuOf(machine, cpus[0] ?? 0);
  const { values, registers, clockKey } = cpuOf(domain);
  const isAutonomous =
    domain.valueOf(commonTunable(machine.catalog, "auto_select")) !== 0 ||
    (!!values["auto-select"] && !registers["auto-select"]);
  if (isAutonomous) {
    const minHz = registers["minimum-perf"] && domain.exactHz(ExactRate.MinBound);
    const maxHz = registers["maximum-perf"] && domain.exactHz(ExactRate.MaxBound);
    const bounds = minHz && maxHz ? `, between ${formatHz(minHz)} and ${formatHz(maxHz)}` : "";
    return [`auto_select is on, so the platform selects the rate${bounds}`];
  }
  const [highest] = machine.domains
    .filter((other) => cpuOf(other).clockKey === clockKey && other.currentHz > domain.currentHz)
    .sort((a, b) => b.currentHz - a.currentHz);
  return highest ? [`CPU ${highest.cpus[0]} shares the clock, and requests ${formatHz(highest.currentHz)}`] : [];
}
