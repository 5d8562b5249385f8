import type { Ratings } from "../../host/soc/index.js";

// Assumed fractions of the board's transition latency. A lock followed by a ramp leaves 10% for the driver.
const LOCK_SHARE = 0.5;
const RAMP_SHARE = 0.4;

const MAX_NS = 2 ** 32 - 1;

export type VoltageRange = Pick<Ratings, "lowestMicrovolts" | "highestMicrovolts">;

/** The timing of one domain's PLL and regulator. Change the writable fields to simulate a faulty part. */
export class Timing {
  readonly ratedLockNs: number;
  /** The time to ramp from the lowest voltage to the highest. */
  readonly ratedRampNs: number;
  lockNs: number;
  slewMicrovoltsPerNs: number;
  switchResponds = true;

  /** `rampLatencyUs` is the longest transition latency of the domains on the regulator. */
  constructor(latencyUs: number, rampLatencyUs: number, { lowestMicrovolts, highestMicrovolts }: VoltageRange) {
    const toNs = (us: number): number => Math.min(MAX_NS, Math.round(us * 1000));
    this.ratedLockNs = toNs(LOCK_SHARE * latencyUs);
    this.ratedRampNs = toNs(RAMP_SHARE * rampLatencyUs);
    this.lockNs = this.ratedLockNs;
    this.slewMicrovoltsPerNs = (highestMicrovolts - lowestMicrovolts) / this.ratedRampNs;
  }
}
