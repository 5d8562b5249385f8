import {
  Cadence,
  continuousRangeOf,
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

export class Conservative extends Policy {
  private upThreshold: Tunable = tunable({
    name: "up_threshold",
    summary: "the load above which the frequency steps up",
    unit: Unit.Percent,
    min: 2,
    max: 100,
    initial: 80,
  });
  private downThreshold: Tunable = tunable({
    name: "down_threshold",
    summary: "the load below which the frequency steps down",
    unit: Unit.Percent,
    min: 1,
    max: 99,
    initial: 20,
  });
  private freqStep: Tunable = tunable({
    name: "freq_step",
    summary: "the step size, as a share of the highest allowed frequency; 0 freezes the frequency",
    unit: Unit.Percent,
    max: 100,
    initial: 5,
  });
  private samplingDownFactor: Tunable = tunable({
    name: "sampling_down_factor",
    summary: "step down at most once in this many samples",
    min: 1,
    max: 10,
    initial: 1,
  });
  /** The requested frequency is not rounded to the table, so steps smaller than the gap between p-states add up. */
  private requested: Probe = probe("requested", Unit.Kilohertz);
  private choice: PState | null = null;
  private downSkipCount: u32 = 0;

  constructor() {
    super({
      summary: "Linux's conservative governor: moves the frequency one small step up or down at each sample",
      cadence: Cadence.Deferrable,
      intervalUs: 10_000,
      outlastsTransitions: true,
    });
  }

  checkTunables(): string {
    return this.downThreshold.value < this.upThreshold.value ? "" : "down_threshold must be below up_threshold";
  }

  start(sample: Sample, table: Table): void {
    this.downSkipCount = 0;
    this.startFromCurrent(sample, table);
  }

  select(sample: Sample, table: Table): PState {
    const choice = this.takeStep(sample, table);
    const range = continuousRangeOf(table);
    return range !== null ? range.request(u32(this.requested.value)) : choice;
  }

  private takeStep(sample: Sample, table: Table): PState {
    const floor = sample.floor;
    const ceiling = sample.ceiling;
    const range = continuousRangeOf(table);
    const floorKhz = i64(range !== null ? range.floorKhz : floor.khz);
    const ceilingKhz = i64(range !== null ? range.ceilingKhz : ceiling.khz);
    let khz = this.requested.value;
    if (sample.hasNewLimits || khz < floorKhz || khz > ceilingKhz) {
      this.startFromCurrent(sample, table);
      khz = this.requested.value;
    }
    if (this.freqStep.value === 0) return this.choice!;
    const step = max<i64>((ceilingKhz * this.freqStep.value) / 100, 1);

    // Make up for the steps down that were not taken in idle. They count only if this sample takes a step too.
    if (sample.idleIntervals > 0 && sample.loadPercent < this.downThreshold.value) {
      khz = max<i64>(khz - step * sample.idleIntervals, floorKhz);
    }

    const load = sample.carriedLoadPercent;
    if (load > this.upThreshold.value) {
      this.downSkipCount = 0;
      this.requested.value = min<i64>(khz + step, ceilingKhz);
      this.choice = table.efficientAtMost(u32(this.requested.value), floor, ceiling);
    } else if (++this.downSkipCount >= this.samplingDownFactor.value) {
      this.downSkipCount = 0;
      if (load < this.downThreshold.value) {
        this.requested.value = max<i64>(khz - step, floorKhz);
        this.choice = table.efficientAtLeast(u32(this.requested.value), floor, ceiling);
      }
    }
    return this.choice!;
  }

  private startFromCurrent(sample: Sample, table: Table): void {
    const range = continuousRangeOf(table);
    this.requested.value = range !== null ? range.currentKhz : sample.current.khz;
    this.choice = sample.current;
  }
}
