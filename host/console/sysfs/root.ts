// The layout of the sysfs tree. These files are the only definition of the attributes: `pstates` and the docs use it.

import { capacityOf } from "../../board/board.js";
import { linuxCapacityOf } from "../../board/energy-model.js";
import { readOnly } from "./attributes.js";
import { latencyDevice } from "./cpu-dma-latency.js";
import { cpufreqFolder, policyFolder } from "./cpufreq.js";
import type { SysfsView } from "./governors.js";
import { acpiDevicesFolder, cpuidleFolder, resumeLatencyFile } from "./idle.js";
import { cpuListFiles, cpuoffFolder, onlineFile } from "./online.js";
import { thermalFolder } from "./thermal.js";
import { type Folder, merged, numbered, under } from "./tree.js";

function cpuFolder(view: SysfsView, cpu: number): Folder {
  const { machine } = view;
  const { board, soc } = machine.setup;
  return () => {
    const domain = machine.domains[board.cpus[cpu]?.domain ?? 0];
    const common = {
      cpufreq: domain && policyFolder(view, domain),
      cpuidle: cpuidleFolder(machine, cpu),
      online: onlineFile(machine, cpu),
      cpu_capacity: readOnly("the CPU's performance at top speed; the board's fastest CPU has 1024", () =>
        (machine.os.name === "linux" ? linuxCapacityOf : capacityOf)(board, cpu),
      ),
      power: () => ({ pm_qos_resume_latency_us: resumeLatencyFile(machine, cpu) }),
    };
    return merged(common, soc.extension?.sysfs?.cpu?.(machine, cpu));
  };
}

export function sysfsOf(view: SysfsView): Folder {
  const { machine } = view;
  const { board, soc } = machine.setup;
  const cpus: Folder = () => ({
    ...numbered("cpu", board.cpus, (_, cpu) => cpuFolder(view, cpu)),
    ...cpuListFiles(machine),
    cpufreq: cpufreqFolder(view),
    cpuidle: under(
      "current_governor",
      readOnly("the cpuidle governor", () => "menu"),
    ),
  });
  const common: Folder = () => ({
    devices: under("system/cpu", cpus),
    class: under("thermal", thermalFolder(machine)),
    bus: under("acpi/devices", acpiDevicesFolder(machine)),
    module: under("bcm_cpuoff", cpuoffFolder(machine)),
  });
  return () => ({
    dev: under("cpu_dma_latency", latencyDevice(machine)),
    sys: () => merged(common(), soc.extension?.sysfs?.sys?.(machine)),
  });
}
