// The properties that pepc reads through CPPC.

import { onOrOff, type Property } from "../../../host/console/pstates/properties.js";
import type { PstatesExtension } from "../../../host/soc/extension.js";
import { hzOf } from "../description.js";
import { cppcCpuOf } from "./sysfs.js";

/** A frequency that a file of acpi_cppc holds as a performance level. */
const perfProperty = (name: string, label: string, file: string): Property => ({
  name,
  label,
  mechanism: "cppc",
  path: `cpuN/acpi_cppc/${file}`,
  isFrequency: true,
  convert: (text, machine, cpu) => hzOf(cppcCpuOf(machine, cpu).capabilities, Number(text)),
});

export const CPPC_PSTATES: PstatesExtension = {
  mechanisms: { cppc: "ACPI Collaborative Processor Performance Control (CPPC)" },
  properties: [
    perfProperty("max-eff-freq", "Max. CPU efficiency frequency", "lowest_nonlinear_perf"),
    perfProperty("max-turbo-freq", "Max. CPU turbo frequency", "highest_perf"),
    {
      name: "hwp",
      label: "Hardware power management",
      mechanism: "cppc",
      path: "cpuN/cpufreq/auto_select",
      convert: onOrOff,
    },
  ],
};
