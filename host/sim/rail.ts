import type { Alarm, VirtualClock } from "./time.js";

/** A regulator's output voltage. It ramps linearly, at the current slew rate in `timing`. */
export class Rail {
  /** Called when a voltage change starts or ends. */
  watcher: (() => void) | undefined = undefined;
  private from: number;
  private sinceNs = 0;
  private readonly settled: Alarm;

  constructor(
    private readonly clock: VirtualClock,
    private readonly timing: { readonly slewMicrovoltsPerNs: number },
    public target: number,
    onSettled: () => void,
  ) {
    this.from = target;
    this.settled = clock.alarm(() => {
      this.watcher?.();
      onSettled();
    });
  }

  get isRamping(): boolean {
    return this.settled.isSet;
  }

  get microvolts(): number {
    if (!this.isRamping) return this.target;
    const moved = (this.clock.nowNs - this.sinceNs) * this.timing.slewMicrovoltsPerNs;
    return this.target > this.from
      ? Math.min(this.target, this.from + moved)
      : Math.max(this.target, this.from - moved);
  }

  /**
   * Sets the voltage at once, for a change whose time is accounted for elsewhere.
   * Cancels any ramp. Calls `watcher`, but not `onSettled`.
   */
  jumpTo(target: number): void {
    this.settled.cancel();
    this.target = target;
    this.watcher?.();
  }

  rampTo(target: number): void {
    this.from = this.microvolts;
    this.target = target;
    this.sinceNs = this.clock.nowNs;
    this.settled.setIn(Math.ceil(Math.abs(target - this.from) / this.timing.slewMicrovoltsPerNs));
    this.watcher?.();
  }
}
