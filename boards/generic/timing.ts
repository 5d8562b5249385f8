import type { Ratings } from "./ratings.js";

// Assumed shares of the board's transition latency. A lock and a ramp, one after the other, leave the driver a tenth.
const LOCK_SHARE = 0.5;
const RAMP_SHARE = 0.4;

const MAX_NS = 2 ** 32 - 1;

/** How one domain's analogue parts respond. Change the writable ones to play a faulty part. */
export class Timing {
  readonly ratedLockNs: number;
  /** From the lowest voltage to the highest. */
  readonly ratedRampNs: number;
  lockNs: number;
  slewMicrovoltsPerNs: number;
  switchAnswers = true;

  constructor(transitionLatencyUs: number, { lowestMicrovolts, highestMicrovolts }: Ratings) {
    const shareNs = (share: number): number => Math.min(MAX_NS, Math.round(share * transitionLatencyUs * 1000));
    this.ratedLockNs = shareNs(LOCK_SHARE);
    this.ratedRampNs = shareNs(RAMP_SHARE);
    this.lockNs = this.ratedLockNs;
    this.slewMicrovoltsPerNs = (highestMicrovolts - lowestMicrovolts) / this.ratedRampNs;
  }
}
