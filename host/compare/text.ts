import type { OperatingSystem } from "../board/os.js";
import { OS_TITLES } from "../board/os-choice.js";
import { sum } from "../common/sum.js";
import { columns, formatPercent, type Palette, table, wrap } from "../common/text.js";
import { formatCycles, formatHz, formatJoules, formatTime, plural } from "../common/units.js";
import type { Result } from "../result/result.js";
import { boardTitle, systemTitle } from "../run/text/board-title.js";
import { describeSources } from "../run/text/summary.js";
import { formatDone, formatUndone, hasUndone, isBehind } from "../run/text/work.js";
import type { Choice, Comparison, PolicyScore, SystemRuns } from "./comparison.js";
import type { NoWinner } from "./no-winner.js";

const BASELINE_POLICY = "performance";

/** Formats the table of policies, lowest energy first, and the recommendation. */
export function formatComparison(comparison: Comparison, paint: Palette): string[] {
  const { noWinner } = comparison;
  const baseline = performanceRunOf(comparison);
  const durationUs = Math.max(...comparison.runs.map((run) => run.durationUs));
  const title = [
    boardTitle(baseline),
    systemTitle(baseline),
    baseline.workload,
    formatTime(durationUs * 1000),
    plural(baseline.deadlines.total, "job"),
  ];
  const [heading = "", ...rows] = runLines(comparison);
  return [
    ...wrap("", title.join(" · ")).map(paint.strong),
    "",
    paint.faint(heading),
    ...rows,
    ...comparisonNotes(comparison).flatMap((remark) => ["", ...wrap("", remark)]),
    "",
    ...(noWinner
      ? wrap("", describeNoWinner(noWinner)).map(paint.strong)
      : [
          ...wrap("", `The least energy with ${describeLimits(comparison.limits)}:`).map(paint.strong),
          ...table(recommendationRows(comparison), "  "),
        ]),
    ...conclusions(comparison, baseline).flatMap((conclusion) => ["", ...wrap("", conclusion)]),
  ];
}

export function describeNoWinner({ message, remedy }: NoWinner): string {
  return `There is no winner: ${message}. To get one, ${remedy}.`;
}

export function performanceRunOf({ runs }: SystemRuns): Result {
  return runs.find(({ policy }) => policy === BASELINE_POLICY) as Result;
}

/**
 * The runs that ended without a violation, lowest energy for the same work first. Runs that did too little work come
 * last.
 */
export function finishedRuns(comparison: Comparison): Result[] {
  const shareOf = (run: Result): number => scoreOf(run, comparison).workShare ?? 1;
  const joulesOf = (run: Result): number => scoreOf(run, comparison).sameWorkJoules;
  return comparison.runs
    .filter(({ violations }) => violations.length === 0)
    .sort((a, b) => shareOf(b) - shareOf(a) || joulesOf(a) - joulesOf(b));
}

function runLines(comparison: Comparison): string[] {
  const finished = finishedRuns(comparison);
  const isBoundARow = !hasOwnBounds(comparison);
  const column = (heading: string, cell: (run: Result) => string, ofBound = ""): string[] => [
    heading,
    ...(isBoundARow ? [ofBound] : []),
    ...finished.map(cell),
  ];
  const names = column("policy", ({ policy }) => policy, "lower bound");
  const width = Math.max(...names.map((name) => name.length));
  return columns([
    names.map((name) => name.padEnd(width)),
    column("energy", ({ energy }) => formatJoules(energy.totalJoules), formatJoules(comparison.lowerBoundJoules)),
    column("vs bound", (run) => formatGap(run, comparison)),
    column("missed", ({ deadlines }) => String(deadlines.missed)),
    column("median", ({ deadlines }) => formatLateness(deadlines.medianLatenessUs)),
    column("p99", ({ deadlines }) => formatLateness(deadlines.p99LatenessUs)),
    column("worst", ({ deadlines }) => formatLateness(deadlines.worstLatenessUs)),
    column("transitions", (run) => String(transitionsOf(run))),
  ]);
}

