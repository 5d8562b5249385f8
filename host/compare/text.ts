import type { OperatingSystem } from "../board/os.js";
import { OS_TITLES } from "../board/os-choice.js";
import { printable } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { formatPercent, type Palette, table, wrap, wrapHeading } from "../common/text.js";
import { formatCycles, formatHz, formatJoules, formatTime, plural } from "../common/units.js";
import type { Result } from "../result/result.js";
import { boardTitle, systemTitle } from "../run/text/board-title.js";
import { describeSources } from "../run/text/summary.js";
import { formatDone, formatUndone, hasUndone, isBehind } from "../run/text/work.js";
import { START_UP_NS } from "../sim/os/task.js";
import {
  BASELINE_POLICY,
  type Choice,
  type Comparison,
  FIXED_CLOCK_POLICY,
  type SystemRuns,
  type WakeupCure,
} from "./comparison.js";
import type { Exclusion } from "./eligibility.js";
import { batteryNotes, formatLatencyLimit, formatLateness } from "./figures.js";
import type { NoWinner } from "./no-winner.js";
import {
  finishedRuns,
  hasOwnBounds,
  isBelowBound,
  performanceRunOf,
  rowName,
  runName,
  runsOfRow,
  scoreOf,
  totalsOf,
  workloadName,
} from "./rows.js";
import { describeHolding } from "./sensitivity.js";
import { runLines, severalWorkloadLines } from "./tables.js";

/** A smaller share of the energy is too little to change the advice. */
const CLEAR_SAVING = 0.01;

const ZEPHYR_POLICIES = ["on-demand", "pressure", "timing-noise"];

/** Formats the table of policies, lowest energy first, and the recommendation. */
export function formatComparison(comparison: Comparison, paint: Palette): string[] {
  const { noWinner, wakeupCure } = comparison;
  const baseline = performanceRunOf(comparison);
  const title = [boardTitle(baseline), systemTitle(baseline), ...describeWorkloads(comparison)];
  const [heading = "", ...rows] = comparison.workloads ? severalWorkloadLines(comparison) : runLines(comparison);
  const paragraphs = (texts: readonly string[]): string[] => texts.flatMap((text) => ["", ...wrap("", text)]);
  const advice = (lead: string, of: Comparison): string[] => [
    "",
    ...wrap("", `${lead}:`).map(paint.strong),
    ...table(recommendationRows(of), "  "),
  ];
  return [
    ...wrapHeading(title.join(" · ")).map(paint.strong),
    "",
    paint.faint(heading),
    ...rows,
    ...paragraphs([describeColumns(comparison), ...comparisonNotes(comparison)]),
    ...(noWinner
      ? ["", ...wrap("", describeNoWinner(noWinner)).map(paint.strong)]
      : advice(adviceTitle(comparison), comparison)),
    ...(wakeupCure
      ? [
          ...paragraphs([describeCure(wakeupCure, comparison)]),
          `  --bootargs "${printable(wakeupCure.bootargs)}"`,
          ...(wakeupCure.comparison.noWinner ? [] : advice(curedAdviceTitle(wakeupCure), wakeupCure.comparison)),
        ]
      : []),
    ...paragraphs(conclusions(comparison, baseline)),
  ];
}

/** The key to the table. */
function describeColumns({ fixedClock }: Comparison): string {
  return [
    "No policy can meet the deadlines with less energy than the lower bound.",
    ...(fixedClock ? ['The "fixed" row is the best constant frequency.'] : []),
    "The times say how late the jobs were.",
  ].join(" ");
}

/** The parts of a title that name the workloads. */
export function describeWorkloads(comparison: Comparison): string[] {
  const durationOf = ({ runs }: Comparison): string =>
    formatTime(1000 * Math.max(...runs.map((run) => run.durationUs)));
  const { workload, deadlines } = performanceRunOf(comparison);
  if (!comparison.workloads) return [workload, durationOf(comparison), plural(deadlines.total, "deadline")];
  return [comparison.workloads.map((part) => `${workloadName(part, comparison)} for ${durationOf(part)}`).join(", ")];
}

export function adviceTitle(comparison: Comparison): string {
  return `The least energy ${withinLimits(comparison)}`;
}

export function curedAdviceTitle({ comparison }: WakeupCure): string {
  return `With that limit, the least energy ${withinLimits(comparison)}`;
}

function withinLimits({ limits, workloads }: Comparison): string {
  if (!workloads) return `with ${describeLimits(limits)}`;
  const wordings = new Set(workloads.map((part) => describeLimits(part.limits)));
  return wordings.size === 1
    ? `in total, with ${[...wordings][0]} on each workload`
    : "in total, within each workload's limits";
}

/** The sentence ends with a colon, for the boot parameters that follow it. */
export function describeCure(cure: WakeupCure, { os, workloads }: Comparison): string {
  const { task, state, wakeupUs, jobs, before, after, latencyLimitUs } = cure;
  const where = `${workloads ? ` on ${cure.workload}` : ""}${cure.os === os ? "" : ` under ${OS_TITLES[cure.os]}`}`;
  return [
    `Even performance misses ${before.missed} of ${plural(jobs, "deadline")}${where}:`,
    `${task} waits up to ${formatLateness(wakeupUs)} for its CPU to wake from ${state}.`,
    `With a latency limit of ${formatLatencyLimit(latencyLimitUs)}, performance misses ${after.missed || "none"},`,
    `and takes ${formatJoules(after.joules)} in place of ${formatJoules(before.joules)}.`,
    "Hold a cpu-latency request of that size, or boot with:",
  ].join(" ");
}

