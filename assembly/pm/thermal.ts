import { LimitSource } from "../cpu_freq/limits";
import { NO_TEMPERATURE } from "../cpu_freq/sample";
import { cpus, domains } from "../cpu_freq/subsystem";
import { NS_PER_MS } from "../kernel/clock";
import { DelayedWork } from "../kernel/delayed_work";
import { logError, logWarning } from "../kernel/log";
import { BoardRecord, TripRecord, ZoneRecord } from "../kernel/records";
import { uptimeNs } from "../kernel/timer";
import { cores, OfflineReason } from "./hotplug";
import { SENSOR_FAILURE_LIMIT, Trip, TripKind, trendOf } from "./trip";

// A reading that differs this much from the last, or would shut the board down, must be confirmed by more readings.
const SUSPECT_MILLICELSIUS: i32 = 10_000;
const CONFIRMATIONS = 4;
const AGREEMENT_MILLICELSIUS: i32 = 2000;

/** The value of `cores` for a trip that only lowers the frequency. */
const NO_CORES: i32 = -1;

/** The interface of a SoC's thermal driver. Both methods run in a thread, and may wait. */
export abstract class ThermalDriver {
  /** The die's temperature in m°C, or NO_TEMPERATURE if the sensor does not answer. */
  abstract read(): i32;

  abstract shutDown(): void;
}

/** The zones share one sensor, so its failure is logged only once. */
let isFailureLogged = false;

/** A thermal zone: trips that are polled together. */
export class Zone extends DelayedWork {
  readonly trips: Trip[] = [];
  /** The number of readings so far, failed ones included. */
  readings: u32 = 0;
  private latest: i32 = NO_TEMPERATURE;
  private failures: u32 = 0;

  constructor(
    private readonly record: ZoneRecord,
    private readonly driver: ThermalDriver,
  ) {
    super();
  }

  /** True if the zone assumes the worst because the sensor has failed. */
  get isFailingSafe(): bool {
    return this.record.failsSafe !== 0 && this.failures === SENSOR_FAILURE_LIMIT;
  }

  /** NO_TEMPERATURE if that reading failed. */
  get lastReading(): i32 {
    return this.failures > 0 ? NO_TEMPERATURE : this.latest;
  }

  run(): void {
    const millicelsius = this.read();
    this.readings++;
    if (millicelsius !== NO_TEMPERATURE) this.update(millicelsius);
    else this.countFailure();
    applyCooling();

    let isFast = this.isFailingSafe;
    for (let index = 0; index < this.trips.length; index++) if (this.trips[index].needsFastPolling) isFast = true;
    this.submitAfter(u64(isFast ? this.record.activePollMs : this.record.pollMs) * NS_PER_MS);
  }

  /** Returns NO_TEMPERATURE if the read fails, or if a suspect reading is not confirmed. */
  private read(): i32 {
    const millicelsius = this.driver.read();
    if (millicelsius === NO_TEMPERATURE || !this.isSuspect(millicelsius)) return millicelsius;
    for (let count = 0; count < CONFIRMATIONS; count++) {
      const again = this.driver.read();
      if (again === NO_TEMPERATURE || abs(again - millicelsius) > AGREEMENT_MILLICELSIUS) return NO_TEMPERATURE;
    }
    return millicelsius;
  }

  private isSuspect(millicelsius: i32): bool {
    for (let index = 0; index < this.trips.length; index++) {
      const trip = this.trips[index].record;
      if (trip.kind === TripKind.Critical && millicelsius >= trip.millicelsius) return true;
    }
    return this.latest !== NO_TEMPERATURE && abs(millicelsius - this.latest) > SUSPECT_MILLICELSIUS;
  }

  private countFailure(): void {
    this.failures = min(this.failures + 1, SENSOR_FAILURE_LIMIT);
    if (this.failures < SENSOR_FAILURE_LIMIT || isFailureLogged) return;
    logWarning("thermal: the sensor has failed %u times in a row", SENSOR_FAILURE_LIMIT);
    isFailureLogged = true;
  }

