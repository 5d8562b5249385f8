/** A measured perf is in 1024ths, as one whole step can be 5% of the rate. */
export const FINE: i64 = 1024;

/**
 * Converts between perf and kHz along the line through a CPU's lowest and nominal points.
 * If their frequencies are unknown, 1 perf is 1 MHz.
 */
export class Scale {
  private perfSpan: i64 = 1;
  private khzSpan: i64 = 1000;
  private khzOffset: i64 = 0;

  constructor(lowest: i64, nominal: i64, lowestMhz: i64, nominalMhz: i64) {
    if (lowestMhz > 0 && nominalMhz > 0) this.fit(lowest, nominal, lowestMhz, nominalMhz);
  }

  private fit(lowest: i64, nominal: i64, lowestMhz: i64, nominalMhz: i64): void {
    const isOnePoint = lowestMhz === nominalMhz || lowest === nominal;
    this.perfSpan = isOnePoint ? nominal : nominal - lowest;
    this.khzSpan = 1000 * (isOnePoint ? nominalMhz : nominalMhz - lowestMhz);
    this.khzOffset = 1000 * nominalMhz - (nominal * this.khzSpan) / this.perfSpan;
  }

  khzOf(perf: u32): u32 {
    return this.khzOfFine(i64(perf) * FINE);
  }

  khzOfFine(finePerf: i64): u32 {
    return u32(max<i64>(0, this.khzOffset + (finePerf * this.khzSpan) / (this.perfSpan * FINE)));
  }

  /** The lowest perf that reaches `khz`. */
  perfReaching(khz: u32): u32 {
    const scaledKhz = (i64(khz) - this.khzOffset) * this.perfSpan;
    return u32(max<i64>(0, (scaledKhz + this.khzSpan - 1) / this.khzSpan));
  }
}
