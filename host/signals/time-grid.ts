import type { VirtualClock } from "../sim/time.js";

/** Equal slices of time. The timeline, the CSV, the charts and the panel all divide a run with this class. */
export class TimeGrid {
  constructor(
    readonly startNs: number,
    readonly sliceNs: number,
    readonly length: number,
  ) {}

  /** One slice that covers the time from `fromNs` to `toNs`. */
  static window(fromNs: number, toNs: number): TimeGrid {
    return new TimeGrid(fromNs, toNs - fromNs, 1);
  }

  get endNs(): number {
    return this.startOf(this.length);
  }

  startOf(slice: number): number {
    return this.startNs + slice * this.sliceNs;
  }

  /** The slice that contains `atNs`. A time on a boundary belongs to the later slice. The result may be off the grid. */
  sliceAt(atNs: number): number {
    return Math.floor((atNs - this.startNs) / this.sliceNs);
  }

  /**
   * The slice that an event at `atNs` counts in. An event on a boundary belongs to the earlier slice, just as a run
   * counts a deadline that falls at its very end.
   */
  sliceOfEvent(atNs: number): number {
    return atNs === 0 && this.startNs === 0 ? 0 : Math.ceil((atNs - this.startNs) / this.sliceNs) - 1;
  }

  /** Calls `visit` for each slice that the time from `fromNs` to `toNs` overlaps, with the length of the overlap. */
  split(fromNs: number, toNs: number, visit: (slice: number, ns: number) => void): void {
    for (let slice = Math.max(0, this.sliceAt(fromNs)); slice < this.length; slice++) {
      const sliceStartNs = this.startOf(slice);
      if (sliceStartNs >= toNs) return;
      const ns = Math.min(toNs, sliceStartNs + this.sliceNs) - Math.max(fromNs, sliceStartNs);
      if (ns > 0) visit(slice, ns);
    }
  }

  /**
   * Calls `listener` at the end of each slice, after all else at that time has happened. The last slice ends no later
   * than `lastNs`. This suits figures that the simulator keeps as counters, because it costs nothing in between.
   */
  atSliceEnds(clock: VirtualClock, lastNs: number, listener: () => void): void {
    let slice = 0;
    const setAlarm = (): void => alarm.setLastAt(Math.min(lastNs, Math.round(this.startOf(slice + 1))));
    const alarm = clock.alarm(() => {
      listener();
      if (++slice < this.length) setAlarm();
    });
    setAlarm();
  }
}
