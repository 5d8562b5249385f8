import type { Ratings } from "../common/ratings.js";

// Assumed fractions of the board's transition latency. A lock followed by a ramp leaves 10% for the driver.
const LOCK_SHARE = 0.5;
const RAMP_SHARE = 0.4;

const MAX_NS = 2 ** 32 - 1;

/** The timing of one domain's PLL and regulator. Change the writable fields to simulate a faulty part. */
export class Timing {
  readonly ratedLockNs: number;
  /** The time to ramp from the lowest voltage to the highest. */
  readonly ratedRampNs: number;
  lockNs: number;
  slewMicrovoltsPerNs: number;
  switchResponds = true;

  constructor(transitionLatencyUs: number, { lowestMicrovolts, highestMicrovolts }: Ratings) {
    const shareNs = (share: number): number => Math.min(MAX_NS, Math.round(share * transitionLatencyUs * 1000));
    this.ratedLockNs = shareNs(LOCK_SHARE);
    this.ratedRampNs = shareNs(RAMP_SHARE);
    this.lockNs = this.ratedLockNs;
    this.slewMicrovoltsPerNs = (highestMicrovolts - lowestMicrovolts) / this.ratedRampNs;
  }
}
