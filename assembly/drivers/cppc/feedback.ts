import { FINE } from "./scale";

/** A perf has up to 22 bits, as some machines count it in kHz. Its product with a counter delta must fit 64 bits. */
const MAX_GAIN: u64 = 0x7fff_ffff;

/** Two readings of a CPU's counters give its mean perf while it was awake between them. */
export class Feedback {
  private reference: u64 = 0;
  private delivered: u64 = 0;

  constructor(
    private readonly referencePerf: u64,
    private readonly referenceMask: u64,
    private readonly deliveredMask: u64,
  ) {}

  restart(reference: u64, delivered: u64): void {
    this.reference = reference;
    this.delivered = delivered;
  }

  /**
   * The mean perf, in 1024ths, since the last reading at which the counters advanced.
   * Returns 0 if the counters have not advanced, or read 0 as they do in a sleep.
   */
  take(reference: u64, delivered: u64): i64 {
    let referenceGain = (reference - this.reference) & this.referenceMask;
    let deliveredGain = (delivered - this.delivered) & this.deliveredMask;
    if (reference === 0 || delivered === 0 || referenceGain === 0 || deliveredGain === 0) return 0;
    const hadReading = this.reference !== 0 && this.delivered !== 0;
    this.restart(reference, delivered);
    while (deliveredGain > MAX_GAIN) {
      deliveredGain >>= 1;
      referenceGain = max<u64>(1, referenceGain >> 1);
    }
    return hadReading ? i64((this.referencePerf * deliveredGain * FINE + referenceGain / 2) / referenceGain) : 0;
  }
}
