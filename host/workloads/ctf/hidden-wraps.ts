// A gap of over 4.29 s between two events loses whole wraps of the time stamps. A timeout across such a gap then seems to
// end that much too early. A timeout across a wrap of the cycle counter seems to end late.

import { InputError } from "../../common/diagnostic.js";
import { formatTime } from "../../common/units.js";
import { type CtfThread, type EventLog, Kind } from "./event-log.js";
import { WRAP_NS } from "./stream.js";

export const HEARTBEAT_REMEDY = "for exact times, run a periodic k_timer of 1 s while you capture";

/** A timeout ends at most two ticks late, and Zephyr's slowest usual tick is 10 ms. */
const TOLERANCE_NS = 25e6;
/** Zephyr logs a timeout as 32 bits of µs. K_FOREVER and absolute timeouts lie in the upper half. */
const MAX_TIMEOUT_US = 2 ** 31;
/** A round timeout may be logged up to one tick of 32768 Hz longer. */
const ROUNDING_US = 50;
/**
 * An absolute timeout is logged as a constant minus the uptime. The constant is 0 if a tick is a whole number of µs.
 * The other value is for a tick of 32768 Hz.
 */
const ABSOLUTE_ORIGINS_US = [0, (2 ** 17 * 1e6) % 2 ** 32];
/** A long sleep can end this late on an emulator, with no jump in the time stamps. */
const MIN_JUMP_NS = 100e6;
const MAX_BOOT_NS = 100e6;
/** Events of the idle thread that are closer than this belong to one wake-up. */
const MIN_GAP_NS = 1e6;
/** After more idle gaps than this, an interrupt is likely to fall on a timer's early time by chance. */
const MAX_GAPS_PER_TIMER = 3;

/** A timeout that has ended, or the boot: its logged value, and its time. */
interface Anchor {
  readonly valueUs: number;
  readonly atNs: number;
}

interface Timeout extends Anchor {
  readonly row: number;
  readonly isSleep: boolean;
}

export interface HiddenWraps {
  /** By row: the time that the gap before that row has lost. */
  readonly lostNs: ReadonlyMap<number, number>;
  /** By row: the change to a gap that a wrap of the cycle counter has lengthened. It is negative. */
  readonly jumpsNs: ReadonlyMap<number, number>;
  /** The rows that end an idle gap which no thread's timeout spans. */
  readonly uncheckedGaps: ReadonlySet<number>;
}

/**
 * Follows the threads' timeouts. Throws if one of them has lost time that could lie in several gaps. At `suspectRows`, the
 * cycle counter may have wrapped.
 */