export function transitionsOf({ domains }: Result): number {
  return sum(domains, ({ transitions }) => transitions);
}

export function scoreOf(run: Result, { runs, standings }: SystemRuns): PolicyScore {
  return standings[runs.indexOf(run)] as PolicyScore;
}

export function lowerBoundOf(run: Result, comparison: Comparison): number {
  return scoreOf(run, comparison).lowerBoundJoules;
}

function hasOwnBounds({ standings, lowerBoundJoules }: Comparison): boolean {
  return standings.some((score) => score.lowerBoundJoules !== lowerBoundJoules);
}

function isBelowBound(run: Result, comparison: Comparison): boolean {
  return run.deadlines.undoneCycles > 0 && run.energy.totalJoules < lowerBoundOf(run, comparison);
}

/** Formats a run's distance from the bound. A run that did less work must not appear to save energy. */
export function formatGap(run: Result, comparison: Comparison): string {
  const { workShare } = scoreOf(run, comparison);
  if (workShare !== undefined) return `${formatWorkShare(workShare)} done`;
  return isBelowBound(run, comparison) ? "undone" : formatChange(run.energy.totalJoules, lowerBoundOf(run, comparison));
}

/** Rounded down, so that a run that is ruled out never shows 99% or more. */
function formatWorkShare(share: number): string {
  return `${Math.min(98, Math.floor(100 * share + 1e-9))}%`;
}

export function formatLateness(us: number): string {
  return us === 0 ? "0" : formatTime(us * 1000);
}

/** Exact, as a rounded limit would allow other states. */
export function formatLatencyLimit(us: number): string {
  return us === 0 ? "0 µs (idle CPUs poll)" : `${us} µs`;
}

/** Formats a relative change, such as "+12%". */
export function formatChange(joules: number, from: number): string {
  if (from <= 0) return "-";
  return `${joules < from ? "-" : "+"}${formatPercent(Math.abs(joules / from - 1))}`;
}

export function comparisonNotes(comparison: Comparison): string[] {
  const { canMeetDeadlines } = comparison;
  const overload =
    "No schedule can meet every deadline on this board. The bound is for the work that can be done on time.";
  return [
    ...(canMeetDeadlines ? [] : [overload]),
    ...(hasOwnBounds(comparison)
      ? ["The jobs differ from run to run, so each run is compared with its own lower bound."]
      : []),
    ...workNotes(comparison),
    ...violationNotes(comparison),
  ];
}

/** Notes on the work that each run left undone, and on how that affects its rank. */
function workNotes(comparison: Comparison): string[] {
  const finished = finishedRuns(comparison);
  const ruledOut = finished.filter((run) => scoreOf(run, comparison).workShare !== undefined);
  const others = finished.filter((run) => !ruledOut.includes(run));
  const sentence = (lead: string, runs: readonly Result[], describe: (run: Result) => string): string[] =>
    runs.length > 0 ? [`${lead}: ${runs.map((run) => `${run.policy} ${describe(run)}`).join("; ")}.`] : [];
  return [
    ...sentence("Ruled out for doing less of the work", ruledOut, ({ work }) =>
      isBehind(work) ? `left ${formatUndone(work)} undone` : `ran fewer loops, and did ${formatDone(work)}`,
    ),
    ...sentence(
      "Work undone at the end, which is not counted as a saving",
      others.filter(({ work }) => hasUndone(work)),
      ({ work }) => formatUndone(work),
    ),
    ...sentence(
      "Below the bound by leaving work undone when it was due",
      others.filter((run) => isBelowBound(run, comparison)),
      ({ deadlines }) => formatCycles(deadlines.undoneCycles),
    ),
  ];
}

export function describeLimits({ missed, latenessUs }: Comparison["limits"]): string {
  const parts = [
    missed === null ? [] : missed === 0 ? "no missed deadline" : `at most ${plural(missed, "missed deadline")}`,
    latenessUs === null ? [] : latenessUs === 0 ? "no job late" : `no job over ${formatLateness(latenessUs)} late`,
  ].flat();
  return missed === 0 ? (parts[0] as string) : parts.join(" and ");
}

