// The files that Linux adds on a CPPC machine. Each read makes the firmware read a register, and takes simulated time.

import { checkErrno, khzOf, readOnly, tunableFile, UNSUPPORTED } from "../../../host/console/sysfs/attributes.js";
import { anyBase } from "../../../host/console/sysfs/linux-parsers.js";
import type { Attribute, Folder } from "../../../host/console/sysfs/tree.js";
import { Errno } from "../../../host/firmware/abi.js";
import { getPart } from "../../../host/firmware/part.js";
import { commonTunable, type FrequencyControl } from "../../../host/machine/frequency.js";
import type { Machine } from "../../../host/machine/machine.js";
import type { SysfsExtension } from "../../../host/soc/extension.js";
import { CPPC_PART, CppcEntry } from "../abi.js";
import { type CppcCpu, type CppcDescription, ENTRY_NAMES, type EntryName, hzOf } from "../description.js";

function readEntry(machine: Machine, cpu: number, name: EntryName): number | typeof UNSUPPORTED {
  const result = machine.firmware.call((entries) =>
    getPart(entries, CPPC_PART).cppcRead(cpu, ENTRY_NAMES.toValue(name)),
  );
  return result === Errno.EOPNOTSUPP ? UNSUPPORTED : checkErrno(machine, result);
}

function readCounters(machine: Machine, cpu: number): string {
  let counts: bigint[] = [];
  const errno = machine.firmware.call((entries) => {
    const counters = [CppcEntry.ReferenceCounter, CppcEntry.DeliveredCounter];
    counts = counters.map((counter) => getPart(entries, CPPC_PART).cppcCounter(cpu, counter));
    return Number(counts.find((count) => count < 0n) ?? 0);
  });
  checkErrno(machine, errno);
  return `ref:${counts[0]} del:${counts[1]}`;
}

const cppcCpusOf = ({ setup }: Machine): readonly CppcCpu[] => (setup.board.config as CppcDescription).cpus;

export const cppcCpuOf = (machine: Machine, cpu: number): CppcCpu => cppcCpusOf(machine)[cpu] as CppcCpu;

function acpiCppcFolder(machine: Machine, cpu: number): Folder {
  const entry = (name: EntryName, summary: string): Attribute => readOnly(summary, () => readEntry(machine, cpu, name));
  return () => ({
    highest_perf: entry("highest-perf", "the highest performance level"),
    nominal_perf: entry("nominal-perf", "the highest sustained performance level"),
    guaranteed_perf: entry("guaranteed-perf", "the performance level that can be sustained now"),
    lowest_nonlinear_perf: entry("lowest-nonlinear-perf", "the level below which running slower saves little energy"),
    lowest_perf: entry("lowest-perf", "the lowest performance level"),
    reference_perf: entry("reference-perf", "the performance level at which the reference counter counts"),
    lowest_freq: entry("lowest-freq", "MHz at the lowest perf"),
    nominal_freq: entry("nominal-freq", "MHz at the nominal perf"),
    wraparound_time: entry("wraparound-time", "the shortest time, in seconds, in which a counter can wrap"),
    feedback_ctrs: readOnly("the reference and the delivered counter", () => readCounters(machine, cpu)),
  });
}

function cppcPolicyFiles(machine: Machine, domain: FrequencyControl): Record<string, Attribute> {
  const [cpu = 0] = domain.cpus;
  const setting = (tunable: string, name: EntryName): Attribute => ({
    ...tunableFile(machine, [domain], commonTunable(machine.catalog, tunable)),
    read: () => readEntry(machine, cpu, name),
  });
  const preference = setting("energy_performance_preference_val", "energy-perf");
  const { presets } = commonTunable(machine.catalog, "energy_performance_preference_val");
  return {
    scaling_driver: readOnly("the driver's name", () => "cppc_cpufreq"),
    freqdomain_cpus: readOnly("the CPUs that share this policy's clock", () =>
      cppcCpusOf(machine)
        .flatMap(({ clockKey }, other) => (clockKey === cppcCpuOf(machine, cpu).clockKey ? [other] : []))
        .join(" "),
    ),
    base_frequency: readOnly("kHz at the nominal perf", () =>
      khzOf(hzOf(cppcCpuOf(machine, cpu).capabilities, Number(readEntry(machine, cpu, "nominal-perf")))),
    ),
    auto_select: setting("auto_select", "auto-select"),
    auto_act_window: { ...setting("auto_act_window", "auto-act-window"), linux: { parse: anyBase } },
    energy_performance_preference_val: { ...preference, linux: { parse: anyBase } },
    energy_performance_preference: {
      ...preference,
      summary: "the energy preference, by name where it has one",
      read() {
        const value = readEntry(machine, cpu, "energy-perf");
        return presets.find((preset) => preset.value === value)?.name ?? value;
      },
    },
    energy_performance_available_preferences: readOnly("the names of energy preferences", () =>
      presets.map(({ name }) => `${name} `).join(""),
    ),
  };
}

export const CPPC_SYSFS = {
  cpu: (machine, cpu) => ({ acpi_cppc: acpiCppcFolder(machine, cpu) }),
  policy: cppcPolicyFiles,
} satisfies SysfsExtension;
