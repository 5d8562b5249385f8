import { Cadence, Pelt, Policy, Probe, PState, probe, Sample, Table, Tunable, tunable, Unit } from "../../index";

const SEGMENT: u64 = 1024;

export class Schedutil extends Policy {
  private rateLimit: Tunable = tunable({
    name: "rate_limit_us",
    summary: "the least time between two changes; auto is 1.5 transitions, or 1 ms if the board gives no latency",
    unit: Unit.Microseconds,
    max: 60_000_000,
    isAuto: true,
  });
  private responseTime: Tunable = tunable({
    name: "response_time_ms",
    summary: "a gain on utilization: less is quicker; auto is the table's own, a gain of 1",
    unit: Unit.Milliseconds,
    min: 1,
    max: 10_000,
    isAuto: true,
  });
  private utilization: Probe = probe("utilization");
  private naturalResponse: Probe = probe("natural-response-time", Unit.Milliseconds);
  private readonly rampPelt: Pelt = new Pelt();
  private choice: PState | null = null;
  private floor: PState | null = null;
  private ceiling: PState | null = null;
  private changedUs: u64 = 0;

  constructor() {
    super({
      summary: "Linux's: 1.25 times the frequency that the scheduler's utilization needs",
      cadence: Cadence.Scheduler,
      intervalUs: 1000,
      usesUtilization: true,
    });
  }

  start(sample: Sample, table: Table): void {
    this.choice = sample.current;
    this.floor = null;

    // Compute how long a full load at full speed takes to exceed the capacity of the second fastest p-state.
    const secondCapacity = (u64(table.at(min(1, table.length - 1)).khz) << 10) / table.fastest.khz + 1;
    this.rampPelt.reset();
    this.naturalResponse.value = 0;
    while (this.rampPelt.utilization < min<u64>(secondCapacity, 1023)) {
      this.rampPelt.add(SEGMENT, true);
      this.naturalResponse.value++;
    }
  }

  select(sample: Sample, table: Table): PState {
    const last = this.choice!;
    const hasNewLimits = sample.floor !== this.floor || sample.ceiling !== this.ceiling;
    this.floor = sample.floor;
    this.ceiling = sample.ceiling;
    this.utilization.value = sample.utilization;
    if (!hasNewLimits && sample.nowUs - this.changedUs < this.rateLimit.or(table.transitionDelayUs)) return last;

    const naturalMs = u32(this.naturalResponse.value);
    const scaled = (u64(sample.utilization) * ((naturalMs << 10) / this.responseTime.or(naturalMs))) >> 10;
    const withHeadroom = min<u64>(table.capacity, scaled + scaled / 4);
    const next = table.slowestAtLeast(u32((withHeadroom * table.fastest.khz) / table.capacity));

    // Do not slow down a CPU that has not idled: its utilization lags behind its real demand.
    const isBusy = table.cpuCount === 1 && !sample.hasIdled && !hasNewLimits;
    if (next === last || (isBusy && next.khz < last.khz)) return last;
    this.choice = next;
    this.changedUs = sample.nowUs;
    return next;
  }
}
