import type { Board } from "../board/board.js";
import {
  alignLeft,
  columns,
  formatCpus,
  formatPercent,
  type Palette,
  table,
  wrap,
  wrapHeading,
} from "../common/text.js";
import { formatCycles, formatHz, formatJoules, formatTime, plural } from "../common/units.js";
import {
  batteryNotes,
  formatBatteryLife,
  formatChange,
  formatHours,
  formatLatencyLimit,
  formatLateness,
  hasBatteryLife,
} from "../compare/figures.js";
import { describeHolding, whyUnsettled } from "../compare/sensitivity.js";
import { describeLimits, describeNoWinner } from "../compare/text.js";
import type { Result } from "../result/result.js";
import { joulesForSameWork, workFiguresOf } from "../result/same-work.js";
import { boardTitle, systemTitle } from "../run/text/board-title.js";
import { describeSources } from "../run/text/summary.js";
import type { IdleSettings } from "./space.js";
import { BEST_TRIAL, type Candidate, type HoldOut, type Tuning } from "./tuning.js";

export interface TuningContext {
  readonly board: Pick<Board, "domains">;
  /** Formats a tunable's value with its unit. */
  formatTunable(name: string, value: number | string): string;
}

const MAX_FRONT_ROWS = 8;

/** Formats the search's result and its caveats, within 80 columns. */
export function formatTuning(tuning: Tuning, context: TuningContext, paint: Palette): string[] {
  const { baseline, best, holdOut, isImproved } = tuning;
  const [first] = baseline.runs as [Result];
  const { running, idle } = first.energy.sources;
  const sections = [
    wrapHeading(`${boardTitle(first)} · ${describeSearch(tuning)}`).map(paint.strong),
    frontLines(tuning, paint),
    wrap("", verdict(tuning)).map(paint.strong),
    isImproved && !tuning.noWinner ? table(settingRows(best, context), "  ") : [],
    isImproved && best.runs.length > 1
      ? table(
          best.runs.map((run, index) => workloadRow(run, baseline.runs[index] as Result)),
          "  ",
        )
      : [],
    ...answerNotes(tuning).map((note) => wrap("", note)),
    isImproved && tuning.idleCpus.length > 0 ? wrap("", describeIdleCpus(tuning.idleCpus)) : [],
    holdOut ? wrap("", describeHoldOut(holdOut, baseline.runs)) : [],
    batteryNotes([...baseline.runs, ...best.runs]).flatMap((note) => wrap("", note)),
    running === "devicetree" && idle === "devicetree"
      ? []
      : wrap("", `This result is an estimate: ${describeSources(first.energy)}.`),
  ];
  return sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ["", ...lines] : lines));
}

/** Says whether the answer is a fixed clock, and how it stands up to other assumptions. */
export function answerNotes({ fixedClockHz, sensitivity, noWinner, best }: Tuning): string[] {
  if (noWinner) return noWinner.cause === "sensitivity" ? ["--ignore sensitivity writes the best trial anyway."] : [];
  const doubt = whyUnsettled(BEST_TRIAL, sensitivity);
  const rates = fixedClockHz && [...new Set(fixedClockHz)].map((hz) => formatHz(hz)).join(" and ");
  const advice = best.runs[0]?.os === "zephyr" ? " In Zephyr, boot at it and leave CONFIG_CPU_FREQ off." : "";
  return [
    ...(rates ? [`The best setting is a fixed clock of ${rates}: scaling gained nothing here.${advice}`] : []),
    ...(doubt
      ? [`The result is not certain, as ${doubt.message}. To be sure, ${doubt.remedy}.`]
      : describeHolding(sensitivity)),
  ];
}

function describeIdleCpus(cpus: readonly number[]): string {
  const names = formatCpus(cpus.toSorted((a, b) => a - b));
  return `No task ran on ${names}, so nothing was tuned there. To tune that too, add a workload that uses it.`;
}

export function describeSearch({ baseline, isInterrupted, seed, trials, budget }: Tuning): string {
  const workloads = baseline.runs.map(({ workload, durationUs }) => `${workload} for ${formatTime(durationUs * 1000)}`);
  const effort = isInterrupted ? `stopped after ${trials} of ${plural(budget, "trial")}` : plural(trials, "trial");
  return [systemTitle(baseline.runs[0] as Result), workloads.join(", "), effort, `seed ${seed}`].join(" · ");
}

export interface LabelledCandidate extends Candidate {
  readonly label: "as it stands" | "the answer" | "trade-off";
}

/** How the text and the report show each label. The CSV has the labels themselves. */
export const CANDIDATE_NAMES = { "as it stands": "current", "the answer": "tuned", "trade-off": "trade-off" } as const;

/** Returns the baseline, the best settings if they are an improvement, and the rest of the Pareto front. */
export function candidatesOf({ baseline, best, front, isImproved }: Tuning): LabelledCandidate[] {
  const others = front.filter(({ joules, missed }) =>
    [baseline, best].every((known) => joules !== known.joules || missed !== known.missed),
  );
  return [
    { ...baseline, label: "as it stands" },
    ...(isImproved ? [{ ...best, label: "the answer" as const }] : []),
    ...others.map((candidate) => ({ ...candidate, label: "trade-off" as const })),
  ];
}

