export const FULL_LOAD_PPM: u32 = 1_000_000;

/**
 * Zephyr's CPU load: the share of time spent outside the idle thread since the last reading.
 * It is neither smoothed nor scaled, so the same work reads higher on a slower clock.
 */
export class LoadMeter {
  isIdle: bool = false;
  private windowStartNs: u64 = 0;
  private busySinceNs: u64 = 0;
  private busyNs: u64 = 0;
  /** The total busy time of all previous windows. */
  private earlierBusyNs: u64 = 0;

  enterIdle(nowNs: u64): void {
    this.busyNs += nowNs - this.busySinceNs;
    this.isIdle = true;
  }

  exitIdle(nowNs: u64): void {
    this.busySinceNs = nowNs;
    this.isIdle = false;
  }

  /** The busy time since boot. Does not reset the window, so callers other than the policy may use it. */
  totalBusyNs(nowNs: u64): u64 {
    return this.earlierBusyNs + this.busyNs + (this.isIdle ? 0 : nowNs - this.busySinceNs);
  }

  /** The load in parts per million, rounded down; 0 if no time has passed. Starts the next window. */
  take(nowNs: u64): u32 {
    const busyNs = this.isIdle ? this.busyNs : this.busyNs + nowNs - this.busySinceNs;
    const elapsedNs = nowNs - this.windowStartNs;
    this.windowStartNs = nowNs;
    this.busySinceNs = nowNs;
    this.busyNs = 0;
    this.earlierBusyNs += busyNs;
    if (elapsedNs === 0) return 0;
    // For a window that is hours long, drop the low bits so that the product fits in 64 bits.
    const excessBits = u64(max<i32>(0, 20 - i32(clz(elapsedNs))));
    return u32(((busyNs >> excessBits) * FULL_LOAD_PPM) / (elapsedNs >> excessBits));
  }
}
