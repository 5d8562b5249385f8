import { Pelt } from "./pelt";

const IGNORED_DROP: u32 = 10;

/** Linux's util_est: the estimate rises at once, and falls by a quarter of the difference at each update. */
export function nextEstimate(estimate: u32, utilization: u32): u32 {
  if (utilization >= estimate) return utilization;
  return estimate - utilization < IGNORED_DROP ? estimate : (3 * estimate + utilization) / 4;
}

/**
 * One CPU's PELT, made frequency-invariant as in Linux. PELT time runs slower while the CPU runs slower, and the lost
 * time is added back as idle time. The same work then gives the same utilization at any rate.
 */
export class Utilization {
  private readonly pelt: Pelt = new Pelt();
  private estimate: u32 = 0;
  /** The current rate as a fraction of the fastest rate, out of 1024. */
  private speed: u64 = 1024;
  updatedNs: u64 = 0;
  private lostNs: u64 = 0;
  /** The remainder that did not fill a whole PELT unit. */
  private carriedNs: u64 = 0;

  constructor(private readonly capacity: u64) {}

  reset(nowNs: u64): void {
    this.pelt.reset();
    this.estimate = 0;
    this.updatedNs = nowNs;
    this.lostNs = 0;
    this.carriedNs = 0;
  }

  /** Call `advance` first. */
  setSpeed(speed: u32): void {
    this.speed = speed;
  }

  advance(nowNs: u64, wasRunning: bool): void {
    const elapsedNs = nowNs - this.updatedNs;
    const scaledNs = wasRunning ? (((elapsedNs * this.capacity) >> 10) * this.speed) >> 10 : elapsedNs;
    this.updatedNs = nowNs;
    this.lostNs += elapsedNs - scaledNs;
    this.add(scaledNs, wasRunning);
  }

  enterIdle(nowNs: u64): void {
    this.advance(nowNs, true);
    this.estimate = nextEstimate(this.estimate, this.pelt.utilization);
    // A saturated CPU would not have finished early at any speed.
    if (!this.pelt.isSaturated) this.add(this.lostNs, false);
    this.lostNs = 0;
  }

  /** While the CPU runs, the result is at least the util_est estimate, so a periodic task starts at its usual speed. */
  read(nowNs: u64, isRunning: bool): u32 {
    this.advance(nowNs, isRunning);
    return max(this.pelt.utilization, isRunning ? this.estimate : 0);
  }

  private add(ns: u64, wasRunning: bool): void {
    const totalNs = ns + this.carriedNs;
    this.carriedNs = totalNs & 1023;
    this.pelt.add(totalNs >> 10, wasRunning);
  }
}
