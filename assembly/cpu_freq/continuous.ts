// Support for hardware that runs at any rate in a range, such as CPPC. Linux's drivers for it have no frequency table.
// Such a domain still has p-states, for Zephyr's policies and for the calls that take a p-state's index.

import { PState, Table } from "./pstate";
import { Sample } from "./sample";

/** What a policy sees of a domain that also runs at the rates between its p-states. */
export class ContinuousRange {
  /** The rate that the domain runs at. `sample.current` is only a p-state near that rate. */
  currentKhz: u32 = 0;
  /** The limits. `sample.floor` and `sample.ceiling` are these two, rounded to the table. */
  floorKhz: u32 = 0;
  ceilingKhz: u32 = 0;
  /** The rate that the policy's previous decision requested, or 0 if that decision chose a p-state. */
  previousKhz: u32 = 0;
  /** @internal The last decision's rate, or 0 if the policy chose a p-state. */
  requestedKhz: u32 = 0;
  /** @internal The last decision's bounds. The maximum is 0 if the policy gave none. */
  minKhz: u32 = 0;
  /** @internal */
  maxKhz: u32 = 0;

  constructor(private readonly table: Table) {}

  /** Requests any rate. Return the result from `select`. The governor applies the limits, and the driver rounds. */
  request(khz: u32): PState {
    this.requestedKhz = min(max(khz, this.table.slowest.khz), this.table.fastest.khz);
    return this.table.closest(khz);
  }

  /** Hardware that selects its own rate stays within these bounds until the next decision. The maximum wins. */
  requestBounds(minKhz: u32, maxKhz: u32): void {
    this.minKhz = minKhz;
    this.maxKhz = max<u32>(maxKhz, 1);
  }

  /** The rate that the limits turn `khz` into. */
  clamp(khz: u32): u32 {
    return min(max(khz, this.floorKhz), this.ceilingKhz);
  }
}

/** What `cpu_freq` needs from the driver of such a domain. */
export abstract class ContinuousClock {
  /** The fastest rate that the hardware has at or below `khz`, or else its slowest. */
  abstract roundDown(khz: u32): u32;

  /** The slowest rate that the hardware has at or above `khz`, or else its fastest. */
  abstract roundUp(khz: u32): u32;

  /** The rate that the hardware has selected by itself since the last call, or 0 if it follows the requests. */
  abstract takeAutonomousKhz(nowNs: u64): u32;
}

/** The exact rates of one domain. The governor and the limits keep a p-state near each of them. */
export class ContinuousRates {
  readonly range: ContinuousRange;
  floorKhz: u32 = 0;
  ceilingKhz: u32 = 0;
  /** True while all the domain's CPUs are offline. The domain then requests its slowest rate, whatever the limits. */
  isOffline: bool = false;
  /** A transition describes a rate between p-states with one of these. */
  private readonly from: PState = new PState(0, 0, 0, 0, 0, false);
  private readonly to: PState = new PState(0, 0, 0, 0, 0, false);
  /** The last result of `round`, which divides 64-bit numbers and is needed several times for each decision. */
  private unroundedKhz: u32 = 0;
  private roundedKhz: u32 = 0;
  private appliedBounds: u64 = 0;

  constructor(
    table: Table,
    private readonly clock: ContinuousClock,
    /** The rate that the domain was last known to request. */
    public currentKhz: u32,
  ) {
    this.range = new ContinuousRange(table);
  }

  setLimits(floorKhz: u32, ceilingKhz: u32): void {
    this.floorKhz = floorKhz;
    this.ceilingKhz = ceilingKhz;
    this.unroundedKhz = 0;
  }

  /** Whether the limits differ from those of the last sample. */
  get hasNewLimits(): bool {
    return this.range.floorKhz !== this.floorKhz || this.range.ceilingKhz !== this.ceilingKhz;
  }

  /** Updates what the policy sees. */
  takeSample(sample: Sample, nowNs: u64): void {
    sample.hasNewLimits = this.hasNewLimits;
    const range = this.range;
    const measuredKhz = range.maxKhz > 0 ? this.clock.takeAutonomousKhz(nowNs) : 0;
    range.currentKhz = measuredKhz > 0 ? measuredKhz : this.currentKhz;
    range.floorKhz = this.floorKhz;
    range.ceilingKhz = this.ceilingKhz;
  }

