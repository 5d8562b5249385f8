// What a Speed Select part adds: each CPU's energy bias, and the uncore's frequency.

import { suggest } from "../../../host/common/suggest.js";
import { khzOf, parseUnsigned, readOnly, U32_MAX, withErrno } from "../../../host/console/sysfs/attributes.js";
import { anyBase, decimal, orWord } from "../../../host/console/sysfs/linux-parsers.js";
import { type Attribute, errnoError, type Folder, under } from "../../../host/console/sysfs/tree.js";
import type { SysfsExtension } from "../../../host/soc/extension.js";
import { CPPC_SYSFS } from "../../cppc/extension/sysfs.js";
import { EPB_NAMES, type SstControl, sstOf, type UncoreState } from "./control.js";

const MAX_BIAS = 15;

function biasFile(sst: SstControl, cpu: number): Attribute {
  return {
    summary: `0 (performance) to ${MAX_BIAS} (energy); it also takes ${[...EPB_NAMES.keys()].join(", ")}`,
    linux: { parse: orWord(anyBase) },
    read: () => sst.epbOf(cpu),
    write(text) {
      if (/^[a-z]/i.test(text) && !EPB_NAMES.has(text)) throw errnoError("EINVAL", suggest(text, EPB_NAMES.keys()));
      const bias = EPB_NAMES.get(text) ?? parseUnsigned(text, MAX_BIAS);
      return () => withErrno(() => sst.setEpb(cpu, bias));
    },
  };
}

function uncoreFolder(sst: SstControl): Folder {
  const rate = (key: keyof UncoreState, summary: string): Attribute =>
    readOnly(`kHz: ${summary}`, () => khzOf(sst.uncore()[key]));
  const limit = (key: "minHz" | "maxHz", summary: string): Attribute => ({
    ...rate(key, summary),
    linux: { parse: decimal },
    write(text) {
      const hz = 1000 * parseUnsigned(text, U32_MAX, "kHz");
      return () => withErrno(() => sst.setUncore({ [key]: hz }));
    },
  });
  const files: Folder = () => ({
    min_freq_khz: limit("minHz", "the uncore's minimum frequency"),
    max_freq_khz: limit("maxHz", "the uncore's maximum frequency"),
    initial_min_freq_khz: rate("minLimitHz", "the uncore's lowest supported frequency"),
    initial_max_freq_khz: rate("maxLimitHz", "the uncore's highest supported frequency"),
    current_freq_khz: rate("currentHz", "the uncore's current frequency"),
  });
  return () => ({ uncore00: files, package_00_die_00: files });
}

export const SST_SYSFS: SysfsExtension = {
  ...CPPC_SYSFS,
  sys: (machine) => ({ devices: under("system/cpu/intel_uncore_frequency", uncoreFolder(sstOf(machine))) }),
  cpu: (machine, cpu) => ({
    ...CPPC_SYSFS.cpu(machine, cpu),
    power: under("energy_perf_bias", biasFile(sstOf(machine), cpu)),
  }),
};
