import type { SocExtension } from "../../../host/soc/extension.js";
import { CPPC_COMMAND } from "../../cppc/extension/command.js";
import { CPPC_PSTATES } from "../../cppc/extension/pstates.js";
import { cppcStressCommands } from "../../cppc/extension/stress.js";
import { explainCppcFrequency } from "../../cppc/extension/why.js";
import { SST_CONFIG } from "./config-command.js";
import { SstControl } from "./control.js";
import { SST_INFO } from "./info-command.js";
import { SST_STRESS_COMMANDS } from "./stress.js";
import { SST_SYSFS } from "./sysfs.js";

/** An SST part is also a CPPC part, so this includes all that CPPC adds. */
export const SST_EXTENSION: SocExtension = {
  createControls: ({ firmware, runner }) => new SstControl(firmware, runner),
  commands: [CPPC_COMMAND, SST_INFO, SST_CONFIG],
  linuxHints: { "intel-speed-select": "use sst info, or sst config" },
  sysfs: SST_SYSFS,
  pstates: CPPC_PSTATES,
  explainFrequency: explainCppcFrequency,
  hasIdleCounters: true,
  hotplug: {
    offlineReason: "the profile",
    explainOffline: (cpu) => [`the performance profile disables CPU ${cpu}`, "change it with sst config --level"],
  },
  stressCommands: ({ cpus }) => ({ late: [...cppcStressCommands(cpus.length), ...SST_STRESS_COMMANDS] }),
};
