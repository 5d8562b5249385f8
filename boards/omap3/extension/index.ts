import type { SocExtension } from "../../../host/soc/extension.js";
import { MODULES } from "../modules/table.js";
import { createControls } from "./controls.js";
import { omapOf } from "./description.js";
import { DEVICE_COMMANDS, OMAP3_DEVICES } from "./device-commands.js";
import { OFF_MODE_PATH, OFF_MODE_TUNABLE, OMAP3_SYSFS } from "./off-mode.js";
import { OMAP3_OPERATING_POINTS, rejectedPointOrigin } from "./operating-points.js";
import { OMAP3_QOS } from "./qos.js";
import { omapStressCommands } from "./stress.js";
import { OMAP3_WHY } from "./why.js";

export const OMAP3_EXTENSION: SocExtension = {
  createControls,
  commands: DEVICE_COMMANDS,
  sysfs: OMAP3_SYSFS,
  qos: OMAP3_QOS,
  operatingPoints: OMAP3_OPERATING_POINTS,
  devices: OMAP3_DEVICES,
  why: OMAP3_WHY,
  tunableFiles: { [OFF_MODE_TUNABLE]: OFF_MODE_PATH },
  idleTunables: [OFF_MODE_TUNABLE],
  stressCommands: (board) => ({ early: omapStressCommands(board) }),
  bootErrorOrigin: rejectedPointOrigin,
  failedProbeRemedy(board, base) {
    const module = MODULES.find(({ block }) => block?.base === base);
    if (!module || omapOf(board).record.modules.some((each) => each.base === base)) return undefined;
    return `enable the module ${module.name}: include <ti/omap3-modules.dtsi>, and set status = "okay" in its node there`;
  },
};
