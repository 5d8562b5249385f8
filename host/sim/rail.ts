import type { Alarm, Clock } from "./hardware.js";

/** A regulator's output voltage. It ramps linearly, at the current slew rate in `timing`. */
export class Rail {
  private readonly listeners: (() => void)[] = [];
  private targetMicrovolts: number;
  private from: number;
  private sinceNs = 0;
  private readonly settled: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly timing: { readonly slewMicrovoltsPerNs: number },
    microvolts: number,
    onSettled: () => void,
  ) {
    this.from = microvolts;
    this.targetMicrovolts = microvolts;
    this.settled = clock.alarm(() => {
      this.notify();
      onSettled();
    });
  }

  /** The voltage that the rail has, or is ramping to. */
  get target(): number {
    return this.targetMicrovolts;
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
   * Cancels any ramp. Calls the `onChange` listeners, but not `onSettled`.
   */
  jumpTo(target: number): void {
    this.settled.cancel();
    this.targetMicrovolts = target;
    this.notify();
  }

  rampTo(target: number): void {
    this.from = this.microvolts;
    this.targetMicrovolts = target;
    this.sinceNs = this.clock.nowNs;
    this.settled.setIn(Math.ceil(Math.abs(target - this.from) / this.timing.slewMicrovoltsPerNs));
    this.notify();
  }

  /** Calls `listener` whenever a voltage change starts or ends. */
  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  private notify(): void {
    for (let index = 0; index < this.listeners.length; index++) (this.listeners[index] as () => void)();
  }
}