export function findHiddenWraps(
  path: string,
  log: EventLog,
  idleThread: CtfThread | undefined,
  suspectRows: readonly number[],
): HiddenWraps {
  const lostNs = new Map<number, number>();
  const jumpsNs = new Map<number, number>();
  const pending = new Map<CtfThread | undefined, Timeout>();
  const lastSleeps = new Map<CtfThread, Anchor>();
  const boot = startsAtBoot(log) ? ABSOLUTE_ORIGINS_US.map((valueUs) => ({ valueUs, atNs: 0 })) : [];
  const gaps: number[] = [];
  let current: CtfThread | undefined;
  let addedNs = 0;
  const correct = (corrections: Map<number, number>, gap: number, ns: number): void => {
    corrections.set(gap, ns);
    addedNs += ns;
    // A timeout that began after the gap moves with its start.
    for (const [thread, timeout] of pending) {
      if (timeout.row >= gap) pending.set(thread, { ...timeout, atNs: timeout.atNs + ns });
    }
  };
  for (let row = 0; row < log.length; row++) {
    const kind: Kind = log.kinds.at(row);
    const nowNs = log.timesNs.at(row) + addedNs;
    if (current && current === idleThread && gapBefore(log, row) > MIN_GAP_NS) gaps.push(row);
    if (kind === Kind.SwitchedIn) current = log.threadAt(row);
    if (kind === Kind.Wakeup || kind === Kind.Suspend) pending.delete(log.threadAt(row));
    if (kind === Kind.Sleep || kind === Kind.Wait) {
      const timeout = { row, valueUs: log.values.at(row), atNs: nowNs, isSleep: kind === Kind.Sleep };
      // A thread that has run since boot is named only when it is first switched out.
      pending.set(current ?? threadSwitchedOutAfter(log, row), timeout);
    }
    if (kind !== Kind.Ready) continue;

    const thread = log.threadAt(row);
    const timeout = pending.get(thread);
    pending.delete(thread);
    if (!timeout || !(timeout.isSleep || isReadiedByTimeout(log, row))) continue;
    const last = lastSleeps.get(thread);
    const dueTimesNs = dueTimesOf(timeout, last ? [last, ...boot] : boot);
    const missingNs = wrapsBefore(dueTimesNs, nowNs);
    if (missingNs === undefined) {
      const lateNs = Math.min(...dueTimesNs.map((dueNs) => nowNs - dueNs).filter((ns) => ns > 0));
      const jump = suspectRows.find(
        (at) => at > timeout.row && at <= row && !jumpsNs.has(at) && gapBefore(log, at) >= lateNs,
      );
      if (jump !== undefined && lateNs > MIN_JUMP_NS) correct(jumpsNs, jump, -lateNs);
      const earlyNs = timeout.atNs + timeout.valueUs * 1000 - nowNs;
      if (timeout.isSleep && isRound(timeout.valueUs) && earlyNs > WRAP_NS / 2) {
        throw missingTime(path, log, row, "a thread's timeout", earlyNs);
      }
    } else {
      const spanned = gaps.splice(gaps.findLastIndex((gap) => gap < timeout.row) + 1);
      if (missingNs > 0 && spanned.length !== 1) throw missingTime(path, log, row, "a thread's timeout", missingNs);
      if (missingNs > 0) correct(lostNs, spanned[0] as number, missingNs);
    }
    if (timeout.isSleep) lastSleeps.set(thread, { valueUs: timeout.valueUs, atNs: log.timesNs.at(row) + addedNs });
  }
  return { lostNs, jumpsNs, uncheckedGaps: new Set(gaps) };
}

/**
 * Zephyr does not log that a k_timer or delayed work expires, so their lost time cannot be restored with certainty.
 * Throws if an interrupt comes whole wraps before one is due, and nothing happens when it is due.
 */
export function rejectEarlyTimers(path: string, log: EventLog, uncheckedGaps: ReadonlySet<number>): void {
  const timers = new Map<number, { readonly dueNs: number; readonly periodNs: number; gapsLeft: number }>();
  for (let row = 0; log.timerChanges.size > 0 && row < log.length; row++) {
    const nowNs = log.timesNs.at(row);
    const change = log.timerChanges.get(row);
    if (change) timers.delete(change.address);
    if (change?.delayUs !== undefined && isRelative(change.delayUs)) {
      const periodNs = isRelative(change.periodUs) ? change.periodUs * 1000 : 0;
      timers.set(change.address, { dueNs: nowNs + change.delayUs * 1000, periodNs, gapsLeft: MAX_GAPS_PER_TIMER });
    }
    if (!uncheckedGaps.has(row)) continue;

    // A timer that is due within a wrap would have ended a longer gap.
    const gapStartNs = log.timesNs.at(row - 1);
    let isGapExact = false;
    for (const [address, timer] of timers) {
      const { dueNs, periodNs } = timer;
      const hasExpired = dueNs < gapStartNs + TOLERANCE_NS;
      if (hasExpired && periodNs === 0) timers.delete(address);
      else if (hasExpired) {
        const nextNs = dueNs + periodNs * (Math.floor((gapStartNs + TOLERANCE_NS - dueNs) / periodNs) + 1);
        timers.set(address, { dueNs: nextNs, periodNs, gapsLeft: MAX_GAPS_PER_TIMER });
      }
      isGapExact ||= (timers.get(address)?.dueNs ?? Number.POSITIVE_INFINITY) < gapStartNs + WRAP_NS;
    }
    if (isGapExact) continue;
    for (const timer of timers.values()) {
      const missingNs = timer.gapsLeft-- > 0 ? wrapsBefore([timer.dueNs], nowNs) : undefined;
      if (missingNs && !hasEventNear(log, row, timer.dueNs)) {
        throw missingTime(path, log, row, "a k_timer or delayed work", missingNs);
      }
    }
  }
}

