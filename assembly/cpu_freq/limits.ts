import { CONFIG_FREQ_QOS } from "../kernel/config";
import { continuousRatesOf } from "./continuous";
import { PState, Table } from "./pstate";

export enum LimitSource {
  User = 0,
  Thermal = 1,
  Qos = 2,
  Platform = 3,
  /** A power manager outside the firmware, through cpu.ctrl. */
  Manager = 4,
  /** The aggregate of the frequency QoS requests. */
  FreqQos = 5,
}

export const LIMIT_SOURCES: i32 = CONFIG_FREQ_QOS ? 6 : 5;
const NO_SOURCE: i32 = -1;

/** Combines the floors and ceilings of all sources. If the floor is above the ceiling, the ceiling wins. */
export class Limits {
  floor: PState;
  ceiling: PState;
  private readonly minKhz: StaticArray<u32> = new StaticArray<u32>(LIMIT_SOURCES);
  private readonly maxKhz: StaticArray<u32> = new StaticArray<u32>(LIMIT_SOURCES).fill(u32.MAX_VALUE);

  constructor(private readonly table: Table) {
    this.floor = table.slowest;
    this.ceiling = table.fastest;
  }

  /** Replaces one source's range. Pass 0 and u32.MAX_VALUE to remove its limits. */
  set(source: LimitSource, minKhz: u32, maxKhz: u32): void {
    this.minKhz[source] = minKhz;
    this.maxKhz[source] = maxKhz;
    this.ceiling = this.clampWithout(this.table.fastest, NO_SOURCE);
    this.floor = this.clampWithout(this.table.slowest, NO_SOURCE);
    const rates = continuousRatesOf(this.table);
    if (rates !== null)
      rates.setLimits(this.clampKhzWithout(0, NO_SOURCE), this.clampKhzWithout(u32.MAX_VALUE, NO_SOURCE));
  }

  /** The slowest p-state that `source` allows, ignoring the other sources. */
  floorOf(source: LimitSource): PState {
    return this.table.slowestAtLeast(this.minKhz[source]);
  }

  ceilingOf(source: LimitSource): PState {
    return this.table.fastestAtMost(this.maxKhz[source]);
  }

  /** Like `clamp`, but without the limits of the source `ignored`. */
  clampWithout(state: PState, ignored: LimitSource): PState {
    let highestMin: u32 = 0;
    let lowestMax = u32.MAX_VALUE;
    for (let source = 0; source < LIMIT_SOURCES; source++) {
      if (source === ignored) continue;
      highestMin = max(highestMin, this.minKhz[source]);
      lowestMax = min(lowestMax, this.maxKhz[source]);
    }
    const raised = min(state.index, this.table.slowestAtLeast(highestMin).index);
    return this.table.at(max(raised, this.table.fastestAtMost(lowestMax).index));
  }

  /** Like `clampWithout`, for a domain that also runs at the rates between its p-states. */
  clampKhzWithout(khz: u32, ignored: LimitSource): u32 {
    let lowestMax = u32.MAX_VALUE;
    for (let source = 0; source < LIMIT_SOURCES; source++) {
      if (source === ignored) continue;
      khz = max(khz, this.minKhz[source]);
      lowestMax = min(lowestMax, this.maxKhz[source]);
    }
    return this.clampKhzToTable(min(khz, lowestMax));
  }

  /** Clamps a rate to the limits of `source`, ignoring the other sources. */
  clampKhzTo(khz: u32, source: LimitSource): u32 {
    return this.clampKhzToTable(min(max(khz, this.minKhz[source]), this.maxKhz[source]));
  }

  private clampKhzToTable(khz: u32): u32 {
    return min(max(khz, this.table.slowest.khz), this.table.fastest.khz);
  }

  clamp(state: PState): PState {
    if (state.index < this.ceiling.index) return this.ceiling;
    return state.index > this.floor.index ? this.floor : state;
  }
}
