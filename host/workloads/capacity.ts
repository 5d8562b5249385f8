// Whether a board can keep up with a replay, and by how much the work must shrink if it cannot.

import { type Board, fastestHz } from "../board/board.js";
import type { Span } from "./recording.js";
import type { ReplayedCpu } from "./replay-params.js";

/** The share of a CPU that a suggested scale leaves for the firmware's own work. */
const SPARE_SHARE = 0.03;
/** The part of the slack that a suggested scale leaves for the firmware and for booting, besides waking from idle. */
const SPARE_NS = 1e6;
const ROUNDING_ERROR = 1e-9;

/** A recorded CPU. Its stalls count as the cycles that its target could have run in that time, at `topHz`. */
interface DemandSource extends ReplayedCpu {
  readonly stallShare: number;
  readonly topHz: number;
}

/** The load that a replay puts on one of the board's CPUs. */
export interface Demand {
  readonly cpu: number;
  readonly sources: readonly DemandSource[];
  /** The share of the CPU that the workload's other tasks take. */
  readonly otherLoad: number;
}

export interface Overload {
  /** The board's CPU that falls furthest behind. */
  readonly cpu: number;
  readonly scaleThatFits: number;
}

export interface ReplayTiming {
  readonly span: Span;
  readonly scale: number;
  readonly slackNs: number;
}

/** Returns undefined if every CPU, at top speed and with the oldest work first, can do all its work on time. */
export function findOverload(
  demands: readonly Demand[],
  board: Board,
  { span, scale, slackNs }: ReplayTiming,
): Overload | undefined {
  // Where the other tasks fill a CPU by themselves, the recording is not the cause, and no scale helps.
  if (demands.some(({ otherLoad }) => otherLoad >= 1)) return undefined;
  const keepsUp = (demand: Demand): boolean =>
    largestScale(demand.sources, span, freeHz(demand, board), slackNs, scale) === scale;
  if (demands.every(keepsUp)) return undefined;

  const scales = demands.map((demand) => {
    const wakeNs = 1000 * Math.max(0, ...(board.cpus[demand.cpu]?.idleStates ?? []).map(({ latencyUs }) => latencyUs));
    const usableSlackNs = Math.max(slackNs / 2, slackNs - wakeNs - SPARE_NS);
    return largestScale(demand.sources, span, freeHz(demand, board) * (1 - SPARE_SHARE), usableSlackNs, scale);
  });
  const smallest = Math.min(...scales);
  return { cpu: demands[scales.indexOf(smallest)]?.cpu ?? 0, scaleThatFits: roundScaleDown(smallest) };
}

/**
 * Returns a CPU that, at its top speed, stays behind the recording for longer than the slack. A scheduler need not run
 * the oldest work first, so a thread there may wait until the CPU has caught up, and miss its deadline.
 */
export function findCpuNearLimit(
  demands: readonly Demand[],
  board: Board,
  { span, scale, slackNs }: ReplayTiming,
): number | undefined {
  const staysBehind = (demand: Demand): boolean => {
    let isBehindTooLong = false;
    forEachBacklog(demand.sources, span, freeHz(demand, board), scale, (elapsedNs, workNs) => {
      isBehindTooLong ||= scale * workNs * (1 - ROUNDING_ERROR) > Math.max(elapsedNs, slackNs);
    });
    return isBehindTooLong;
  };
  return demands.some(({ otherLoad }) => otherLoad >= 1) ? undefined : demands.find(staysBehind)?.cpu;
}

function freeHz({ cpu, otherLoad }: Demand, board: Board): number {
  return fastestHz(board, cpu) * (1 - otherLoad);
}

/** The largest scale, up to `maxScale`, at which a CPU that runs at `hz` keeps up. */
function largestScale(
  sources: readonly DemandSource[],
  span: Span,
  hz: number,
  slackNs: number,
  maxScale: number,
): number {
  let scale = maxScale;
  // A smaller scale splits busy periods, and one part may have a lower limit. This converges in a few iterations.
  for (;;) {
    const limit = tightestLimit(sources, span, hz, slackNs, scale);
    if (limit >= scale * (1 - ROUNDING_ERROR)) return scale;
    scale = limit;
  }
}

