import {
  Cadence,
  ContinuousRange,
  continuousRangeOf,
  Policy,
  PState,
  Sample,
  Table,
  Tunable,
  tunable,
  Unit,
} from "../../index";

export class LinuxOndemand extends Policy {
  private upThreshold: Tunable = tunable({
    name: "up_threshold",
    summary: "the load above which the governor picks the top speed",
    unit: Unit.Percent,
    min: 1,
    max: 100,
    initial: 95,
  });
  private samplingDownFactor: Tunable = tunable({
    name: "sampling_down_factor",
    summary: "after a rise to the top speed, sample this many times less often",
    min: 1,
    max: 100_000,
    initial: 1,
  });
  private powersaveBias: Tunable = tunable({
    name: "powersave_bias",
    summary: "lowers each chosen frequency by this many thousandths",
    max: 1000,
  });
  /** How many intervals pass between two samples, and the `sampling_down_factor` that this was set under. */
  private intervals: u32 = 1;
  private factor: u32 = 1;
  /** With powersave_bias: the p-state for the second part of the interval, and the length of that part. */
  private slowerKhz: u32 = 0;
  private slowerUs: u32 = 0;

  constructor() {
    super({
      summary:
        "Linux's ondemand governor: picks a frequency in proportion to the load, or the top speed above a threshold",
      cadence: Cadence.Deferrable,
      intervalUs: 10_000,
      outlastsTransitions: true,
    });
  }

  start(_sample: Sample, _table: Table): void {
    this.intervals = 1;
  }

  select(sample: Sample, table: Table): PState {
    const floor = sample.floor;
    const ceiling = sample.ceiling;
    const isSecondPart = this.splitsInterval && !sample.hasNewLimits;
    this.splitsInterval = false;
    if (isSecondPart) {
      this.nextTickUs = max<u32>(this.slowerUs, 1);
      return table.efficientAtMost(this.slowerKhz, floor, ceiling);
    }

    const load = sample.carriedLoadPercent;
    const isBusy = load > this.upThreshold.value;
    const range = continuousRangeOf(table);
    this.setDelay(sample, isBusy, range);
    const topKhz = sample.top.khz;
    const khz = isBusy ? topKhz : table.slowest.khz + u32((u64(topKhz - table.slowest.khz) * load) / 100);
    // A continuous domain can run at the biased frequency itself, so the interval is not split.
    if (range !== null) return range.request(this.powersaveBias.value > 0 ? this.lowered(range.clamp(khz)) : khz);
    if (this.powersaveBias.value > 0) {
      const full = isBusy ? table.efficientAtMost(khz, floor, ceiling) : table.efficientAtLeast(khz, floor, ceiling);
      return this.bias(full, sample, table);
    }

    let choice = ceiling;
    if (!isBusy) choice = table.closestEfficient(khz, floor, ceiling);
    else if (sample.current !== ceiling) choice = table.efficientAtMost(khz, floor, ceiling);
    // Prefer the unlimited choice if it clamps to the same p-state. The clock then follows once the limit is lifted.
    const unlimited = table.closestEfficient(khz, table.slowest, sample.top);
    return sample.clamp(unlimited) === choice ? unlimited : choice;
  }

  private setDelay(sample: Sample, isBusy: bool, range: ContinuousRange | null): void {
    if (!isBusy || this.factor !== this.samplingDownFactor.value) this.intervals = 1;
    this.factor = this.samplingDownFactor.value;
    if (isBusy && (range !== null ? range.currentKhz < range.ceilingKhz : sample.current.khz < sample.ceiling.khz))
      this.intervals = this.factor;
    if (this.intervals > 1) this.nextTickUs = u32(min<u64>(u64(sample.intervalUs) * this.intervals, u32.MAX_VALUE));
  }

  private lowered(khz: u32): u32 {
    return khz - u32((u64(khz) * this.powersaveBias.value) / 1000);
  }

  /** Splits the interval between the two p-states around the biased frequency, so that they average to it. */
  private bias(choice: PState, sample: Sample, table: Table): PState {
    const khz = this.lowered(choice.khz);
    const faster = table.efficientAtLeast(khz, sample.floor, sample.ceiling);
    const slower = table.efficientAtMost(khz, sample.floor, sample.ceiling);
    if (khz <= slower.khz) return slower;
    if (khz >= faster.khz) return faster;

    const gap = u64(faster.khz - slower.khz);
    const fasterUs = u32((u64(khz - slower.khz) * sample.intervalUs + gap / 2) / gap);
    this.splitsInterval = true;
    this.slowerKhz = slower.khz;
    this.slowerUs = sample.intervalUs - fasterUs;
    this.nextTickUs = max<u32>(fasterUs, 1);
    return faster;
  }
}
