import { FINE } from "./scale";

/** A perf has up to 22 bits, as some machines count it in kHz. Its product with a counter delta must fit 64 bits. */
const MAX_DELTA: u64 = 0x7fff_ffff;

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
    let referenceDelta = (reference - this.reference) & this.referenceMask;
    let deliveredDelta = (delivered - this.delivered) & this.deliveredMask;
    if (reference === 0 || delivered === 0 || referenceDelta === 0 || deliveredDelta === 0) return 0;
    const hadReading = this.reference !== 0 && this.delivered !== 0;
    this.restart(reference, delivered);
    while (deliveredDelta > MAX_DELTA) {
      deliveredDelta >>= 1;
      referenceDelta = max<u64>(1, referenceDelta >> 1);
    }
    return hadReading ? i64((this.referencePerf * deliveredDelta * FINE + referenceDelta / 2) / referenceDelta) : 0;
  }
}
