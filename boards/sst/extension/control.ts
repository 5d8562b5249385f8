import { InputError } from "../../../host/common/diagnostic.js";
import { errnoName } from "../../../host/firmware/firmware.js";
import type { FirmwareAccess } from "../../../host/machine/firmware-access.js";
import type { Machine } from "../../../host/machine/machine.js";
import type { Runner } from "../../../host/machine/runner.js";
import { SST_SETTINGS, SST_TRAITS, type SstEntries } from "./entries.js";

export const RATIO_HZ = 100e6;
export const CLASS_COUNT = 4;
/** The maximum of a class that has no upper limit. */
export const NO_MAXIMUM_HZ = 255 * RATIO_HZ;

/** In the firmware's order. */
export const SHARINGS = ["off", "proportional", "ordered"] as const;
export type Sharing = (typeof SHARINGS)[number];

/** As Linux names them. */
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

/** The firmware's Speed Select calls, typed. A refusal is an InputError. */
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
      level: this.read("level"),
      isLocked: this.read("isLocked") === 1,
      isBaseFrequencyOn: this.read("isBaseFrequencyOn") === 1,
      isTurboFrequencyOn: this.read("isTurboFrequencyOn") === 1,
      sharing: SHARINGS[this.read("sharing")] as Sharing,
    };
  }

  classes(): ServiceClass[] {
    const classOf = this.cpus.map((cpu) => this.read("cpuClass", cpu));
    const excursions = this.read("excursions");
    return Array.from({ length: CLASS_COUNT }, (_, clos) => ({
      ...this.settingsOf(clos),
      cpus: this.cpus.filter((cpu) => classOf[cpu] === clos),
      hasExcursion: ((excursions >> clos) & 1) === 1,
    }));
  }

  uncore(): UncoreState {
    const level = this.read("level");
    return {
      minHz: RATIO_HZ * this.read("uncoreMinimum"),
      maxHz: RATIO_HZ * this.read("uncoreMaximum"),
      minLimitHz: RATIO_HZ * Number(this.trait(level, "uncoreLeast")),
      maxLimitHz: RATIO_HZ * Number(this.trait(level, "uncoreMost")),
      currentHz: RATIO_HZ * this.read("uncoreRatio"),
    };
  }

  epbOf(cpu: number): number {
    return this.read("cpuEpb", cpu);
  }

  /** Does nothing if that level is in force. */
  setLevel(level: number): void {
    if (level !== this.read("level")) this.change((entries) => entries.sstSetLevel(level));
  }

  lock(): void {
    this.change((entries) => entries.sstLock());
  }

  setBaseFrequency(isOn: boolean): void {
    this.change((entries) => entries.sstSetBaseFrequency(Number(isOn)));
  }

  /** An empty list turns the feature off. */
  setTurboFrequency(favoured: readonly number[]): void {
    const mask = favoured.reduce((bits, cpu) => bits | (1n << BigInt(cpu)), 0n);
    this.change((entries) => entries.sstSetTurboFrequency(mask));
  }

  setSharing(sharing: Sharing): void {
    this.call((entries) => entries.sstSetSharing(SHARINGS.indexOf(sharing)));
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
    const trait = (name: Trait): bigint => this.trait(index, name);
    const hz = (name: Trait): number => RATIO_HZ * Number(trait(name));
    const cpus = (name: Trait): number[] => this.cpus.filter((cpu) => (trait(name) >> BigInt(cpu)) & 1n);
    const [highHz, clipHz] = [hz("highBaseRatio"), hz("clipRatio")];
    return {
      index,
      cpus: cpus("cpus"),
      baseHz: hz("baseRatio"),
      tdpWatts: Number(trait("tdpMilliwatts")) / 1000,
      turbo: bucketsOf(trait("turboCounts"), trait("turboRatios")),
      baseFrequency: highHz > 0 ? { cpus: cpus("highCpus"), highHz, lowHz: hz("lowBaseRatio") } : undefined,
      turboFrequency:
        clipHz > 0 ? { turbo: bucketsOf(trait("highTurboCounts"), trait("highTurboRatios")), clipHz } : undefined,
    };
  }

  private settingsOf(clos: number): ClassSettings {
    return {
      priority: this.read("classPriority", clos),
      minHz: RATIO_HZ * this.read("classMinimum", clos),
      maxHz: RATIO_HZ * this.read("classMaximum", clos),
    };
  }

  private trait(level: number, name: Trait): bigint {
    return (this.firmware.entries as SstEntries).sstDescribeLevel(level, SST_TRAITS.indexOf(name));
  }

  private read(name: (typeof SST_SETTINGS)[number], index = 0): number {
    return this.call((entries) => entries.sstRead(SST_SETTINGS.indexOf(name), index));
  }

  private call(action: (entries: SstEntries) => number): number {
    const answer = this.firmware.call((entries) => action(entries as SstEntries));
    if (answer < 0 && !isInProgress(answer)) throw this.firmware.errorFor(answer);
    return answer;
  }

  /** The calling thread sleeps until the change is over, and the board runs on. The firmware bounds the wait. */
  private change(begin: (entries: SstEntries) => number): void {
    if (!isInProgress(this.call(begin))) return;
    const errno = this.runner.actOrThrow(({ firmware, platform, rtos }) => {
      const { sstOutcome } = firmware.entries as SstEntries;
      while (isInProgress(sstOutcome())) rtos.runUntil(platform.clock.nowNs + POLL_INTERVAL_NS);
      return sstOutcome();
    });
    if (!errno) return;
    throw new InputError(
      `the part did not make the change (${errnoName(errno)})`,
      "see what is in force with sst info",
    );
  }
}

type Trait = (typeof SST_TRAITS)[number];

function isInProgress(errno: number): boolean {
  return errnoName(errno) === "EINPROGRESS";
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
