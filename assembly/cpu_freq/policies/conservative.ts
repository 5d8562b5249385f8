import { Policy, Probe, PState, probe, Sample, Table, Tunable, tunable, Unit } from "../../index";

export class Conservative extends Policy {
  private upThreshold: Tunable = tunable({
    name: "up_threshold",
    summary: "above this load, step up",
    unit: Unit.Percent,
    min: 2,
    max: 100,
    initial: 80,
  });
  private downThreshold: Tunable = tunable({
    name: "down_threshold",
    summary: "below this load, step down",
    unit: Unit.Percent,
    min: 1,
    max: 99,
    initial: 20,
  });
  private freqStep: Tunable = tunable({
    name: "freq_step",
    summary: "a step, as a share of the ceiling; 0 freezes the frequency",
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
  private floor: PState | null = null;
  private ceiling: PState | null = null;
  private downSkipCount: u32 = 0;

  constructor() {
    super({
      summary: "Linux's: a small step up or down at each sample",
      intervalUs: 10_000,
      outlastsTransitions: true,
    });
  }

  checkTunables(): string {
    return this.downThreshold.value < this.upThreshold.value ? "" : "down_threshold must be below up_threshold";
  }

  start(sample: Sample, _table: Table): void {
    this.downSkipCount = 0;
    this.startFromCurrent(sample);
  }

  select(sample: Sample, table: Table): PState {
    if (sample.floor !== this.floor || sample.ceiling !== this.ceiling) this.startFromCurrent(sample);
    const step = (i64(sample.ceiling.khz) * this.freqStep.value) / 100;
    if (step === 0) return this.choice!;

    if (sample.loadPercent > this.upThreshold.value) {
      this.downSkipCount = 0;
      this.choice = table.fastestAtMost(this.request(step, sample));
    } else if (++this.downSkipCount >= this.samplingDownFactor.value) {
      this.downSkipCount = 0;
      if (sample.loadPercent < this.downThreshold.value)
        this.choice = table.slowestAtLeast(this.request(-step, sample));
    }
    return this.choice!;
  }

  private request(changeKhz: i64, sample: Sample): u32 {
    this.requested.value = min<i64>(max<i64>(this.requested.value + changeKhz, sample.floor.khz), sample.ceiling.khz);
    return u32(this.requested.value);
  }

  private startFromCurrent(sample: Sample): void {
    this.requested.value = sample.current.khz;
    this.choice = sample.current;
    this.floor = sample.floor;
    this.ceiling = sample.ceiling;
  }
}
