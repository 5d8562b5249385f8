import { Errno } from "./errno";
import { InterruptHandler } from "./interrupts";

export const NS_PER_US: u64 = 1000;
export const NS_PER_MS: u64 = 1_000_000;
export const NS_PER_SECOND: u64 = 1_000_000_000;
export const NEVER: u64 = u64.MAX_VALUE;

/**
 * If an alarm is not handled, the timer interrupts again after this long, so a lost interrupt cannot stop the kernel.
 */
export const BACKSTOP_NS: u64 = 100 * NS_PER_MS;

/** The interface of a SoC's timer driver. The timer's interrupt must go to CPU 0. */
export abstract class SystemClock extends InterruptHandler {
  /** Starts the counter, and connects the timer's interrupt with `irqConnect`. */
  abstract init(): Errno;

  // The next two methods run with interrupts masked.

  /** Nanoseconds since boot. The value is monotonic and does not wrap. */
  abstract nowNs(): u64;

  /**
   * Replaces the alarm. The interrupt handler must call `onAlarm`. `dueNs` may be NEVER or in the past.
   * The alarm may fire early, which a driver needs in order to see each wrap of its counter.
   * An alarm that is not handled fires again after BACKSTOP_NS.
   */
  abstract setAlarm(dueNs: u64): void;
}
