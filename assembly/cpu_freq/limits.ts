import { PState, Table } from "./pstate";

export enum LimitSource {
  User = 0,
  Thermal = 1,
  Qos = 2,
  Platform = 3,
}

export const LIMIT_SOURCES: i32 = 4;

/** Where every source's floor and ceiling meet. If they cross, the ceiling wins. */
export class Limits {
  floor: PState;
  ceiling: PState;
  private readonly minKhz: StaticArray<u32> = new StaticArray<u32>(LIMIT_SOURCES);
  private readonly maxKhz: StaticArray<u32> = new StaticArray<u32>(LIMIT_SOURCES).fill(u32.MAX_VALUE);

  constructor(private readonly table: Table) {
    this.floor = table.slowest;
    this.ceiling = table.fastest;
  }

  /** Replaces one source's range. 0 and u32.MAX_VALUE lift it. */
  set(source: LimitSource, minKhz: u32, maxKhz: u32): void {
    this.minKhz[source] = minKhz;
    this.maxKhz[source] = maxKhz;
    let highestMin: u32 = 0;
    let lowestMax = u32.MAX_VALUE;
    for (let other = 0; other < LIMIT_SOURCES; other++) {
      highestMin = max(highestMin, this.minKhz[other]);
      lowestMax = min(lowestMax, this.maxKhz[other]);
    }
    this.ceiling = this.table.fastestAtMost(lowestMax);
    this.floor = this.table.at(max(this.table.slowestAtLeast(highestMin).index, this.ceiling.index));
  }

  clamp(state: PState): PState {
    if (state.index < this.ceiling.index) return this.ceiling;
    return state.index > this.floor.index ? this.floor : state;
  }
}