export function describeNoWinner({ message, remedy }: NoWinner): string {
  return `There is no winner: ${message}. To get one, ${remedy}.`;
}

export function comparisonNotes(comparison: Comparison): string[] {
  const { canMeetDeadlines, workloads } = comparison;
  if (workloads)
    return workloads.flatMap((part) =>
      comparisonNotes(part).map((note) => `${workloadName(part, comparison)}: ${note}`),
    );
  const overload =
    "No schedule can meet every deadline on this board. The bound is for the work that can be done on time.";
  return [
    ...(canMeetDeadlines ? [] : [overload]),
    ...(hasOwnBounds(comparison)
      ? ["The jobs differ from run to run, so each run is compared with its own lower bound."]
      : []),
    ...workNotes(comparison),
    ...(comparison.noWinner && comparison.noWinner.cause !== "sensitivity" ? [] : eligibilityNotes(comparison)),
    ...violationNotes(comparison),
  ];
}

/** Names the runs that are never recommended, and the misses that do not count. */
function eligibilityNotes(comparison: Comparison): string[] {
  const scores = finishedRuns(comparison)
    .map((run) => scoreOf(run, comparison))
    .filter(({ workShare }) => workShare === undefined);
  const sentence = (lead: string, items: readonly string[]): string[] =>
    items.length > 0 ? [`${lead}: ${items.join(", ")}.`] : [];
  const namesOf = (exclusion: Exclusion): string[] =>
    scores.filter(({ excludedAs }) => excludedAs === exclusion).map(rowName);
  return [
    ...sentence("Ruled out for choosing at random", namesOf("random")),
    ...sentence("Ruled out for ending a job more than one period later than performance does", namesOf("too-late")),
    ...sentence(
      `Misses during start-up, the first ${formatTime(START_UP_NS)}, which do not count`,
      scores.flatMap((score) =>
        score.startUpMissed && !score.excludedAs ? `${rowName(score)} ${score.startUpMissed}` : [],
      ),
    ),
  ];
}

/** Notes on the work that each run left undone, and on how that affects its rank. */
function workNotes(comparison: Comparison): string[] {
  const finished = finishedRuns(comparison);
  const ruledOut = finished.filter((run) => scoreOf(run, comparison).workShare !== undefined);
  const others = finished.filter((run) => !ruledOut.includes(run));
  const sentence = (lead: string, runs: readonly Result[], describe: (run: Result) => string): string[] =>
    runs.length > 0
      ? [`${lead}: ${runs.map((run) => `${runName(run, comparison)} ${describe(run)}`).join("; ")}.`]
      : [];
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
      "Below the bound only because some work was not done on time",
      others.filter((run) => isBelowBound(run, comparison)),
      ({ deadlines }) => `was late with ${formatCycles(deadlines.undoneCycles)}`,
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
    const doubt = comparison.unsettled?.find((entry) => entry.os === os);
    if (doubt) return [[OS_TITLES[os], `none: ${doubt.message}. To get a winner, ${doubt.remedy}`]];
    if (system.noWinner?.cause === "overload")
      return [[OS_TITLES[os], "none: the board cannot keep up with this workload under that system"]];
    if (system.noWinner) return [[OS_TITLES[os], "none: this workload cannot show which is best"]];
    // Only Linux always has a policy among the runs, which is `performance`.
    const hasPolicies =
      os === "linux" || system === otherSystem || system.runs.some(({ policy }) => ZEPHYR_POLICIES.includes(policy));
    return hasPolicies ? [[OS_TITLES[os], "none: each of its policies was ruled out or stopped"]] : [];
  };
  const { overall } = recommendation;
  return [
    ...rowFor("zephyr"),
    ...rowFor("linux"),
    ["overall", overall ? describeChoice(overall, comparison) : "none ran to the end"],
  ];
}

function describeChoice(choice: Choice, system: SystemRuns): string {
  const { policy, isWithinLimits } = choice;
  const runs = runsOfRow(choice, system);
  const baselines = runsOfRow(scoreOf(performanceRunOf(system), system), system);
  const rates = [...new Set(runs.flatMap(({ domains }) => domains.map(({ finalHz }) => formatHz(finalHz))))];
  const name = policy === FIXED_CLOCK_POLICY ? `a fixed clock of ${rates.join(" and ")}` : rowName(choice);
  if (!isWithinLimits) {
    const { worstLatenessUs } = totalsOf(runs);
    const missed = sum(runs, (run) => run.deadlines.missed - (scoreOf(run, system).startUpMissed ?? 0));
    const { limits } = system;
    const isLate = missed > (limits.missed ?? missed) || worstLatenessUs > (limits.latenessUs ?? worstLatenessUs);
    const doesLess = runs.some((run) => scoreOf(run, system).workShare !== undefined);
    return `none qualifies; the closest is ${name}, which ${isLate || !doesLess ? `misses ${plural(missed, "deadline")} by up to ${formatLateness(worstLatenessUs)}` : "does less of the work"}`;
  }
  if (policy === BASELINE_POLICY) return `${name} (race to idle)`;
  if (baselines.some(({ violations }) => violations.length > 0)) return name;
  const joulesOf = (of: readonly Result[]): number => sum(of, (run) => scoreOf(run, system).sameWorkJoules);
  const share = joulesOf(runs) / joulesOf(baselines) - 1 || 0;
  return `${name}, ${formatPercent(Math.abs(share))} ${share > 0 ? "more" : "less"} energy than performance`;
}

