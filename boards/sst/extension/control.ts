import { InputError } from "../../../host/common/diagnostic.js";
import { Errno } from "../../../host/firmware/abi.js";
import { EnumNames, type NameIn } from "../../../host/firmware/enum-names.js";
import { errnoName } from "../../../host/firmware/firmware.js";
import { getPart } from "../../../host/firmware/part.js";
import type { FirmwareAccess } from "../../../host/machine/firmware-access.js";
import type { Machine } from "../../../host/machine/machine.js";
import type { Runner } from "../../../host/machine/runner.js";
import { SST_PART, type SstEntries, SstSetting, SstSharing, SstTrait } from "../abi.js";

export const RATIO_HZ = 100e6;
export const CLASS_COUNT = 4;
/** The maximum of a class that has no upper limit. */
export const NO_MAXIMUM_HZ = 255 * RATIO_HZ;

export const SHARINGS = new EnumNames(SstSharing, { Off: "off", Proportional: "proportional", Ordered: "ordered" });
export type Sharing = NameIn<typeof SHARINGS>;

/** Linux's names for values of the energy-performance bias. */
export const EPB_NAMES: ReadonlyMap<string, number> = new Map([
  ["performance", 0],
  ["balance-performance", 4],
  ["normal", 6],
  ["balance-power", 8],
  ["power", 15],
]);

const MAX_LEVELS = 5;
const BUCKETS = 8;
/** The interval at which a waiting caller polls for the outcome of a change. */
const POLL_INTERVAL_NS = 250_000;

/** Up to this many busy cores may run at this rate. */
export interface TurboBucket {
  readonly cores: number;
  readonly hz: number;
}

export interface SstLevel {
  readonly index: number;
  readonly cpus: readonly number[];
  readonly baseHz: number;
  readonly tdpWatts: number;
  readonly turbo: readonly TurboBucket[];
  readonly baseFrequency:
    | { readonly cpus: readonly number[]; readonly highHz: number; readonly lowHz: number }
    | undefined;
  readonly turboFrequency: { readonly turbo: readonly TurboBucket[]; readonly clipHz: number } | undefined;
}

export interface SstState {
  readonly level: number;
  readonly isLocked: boolean;
  readonly isBaseFrequencyOn: boolean;
  readonly isTurboFrequencyOn: boolean;
  readonly sharing: Sharing;
}

export interface ClassSettings {
  /** 0 is the highest, and 15 the lowest. */
  readonly priority: number;
  readonly minHz: number;
  readonly maxHz: number;
}

export interface ServiceClass extends ClassSettings {
  readonly cpus: readonly number[];
  /** True if the power budget has pushed the class below its minimum since the flag was last cleared. */
  readonly hasExcursion: boolean;
}

export interface UncoreState {
  readonly minHz: number;
  readonly maxHz: number;
  readonly minLimitHz: number;
  readonly maxLimitHz: number;
  readonly currentHz: number;
}

/** Omitted settings keep their values. */
export type Changes<Settings> = { readonly [Key in keyof Settings]?: Settings[Key] | undefined };

/** `machine` must be a board with the SST SoC. */
export const sstOf = (machine: Machine): SstControl => machine.socControls as SstControl;

/** The firmware's Speed Select calls, typed. A call that fails throws an InputError. */
export class SstControl {
  private readonly cpus: readonly number[];

  constructor(
    private readonly firmware: FirmwareAccess,
    private readonly runner: Runner,
  ) {
    this.cpus = [...firmware.board.cpus.keys()];
  }

  /** Returns the levels that the firmware read at boot, so the call takes no simulated time. */
  levels(): SstLevel[] {
    return Array.from({ length: MAX_LEVELS }, (_, index) => this.level(index)).filter(({ cpus }) => cpus.length > 0);
  }

  state(): SstState {
    return {
      level: this.read(SstSetting.Level),
      isLocked: this.read(SstSetting.IsLocked) === 1,
      isBaseFrequencyOn: this.read(SstSetting.IsBaseFrequencyOn) === 1,
      isTurboFrequencyOn: this.read(SstSetting.IsTurboFrequencyOn) === 1,
      sharing: SHARINGS.toName(this.read(SstSetting.SstSharing)) as Sharing,
    };
  }

  classes(): ServiceClass[] {
    const classOf = this.cpus.map((cpu) => this.read(SstSetting.CpuClass, cpu));
    const excursions = this.read(SstSetting.Excursions);
    return Array.from({ length: CLASS_COUNT }, (_, clos) => ({
      ...this.settingsOf(clos),
      cpus: this.cpus.filter((cpu) => classOf[cpu] === clos),
      hasExcursion: ((excursions >> clos) & 1) === 1,
    }));
  }

  uncore(): UncoreState {
    const level = this.read(SstSetting.Level);
    return {
      minHz: RATIO_HZ * this.read(SstSetting.UncoreMinimum),
      maxHz: RATIO_HZ * this.read(SstSetting.UncoreMaximum),
      minLimitHz: RATIO_HZ * Number(this.trait(level, SstTrait.UncoreLeast)),
      maxLimitHz: RATIO_HZ * Number(this.trait(level, SstTrait.UncoreMost)),
      currentHz: RATIO_HZ * this.read(SstSetting.UncoreRatio),
    };
  }

  epbOf(cpu: number): number {
    return this.read(SstSetting.CpuEpb, cpu);
  }

