// The tables of where the energy went, what woke the CPUs, and how long the tasks took.

import { printable } from "../../common/diagnostic.js";
import { sum } from "../../common/sum.js";
import { clipped, formatPercent, type Palette, table } from "../../common/text.js";
import { formatJoules, formatUs, significant } from "../../common/units.js";
import type { EnergyPart, Result, WakeUps } from "../../result/result.js";

const MAX_ROWS = 6;
/** A part with less of the energy is only a trace of the boot, such as a power domain that was on for a moment. */
const MIN_SHOWN_SHARE = 0.0001;
const NAME_COLUMNS = 22;
const BAR_COLUMNS = 30;

type TaskResult = Result["tasks"][number];

export const WAKE_UP_HEAD = ["count", "per second", "energy", "per wake-up"];
export const RESPONSE_HEAD = ["median", "p99", "worst", "margin", "worst wake-up"];

/** Paragraphs for the terminal. Each shows the largest few rows; the JSON and the report have all. */
export function formatCosts(result: Result, paint: Palette): string[][] {
  return [energyLines(result, paint), wakeUpLines(result, paint), responseLines(result, paint)];
}

/** Like "task sensor" or "idle in C5". */
export function describePart({ kind, name }: EnergyPart): string {
  if (kind === "idle") return `idle in ${name}`;
  if (kind === "cluster") return `shared by ${name}`;
  return kind === "task" || kind === "device" ? `${kind} ${name}` : name;
}

export function describeCause({ kind, cause }: WakeUps): string {
  if (kind === "task") return `task ${cause}`;
  return kind === "interrupt" ? `${cause} interrupt` : cause;
}

/** The parts that used any energy, largest first. */
export function rankParts({ energy }: Result): EnergyPart[] {
  return energy.breakdown.filter(({ joules }) => joules > 0).sort((a, b) => b.joules - a.joules);
}

/** The causes that woke a CPU, costliest first. */
export function rankCauses({ wakeups }: Result): WakeUps[] {
  return wakeups.filter(({ kind, count }) => count > 0 && kind !== "end").sort((a, b) => b.joules - a.joules);
}

/** The tasks that had a job, with the smallest margin first. */
export function rankTasks({ tasks }: Result): TaskResult[] {
  const marginOf = ({ marginUs }: TaskResult): number => marginUs ?? Number.MAX_VALUE;
  return tasks.filter(({ worstResponseUs }) => worstResponseUs > 0).sort((a, b) => marginOf(a) - marginOf(b));
}

export function wakeUpCells({ count, joules }: Pick<WakeUps, "count" | "joules">, durationUs: number): string[] {
  const rate = significant((count * 1e6) / durationUs, 3);
  return [String(count), String(rate), formatJoules(joules), formatJoules(joules / count)];
}

export function responseCells(task: TaskResult): string[] {
  const { medianResponseUs, p99ResponseUs, worstResponseUs, marginUs, worstWakeupUs, worstWakeupState } = task;
  const margin = marginUs === null ? "none" : `${marginUs < 0 ? "-" : ""}${formatUs(Math.abs(marginUs))}`;
  return [
    // The percentiles are 0 only if no job has finished.
    ...[medianResponseUs, p99ResponseUs].map((us) => (us > 0 ? formatUs(us) : "none")),
    formatUs(worstResponseUs),
    margin,
    worstWakeupState === null ? "none" : `${formatUs(worstWakeupUs)} from ${worstWakeupState}`,
  ];
}

function energyLines(result: Result, paint: Palette): string[] {
  const minJoules = MIN_SHOWN_SHARE * result.energy.totalJoules;
  const [shown, others] = shownAndRest(rankParts(result).filter(({ joules }) => joules >= minJoules));
  const rows = shown.map((part): [string, number] => [nameCell(describePart(part)), part.joules]);
  if (others.length > 0) rows.push([`${others.length} more`, sum(others, ({ joules }) => joules)]);
  const nameColumns = Math.max(...rows.map(([name]) => name.length));
  const lines = rows.map(([name, joules]) => {
    const share = joules / result.energy.totalJoules;
    const bar = ("█".repeat(Math.round(share * BAR_COLUMNS)) || "▏").padEnd(BAR_COLUMNS);
    return `${name.padEnd(nameColumns)}  ${paint.load(bar)}  ${formatPercent(share).padStart(5)}  ${formatJoules(joules)}`;
  });
  return lines.length > 0 ? [paint.strong("where the energy went"), ...lines] : [];
}

function wakeUpLines(result: Result, paint: Palette): string[] {
  const [shown, others] = shownAndRest(rankCauses(result));
  const rows = shown.map((wakeUps) => [nameCell(describeCause(wakeUps)), ...wakeUpCells(wakeUps, result.durationUs)]);
  const rest = { count: sum(others, ({ count }) => count), joules: sum(others, ({ joules }) => joules) };
  if (others.length > 0) rows.push([`${others.length} more`, ...wakeUpCells(rest, result.durationUs)]);
  return tableOrNothing(["wake-up cause", ...WAKE_UP_HEAD], rows, paint);
}

function responseLines(result: Result, paint: Palette): string[] {
  const [shown, others] = shownAndRest(rankTasks(result));
  const rows = shown.map((task) => [nameCell(task.name, 16), ...responseCells(task)]);
  const lines = tableOrNothing(["response time", ...RESPONSE_HEAD], rows, paint);
  return others.length > 0 ? [...lines, `and ${others.length} more; --json lists them all`] : lines;
}

function tableOrNothing(head: readonly string[], rows: readonly string[][], paint: Palette): string[] {
  const [first = "", ...lines] = table([head, ...rows]);
  return rows.length > 0 ? [paint.strong(first), ...lines] : [];
}

/** The rows to show, and the rest. A single further row takes no more room than a line that stands for it. */
function shownAndRest<Row>(rows: readonly Row[]): [Row[], Row[]] {
  const count = rows.length > MAX_ROWS + 1 ? MAX_ROWS : rows.length;
  return [rows.slice(0, count), rows.slice(count)];
}

function nameCell(name: string, columns = NAME_COLUMNS): string {
  return clipped(printable(name), columns);
}