export function recommendationRows(comparison: Comparison): string[][] {
  const { recommendation, noWinner, otherSystem } = comparison;
  if (noWinner) return [];
  const rowFor = (os: OperatingSystem): string[][] => {
    const system = os === comparison.os ? comparison : otherSystem;
    const choice = recommendation[os];
    if (!system) return [];
    if (choice) return [[OS_TITLES[os], describeChoice(choice, system)]];
    if (system.noWinner) return [[OS_TITLES[os], "none: this workload cannot show which is best"]];
    // Only Linux always has a policy among the runs, which is `performance`.
    return os === "linux" || system === otherSystem ? [[OS_TITLES[os], "none of its policies ran to the end"]] : [];
  };
  const { overall } = recommendation;
  return [
    ...rowFor("zephyr"),
    ...rowFor("linux"),
    ["of all", overall ? describeChoice(overall, comparison) : "none ran to the end"],
  ];
}

function describeChoice({ policy, isWithinLimits }: Choice, system: SystemRuns): string {
  const { runs, limits } = system;
  const run = runs.find((candidate) => candidate.policy === policy) as Result;
  const baseline = performanceRunOf(system);
  const { deadlines, domains } = run;
  const rates = [...new Set(domains.map(({ finalHz }) => formatHz(finalHz)))].join(" and ");
  const name = policy === "userspace" ? `${policy} at ${rates}` : policy;
  if (!isWithinLimits) {
    const isLate =
      deadlines.missed > (limits.missed ?? deadlines.missed) ||
      deadlines.worstLatenessUs > (limits.latenessUs ?? deadlines.worstLatenessUs);
    return `none; nearest is ${name}, which ${isLate ? `misses ${deadlines.missed}, by up to ${formatLateness(deadlines.worstLatenessUs)}` : "does less of the work"}`;
  }
  if (policy === BASELINE_POLICY) return `${name}: race to idle`;
  if (baseline.violations.length > 0) return name;
  const share = scoreOf(run, system).sameWorkJoules / scoreOf(baseline, system).sameWorkJoules - 1 || 0;
  return `${name}, ${formatPercent(Math.abs(share))} ${share > 0 ? "more" : "less"} energy than racing to idle`;
}

/** Says where the advice for the other system comes from, since the table does not show its runs. */
function notesOnOtherSystem({ otherSystem, limits }: Comparison): string[] {
  if (!otherSystem) return [];
  const title = OS_TITLES[otherSystem.os];
  const ownLimits = otherSystem.limits.missed === limits.missed ? "" : `, with ${describeLimits(otherSystem.limits)}`;
  return [
    `The advice for ${title} comes from runs under ${systemTitle(otherSystem)}${ownLimits}; --os ${otherSystem.os} shows them.`,
    ...violationNotes(otherSystem).map((note) => `Under ${title}, ${note}`),
  ];
}

function violationNotes({ runs, os }: SystemRuns): string[] {
  return runs.flatMap(({ policy, violations }) =>
    violations.map(
      ({ timeUs, rule, message }) =>
        `${policy} was stopped at ${formatTime(timeUs * 1000)} by a violation (${rule}): ${message}. \`downclock run --os ${os}\` with that policy shows where.`,
    ),
  );
}

export function conclusions(comparison: Comparison, baseline: Result): string[] {
  const { overall, restsOnAssumedPower } = comparison.recommendation;
  const hasOtherRuns = finishedRuns(comparison).length > 1;
  const racingWins = "Racing to idle wins. In Zephyr, boot at the fastest p-state and leave CONFIG_CPU_FREQ off.";
  const assumed = `This result depends on assumed figures (${describeSources(baseline.energy)}). Measure each p-state, running and idle, and put the figures in the devicetree: see docs/boards.md.`;
  return [
    ...notesOnOtherSystem(comparison),
    ...(overall?.policy === BASELINE_POLICY && overall.isWithinLimits && hasOtherRuns ? [racingWins] : []),
    ...(restsOnAssumedPower && !comparison.noWinner ? [assumed] : []),
  ];
}
