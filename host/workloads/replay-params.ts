import type { RecordedCpu, Span } from "./recording.js";

export interface ReplayedCpu {
  readonly recorded: RecordedCpu;
  /** The CPU's frequency before its first recorded frequency, or throughout if it has none. */
  readonly startHz: number;
  /** The board's CPU that gets its work. */
  readonly target: number;
}

/** What decides a replay's tasks and jobs. */
export interface ReplayLayout {
  /** One for each recorded CPU. */
  readonly sources: readonly ReplayedCpu[];
  /** The part of the recording that is replayed. The run's time 0 is its start. */
  readonly span: Span;
}

export interface ReplayParams extends ReplayLayout {
  /** By the board's CPU: multiplies the recorded cycles. It leaves out those that were spent in stalls. */
  readonly scales: readonly number[];
  /** The stall for each nanosecond of recorded busy time. */
  readonly stallScale: number;
  readonly slackNs: number;
}

/** The cycles of a recorded CPU's clock between two times. */
export function cyclesBetween({ recorded: { clock }, startHz }: ReplayedCpu, fromNs: number, toNs: number): number {
  const knownFromNs = Math.min(toNs, Math.max(fromNs, clock.startNsOrNever(0)));
  return ((knownFromNs - fromNs) * startHz) / 1e9 + clock.cyclesBetween(knownFromNs, toNs);
}

/** The busy time of a step that lies within `span`. */
export function busyNsWithin({ activity }: RecordedCpu, step: number, { fromNs, toNs }: Span): number {
  const overlapNs = Math.min(toNs, activity.endNs(step)) - Math.max(fromNs, activity.startNs(step));
  return activity.shares.at(step) * Math.max(0, overlapNs);
}
