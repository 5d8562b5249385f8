import type { Entries } from "../../../host/firmware/firmware.js";

/** What `sstRead` reads, in the firmware's order. */
export const SST_SETTINGS = [
  "level",
  "isLocked",
  "isBaseFrequencyOn",
  "isTurboFrequencyOn",
  "sharing",
  "excursions",
  "uncoreRatio",
  "uncoreMinimum",
  "uncoreMaximum",
  "classPriority",
  "classMinimum",
  "classMaximum",
  "cpuClass",
  "cpuEpb",
] as const;

/** The properties that `sstDescribeLevel` returns, in the firmware's order. */
export const SST_TRAITS = [
  "cpus",
  "baseRatio",
  "tdpMilliwatts",
  "turboCounts",
  "turboRatios",
  "uncoreLeast",
  "uncoreMost",
  "highCpus",
  "highBaseRatio",
  "lowBaseRatio",
  "highTurboCounts",
  "highTurboRatios",
  "clipRatio",
] as const;

/** The SST image's exports, in addition to those of CPPC and hotplug: assembly/drivers/sst/api.ts. */
export interface SstEntries extends Entries {
  sstOutcome(): number;
  sstSetLevel(level: number): number;
  sstLock(): number;
  sstSetBaseFrequency(isOn: number): number;
  sstSetTurboFrequency(favoured: bigint): number;
  sstSetSharing(sharing: number): number;
  sstSetClass(clos: number, priority: number, minimum: number, maximum: number): number;
  sstAssociate(cpu: number, clos: number): number;
  sstClearExcursions(): number;
  sstSetUncore(minKhz: number, maxKhz: number): number;
  sstSetEpb(cpu: number, bias: number): number;
  sstRead(setting: number, index: number): number;
  sstDescribeLevel(level: number, trait: number): bigint;
}
