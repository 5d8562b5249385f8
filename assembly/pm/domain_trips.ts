import { NO_TEMPERATURE } from "../cpu_freq/sample";
import { logError, logWarning } from "../kernel/log";
import { BoardRecord, ZoneRecord } from "../kernel/records";
import { SENSOR_FAILURE_LIMIT, Trip, TripKind, trendOf } from "./trip";

/** The polling interval for a board without a thermal zone. This is the default of Zephyr's thermal cap. */
const DEFAULT_POLL_MS: u32 = 1000;

/** The trips of one zone that apply to one frequency domain. */
class ZoneTrips {
  readonly trips: Trip[] = [];

  constructor(readonly record: ZoneRecord) {}

  get needsFastPolling(): bool {
    for (let index = 0; index < this.trips.length; index++) if (this.trips[index].needsFastPolling) return true;
    return false;
  }
}

/**
 * The thermal trips of one frequency domain, for a build that has no drivers: the caller reads the sensor.
 * Such a build cannot stop a core or shut down, so a trip that asks for either forces the slowest p-state instead.
 */
export class DomainTrips {
  /** The index of the fastest p-state that the trips allow. */
  ceiling: i32 = 0;
  isCritical: bool = false;
  /** The latest good reading. */
  millicelsius: i32 = NO_TEMPERATURE;
  private readonly zones: ZoneTrips[] = [];
  private readonly slowest: i32;
  private failures: u32 = 0;

  constructor(board: BoardRecord, domain: i32) {
    this.slowest = board.domains.at(domain).pstates.length - 1;
    for (let index = 0; index < board.zones.length; index++) {
      const zone = new ZoneTrips(board.zones.at(index));
      const records = zone.record.trips;
      for (let at = 0; at < records.length; at++) {
        const record = records.at(at);
        if (record.domain === domain || record.kind === TripKind.Critical) zone.trips.push(new Trip(record, 0));
      }
      if (zone.trips.length > 0) this.zones.push(zone);
    }
  }

  /** The time until the next reading is due: the shortest that any zone asks for. */
  get pollMs(): u32 {
    let shortest = this.zones.length > 0 ? u32.MAX_VALUE : DEFAULT_POLL_MS;
    for (let index = 0; index < this.zones.length; index++) {
      const zone = this.zones[index];
      const isFast = zone.needsFastPolling || this.isFailingSafe(zone);
      shortest = min(shortest, isFast ? zone.record.activePollMs : zone.record.pollMs);
    }
    return shortest;
  }

  /** Takes one reading, or NO_TEMPERATURE for a read that failed. */
  update(millicelsius: i32): void {
    if (millicelsius === NO_TEMPERATURE) this.countFailure();
    else this.applyReading(millicelsius);

    const wasCritical = this.isCritical;
    this.isCritical = false;
    this.ceiling = 0;
    for (let index = 0; index < this.zones.length; index++) this.applyZone(this.zones[index]);
    if (this.isCritical && !wasCritical) logError("thermal: the critical trip is reached");
  }

  private countFailure(): void {
    if (this.failures === SENSOR_FAILURE_LIMIT) return;
    this.failures++;
    if (this.failures < SENSOR_FAILURE_LIMIT) return;
    logWarning("thermal: the sensor has failed %u times in a row", SENSOR_FAILURE_LIMIT);
  }

  private applyReading(millicelsius: i32): void {
    const trend = trendOf(this.millicelsius, millicelsius);
    this.millicelsius = millicelsius;
    this.failures = 0;
    for (let index = 0; index < this.zones.length; index++) {
      const trips = this.zones[index].trips;
      for (let at = 0; at < trips.length; at++) trips[at].update(millicelsius, trend, this.ceiling);
    }
  }

  private applyZone(zone: ZoneTrips): void {
    if (this.isFailingSafe(zone)) this.ceiling = this.slowest;
    for (let index = 0; index < zone.trips.length; index++) {
      const trip = zone.trips[index];
      if (!trip.isActive) continue;
      const kind = trip.record.kind;
      if (kind === TripKind.Critical) this.isCritical = true;
      const needsDriver = kind === TripKind.Critical || kind === TripKind.Cores;
      this.ceiling = max(this.ceiling, needsDriver ? this.slowest : trip.ceiling);
    }
  }

  private isFailingSafe(zone: ZoneTrips): bool {
    return zone.record.failsSafe !== 0 && this.failures === SENSOR_FAILURE_LIMIT;
  }
}
