// The public calls of Speed Select. One ratio step is 100 MHz. A rejected call changes nothing, and logs why.
//
// A change of level, lock, BF or TF takes milliseconds. The call returns EINPROGRESS, and `sstOutcome` gives the result
// later. Until then, those four calls and `sstSetSharing` return EBUSY.

import { domainOfCpu } from "../../cpu_freq/subsystem";
import { Errno, logError } from "../../driver";
import { CLASSES, LOWEST_PRIORITY, MAXIMUM, MINIMUM, NO_MAXIMUM, PRIORITY, SstSharing } from "./core_power";
import { coreRegisters } from "./cores";
import { die } from "./probe";
import { BF, LEVEL, LOCK, TF } from "./profiles";
import { hasCpu, KHZ_PER_RATIO } from "./tpmi";

const MAX_EPB: u32 = 15;

function isCpu(cpu: i32): bool {
  return u32(cpu) < u32(coreRegisters.length);
}

/** `format` has one number, and then the errno. */
function reject(error: Errno, format: string, value: u32): Errno {
  logError(format, value, error);
  return error;
}

function currentLevel(): u32 {
  return LEVEL.extract(die().profiles.status);
}

function rejectAsBusy(): Errno {
  return reject(Errno.EBUSY, "sst: an earlier change to level %u has not finished (%e)", currentLevel());
}

function sharingFailed(): Errno {
  return reject(Errno.EIO, "sst: the chip rejected a change of core power at level %u (%e)", currentLevel());
}

/** This reads no register, so a thread may poll it. */
export function sstOutcome(): Errno {
  return die().profiles.outcome;
}

/** Also turns BF and TF off. As in Linux, selecting the current level returns EINVAL. */
export function sstSetLevel(index: u32): Errno {
  const profiles = die().profiles;
  const level = profiles.levelAt(index);
  // CPU 0 cannot go down.
  if (level === null || !level.isAllowed || !hasCpu(level.cpus, 0)) {
    return reject(Errno.EINVAL, "sst: level %u may not be switched to (%e)", index);
  }
  if (!profiles.isReady()) return rejectAsBusy();
  if (index === currentLevel()) return reject(Errno.EINVAL, "sst: level %u is in force already (%e)", index);
  if (LOCK.extract(profiles.status))
    return reject(Errno.EPERM, "sst: level %u is locked until reset (%e)", currentLevel());
  return profiles.change(LEVEL, index);
}

export function sstLock(): Errno {
  return die().profiles.isReady() ? die().profiles.change(LOCK, 1) : rejectAsBusy();
}

/** Turning BF on replaces the classes with those that BF needs. Turning it off leaves the classes unchanged. */
export function sstSetBaseFrequency(isOn: bool): Errno {
  const profiles = die().profiles;
  if (!profiles.isReady()) return rejectAsBusy();
  if (!isOn) return profiles.change(BF, 0);
  const level = profiles.current;
  if (!level.hasBaseFrequency) return reject(Errno.EOPNOTSUPP, "sst: level %u has no base-freq (%e)", currentLevel());
  if (!die().corePower.prioritizeCpus(level.highCpus, level.highBaseRatio, level.lowBaseRatio)) return sharingFailed();
  return profiles.change(BF, 1);
}

/** Replaces the classes, with the CPUs of `favoured` in the first. An empty mask turns TF off and keeps the classes. */
export function sstSetTurboFrequency(favoured: u64): Errno {
  const profiles = die().profiles;
  if (!profiles.isReady()) return rejectAsBusy();
  if (favoured === 0) return profiles.change(TF, 0);
  const level = profiles.current;
  if (!level.hasTurboFrequency) return reject(Errno.EOPNOTSUPP, "sst: level %u has no turbo-freq (%e)", currentLevel());
  const excludedCpus = favoured & ~level.cpus;
  if (excludedCpus) return reject(Errno.EINVAL, "sst: the level leaves CPU %u out (%e)", u32(ctz(excludedCpus)));
  for (let cpu = 0; cpu < coreRegisters.length; cpu++) {
    if (!hasCpu(favoured, cpu) || domainOfCpu(cpu).isBoosted) continue;
    return reject(Errno.EINVAL, "sst: turbo-freq needs boost, which is off on CPU %u (%e)", cpu);
  }
  return die().corePower.prioritizeCpus(favoured, 0, 0) ? profiles.change(TF, 1) : sharingFailed();
}

export function sstSetSharing(sharing: SstSharing): Errno {
  const profiles = die().profiles;
  if (u32(sharing) > u32(SstSharing.Ordered)) return Errno.EINVAL;
  if (!profiles.isReady()) return rejectAsBusy();
  if (sharing === SstSharing.Off && (BF.extract(profiles.status) || TF.extract(profiles.status))) {
    return reject(
      Errno.EBUSY,
      "sst: level %u has base-freq or turbo-freq on, which need core power (%e)",
      currentLevel(),
    );
  }
  return die().corePower.setSharing(sharing) ? Errno.OK : sharingFailed();
}