function gapBefore({ timesNs }: EventLog, row: number): number {
  return timesNs.at(row) - timesNs.at(row - 1);
}

/** The time stamps start at 0, and drivers that start slowly may delay the first event. */
function startsAtBoot(log: EventLog): boolean {
  return log.length > 0 && log.timesNs.at(0) < MAX_BOOT_NS;
}

function threadSwitchedOutAfter(log: EventLog, start: number): CtfThread | undefined {
  for (let row = start; row < log.length; row++) if (log.kinds.at(row) === Kind.SwitchedOut) return log.threadAt(row);
  return undefined;
}

/** A call that ends a wait, such as k_sem_give, logs an event of its own first. The timer's interrupt does not. */
function isReadiedByTimeout(log: EventLog, readyRow: number): boolean {
  let row = readyRow - 1;
  while (log.kinds.at(row) === Kind.Ready) row--;
  return log.kinds.at(row) === Kind.IsrEnter || log.kinds.at(row) === Kind.Idle;
}

/** An absolute timeout is very rarely logged as a multiple of 100 ms. */
function isRound(us: number): boolean {
  return us % 100_000 < ROUNDING_US;
}

function isRelative(us: number): boolean {
  return us < MAX_TIMEOUT_US || isRound(us);
}

/** The log does not say whether a sleep's timeout is relative or absolute, so this returns the time for each reading. */
function dueTimesOf({ valueUs, atNs, isSleep }: Timeout, anchors: readonly Anchor[]): number[] {
  const absolute = (isSleep ? anchors : []).flatMap((anchor) => {
    const laterUs = (anchor.valueUs - valueUs) >>> 0;
    return laterUs > 0 && laterUs < MAX_TIMEOUT_US ? anchor.atNs + laterUs * 1000 : [];
  });
  return [...(isRelative(valueUs) ? [atNs + valueUs * 1000] : []), ...absolute];
}

/** Returns the fewest whole wraps, in ns, that lead from `nowNs` to one of `dueTimesNs`, or undefined if none do. */
function wrapsBefore(dueTimesNs: readonly number[], nowNs: number): number | undefined {
  const fitting = dueTimesNs.flatMap((dueNs) => {
    const wrapsNs = Math.max(0, Math.round((dueNs - nowNs) / WRAP_NS)) * WRAP_NS;
    return Math.abs(nowNs + wrapsNs - dueNs) <= TOLERANCE_NS ? wrapsNs : [];
  });
  return fitting.length > 0 ? Math.min(...fitting) : undefined;
}

function hasEventNear({ timesNs, length }: EventLog, start: number, atNs: number): boolean {
  let row = start;
  while (row < length && timesNs.at(row) < atNs - TOLERANCE_NS) row++;
  return row < length && timesNs.at(row) <= atNs + TOLERANCE_NS;
}

function missingTime(path: string, log: EventLog, row: number, subject: string, missingNs: number): InputError {
  const early = `at byte ${log.offsets.at(row)}, ${subject} ends ${formatTime(missingNs)} early`;
  return new InputError(
    `${path} has lost time, because its time stamps cannot show a gap of over 4.29 s: ${early}`,
    HEARTBEAT_REMEDY,
  );
}