/** Formats `candidatesOf` as a table, with only a few evenly spaced trade-offs. */
function frontLines(tuning: Tuning, paint: Palette): string[] {
  const [baseline, ...found] = candidatesOf(tuning) as [LabelledCandidate, ...LabelledCandidate[]];
  const highestEnergyFirst = found.sort((a, b) => b.joules - a.joules);
  const energyOf = (index: number): string => formatJoules(highestEnergyFirst[index]?.joules ?? 0);
  const isAnswer = ({ label }: LabelledCandidate): boolean => label === "the answer";
  const distinct = highestEnergyFirst.filter(
    (candidate, index) => isAnswer(candidate) || energyOf(index) !== energyOf(index - 1),
  );
  const every = Math.ceil(distinct.length / MAX_FRONT_ROWS);
  const rows = [baseline, ...distinct.filter((candidate, index) => isAnswer(candidate) || index % every === 0)];
  const column = (heading: string, cell: (candidate: LabelledCandidate) => string): string[] => [
    heading,
    ...rows.map(cell),
  ];
  const names = column("settings", (candidate) =>
    tuning.noWinner && isAnswer(candidate) ? "best trial" : CANDIDATE_NAMES[candidate.label],
  );
  const [heading = "", ...lines] = columns([
    alignLeft(names),
    column("policy", ({ settings }) => settings.policy),
    column("energy", ({ joules }) => formatJoules(joules)),
    ...(hasKnownLife(rows) ? [column("battery", ({ batteryHours }) => formatHours(batteryHours))] : []),
    column("change", (candidate) =>
      candidate === baseline ? "" : formatChange(candidate.sameWorkJoules, baseline.joules),
    ),
    ...(rows.some(({ undoneCycles }) => undoneCycles > 0)
      ? [column("undone", ({ undoneCycles }) => formatCycles(undoneCycles))]
      : []),
    column("missed", ({ missed }) => String(missed)),
    column("worst lateness", ({ worstLatenessUs }) => formatLateness(worstLatenessUs)),
  ]);
  return [paint.faint(heading), ...lines];
}

export function hasKnownLife(candidates: readonly Candidate[]): boolean {
  return candidates.some(({ batteryHours }) => typeof batteryHours === "number");
}

export function verdict({ limits, isImproved, isWithinLimits, isInterrupted, noWinner }: Tuning): string {
  if (noWinner) return describeNoWinner(noWinner);
  const wordings = [...new Set(limits.map(describeLimits))];
  const within = wordings.length === 1 ? `with ${wordings[0]}` : "within each workload's limits";
  if (!isWithinLimits)
    return `No trial ran ${within}. The nearest${isImproved ? ":" : " result is that of the board's current settings."}`;
  if (isImproved) return `The least energy ${within}:`;
  const advice = isInterrupted ? "Let the search finish" : "Keep them, or loosen --max-missed or --max-lateness";
  return `No trial beat the board's current settings ${within}. ${advice}.`;
}

export function settingRows({ settings }: Candidate, { board, formatTunable }: TuningContext): string[][] {
  const tables = new Map<string, number[]>();
  for (const { cpus, loadThresholds } of settings.thresholds) {
    const pstates = board.domains.find((domain) => domain.cpus[0] === cpus[0])?.pstates ?? [];
    const text = pstates.map(({ hz }, index) => `${loadThresholds[index]}% for ${formatHz(hz)}`).join(", ");
    tables.set(text, [...(tables.get(text) ?? []), ...cpus]);
  }
  return [
    ["policy", settings.policy],
    ...Object.entries(settings.set ?? settings.tunables).map(([name, value]) => [name, formatTunable(name, value)]),
    ...idleRows(settings.idle),
    ...[...tables].map(([text, cpus]) => [
      board.domains.length > 1 ? formatCpus(cpus.sort((a, b) => a - b)) : "thresholds",
      text,
    ]),
  ];
}

function idleRows(idle: IdleSettings | undefined): string[][] {
  const { latencyLimitUs = null, disabledStates = [] } = idle ?? {};
  return [
    ...(latencyLimitUs === null ? [] : [["latency limit", formatLatencyLimit(latencyLimitUs)]]),
    ...(disabledStates.length === 0 ? [] : [["disabled idle states", disabledStates.join(", ")]]),
  ];
}

function workloadRow(run: Result, before: Result): string[] {
  const { workload, energy, deadlines } = run;
  const change = formatChange(joulesForSameWork(workFiguresOf(run), workFiguresOf(before)), before.energy.totalJoules);
  const life = hasBatteryLife([run]) ? `, lasts ${formatBatteryLife(run)} (was ${formatBatteryLife(before)})` : "";
  return [
    workload,
    `${formatJoules(energy.totalJoules)} (${change}), ${deadlines.missed} missed (was ${before.deadlines.missed})${life}`,
  ];
}

const FIGURES = { missed: "missed deadlines", lateness: "lateness", energy: "energy" };

export function describeHoldOut(
  { share, baseline, winner, lapses, isWinnerReplaced }: HoldOut,
  workloads: readonly Result[],
): string {
  const regressions = lapses.map(
    ({ workload, figure }) =>
      `in ${FIGURES[figure]}${workloads.length > 1 ? ` on ${workloads[workload]?.workload}` : ""}`,
  );
  // A winner may use more energy than current settings that break the limits.
  const success =
    winner.joules > baseline.joules ? "stayed within the limits" : "did no worse than the current settings";
  const outcome = lapses.length > 0 ? `did worse ${regressions.join(" and ")}` : success;
  const [joules, before] = [winner, baseline].map((candidate) => formatJoules(candidate.joules));
  const change = joules === before ? ` (${formatChange(winner.joules, baseline.joules)})` : "";
  const figures = `${joules}${change} and ${winner.missed} missed, against ${before} and ${baseline.missed} missed`;
  const summary = `The search did not see the last ${formatPercent(share)} of the run. On that part, its winner ${outcome}: ${workloads.length > 1 ? "in total, " : ""}${figures}.`;
  if (!isWinnerReplaced) return summary;
  return `${summary} That broke the limits, so these settings come from the best trial over the whole run. No held-out data has tested them: try them on another workload.`;
}