/** Priority 0 is the highest. The two limits are ratios. */
export function sstSetClass(clos: u32, priority: u32, minimum: u32, maximum: u32): Errno {
  if (clos >= CLASSES || priority > LOWEST_PRIORITY || maximum > NO_MAXIMUM) return Errno.EINVAL;
  if (minimum > maximum)
    return reject(Errno.EINVAL, "sst: class %u would have its minimum above its maximum (%e)", clos);
  die().corePower.configure(clos, priority, minimum, maximum);
  return Errno.OK;
}

export function sstAssociate(cpu: i32, clos: u32): Errno {
  if (!isCpu(cpu) || clos >= CLASSES) return Errno.EINVAL;
  die().corePower.associate(cpu, clos);
  return Errno.OK;
}

export function sstClearExcursions(): Errno {
  die().corePower.clearExcursions();
  return Errno.OK;
}

/** As in Linux, a rate between two ratios is rounded down. */
export function sstSetUncore(minKhz: u32, maxKhz: u32): Errno {
  const level = die().profiles.current;
  const minimum = minKhz / KHZ_PER_RATIO;
  const maximum = maxKhz / KHZ_PER_RATIO;
  if (min(minimum, maximum) < level.uncoreMinRatio || max(minimum, maximum) > level.uncoreMaxRatio) {
    const format = "sst: the uncore runs at %k to %k (%e)";
    logError(format, level.uncoreMinRatio * KHZ_PER_RATIO, level.uncoreMaxRatio * KHZ_PER_RATIO, Errno.EINVAL);
    return Errno.EINVAL;
  }
  if (minimum > maximum) return reject(Errno.EINVAL, "sst: an uncore minimum of %k is above the maximum (%e)", minKhz);
  die().uncore.setLimits(minimum, maximum);
  return Errno.OK;
}

export function sstSetEpb(cpu: i32, bias: u32): Errno {
  if (!isCpu(cpu)) return reject(Errno.EINVAL, "sst: there is no CPU %u (%e)", cpu);
  if (bias > MAX_EPB) return reject(Errno.EINVAL, "sst: EPB is 0 to 15, and cannot be %u (%e)", bias);
  coreRegisters[cpu].EPB.writeAlone(bias);
  return Errno.OK;
}

enum SstSetting {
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

/** Reads a setting from the registers. `index` is the class or the CPU, for a setting that needs one. */
export function sstRead(setting: SstSetting, index: u32): i32 {
  const profiles = die().profiles;
  const corePower = die().corePower;
  if (setting >= SstSetting.CpuClass ? !isCpu(index) : index >= CLASSES) return Errno.EINVAL;
  if (setting === SstSetting.Level) return currentLevel();
  if (setting === SstSetting.IsLocked) return LOCK.extract(profiles.status);
  if (setting === SstSetting.IsBaseFrequencyOn) return BF.extract(profiles.status);
  if (setting === SstSetting.IsTurboFrequencyOn) return TF.extract(profiles.status);
  if (setting === SstSetting.SstSharing) return corePower.sharing;
  if (setting === SstSetting.Excursions) return corePower.excursions;
  if (setting === SstSetting.UncoreRatio) return die().uncore.ratio;
  if (setting === SstSetting.UncoreMinimum) return die().uncore.minimum;
  if (setting === SstSetting.UncoreMaximum) return die().uncore.maximum;
  if (setting === SstSetting.ClassPriority) return PRIORITY.extract(corePower.configOf(index));
  if (setting === SstSetting.ClassMinimum) return MINIMUM.extract(corePower.configOf(index));
  if (setting === SstSetting.ClassMaximum) return MAXIMUM.extract(corePower.configOf(index));
  if (setting === SstSetting.CpuClass) return corePower.classOf(index);
  return setting === SstSetting.CpuEpb ? coreRegisters[index].EPB.read() : Errno.EINVAL;
}

enum SstTrait {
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

/** A field of a `Level`, or 0 if there is no such level. An existing level always has CPUs. Reads no register. */
export function sstDescribeLevel(index: u32, trait: SstTrait): u64 {
  const level = die().profiles.levelAt(index);
  if (level === null) return 0;
  if (trait === SstTrait.Cpus) return level.cpus;
  if (trait === SstTrait.BaseRatio) return level.baseRatio;
  if (trait === SstTrait.TdpMilliwatts) return level.tdpMilliwatts;
  if (trait === SstTrait.TurboCounts) return level.turboCounts;
  if (trait === SstTrait.TurboRatios) return level.turboRatios;
  if (trait === SstTrait.UncoreLeast) return level.uncoreMinRatio;
  if (trait === SstTrait.UncoreMost) return level.uncoreMaxRatio;
  if (trait === SstTrait.HighCpus) return level.highCpus;
  if (trait === SstTrait.HighBaseRatio) return level.highBaseRatio;
  if (trait === SstTrait.LowBaseRatio) return level.lowBaseRatio;
  if (trait === SstTrait.HighTurboCounts) return level.highTurboCounts;
  if (trait === SstTrait.HighTurboRatios) return level.highTurboRatios;
  return trait === SstTrait.ClipRatio ? level.clipRatio : 0;
}
