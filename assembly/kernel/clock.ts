export const NS_PER_US: u64 = 1000;
export const NS_PER_MS: u64 = 1_000_000;
export const NS_PER_SECOND: u64 = 1_000_000_000;
export const NEVER: u64 = u64.MAX_VALUE;

/** A timer interrupts again this long after an alarm that got no answer, so that a lost one cannot stop the kernel. */
export const BACKSTOP_NS: u64 = 100 * NS_PER_MS;

/** What a SoC's timer driver gives the kernel. Both calls are made with interrupts masked. */
export abstract class SystemClock {
  /** Nanoseconds since boot. It never goes back, and does not wrap. */
  abstract nowNs(): u64;

  /**
   * Replaces the alarm, whose interrupt must end in `onAlarm`. It may be NEVER, or past.
   * A driver may ring early, as it must to see each wrap of its counter. It rings again after BACKSTOP_NS.
   */
  abstract setAlarm(dueNs: u64): void;
}