  private update(millicelsius: i32): void {
    const trend = trendOf(this.latest, millicelsius);
    this.latest = millicelsius;
    this.failures = 0;
    isFailureLogged = false;
    for (let id = 0; id < domains.length; id++) domains[id].governor.sample.temperature = millicelsius;
    for (let index = 0; index < this.trips.length; index++) {
      const trip = this.trips[index];
      trip.update(millicelsius, trend, ceilings[trip.record.domain]);
      if (!trip.isActive || trip.record.kind !== TripKind.Critical) continue;
      logError("thermal: the critical trip is reached; shutting down");
      this.driver.shutDown();
    }
  }
}

let sensor: ThermalDriver | null = null;
export const zones: Zone[] = [];
/** The last thermal ceiling set on each domain. */
const ceilings: i32[] = [];

let isThrottled = false;
let changedNs: u64 = 0;
let earlierThrottledNs: u64 = 0;

/** Takes a separate reading, which no zone acts on. Call it from a thread. */
export function readTemperature(): i32 {
  return zones.length > 0 ? sensor!.read() : NO_TEMPERATURE;
}

/** The total time for which thermal trips have lowered a ceiling or kept a core offline. */
export function throttledNs(nowNs: u64): u64 {
  return earlierThrottledNs + (isThrottled && nowNs > changedNs ? nowNs - changedNs : 0);
}

function applyCooling(): void {
  let isAnyCooled = false;
  for (let id = 0; id < domains.length; id++) if (coolDomain(id)) isAnyCooled = true;
  if (isAnyCooled === isThrottled) return;
  const nowNs = uptimeNs();
  earlierThrottledNs = throttledNs(nowNs);
  changedNs = nowNs;
  isThrottled = isAnyCooled;
}

/** Applies the highest cooling state that any trip requests. Returns whether that throttles the domain. */
function coolDomain(id: i32): bool {
  const domain = domains[id];
  const table = domain.governor.table;
  let ceiling = 0;
  let stopped = 0;
  for (let index = 0; index < zones.length; index++) {
    const zone = zones[index];
    for (let at = 0; at < zone.trips.length; at++) {
      const trip = zone.trips[at];
      if (trip.record.domain !== id) continue;
      ceiling = max(ceiling, zone.isFailingSafe ? table.length - 1 : trip.ceiling);
      stopped = max(stopped, trip.stoppedCores);
    }
  }
  if (ceiling !== ceilings[id]) domain.setLimits(LimitSource.Thermal, 0, table.at(ceiling).khz);
  ceilings[id] = ceiling;

  let coresToStop = stopped;
  for (let cpu = cores.length - 1; cpu > 0; cpu--) {
    if (cpus[cpu].domain === domain) cores[cpu].setOfflineReason(OfflineReason.Thermal, coresToStop-- > 0);
  }
  // As in Linux, turbo p-states are cooling states even while boost is off. Forbidding only those is not throttling.
  return ceiling > domain.governor.topOf(domain.governor.isBoosted).index || stopped > 0;
}

/** The number of cores that a trip may stop. A passive trip that cannot reach the slowest p-state stops none. */
function spareCoresOf(trip: TripRecord): i32 {
  const domain = domains[trip.domain];
  if (trip.cores === NO_CORES) return 0;
  if (trip.kind === TripKind.Passive && trip.maxState < domain.governor.table.length - 1) return 0;
  let count = 0;
  for (let cpu = 1; cpu < cores.length; cpu++) if (cpus[cpu].domain === domain) count++;
  return count;
}

export function hasTrips(board: BoardRecord): bool {
  for (let index = 0; index < board.zones.length; index++) if (board.zones.at(index).trips.length > 0) return true;
  return false;
}

/** `cpu_freq` must have started, and hotplug if the SoC has it. Each zone takes its first reading at once. */
export function startThermal(board: BoardRecord, driver: ThermalDriver): void {
  sensor = driver;
  for (let id = 0; id < domains.length; id++) ceilings.push(0);
  for (let index = 0; index < board.zones.length; index++) {
    const record = board.zones.at(index);
    const zone = new Zone(record, driver);
    for (let at = 0; at < record.trips.length; at++) {
      zone.trips.push(new Trip(record.trips.at(at), spareCoresOf(record.trips.at(at))));
    }
    zones.push(zone);
    zone.submit();
  }
}
