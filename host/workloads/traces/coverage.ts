// Finds the part of a trace in which the load of every CPU is known, and rejects a trace that has holes.

import { type Diagnostic, InputError, type Origin } from "../../common/diagnostic.js";
import { countWhile } from "../../common/search.js";
import { formatTime } from "../../common/units.js";
import { MIN_DURATION_NS } from "../limits.js";
import type { Span } from "../recording.js";
import type { CpuEvents, Gap } from "./cpu-events.js";
import type { EventTimes } from "./event-times.js";
import { type TaskTable, UNKNOWN_PID } from "./task-table.js";

export const CAPTURE_COMMAND =
  "trace-cmd record -b 20000 -C mono -e sched_switch -e sched_wakeup -e cpu_idle -e cpu_frequency sleep 10; trace-cmd report > trace.txt";
const LARGER_BUFFER = `capture it with a larger buffer (-b, in KiB): ${CAPTURE_COMMAND}`;
const ONE_CAPTURE = `keep one capture in the file, or make a new one: ${CAPTURE_COMMAND}`;

/** Real traces miss a switch now and then. A CPU may be unknown for this share of the trace, or for NEGLIGIBLE_NS. */
const MAX_UNKNOWN_SHARE = 0.01;
/** This also covers the skew between the CPUs' trace clocks. */
export const NEGLIGIBLE_NS = 1e6;

export interface TraceEvents {
  readonly path: string;
  readonly cpus: readonly CpuEvents[];
  readonly tasks: TaskTable;
  readonly times: EventTimes;
  readonly suspends: readonly Span[];
  /** The line which says that the buffers overran, if there is one. */
  readonly overrunLine: number | undefined;
}

/** The first and the last time at which a switch names each pid. */
export type PidSpans = ReadonlyMap<number, Span>;

export function findPidSpans({ cpus, tasks }: TraceEvents): PidSpans {
  const pidSpans = new Map<number, { fromNs: number; toNs: number }>();
  const extendSpan = (pid: number, atNs: number): void => {
    if (pid === 0 || pid === UNKNOWN_PID) return;
    const seen = pidSpans.get(pid);
    if (!seen) pidSpans.set(pid, { fromNs: atNs, toNs: atNs });
    else if (atNs > seen.toNs) seen.toNs = atNs;
    else if (atNs < seen.fromNs) seen.fromNs = atNs;
  };
  for (const { switchNs, previousPids, nextTasks } of cpus) {
    for (let row = 0; row < switchNs.length; row++) {
      extendSpan(previousPids.at(row), switchNs.at(row));
      extendSpan(tasks.pidOf(nextTasks.at(row)), switchNs.at(row));
    }
  }
  return pidSpans;
}

/** Returns the span to read, with notes on what it leaves out. */
export function findKnownSpan(trace: TraceEvents, pidSpans: PidSpans): { span: Span; notes: Diagnostic[] } {
  const { firstNs, lastNs } = trace.times.all;
  const edges = trace.cpus.flatMap((cpu) => unknownEdges(trace, cpu, pidSpans));
  const span = {
    fromNs: Math.max(firstNs, ...edges.filter(({ fromNs }) => fromNs < firstNs).map(({ toNs }) => toNs)),
    toNs: Math.min(lastNs, ...edges.filter(({ toNs }) => toNs > lastNs).map(({ fromNs }) => fromNs)),
  };
  const lengthNs = span.toNs - span.fromNs;
  const origin = originAt(trace, edges[0]?.line ?? 1);
  if (!(lengthNs >= MIN_DURATION_NS)) {
    const cause = "the load cannot be known: at no time does the trace have the events of every CPU";
    throw new InputError(cause, `capture every task on every CPU, with a large buffer: ${CAPTURE_COMMAND}`, origin);
  }

  const notes: Diagnostic[] = [];
  if (lengthNs < lastNs - firstNs) {
    const part = `${formatTime(lengthNs)} of its ${formatTime(lastNs - firstNs)}, from ${formatTime(span.fromNs - firstNs)} on`;
    const message = `the trace lacks events of some CPUs, as after a buffer overrun, so only ${part}, is read`;
    notes.push({ severity: "note", message, remedy: LARGER_BUFFER, ...origin });
  }
  rejectTimeJumps(trace, span);
  return { span, notes: [...notes, ...checkMissingEvents(trace, span)] };
}

/** The times at the start and the end of the trace for which `cpu` has lost its events. */
function unknownEdges(trace: TraceEvents, cpu: CpuEvents, pidSpans: PidSpans): Gap[] {
  const edges = cpu.lostEvents.filter(({ fromNs, toNs }) => !Number.isFinite(toNs - fromNs));
  const addLeadingGap = (toNs: number, line: number): number =>
    edges.push({ fromNs: Number.NEGATIVE_INFINITY, toNs, line });
  if (trace.overrunLine !== undefined && Number.isFinite(cpu.firstLineNs))
    addLeadingGap(cpu.firstLineNs, trace.overrunLine);

  // Some tools do not report a full buffer. It shows when a CPU's first or last task is also seen on another CPU.
  const { switchNs, previousPids, nextTasks, switchLines } = cpu;
  if (switchNs.length === 0) return edges;
  const firstSeenNs = pidSpans.get(previousPids.at(0))?.fromNs ?? switchNs.at(0);
  if (switchNs.at(0) - firstSeenNs > NEGLIGIBLE_NS) addLeadingGap(switchNs.at(0), switchLines.at(0));
  const last = switchNs.length - 1;
  const lastSeenNs = pidSpans.get(trace.tasks.pidOf(nextTasks.at(last)))?.toNs ?? switchNs.at(last);
  if (lastSeenNs - switchNs.at(last) > NEGLIGIBLE_NS) {
    edges.push({ fromNs: switchNs.at(last), toNs: Number.POSITIVE_INFINITY, line: switchLines.at(last) });
  }
  return edges;
}

