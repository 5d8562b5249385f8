import { Column } from "../column.js";
import { RecordedCpu } from "../recording.js";

/** One CPU's rows, in order of time. Each row applies until the next. */
export class Series {
  private readonly timesNs = new Column(Float64Array);
  private readonly shares = new Column(Float64Array);
  /** Starts at the first row that has a frequency. 0 keeps the frequency of the row before. */
  private readonly hz = new Column(Float64Array);

  get firstNs(): number {
    return this.timesNs.at(0);
  }

  get lastNs(): number {
    return this.timesNs.at(this.timesNs.length - 1);
  }

  add(atNs: number, busyShare: number, hz: number): void {
    this.timesNs.push(atNs);
    this.shares.push(busyShare);
    if (hz > 0 || this.hz.length > 0) this.hz.push(hz);
  }

  /**
   * True if a time is only ever repeated to draw a step, with the old load and then the new one, as data for a plot
   * does. Otherwise rows with one time are samples from a clock that is too coarse to tell them apart.
   */
  get drawsSteps(): boolean {
    const { timesNs, shares } = this;
    for (let row = 1; row < timesNs.length && timesNs.at(row) < this.lastNs; row++) {
      if (timesNs.at(row) !== timesNs.at(row - 1)) continue;
      const loadBefore = row >= 2 ? shares.at(row - 2) : 0;
      const isThird = row >= 2 && timesNs.at(row - 2) === timesNs.at(row);
      if (isThird || shares.at(row - 1) !== loadBefore) return false;
    }
    return true;
  }

  /** True if the last row has a load, and is further from `endNs` than two of the longest steps between rows. */
  stopsWhileBusy(endNs: number): boolean {
    const { timesNs, shares } = this;
    let maxStepNs = 0;
    for (let row = 1; row < timesNs.length; row++)
      maxStepNs = Math.max(maxStepNs, timesNs.at(row) - timesNs.at(row - 1));
    return maxStepNs > 0 && shares.at(shares.length - 1) > 0 && endNs - this.lastNs > 2 * maxStepNs;
  }

  /** If `sharesTimes`, rows with the same time divide one clock step equally. Otherwise only the last is used. */
  toCpu(firstNs: number, lastNs: number, sharesTimes: boolean): RecordedCpu {
    const { timesNs, shares, hz } = this;
    const cpu = new RecordedCpu();
    const clockStepNs = sharesTimes ? this.minStepNs(lastNs) : 0;
    const firstWithHz = timesNs.length - hz.length;
    let lastHz = 0;
    for (let first = 0, end = 0; first < timesNs.length && timesNs.at(first) < lastNs; first = end) {
      while (end < timesNs.length && timesNs.at(end) === timesNs.at(first)) end++;
      for (let row = sharesTimes ? first : end - 1; row < end; row++) {
        const atNs = timesNs.at(row) + Math.floor((clockStepNs * (row - first)) / (end - first));
        cpu.activity.add(atNs, shares.at(row));
        const rowHz = row < firstWithHz ? 0 : hz.at(row - firstWithHz);
        if (rowHz === 0 || rowHz === lastHz) continue;
        cpu.clock.add(atNs, rowHz);
        lastHz = rowHz;
      }
    }
    return cpu.close(firstNs, lastNs);
  }

  private minStepNs(lastNs: number): number {
    let minNs = Number.POSITIVE_INFINITY;
    for (let row = 0; row < this.timesNs.length; row++) {
      const nextNs = row + 1 < this.timesNs.length ? this.timesNs.at(row + 1) : lastNs;
      if (nextNs > this.timesNs.at(row)) minNs = Math.min(minNs, nextNs - this.timesNs.at(row));
    }
    return minNs;
  }
}
