import { continuousRangeOf, Policy, Probe, PState, probe, Sample, Table, Tunable, tunable, Unit } from "../../index";

/** Gains, weights and frequencies are fixed-point numbers with 8 fraction bits. */
const ONE: i64 = 256;
/** A real-time task that is found runnable this often counts as always runnable. */
const REALTIME_PERIOD_US: i64 = 10_000;

/** A variable low-pass filter: while a device is the bottleneck, the clock follows the mean load and not its bursts. */
export class Vlp extends Policy {
  private setpoint: Tunable = tunable({
    name: "setpoint_0_pml",
    summary: "the load to aim for, in thousandths",
    min: 1,
    max: 1000,
    initial: 900,
  });
  private aggressiveSetpoint: Tunable = tunable({
    name: "setpoint_aggr_pml",
    summary: "the policy aims for at least the current frequency × 1000 / this value",
    min: 1,
    max: 10_000,
    initial: 1500,
  });
  private averageHz: Tunable = tunable({
    name: "avg_hz",
    summary: "the filter frequency for real-time load, and for other load until a QoS request sets one",
    min: 1,
    max: 1000,
    initial: 2,
  });
  private realtimeGain: Tunable = tunable({
    name: "realtime_gain_pml",
    summary: "the lowest frequency while a real-time task is always runnable, in thousandths of the top speed",
    max: 100_000,
    initial: 12_000,
  });
  private baseProbe: Probe = probe("base", Unit.Kilohertz);
  private weightProbe: Probe = probe("weight");
  private base: i64 = 0;
  private realtime: i64 = 0;
  /** The last response frequency that made the domain I/O-bound, or 0. */
  private requestedHz: u32 = 0;

  constructor() {
    super({
      summary:
        "Intel's variable low-pass controller: aims for a target load, and smooths bursts while a driver asks for a slow response",
    });
  }

  start(_sample: Sample, _table: Table): void {
    this.base = 0;
    this.realtime = 0;
    this.requestedHz = 0;
  }

  select(sample: Sample, table: Table): PState {
    const range = continuousRangeOf(table);
    const khz = i64(range !== null ? range.currentKhz : sample.current.khz);
    const conservative = (((ONE * 1000) / this.setpoint.value) * khz * sample.loadPpm) / 1_000_000;
    const aggressive = ((ONE * 1000) / this.aggressiveSetpoint.value) * khz;
    const floorKhz = range !== null ? range.floorKhz : sample.floor.khz;
    const ceilingKhz = range !== null ? range.ceilingKhz : sample.ceiling.khz;
    const target = min(max(max(conservative, aggressive), ONE * floorKhz), ONE * ceilingKhz);

    const isIoBound = sample.responseHz > 0 && sample.responseHz < 1_000_000 / sample.intervalUs;
    if (isIoBound) this.requestedHz = sample.responseHz;
    const weight = weightOfPast(this.requestedHz > 0 ? this.requestedHz : this.averageHz.value, sample.elapsedUs);
    // Rounding affects the filter's timing, so the filter works in MHz, unless MHz are too coarse for the table.
    const unitKhz: i64 = table.slowest.khz >= 10_000 ? 1000 : 1;
    this.base = blend(this.base / unitKhz, target / unitKhz, weight) * unitKhz;
    this.weightProbe.value = weight;
    this.baseProbe.value = this.base / ONE;
    const realtimeFloor = this.updateRealtimeFloor(sample, table);

    // Hardware that selects its own rate gets this range in place of the p-state below.
    if (range !== null && isIoBound) range.requestBounds(0, toKhz(this.base));
    else if (range !== null) range.requestBounds(toKhz(realtimeFloor), u32.MAX_VALUE);

    // Round the aggressive target down. Rounding up would keep an idle CPU above any wide gap in the table.
    const needed = table.slowestAtLeast(toKhz(max(conservative, isIoBound ? 0 : realtimeFloor)));
    const index = min(needed.index, table.fastestAtMost(toKhz(aggressive)).index);
    return table.at(isIoBound ? max(index, table.slowestAtLeast(toKhz(this.base)).index) : index);
  }

  private updateRealtimeFloor(sample: Sample, table: Table): i64 {
    let isRunnable: bool = false;
    for (let index = 0; index < sample.tasks.length && !isRunnable; index++) {
      const task = sample.tasks.at(index);
      isRunnable = task.isRunnable && task.priority < 0;
    }
    const rate = isRunnable ? (ONE * REALTIME_PERIOD_US) / max<i64>(1, sample.elapsedUs) : 0;
    this.realtime = blend(this.realtime, rate, weightOfPast(this.averageHz.value, sample.elapsedUs));
    return min(ONE, (this.realtime * this.realtimeGain.value) / 1000) * table.fastest.khz;
  }
}

/** Approximates 256 × 2^(−hz × seconds), interpolating linearly between whole powers of two. */
function weightOfPast(hz: u32, elapsedUs: u32): i64 {
  const exponent = (i64(hz) * elapsedUs * 1000) >> 14;
  const halvings = exponent >> 16;
  return halvings > 8 ? 0 : (ONE * (0x2_0000 - (exponent & 0xffff))) >> (17 + halvings);
}

function blend(past: i64, present: i64, weight: i64): i64 {
  return present + ((weight * (past - present)) >> 8);
}

function toKhz(value: i64): u32 {
  return u32(min<i64>(value / ONE, u32.MAX_VALUE));
}
