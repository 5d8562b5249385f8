import { tunableFile } from "../../../host/console/sysfs/attributes.js";
import { numericSwitch } from "../../../host/console/sysfs/linux-parsers.js";
import { under } from "../../../host/console/sysfs/tree.js";
import { commonTunable } from "../../../host/machine/frequency.js";
import type { SysfsExtension } from "../../../host/soc/extension.js";

export const OFF_MODE_TUNABLE = "enable_off_mode";
export const OFF_MODE_PATH = "/sys/kernel/debug/pm_debug/enable_off_mode";

export const OMAP3_SYSFS: SysfsExtension = {
  sys(machine) {
    const file = tunableFile(machine, machine.domains, commonTunable(machine.catalog, OFF_MODE_TUNABLE));
    return { kernel: under("debug/pm_debug/enable_off_mode", { ...file, linux: { parse: numericSwitch } }) };
  },
};
