import type { SocExtension } from "../../../host/soc/extension.js";
import { CPPC_COMMAND } from "./command.js";
import { CPPC_PSTATES } from "./pstates.js";
import { cppcStressCommands } from "./stress.js";
import { CPPC_SYSFS } from "./sysfs.js";
import { explainCppcFrequency } from "./why.js";

export const CPPC_EXTENSION: SocExtension = {
  commands: [CPPC_COMMAND],
  sysfs: CPPC_SYSFS,
  pstates: CPPC_PSTATES,
  explainFrequency: explainCppcFrequency,
  hasIdleCounters: true,
  stressCommands: ({ cpus }) => ({ late: cppcStressCommands(cpus.length) }),
};
