import { Policy, PState, Sample, Table, Tunable, tunable, Unit } from "../../index";

export class LinuxOndemand extends Policy {
  private upThreshold: Tunable = tunable({
    name: "up_threshold",
    summary: "above this load, go to the top",
    unit: Unit.Percent,
    min: 1,
    max: 100,
    initial: 95,
  });
  private samplingDownFactor: Tunable = tunable({
    name: "sampling_down_factor",
    summary: "after a rise to the top, sample this many times less often",
    min: 1,
    max: 100_000,
    initial: 1,
  });
  private powersaveBias: Tunable = tunable({
    name: "powersave_bias",
    summary: "thousandths to take off each choice",
    max: 1000,
  });
  private intervals: u32 = 1;
  // With powersave_bias, an interval is split between two p-states. These fields carry state from part one to two.
  private slower: PState | null = null;
  private slowerUs: u32 = 0;
  private earlierUs: u64 = 0;
  private earlierLoad: u64 = 0;

  constructor() {
    super({
      summary: "Linux's ondemand: the top above a threshold, and below it a frequency in proportion to the load",
      intervalUs: 10_000,
      outlastsTransitions: true,
    });
  }

  start(_sample: Sample, _table: Table): void {
    this.intervals = 1;
    this.slower = null;
    this.earlierUs = 0;
    this.earlierLoad = 0;
  }

  select(sample: Sample, table: Table): PState {
    const slower = this.slower;
    if (slower !== null) {
      this.slower = null;
      this.earlierUs = sample.elapsedUs;
      this.earlierLoad = u64(sample.loadPpm) * sample.elapsedUs;
      this.nextTickUs = this.slowerUs;
      return slower;
    }

    const load = this.loadOverInterval(sample);
    let choice = table.fastest;
    if (load <= this.upThreshold.value) {
      this.intervals = 1;
      choice = table.closest(table.slowest.khz + u32((u64(table.fastest.khz - table.slowest.khz) * load) / 100));
    } else if (sample.current.khz < sample.ceiling.khz) {
      this.intervals = this.samplingDownFactor.value;
    }
    if (this.intervals > 1) this.nextTickUs = u32(min<u64>(u64(sample.intervalUs) * this.intervals, u32.MAX_VALUE));
    return this.powersaveBias.value > 0 ? this.bias(choice, sample, table) : choice;
  }

  private loadOverInterval(sample: Sample): u32 {
    const earlierUs = this.earlierUs;
    if (earlierUs === 0) return sample.loadPercent;
    this.earlierUs = 0;
    return u32((this.earlierLoad + u64(sample.loadPpm) * sample.elapsedUs) / (earlierUs + sample.elapsedUs) / 10_000);
  }

  /** Splits the interval between the two p-states around the biased frequency, so that they average to it. */
  private bias(choice: PState, sample: Sample, table: Table): PState {
    const khz = choice.khz - u32((u64(choice.khz) * this.powersaveBias.value) / 1000);
    const faster = table.slowestAtLeast(khz);
    const slower = table.fastestAtMost(khz);
    if (faster === slower) return faster;

    const gap = u64(faster.khz - slower.khz);
    const fasterUs = u32((u64(khz - slower.khz) * sample.intervalUs + gap / 2) / gap);
    const slowerUs = sample.intervalUs - fasterUs;
    if (min(fasterUs, slowerUs) <= table.transitionLatencyUs) return fasterUs > slowerUs ? faster : slower;
    this.slower = slower;
    this.slowerUs = slowerUs;
    this.nextTickUs = fasterUs;
    return faster;
  }
}
