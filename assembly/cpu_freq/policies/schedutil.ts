import {
  Cadence,
  ContinuousRange,
  continuousRangeOf,
  Pelt,
  Policy,
  Probe,
  PState,
  probe,
  Sample,
  Table,
  Tunable,
  tunable,
  Unit,
} from "../../index";

const SEGMENT: u64 = 1024;

export class Schedutil extends Policy {
  private rateLimit: Tunable = tunable({
    name: "rate_limit_us",
    summary:
      "the least time between two changes; auto is 1.5 times the transition latency, or 1 ms if the board states none",
    unit: Unit.Microseconds,
    max: 60_000_000,
    isAuto: true,
  });
  private responseTime: Tunable = tunable({
    name: "response_time_ms",
    summary: "about how long a full load takes to reach the top speed; auto behaves as Linux does",
    unit: Unit.Milliseconds,
    min: 1,
    max: 10_000,
    isAuto: true,
  });
  private utilization: Probe = probe("utilization");
  private naturalResponse: Probe = probe("natural-response-time", Unit.Milliseconds);
  private readonly rampPelt: Pelt = new Pelt();
  /** The last choice within the limits, or null before the first. `choice` is the same before the limits. */
  private limitedChoice: PState | null = null;
  private choice: PState | null = null;
  private changedUs: u64 = 0;
  /** The utilization that real-time and deadline tasks demanded in the last sample that passed the rate limit. */
  private minUtilization: u32 = 0;
  /** Whether the CPU has idled since that sample. */
  private hasIdled: bool = false;
  /** With a long response time: the busy time that counts towards the climb to the top. */
  private climbedUs: u64 = 0;

  constructor() {
    super({
      summary: "Linux's schedutil governor: picks 1.25 times the frequency that the scheduler's utilization needs",
      cadence: Cadence.Utilization,
      intervalUs: 1000,
    });
  }

  start(_sample: Sample, table: Table): void {
    this.limitedChoice = null;
    this.minUtilization = 0;
    this.hasIdled = false;
    this.climbedUs = 0;

    // Compute how long a full load at full speed takes to exceed the capacity of the second fastest p-state.
    const secondCapacity = (u64(secondFastestKhz(table)) << 10) / table.fastest.khz + 1;
    this.rampPelt.reset();
    this.naturalResponse.value = 0;
    while (this.rampPelt.utilization < min<u64>(secondCapacity, 1023)) {
      this.rampPelt.add(SEGMENT, true);
      this.naturalResponse.value++;
    }
  }

  select(sample: Sample, table: Table): PState {
    const last = this.limitedChoice;
    this.utilization.value = sample.runnableUtilization;
    if (sample.hasIdled) this.hasIdled = true;
    const fairKhz = this.fairKhz(sample, table);

    const range = continuousRangeOf(table);
    const isUrgent = last === null || sample.hasNewLimits || sample.reservedUtilization > this.minUtilization;
    if (!isUrgent && sample.nowUs - this.changedUs < this.rateLimit.or(table.transitionDelayUs)) {
      return range !== null ? range.request(range.previousKhz) : this.choice!;
    }

    this.minUtilization = sample.hasRealTimeTask ? table.capacity : sample.reservedUtilization;
    const khz = max(fairKhz, khzFor(this.minUtilization, table));

    // Do not slow down a CPU that has not idled: its utilization lags behind its real demand.
    const isBusy = table.cpuCount === 1 && !this.hasIdled;
    this.hasIdled = false;
    if (range !== null) return this.requestRate(range, khz, isBusy && !isUrgent, sample);

    const next = table.efficientAtLeast(khz, sample.floor, sample.ceiling);
    if (isBusy && !isUrgent && next.khz < last!.khz) return this.choice!;

    if (next !== last) this.changedUs = sample.nowUs;
    this.limitedChoice = next;
    // If only a limit keeps the two apart, the unlimited choice lets the clock follow as soon as that limit goes.
    const unlimited = table.efficientAtLeast(khz, table.slowest, table.fastest);
    this.choice = sample.clamp(unlimited) === next ? unlimited : next;
    return this.choice!;
  }

  /** The end of `select` on a domain that runs at any rate. The last request takes the place of `choice`. */
  private requestRate(range: ContinuousRange, khz: u32, keepsSpeed: bool, sample: Sample): PState {
    const nextKhz = range.clamp(khz);
    const lastKhz = range.clamp(range.previousKhz);
    // Another CPU updates the utilization of an idle one. Its request must fall, because the two may share a clock.
    const isIdle = sample.elapsedUs > 0 && sample.loadPercent === 0;
    if (keepsSpeed && !isIdle && nextKhz < lastKhz) return range.request(range.previousKhz);
    if (nextKhz !== lastKhz || this.limitedChoice === null || sample.hasNewLimits) this.changedUs = sample.nowUs;
    const choice = range.request(khz);
    this.limitedChoice = choice;
    return choice;
  }

  /** The frequency for the tasks' utilization, with a quarter more as headroom. */
  private fairKhz(sample: Sample, table: Table): u32 {
    const naturalMs = u32(this.naturalResponse.value);
    const responseMs = this.responseTime.or(naturalMs);
    let utilization = sample.runnableUtilization;
    if (responseMs < naturalMs) utilization = (utilization * ((naturalMs << 10) / responseMs)) >> 10;
    const khz = khzFor(utilization + utilization / 4, table);
    return responseMs > naturalMs ? this.limitClimb(khz, sample, table) : khz;
  }

  /**
   * Lets the frequency rise only so fast that it passes the second fastest p-state after the response time.
   * Scaling the utilization down instead would keep a fully loaded CPU from ever reaching the top.
   */
  private limitClimb(khz: u32, sample: Sample, table: Table): u32 {
    const neededUs = this.climbUsTo(khz, table);
    if (this.climbedUs >= neededUs) {
      // The limit falls as slowly as it rises, so a short pause does not undo the climb.
      this.climbedUs -= min<u64>(this.climbedUs - neededUs, sample.elapsedUs);
      return khz;
    }
    this.climbedUs = min(this.climbedUs + (u64(sample.elapsedUs) * sample.loadPpm) / 1_000_000, neededUs);
    return this.climbedUs < neededUs ? u32((this.climbedUs * secondFastestKhz(table)) / this.responseUs) : khz;
  }

  private climbUsTo(khz: u32, table: Table): u64 {
    return (this.responseUs * khz) / secondFastestKhz(table);
  }

  private get responseUs(): u64 {
    return u64(this.responseTime.or(0)) * 1000;
  }
}

function khzFor(utilization: u32, table: Table): u32 {
  return u32((u64(min(utilization, table.capacity)) * table.fastest.khz) / table.capacity);
}

function secondFastestKhz(table: Table): u32 {
  return table.at(min(1, table.length - 1)).khz;
}
