// Generated from the firmware by `npm run generate`. A negative result is an errno.

import type { Part } from "../../host/firmware/part.js";

export enum SstSetting {
  Level = 0,
  IsLocked = 1,
  IsBaseFrequencyOn = 2,
  IsTurboFrequencyOn = 3,
  SstSharing = 4,
  Excursions = 5,
  UncoreRatio = 6,
  UncoreMinimum = 7,
  UncoreMaximum = 8,
  ClassPriority = 9,
  ClassMinimum = 10,
  ClassMaximum = 11,
  CpuClass = 12,
  CpuEpb = 13,
}

export enum SstSharing {
  Off = 0,
  Proportional = 1,
  Ordered = 2,
}

export enum SstTrait {
  Cpus = 0,
  BaseRatio = 1,
  TdpMilliwatts = 2,
  TurboCounts = 3,
  TurboRatios = 4,
  UncoreLeast = 5,
  UncoreMost = 6,
  HighCpus = 7,
  HighBaseRatio = 8,
  LowBaseRatio = 9,
  HighTurboCounts = 10,
  HighTurboRatios = 11,
  ClipRatio = 12,
}

export interface SstEntries {
  /** This reads no register, so a thread may poll it. */
  sstOutcome(): number;
  /** Also turns BF and TF off. As in Linux, selecting the current level returns EINVAL. */
  sstSetLevel(index: number): number;
  sstLock(): number;
  /** Turning BF on replaces the classes with those that BF needs. Turning it off leaves the classes unchanged. */
  sstSetBaseFrequency(isOn: number): number;
  /** Replaces the classes, with the CPUs of `favoured` in the first. An empty mask turns TF off and keeps the classes. */
  sstSetTurboFrequency(favoured: bigint): number;
  sstSetSharing(sharing: SstSharing): number;
  /** Priority 0 is the highest. The two limits are ratios. */
  sstSetClass(clos: number, priority: number, minimum: number, maximum: number): number;
  sstAssociate(cpu: number, clos: number): number;
  sstClearExcursions(): number;
  /** As in Linux, a rate between two ratios is rounded down. */
  sstSetUncore(minKhz: number, maxKhz: number): number;
  sstSetEpb(cpu: number, bias: number): number;
  /** Reads a setting from the registers. `index` is the class or the CPU, for a setting that needs one. */
  sstRead(setting: SstSetting, index: number): number;
  /** A field of a `Level`, or 0 if there is no such level. An existing level always has CPUs. Reads no register. */
  sstDescribeLevel(index: number, trait: SstTrait): bigint;
}

export const SST_PART: Part<SstEntries> = { name: "sst", marker: "sstOutcome" };
