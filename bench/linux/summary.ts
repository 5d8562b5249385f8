// Sums up the scores for each kind of board and each mode, and formats them.

import { markdownTable } from "../markdown.js";
import { round } from "./measure-trace.js";
import { GROUPS, type Group, type Mode, percentOff, type Score } from "./score.js";

const TOLERANCE_PERCENT = 5;

/** Of the errors' absolute values. */
export interface Spread {
  readonly median: number;
  readonly worst: number;
}

export interface Summary {
  readonly group: Group;
  readonly mode: Mode;
  readonly runs: number;
  readonly frequencyError: Spread;
  readonly energyError: Spread;
  /** The share of the runs in which both errors are within the tolerance. */
  readonly withinPercent: number;
  readonly bigShareError?: Spread;
  /** The pairs of governors whose energies under Linux, on the same tasks, differ by more than the tolerance. */
  readonly pairs: number;
  /** Those of the pairs that are put in the other order. */
  readonly wrongPairs: number;
}

function spreadOf(errors: readonly number[]): Spread {
  const sizes = errors.map(Math.abs).sort((a, b) => a - b);
  const middle = (sizes.length - 1) / 2;
  const median = ((sizes[Math.floor(middle)] ?? 0) + (sizes[Math.ceil(middle)] ?? 0)) / 2;
  return { median: round(median, 1), worst: Math.max(...sizes) };
}

function countPairs(scores: readonly Score[]): Pick<Summary, "pairs" | "wrongPairs"> {
  const verdicts = scores.flatMap((higher) =>
    scores
      .filter(({ setup }) => setup === higher.setup)
      .filter((lower) => percentOff(higher.joules.linux, lower.joules.linux) > TOLERANCE_PERCENT)
      .map((lower) => higher.joules.other > lower.joules.other),
  );
  return { pairs: verdicts.length, wrongPairs: verdicts.filter((isRight) => !isRight).length };
}

function isWithinTolerance({ frequencyError, energyError }: Score): boolean {
  return Math.max(Math.abs(frequencyError), Math.abs(energyError)) <= TOLERANCE_PERCENT;
}

export function summarize(allScores: readonly Score[]): Summary[] {
  const modes = [...new Set(allScores.map(({ mode }) => mode))];
  return GROUPS.flatMap((group) =>
    modes.flatMap((mode) => {
      const scores = allScores.filter((score) => score.group === group && score.mode === mode);
      if (scores.length === 0) return [];
      const shareErrors = scores.flatMap(({ bigShareError }) => bigShareError ?? []);
      return {
        group,
        mode,
        runs: scores.length,
        frequencyError: spreadOf(scores.map(({ frequencyError }) => frequencyError)),
        energyError: spreadOf(scores.map(({ energyError }) => energyError)),
        withinPercent: round((100 * scores.filter(isWithinTolerance).length) / scores.length, 1),
        ...(shareErrors.length > 0 && { bigShareError: spreadOf(shareErrors) }),
        ...countPairs(scores),
      };
    }),
  );
}

export function formatScore({ name, mode, meanMhz, joules, frequencyError, energyError, bigShare }: Score): string {
  const signed = (percent: number): string => `${percent > 0 ? "+" : ""}${percent.toFixed(1)}%`.padStart(7);
  return [
    name.padEnd(34),
    mode.padEnd(6),
    `MHz ${meanMhz.other.join("/")} for ${meanMhz.linux.join("/")}`.padEnd(28) + signed(frequencyError),
    `J ${joules.other.toFixed(3)} for ${joules.linux.toFixed(3)} ${signed(energyError)}`,
    ...(bigShare ? [`big ${bigShare.other}% for ${bigShare.linux}%`] : []),
  ].join("  ");
}

/** A Markdown table. Each error is the median, with the worst in brackets. */
export function formatSummaries(summaries: readonly Summary[]): string {
  const format = ({ median, worst }: Spread, unit: string): string =>
    `${median.toFixed(1)}${unit} (${worst.toFixed(1)}${unit})`;
  return markdownTable(
    ["Board", "Input", "Runs", "Frequency", "Energy", `Within ${TOLERANCE_PERCENT}%`, "Wrong order", "Big share"],
    summaries.map((summary) => [
      summary.group,
      summary.mode,
      summary.runs,
      format(summary.frequencyError, "%"),
      format(summary.energyError, "%"),
      `${Math.floor(summary.withinPercent)}%`,
      `${summary.wrongPairs} of ${summary.pairs}`,
      summary.bigShareError ? format(summary.bigShareError, "") : "",
    ]),
  );
}
