import {
  NO_TEMPERATURE,
  Policy,
  PowerSource,
  Probe,
  PState,
  probe,
  Sample,
  Table,
  Tunable,
  tunable,
  Unit,
} from "../../index";

enum Mode {
  HiAdaptive = 0,
  Adaptive = 1,
  Load = 2,
  Fixed = 3,
  Min = 4,
  Max = 5,
}

const MAX_SAMPLES: i32 = 1000;
const DEFAULT_HIGH_MARGIN_MILLICELSIUS: u32 = 10_000;

/** The settings for one power source. */
class Profile {
  readonly mode: Tunable;
  readonly load: Tunable;
  readonly frequency: Tunable;
  readonly min: Tunable;
  readonly max: Tunable;

  constructor(source: string, initial: Mode) {
    const choices = ["hiadaptive", "adaptive", "load", "fixed", "min", "max"];
    const unit = Unit.Kilohertz;
    this.mode = tunable({ name: `${source}-mode`, summary: "the mode for this power source", choices, initial });
    this.load = tunable({
      name: `${source}-load`,
      summary: "the target in load mode; 1024 is full load",
      min: 1,
      max: 1024,
      initial: 512,
    });
    this.frequency = tunable({ name: `${source}-frequency`, summary: "the frequency in fixed mode", unit });
    this.min = tunable({
      name: `${source}-min-freq`,
      summary: "the lowest frequency for this power source",
      unit,
      isAuto: true,
    });
    this.max = tunable({
      name: `${source}-max-freq`,
      summary: "the highest frequency for this power source",
      unit,
      isAuto: true,
    });
  }

  /** The target load, out of 1024. 0 in the modes that ignore the load. */
  get target(): u32 {
    if (this.mode.value === Mode.HiAdaptive) return 384;
    if (this.mode.value === Mode.Adaptive) return 512;
    return this.mode.value === Mode.Load ? this.load.value : 0;
  }
}

export class LoadTarget extends Policy {
  private samples: Tunable = tunable({
    name: "samples",
    summary: "the number of samples in the moving average",
    min: 1,
    max: MAX_SAMPLES,
    initial: 4,
  });
  /** Indexed by PowerSource. */
  private profiles: Profile[] = [
    new Profile("ac", Mode.HiAdaptive),
    new Profile("battery", Mode.Adaptive),
    new Profile("unknown", Mode.HiAdaptive),
  ];
  private critical: Tunable = tunable({
    name: "critical-temperature",
    summary: "the temperature that forces the slowest p-state; 0 turns throttling off",
    unit: Unit.Millicelsius,
    max: 200_000,
  });
  private high: Tunable = tunable({
    name: "high-temperature",
    summary: "the temperature at which throttling starts; auto is 10 K below critical",
    unit: Unit.Millicelsius,
    max: 200_000,
    isAuto: true,
  });
  private load: Probe = probe("load", Unit.Kilohertz);
  private wanted: Probe = probe("wanted", Unit.Kilohertz);
  private cap: Probe = probe("cap", Unit.Kilohertz);
  // Each sample is the rate that was really used, in whole MHz as in powerd++, or in kHz for a slow table.
  private readonly ring: StaticArray<u32> = new StaticArray<u32>(MAX_SAMPLES);
  private ringLength: i32 = 0;
  private oldest: i32 = 0;
  private sum: u64 = 0;
  private unitKhz: u32 = 1000;

  constructor() {
    super({
      summary: "the policy of FreeBSD's powerd++: picks the frequency that brings the average load to a target",
      intervalUs: 500_000,
    });
  }

  checkTunables(): string {
    for (let source = 0; source < this.profiles.length; source++) {
      const profile = this.profiles[source];
      if (this.minKhz(profile) >= this.maxKhz(profile)) return "a source's min-freq must be below its max-freq";
    }
    const isOrdered = this.critical.value === 0 || this.high.or(0) < this.critical.value;
    return isOrdered ? "" : "high-temperature must be below critical-temperature";
  }

  start(sample: Sample, table: Table): void {
    this.unitKhz = table.slowest.khz >= 10_000 ? 1000 : 1;
    // Start as if the past load had been on target at the current clock.
    this.fillRing(u32((u64(sample.current.khz / this.unitKhz) * this.profiles[sample.powerSource].target) >> 10));
  }

  select(sample: Sample, table: Table): PState {
    const profile = this.profiles[sample.powerSource];
    const load = this.average(sample);
    const loadKhz = load * this.unitKhz;
    const wantedKhz =
      profile.target > 0 ? ((load << 10) / profile.target) * this.unitKhz : this.fixedKhz(profile, table);
    const capKhz = this.capKhz(sample.temperature, table);
    this.load.value = loadKhz;
    this.wanted.value = wantedKhz;
    this.cap.value = capKhz;

    const maxKhz = min(this.maxKhz(profile), capKhz);
    const khz = u32(min<u64>(max<u64>(wantedKhz, this.minKhz(profile)), maxKhz));
    const choice = table.closest(khz);

    // If the next p-state is far away, even a full load never asks for enough to make it the closest.
    const current = sample.current;
    const isStuck =
      profile.target > 0 && choice === current && khz > current.khz && loadKhz * 100 >= u64(current.khz) * 95;
    const faster = table.at(max(0, choice.index - 1));
    return isStuck && faster.khz <= maxKhz ? faster : choice;
  }

  private average(sample: Sample): u64 {
    if (this.ringLength !== i32(this.samples.value)) this.fillRing(u32(this.sum / this.ringLength));
    const rate = sample.current.khz / this.unitKhz;
    const used = rate - u32((u64(rate) * (1_000_000 - sample.loadPpm)) / 1_000_000);
    this.sum = this.sum + used - this.ring[this.oldest];
    this.ring[this.oldest] = used;
    this.oldest = (this.oldest + 1) % this.ringLength;
    return this.sum / this.ringLength;
  }

  private fillRing(value: u32): void {
    this.ringLength = this.samples.value;
    this.ring.fill(value, 0, this.ringLength);
    this.oldest = 0;
    this.sum = u64(value) * this.ringLength;
  }

  private fixedKhz(profile: Profile, table: Table): u64 {
    if (profile.mode.value === Mode.Fixed) return profile.frequency.value;
    return profile.mode.value === Mode.Max ? table.fastest.khz : table.slowest.khz;
  }

  // A limit that is set to auto falls back to the limit of the "unknown" power source.

  private minKhz(profile: Profile): u32 {
    return profile.min.or(this.profiles[PowerSource.Unknown].min.or(0));
  }

  private maxKhz(profile: Profile): u32 {
    return profile.max.or(this.profiles[PowerSource.Unknown].max.or(u32.MAX_VALUE));
  }

  /** The thermal cap falls linearly from the top frequency at the high temperature to 0 at the critical one. */
  private capKhz(temperature: i32, table: Table): u32 {
    const critical = i32(this.critical.value);
    const high = i32(this.high.or(critical - DEFAULT_HIGH_MARGIN_MILLICELSIUS));
    if (critical === 0 || temperature === NO_TEMPERATURE || temperature <= high) return table.fastest.khz;
    const khz = (i64(table.fastest.khz) * (critical - temperature)) / (critical - high);
    return u32(max<i64>(khz, table.slowest.khz));
  }
}
