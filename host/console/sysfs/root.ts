// The layout of the sysfs tree. These files are the only definition of the attributes: `pstates` and the docs use it.

import { capacityOf } from "../../board/board.js";
import { commonTunable } from "../../machine/frequency.js";
import { sstOf } from "../../machine/sst.js";
import { readOnly, tunableFile } from "./attributes.js";
import { acpiCppcFolder } from "./cppc.js";
import { cpufreqFolder, policyFolder, type View } from "./cpufreq.js";
import { acpiDevicesFolder, cpuidleFolder, resumeLatencyFile } from "./idle.js";
import { cpuListFiles, cpuoffFolder, onlineFile } from "./online.js";
import { biasFile, uncoreFolder } from "./sst.js";
import { thermalFolder } from "./thermal.js";
import { type Entry, type Folder, numbered } from "./tree.js";

/** Nests `inner` under `path`, in folders that hold nothing else. */
function under(path: string, inner: Entry | false | undefined): Entry | false | undefined {
  return inner && path.split("/").reduceRight<Entry>((entry, name) => () => ({ [name]: entry }), inner);
}

function cpuFolder(view: View, cpu: number): Folder {
  const { machine } = view;
  const { board } = machine.setup;
  return () => {
    const domain = machine.domains[board.cpus[cpu]?.domain ?? 0];
    const sst = sstOf(machine);
    return {
      cpufreq: domain && policyFolder(view, domain),
      cpuidle: cpuidleFolder(machine, cpu),
      acpi_cppc: board.cppc && acpiCppcFolder(machine, cpu),
      online: onlineFile(machine, cpu),
      cpu_capacity: readOnly("its work at top speed, where the board's fastest does 1024", () =>
        capacityOf(board, cpu),
      ),
      power: () => ({
        pm_qos_resume_latency_us: resumeLatencyFile(machine, cpu),
        energy_perf_bias: sst && biasFile(sst, cpu),
      }),
    };
  };
}

export function sysfsOf(view: View): Folder {
  const { machine } = view;
  const { board } = machine.setup;
  const sst = sstOf(machine);
  const cpus: Folder = () => ({
    ...numbered("cpu", board.cpus, (_, cpu) => cpuFolder(view, cpu)),
    ...cpuListFiles(machine),
    cpufreq: cpufreqFolder(view),
    cpuidle: under(
      "current_governor",
      readOnly("what chooses among the idle states", () => "menu"),
    ),
    intel_uncore_frequency: sst && uncoreFolder(sst),
  });
  const offMode = commonTunable(machine.catalog, "enable_off_mode");
  return () => ({
    sys: () => ({
      devices: under("system/cpu", cpus),
      class: under("thermal", thermalFolder(machine)),
      bus: under("acpi/devices", acpiDevicesFolder(machine)),
      module: under("bcm_cpuoff", cpuoffFolder(machine)),
      kernel: board.omap && under("debug/pm_debug/enable_off_mode", tunableFile(machine, machine.domains, offMode)),
    }),
  });
}