  /** Does nothing if that level is already active. */
  setLevel(level: number): void {
    if (level !== this.read(SstSetting.Level)) this.change((entries) => entries.sstSetLevel(level));
  }

  lock(): void {
    this.change((entries) => entries.sstLock());
  }

  setBaseFrequency(isOn: boolean): void {
    this.change((entries) => entries.sstSetBaseFrequency(Number(isOn)));
  }

  /** An empty list turns the feature off. */
  setTurboFrequency(highPriorityCpus: readonly number[]): void {
    const mask = highPriorityCpus.reduce((bits, cpu) => bits | (1n << BigInt(cpu)), 0n);
    this.change((entries) => entries.sstSetTurboFrequency(mask));
  }

  setSharing(sharing: Sharing): void {
    this.call((entries) => entries.sstSetSharing(SHARINGS.toValue(sharing)));
  }

  setClass(clos: number, changes: Changes<ClassSettings>): void {
    const now = this.settingsOf(clos);
    const { priority = now.priority, minHz = now.minHz, maxHz = now.maxHz } = changes;
    this.call((entries) => entries.sstSetClass(clos, priority, minHz / RATIO_HZ, maxHz / RATIO_HZ));
  }

  associate(cpu: number, clos: number): void {
    this.call((entries) => entries.sstAssociate(cpu, clos));
  }

  clearExcursions(): void {
    this.call((entries) => entries.sstClearExcursions());
  }

  setUncore(changes: Changes<Pick<UncoreState, "minHz" | "maxHz">>): void {
    const now = this.uncore();
    const { minHz = now.minHz, maxHz = now.maxHz } = changes;
    this.call((entries) => entries.sstSetUncore(saturate(minHz / 1000), saturate(maxHz / 1000)));
  }

  setEpb(cpu: number, bias: number): void {
    this.call((entries) => entries.sstSetEpb(cpu, saturate(bias)));
  }

  private level(index: number): SstLevel {
    const trait = (which: SstTrait): bigint => this.trait(index, which);
    const hz = (which: SstTrait): number => RATIO_HZ * Number(trait(which));
    const cpus = (which: SstTrait): number[] => this.cpus.filter((cpu) => (trait(which) >> BigInt(cpu)) & 1n);
    const [highHz, clipHz] = [hz(SstTrait.HighBaseRatio), hz(SstTrait.ClipRatio)];
    return {
      index,
      cpus: cpus(SstTrait.Cpus),
      baseHz: hz(SstTrait.BaseRatio),
      tdpWatts: Number(trait(SstTrait.TdpMilliwatts)) / 1000,
      turbo: bucketsOf(trait(SstTrait.TurboCounts), trait(SstTrait.TurboRatios)),
      baseFrequency:
        highHz > 0 ? { cpus: cpus(SstTrait.HighCpus), highHz, lowHz: hz(SstTrait.LowBaseRatio) } : undefined,
      turboFrequency:
        clipHz > 0
          ? { turbo: bucketsOf(trait(SstTrait.HighTurboCounts), trait(SstTrait.HighTurboRatios)), clipHz }
          : undefined,
    };
  }

  private settingsOf(clos: number): ClassSettings {
    return {
      priority: this.read(SstSetting.ClassPriority, clos),
      minHz: RATIO_HZ * this.read(SstSetting.ClassMinimum, clos),
      maxHz: RATIO_HZ * this.read(SstSetting.ClassMaximum, clos),
    };
  }

  private trait(level: number, which: SstTrait): bigint {
    return getPart(this.firmware.entries, SST_PART).sstDescribeLevel(level, which);
  }

  private read(setting: SstSetting, index = 0): number {
    return this.call((entries) => entries.sstRead(setting, index));
  }

  private call(action: (entries: SstEntries) => number): number {
    const result = this.firmware.call((entries) => action(getPart(entries, SST_PART)));
    if (result < 0 && !isInProgress(result)) throw this.firmware.errorFor(result);
    return result;
  }

  /** The calling thread sleeps until the change is over, and the board runs on. The firmware bounds the wait. */
  private change(begin: (entries: SstEntries) => number): void {
    if (!isInProgress(this.call(begin))) return;
    const errno = this.runner.applyActionOrThrow(({ firmware, platform, os }) => {
      const { sstOutcome } = getPart(firmware.entries, SST_PART);
      while (isInProgress(sstOutcome())) os.runUntil(platform.clock.nowNs + POLL_INTERVAL_NS);
      return sstOutcome();
    });
    if (!errno) return;
    throw new InputError(
      `the hardware did not make the change (${errnoName(errno)})`,
      "sst info shows the current settings",
    );
  }
}

function isInProgress(errno: number): boolean {
  return errno === Errno.EINPROGRESS;
}

/** WASM would wrap a larger number round, perhaps to one that is allowed. */
function saturate(value: number): number {
  return Math.min(value, 0xffff_ffff);
}

function bucketsOf(counts: bigint, ratios: bigint): TurboBucket[] {
  const byte = (word: bigint, bucket: number): number => Number((word >> BigInt(8 * bucket)) & 0xffn);
  const all = Array.from({ length: BUCKETS }, (_, at) => ({
    cores: byte(counts, at),
    hz: RATIO_HZ * byte(ratios, at),
  }));
  return all.filter(({ cores }) => cores > 0);
}