function rejectTimeJumps(trace: TraceEvents, span: Span): void {
  const between = totalWithin(trace.times.gapsBetweenCaptures, span);
  if (between.ns > toleranceNs(span)) {
    const cause = `the load cannot be known: the file holds several captures, with ${formatTime(between.ns)} between them`;
    throw new InputError(cause, ONE_CAPTURE, originAt(trace, between.line));
  }
  const isSuspend = (gap: Span): boolean => trace.suspends.some((suspend) => overlapNs(gap, suspend) > 0);
  const silence = trace.times.longSilences.find((gap) => overlapNs(gap, span) > 0 && !isSuspend(gap));
  if (silence) {
    const cause = `the load cannot be known: the time jumps by ${formatTime(silence.toNs - silence.fromNs)} here, as it does between two captures or across a suspend`;
    const remedy = `${ONE_CAPTURE}; if the machine suspends, also record -e suspend_resume`;
    throw new InputError(cause, remedy, originAt(trace, silence.line));
  }
}

/** Throws if missing events hide too much of a CPU's time. Otherwise returns a warning about the worst CPU, if any. */
function checkMissingEvents(trace: TraceEvents, span: Span): Diagnostic[] {
  const losses = trace.cpus.map((cpu, index) => ({
    ...totalWithin(cpu.lostEvents, span),
    cause: `the tracer lost events of CPU ${index}`,
    remedy: LARGER_BUFFER,
  }));
  const missedSwitches = trace.cpus.map((cpu, index) => ({
    ...totalWithin(missingSwitches(cpu, trace.tasks), span),
    cause: `CPU ${index} switches from a task that it had not switched to, so switches are missing`,
    remedy: `capture every task, with no filter (perf needs -a): ${CAPTURE_COMMAND}`,
  }));
  const truncations = trace.cpus.map((cpu, index) => ({
    ...totalWithin(gapsAfterTruncatedSwitches(cpu), span),
    cause: `sched_switch lines of CPU ${index} are cut off, so its task is unknown`,
    remedy: `copy the file itself, not a terminal's view of it; or capture it again: ${CAPTURE_COMMAND}`,
  }));
  const all = [...losses, ...truncations, ...missedSwitches];
  const tooLong = all.find(({ ns }) => ns > toleranceNs(span));
  const { ns, line, cause, remedy } = tooLong ?? all.reduce((worst, gap) => (gap.ns > worst.ns ? gap : worst));
  if (ns === 0) return [];
  const message = `${cause} for ${formatTime(ns)} of ${formatTime(span.toNs - span.fromNs)}`;
  if (tooLong) throw new InputError(`the load cannot be known: ${message}`, remedy, originAt(trace, line));
  return [{ severity: "warning", message, ...originAt(trace, line) }];
}

/** Yields the gaps between consecutive switches where the second's previous task is not the first's next task. */
function* missingSwitches(cpu: CpuEvents, tasks: TaskTable): Generator<Gap> {
  const { switchNs, previousPids, nextTasks, switchLines } = cpu;
  for (let row = 1; row < switchNs.length; row++) {
    const expected = tasks.pidOf(nextTasks.at(row - 1));
    const actual = previousPids.at(row);
    if (expected === actual || expected === UNKNOWN_PID || actual === UNKNOWN_PID) continue;
    yield { fromNs: switchNs.at(row - 1), toNs: switchNs.at(row), line: switchLines.at(row) };
  }
}

/** The times from a switch that does not name the next task until a switch that does. */
function* gapsAfterTruncatedSwitches({ truncatedSwitches, switchNs }: CpuEvents): Generator<Gap> {
  let toNs = Number.NEGATIVE_INFINITY;
  for (const { atNs, line } of truncatedSwitches.toSorted((a, b) => a.atNs - b.atNs)) {
    if (atNs < toNs) continue;
    const next = countWhile(switchNs.length, (row) => switchNs.at(row) < atNs);
    toNs = next < switchNs.length ? switchNs.at(next) : Number.POSITIVE_INFINITY;
    yield { fromNs: atNs, toNs, line };
  }
}

/** How much of `span` the gaps cover, and the line of the first that covers any. */
function totalWithin(gaps: Iterable<Gap>, span: Span): { ns: number; line: number } {
  const total = { ns: 0, line: 0 };
  for (const gap of gaps) {
    if (total.ns === 0) total.line = gap.line;
    total.ns += overlapNs(gap, span);
  }
  return total;
}

function overlapNs(a: Span, b: Span): number {
  return Math.max(0, Math.min(a.toNs, b.toNs) - Math.max(a.fromNs, b.fromNs));
}

function toleranceNs({ fromNs, toNs }: Span): number {
  return Math.max(NEGLIGIBLE_NS, MAX_UNKNOWN_SHARE * (toNs - fromNs));
}

function originAt({ path }: TraceEvents, line: number): Origin {
  return { place: { file: path, line, column: 1, length: 0, excerpt: "" } };
}
