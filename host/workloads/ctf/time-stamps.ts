// Repairs the two errors that Zephyr's 32-bit time stamps can have. Each is one wrong gap between two events.

import { type CtfThread, type EventLog, Kind } from "./event-log.js";
import { WRAP_NS } from "./stream.js";

/** A gap must be this many times as long as any ordinary gap to count as a wrap of the cycle counter. */
const COUNTER_JUMP_RATIO = 10;
/** A cycle counter of up to 1 GHz runs this long before it wraps. */
const MIN_COUNTER_PERIOD_NS = WRAP_NS;
/** A sleep ends at most two ticks late, and Zephyr's slowest usual tick is 10 ms. */
const SLEEP_TOLERANCE_NS = 25e6;
/** An absolute timeout is logged as a meaningless number, so only a round timeout is trusted. */
const ROUND_TIMEOUT = { stepUs: 100_000, toleranceUs: 50, maxUs: 2 ** 31 };

/** The time to add to the gap before each row. */
type Corrections = Map<number, number>;

export interface TimeRepairs {
  readonly counterWraps: number;
  readonly restoredNs: number;
}

export function repairTimes(log: EventLog, idleThread: CtfThread | undefined): TimeRepairs {
  const jumps = findCounterWraps(log);
  applyCorrections(log, jumps);
  return { counterWraps: jumps.size, restoredNs: applyCorrections(log, findHiddenWraps(log, idleThread)) };
}

/**
 * Zephyr converts a 32-bit count of cycles to ns. When that count wraps, the stamp drops to 0 from any value, which looks
 * like a long gap that ends just after the stamps wrap. Only the time since the drop is known, and is kept.
 */
function findCounterWraps({ timesNs, length }: EventLog): Corrections {
  const wrappingRows: number[] = [];
  let longestOrdinaryNs = 0;
  for (let row = 1; row < length; row++) {
    const gapNs = timesNs.at(row) - timesNs.at(row - 1);
    if (gapNs > timesNs.at(row) % WRAP_NS) wrappingRows.push(row);
    else longestOrdinaryNs = Math.max(longestOrdinaryNs, gapNs);
  }
  const corrections: Corrections = new Map();
  for (const row of wrappingRows) {
    const [gapNs, stampNs] = [timesNs.at(row) - timesNs.at(row - 1), timesNs.at(row) % WRAP_NS];
    const isJump = stampNs <= longestOrdinaryNs && gapNs > COUNTER_JUMP_RATIO * longestOrdinaryNs && gapNs < WRAP_NS;
    if (isJump && timesNs.at(row - 1) >= MIN_COUNTER_PERIOD_NS) corrections.set(row, stampNs - gapNs);
  }
  return corrections;
}

/**
 * A gap of over 4.29 s loses whole wraps. A thread that sleeps across it then seems to wake that much too early. The
 * lost time is put into the last idle gap before the thread woke.
 */
function findHiddenWraps(log: EventLog, idleThread: CtfThread | undefined): Corrections {
  const corrections: Corrections = new Map();
  const sleeps = new Map<CtfThread | undefined, { readonly row: number; readonly dueNs: number }>();
  let current: CtfThread | undefined;
  let idleGapRow = 0;
  let addedNs = 0;
  for (let row = 0; row < log.length; row++) {
    const kind: Kind = log.kinds.at(row);
    const nowNs = log.timesNs.at(row) + addedNs;
    if (kind === Kind.SwitchedIn) current = log.threadAt(row);
    if (kind === Kind.Idle || (kind === Kind.SwitchedIn && current === idleThread)) idleGapRow = row + 1;
    else if (kind === Kind.Wakeup) sleeps.delete(log.threadAt(row));
    else if (kind === Kind.Sleep && isRoundTimeout(log.values.at(row))) {
      sleeps.set(current, { row, dueNs: nowNs + log.values.at(row) * 1000 });
    } else if (kind === Kind.Ready) {
      const sleep = sleeps.get(log.threadAt(row));
      sleeps.delete(log.threadAt(row));
      if (!sleep || idleGapRow <= sleep.row) continue;
      const lostNs = Math.round((sleep.dueNs - nowNs) / WRAP_NS) * WRAP_NS;
      if (lostNs <= 0 || Math.abs(nowNs + lostNs - sleep.dueNs) > SLEEP_TOLERANCE_NS) continue;
      corrections.set(idleGapRow, (corrections.get(idleGapRow) ?? 0) + lostNs);
      addedNs += lostNs;
      // A sleep that began after the gap moves with its start.
      for (const [thread, other] of sleeps) {
        if (other.row >= idleGapRow) sleeps.set(thread, { ...other, dueNs: other.dueNs + lostNs });
      }
    }
  }
  return corrections;
}

function isRoundTimeout(us: number): boolean {
  return us < ROUND_TIMEOUT.maxUs && us % ROUND_TIMEOUT.stepUs < ROUND_TIMEOUT.toleranceUs;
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