/**
 * Follows the CPU's backlog at `scale`. The work since the start of a busy period must fit into the time since then
 * plus the slack, and all the work must fit into the span. Returns the largest scale that meets each of those limits.
 */
function tightestLimit(
  sources: readonly DemandSource[],
  span: Span,
  hz: number,
  slackNs: number,
  scale: number,
): number {
  let limit = Number.POSITIVE_INFINITY;
  const totalWorkNs = forEachBacklog(sources, span, hz, scale, (elapsedNs, workNs) => {
    limit = Math.min(limit, (elapsedNs + slackNs) / workNs);
  });
  return Math.min(limit, (span.toNs - span.fromNs) / totalWorkNs);
}

/**
 * After each interval of work, visits the time and the work since the CPU last had no backlog at `scale`.
 * Returns the total work. Work is counted as the time that it takes at `hz`, before scaling.
 */
function forEachBacklog(
  sources: readonly DemandSource[],
  span: Span,
  hz: number,
  scale: number,
  visit: (elapsedNs: number, workNs: number) => void,
): number {
  let busySinceNs = span.fromNs;
  let busyWorkNs = 0;
  let totalWorkNs = 0;
  forEachRate(sources, span, (fromNs, toNs, cyclesPerSecond) => {
    if (scale * busyWorkNs <= fromNs - busySinceNs) {
      busySinceNs = fromNs;
      busyWorkNs = 0;
    }
    const workNs = ((toNs - fromNs) * cyclesPerSecond) / hz;
    busyWorkNs += workNs;
    totalWorkNs += workNs;
    visit(toNs - busySinceNs, busyWorkNs);
  });
  return totalWorkNs;
}

/** Visits, in order, each interval in which the sources together worked at a constant rate above 0. */
function forEachRate(
  sources: readonly DemandSource[],
  span: Span,
  visit: (fromNs: number, toNs: number, cyclesPerSecond: number) => void,
): void {
  const cursors = sources.map((source) => new RateCursor(source));
  for (let fromNs = span.fromNs; fromNs < span.toNs; ) {
    let toNs = span.toNs;
    let rate = 0;
    for (const cursor of cursors) {
      if (cursor.untilNs <= fromNs) cursor.advanceTo(fromNs);
      rate += cursor.cyclesPerSecond;
      toNs = Math.min(toNs, cursor.untilNs);
    }
    if (rate > 0) visit(fromNs, toNs, rate);
    fromNs = toNs;
  }
}

/** Walks forward through one recorded CPU's load and frequency. */
class RateCursor {
  cyclesPerSecond = 0;
  /** When the rate may next change. */
  untilNs = 0;
  private activitySteps = 0;
  private clockSteps = 0;

  constructor(private readonly source: DemandSource) {}

  advanceTo(atNs: number): void {
    const { activity, clock } = this.source.recorded;
    while (activity.startNsOrNever(this.activitySteps) <= atNs) this.activitySteps++;
    while (clock.startNsOrNever(this.clockSteps) <= atNs) this.clockSteps++;
    const step = this.activitySteps - 1;
    const share = step >= 0 && !activity.isGovernorWork(step) ? activity.shares.at(step) : 0;
    const { startHz, stallShare, topHz } = this.source;
    const recordedHz = this.clockSteps > 0 ? clock.hz.at(this.clockSteps - 1) : startHz;
    this.cyclesPerSecond = share * ((1 - stallShare) * recordedHz + stallShare * topHz);
    this.untilNs = Math.min(activity.startNsOrNever(this.activitySteps), clock.startNsOrNever(this.clockSteps));
  }
}

/** Rounds down to two significant digits. */
export function roundScaleDown(value: number): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Number((Math.floor(value / unit) * unit).toPrecision(2));
}