  /** A request and its bounds last until the next decision. */
  beginDecision(): void {
    this.range.requestedKhz = 0;
    this.range.maxKhz = 0;
  }

  endDecision(): void {
    this.range.previousKhz = this.range.requestedKhz;
  }

  /** Call this when a policy starts. The rate stays until the policy's first decision. */
  restart(): void {
    this.range.requestedKhz = this.currentKhz;
    this.range.previousKhz = 0;
    this.range.maxKhz = 0;
    this.appliedBounds = 0;
  }

  /** The rate to request. `target` is the governor's p-state, within the limits. */
  targetKhz(target: PState): u32 {
    if (this.isOffline) return this.clock.roundDown(0);
    const requestedKhz = this.range.requestedKhz;
    const khz = this.clamp(requestedKhz > 0 ? requestedKhz : target.khz);
    if (khz === target.khz) return khz;
    if (khz !== this.unroundedKhz) {
      this.unroundedKhz = khz;
      this.roundedKhz = this.round(khz, this.floorKhz, this.ceilingKhz);
    }
    return this.roundedKhz;
  }

  get isAtFloor(): bool {
    return this.isOffline || this.currentKhz <= this.clock.roundUp(this.floorKhz);
  }

  /** Returns whether the policy's bounds have changed since the last call. */
  takeBoundsChange(): bool {
    const range = this.range;
    const bounds = range.maxKhz > 0 ? (u64(range.minKhz) << 32) | range.maxKhz : 0;
    const hasChanged = bounds !== this.appliedBounds;
    this.appliedBounds = bounds;
    return hasChanged;
  }

  /** The slowest rate that autonomous hardware may select. */
  get autonomousMinKhz(): u32 {
    const khz = this.range.maxKhz > 0 ? this.clamp(this.range.minKhz) : this.floorKhz;
    return min(this.round(khz, this.floorKhz, this.ceilingKhz), this.autonomousMaxKhz);
  }

  get autonomousMaxKhz(): u32 {
    if (this.isOffline) return this.clock.roundDown(0);
    // A policy's maximum is the rate that it needs, so it is rounded up.
    const khz = this.range.maxKhz > 0 ? this.clamp(this.clock.roundUp(this.range.maxKhz)) : this.ceilingKhz;
    return this.round(khz, this.floorKhz, this.ceilingKhz);
  }

  /** Rounds down, as Linux does, unless only rounding up stays within the limits. */
  round(khz: u32, floorKhz: u32, ceilingKhz: u32): u32 {
    const below = this.clock.roundDown(khz);
    if (below >= floorKhz) return below;
    const above = this.clock.roundUp(khz);
    return above <= ceilingKhz ? above : below;
  }

  /** The start of a transition, at its exact rate. The next call overwrites the result. */
  describeCurrent(current: PState): PState {
    return current.khz === this.currentKhz ? current : this.from.copyAt(current, this.currentKhz);
  }

  /** The end of a transition, at its exact rate. The next call overwrites the result. */
  describeTarget(target: PState): PState {
    const khz = this.targetKhz(target);
    return target.khz === khz ? target : this.to.copyAt(target, khz);
  }

  private clamp(khz: u32): u32 {
    return min(max(khz, this.floorKhz), this.ceilingKhz);
  }
}

/** Indexed by domain. Where no driver calls `addContinuousRates`, the compiler removes all code that depends on this. */
let allRates: Array<ContinuousRates | null> | null = null;

/** Call this at boot. */
export function addContinuousRates(table: Table, rates: ContinuousRates): void {
  if (allRates === null) allRates = [];
  const all = allRates!;
  while (all.length <= table.domain) all.push(null);
  all[table.domain] = rates;
}

export function continuousRatesOf(table: Table): ContinuousRates | null {
  const all = allRates;
  return all !== null && table.domain < all.length ? unchecked(all[table.domain]) : null;
}

/** Returns null if the domain runs only at its p-states. */
export function continuousRangeOf(table: Table): ContinuousRange | null {
  const rates = continuousRatesOf(table);
  return rates !== null ? rates.range : null;
}
