// Repairs the two errors that Zephyr's 32-bit time stamps can have. Each is one wrong gap between two events.

import type { CtfThread, EventLog } from "./event-log.js";
import { findHiddenWraps, rejectEarlyTimers } from "./hidden-wraps.js";
import { WRAP_NS } from "./stream.js";

/** A gap must be this many times as long as any ordinary gap to count as a wrap of the cycle counter. */
const COUNTER_JUMP_RATIO = 10;
/** A cycle counter of up to 1 GHz runs this long before it wraps. */
const MIN_COUNTER_PERIOD_NS = WRAP_NS;

/** The time to add to the gap before each row. */
type Corrections = ReadonlyMap<number, number>;

export interface TimeRepairs {
  readonly counterWraps: number;
  readonly restoredNs: number;
}

/** Throws if the trace shows that time is missing, but not where. */
export function repairTimes(path: string, log: EventLog, idleThread: CtfThread | undefined): TimeRepairs {
  const { jumps, suspectRows } = findCounterWraps(log);
  applyCorrections(log, jumps);
  const { lostNs, jumpsNs, uncheckedGaps } = findHiddenWraps(path, log, idleThread, suspectRows);
  applyCorrections(log, jumpsNs);
  const restoredNs = applyCorrections(log, lostNs);
  rejectEarlyTimers(path, log, uncheckedGaps);
  return { counterWraps: jumps.size + jumpsNs.size, restoredNs };
}

/**
 * Zephyr converts a 32-bit count of cycles to ns. When that count wraps, the stamp drops to 0 from any value, which looks
 * like a long gap that ends just after the stamps wrap. Only the time since the drop is known, and is kept. A gap that is too
 * short to be sure of is a suspect, which a timeout may confirm.
 */
function findCounterWraps({ timesNs, length }: EventLog): { jumps: Corrections; suspectRows: number[] } {
  const wrappingRows: number[] = [];
  let longestOrdinaryNs = 0;
  for (let row = 1; row < length; row++) {
    const gapNs = timesNs.at(row) - timesNs.at(row - 1);
    if (gapNs > timesNs.at(row) % WRAP_NS) wrappingRows.push(row);
    else longestOrdinaryNs = Math.max(longestOrdinaryNs, gapNs);
  }
  const corrections = new Map<number, number>();
  for (const row of wrappingRows) {
    const [gapNs, stampNs] = [timesNs.at(row) - timesNs.at(row - 1), timesNs.at(row) % WRAP_NS];
    const isJump = stampNs <= longestOrdinaryNs && gapNs > COUNTER_JUMP_RATIO * longestOrdinaryNs && gapNs < WRAP_NS;
    if (isJump && timesNs.at(row - 1) >= MIN_COUNTER_PERIOD_NS) corrections.set(row, stampNs - gapNs);
  }
  return {
    jumps: corrections,
    suspectRows: wrappingRows.filter((row) => !corrections.has(row) && timesNs.at(row - 1) >= MIN_COUNTER_PERIOD_NS),
  };
}

/** Returns the total that was added. */
function applyCorrections({ timesNs, length }: EventLog, corrections: Corrections): number {
  let addedNs = 0;
  for (let row = 0; corrections.size > 0 && row < length; row++) {
    addedNs += corrections.get(row) ?? 0;
    timesNs.set(row, timesNs.at(row) + addedNs);
  }
  return addedNs;
}