/** Says where the advice for the other system comes from, since the table does not show its runs. */
function notesOnOtherSystem({ otherSystem, limits, workloads }: Comparison): string[] {
  if (!otherSystem) return [];
  const title = OS_TITLES[otherSystem.os];
  const ownLimits =
    otherSystem.noWinner || otherSystem.limits.missed === limits.missed
      ? ""
      : `, with ${describeLimits(otherSystem.limits)}${workloads ? " in all" : ""}`;
  return [
    `The advice for ${title} comes from runs under ${systemTitle(otherSystem)}${ownLimits}; --os ${otherSystem.os} shows them.`,
    ...violationNotes(otherSystem).map((note) => `Under ${title}, ${note}`),
  ];
}

function violationNotes(system: SystemRuns): string[] {
  const { runs, os } = system;
  return runs.flatMap((run) =>
    run.violations.map(
      ({ timeUs, rule, message }) =>
        `${runName(run, system)} was stopped at ${formatTime(timeUs * 1000)} by a violation (${rule}): ${message}. \`downclock run --os ${os}\` with that policy shows where.`,
    ),
  );
}

function zephyrNotes(comparison: Comparison): string[] {
  const system = comparison.os === "zephyr" ? comparison : comparison.otherSystem;
  if (comparison.noWinner || !system || system.noWinner || comparison.recommendation.zephyr?.isWithinLimits) return [];
  if (comparison.unsettled?.some(({ os }) => os === "zephyr")) return [];
  if (!system.runs.some(({ policy }) => ZEPHYR_POLICIES.includes(policy))) return [];
  return [
    "No Zephyr policy is within the limits at these settings. `downclock tune --format zephyr` searches for settings that are.",
  ];
}

/** The table's system may fail only because of where it places the tasks. */
function overloadNotes({ noWinner, otherSystem }: Comparison): string[] {
  if (noWinner?.cause !== "overload" || !otherSystem || otherSystem.noWinner) return [];
  return [`The board does keep up under ${OS_TITLES[otherSystem.os]}: see --os ${otherSystem.os}.`];
}

/** `--policy` may have left out `userspace`, so `performance` can win although a slower fixed clock uses less energy. */
function doesRacingWin({ recommendation: { overall }, fixedClock, standings }: Comparison): boolean {
  if (overall?.policy !== BASELINE_POLICY || !overall.isWithinLimits) return false;
  const racingJoules = standings.find(({ policy }) => policy === BASELINE_POLICY)?.sameWorkJoules ?? 0;
  return !fixedClock || fixedClock.joules > (1 - CLEAR_SAVING) * racingJoules;
}

export function conclusions(comparison: Comparison, baseline: Result): string[] {
  const { wakeupCure, recommendation } = comparison;
  const { overall, restsOnAssumedPower } = recommendation;
  const hasOtherRuns = finishedRuns(comparison).some(({ policy }) => policy !== BASELINE_POLICY);
  const racingWins = "Racing to idle wins. In Zephyr, boot at the fastest p-state and leave CONFIG_CPU_FREQ off.";
  const fixedWins =
    "A fixed clock suits only this load. Linux sets one with the userspace governor, and Zephyr keeps its boot clock if CONFIG_CPU_FREQ is off.";
  const assumed = `This result is an estimate: ${describeSources(baseline.energy)}. To improve it, measure the board and pass the readings to \`downclock calibrate\`.`;
  return [
    ...describeHolding(comparison.sensitivity, comparison.unsettled ? "The overall winner" : undefined),
    ...(wakeupCure?.comparison.noWinner
      ? [`With that limit: ${describeNoWinner(wakeupCure.comparison.noWinner)}`]
      : []),
    ...(overall?.policy === FIXED_CLOCK_POLICY || recommendation.linux?.policy === FIXED_CLOCK_POLICY
      ? [fixedWins]
      : []),
    ...(wakeupCure ? violationNotes(wakeupCure.comparison).map((note) => `With that limit, ${note}`) : []),
    ...zephyrNotes(comparison),
    ...(comparison.noWinner ? overloadNotes(comparison) : notesOnOtherSystem(comparison)),
    ...batteryNotes(comparison.runs),
    ...(hasOtherRuns && doesRacingWin(comparison) ? [racingWins] : []),
    ...(restsOnAssumedPower && !comparison.noWinner ? [assumed] : []),
  ];
}
