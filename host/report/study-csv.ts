import type { Board } from "../board/board.js";
import { type Cell, csvLine } from "../common/csv.js";
import type { Comparison } from "../compare/comparison.js";
import { describeVariedSettings, lowerBoundOf, scoreOf, transitionsOf } from "../compare/rows.js";
import type { Result } from "../result/result.js";
import { candidatesOf, type LabelledCandidate } from "../tune/text.js";
import type { Tuning } from "../tune/tuning.js";

function csvTable<Row>(rows: readonly Row[], columns: Readonly<Record<string, (row: Row) => Cell>>): string {
  const cellsOf = (row: Row): Cell[] => Object.values(columns).map((cell) => cell(row));
  return [Object.keys(columns), ...rows.map(cellsOf)].map(csvLine).join("");
}

/** A row for each run. */
export function comparisonCsv(comparison: Comparison): string {
  return csvTable<Result>(comparison.runs, {
    policy: (run) => run.policy,
    joules: (run) => run.energy.totalJoules,
    lower_bound_joules: (run) => lowerBoundOf(run, comparison),
    jobs: (run) => run.deadlines.total,
    missed: (run) => run.deadlines.missed,
    median_lateness_us: (run) => run.deadlines.medianLatenessUs,
    p99_lateness_us: (run) => run.deadlines.p99LatenessUs,
    worst_lateness_us: (run) => run.deadlines.worstLatenessUs,
    transitions: transitionsOf,
    violation: (run) => run.violations[0]?.rule,
    work_share: (run) => scoreOf(run, comparison).workShare,
    done_cycles: (run) => run.work.doneCycles,
    undone_cycles: (run) => run.work.undoneCycles,
    same_work_joules: (run) => scoreOf(run, comparison).sameWorkJoules,
    workload: (run) => run.workload,
    settings: (run) => describeVariedSettings(scoreOf(run, comparison)).join(" "),
    battery_hours: (run) => run.battery?.hours ?? undefined,
  });
}

/**
 * One row each for the baseline, the best settings and the rest of the Pareto front. A setting that was not searched is
 * blank.
 */
export function tuningCsv(tuning: Tuning, board: Pick<Board, "domains">): string {
  const settingsOf = ({ settings: { tunables, thresholds } }: LabelledCandidate): Record<string, Cell> => {
    const cells = thresholds.flatMap(({ cpus, loadThresholds }) => {
      const domain = board.domains.findIndex((candidate) => candidate.cpus[0] === cpus[0]);
      const pstates = board.domains[domain]?.pstates ?? [];
      return pstates.map(({ hz }, index) => [`domain${domain}_${hz / 1e6}mhz_threshold`, loadThresholds[index]]);
    });
    return { ...tunables, ...Object.fromEntries(cells) };
  };
  const candidates = candidatesOf(tuning);
  const names = candidates.flatMap((candidate) => Object.keys(settingsOf(candidate)));
  return csvTable<LabelledCandidate>(candidates, {
    policy: (candidate) => candidate.settings.policy,
    joules: (candidate) => candidate.joules,
    missed: (candidate) => candidate.missed,
    worst_lateness_us: (candidate) => candidate.worstLatenessUs,
    role: (candidate) => candidate.label,
    ...Object.fromEntries(names.map((name) => [name, (candidate: LabelledCandidate) => settingsOf(candidate)[name]])),
    undone_cycles: (candidate) => candidate.undoneCycles,
    same_work_joules: (candidate) => candidate.sameWorkJoules,
    latency_limit_us: (candidate) => candidate.settings.idle?.latencyLimitUs ?? undefined,
    disabled_idle_states: (candidate) => candidate.settings.idle?.disabledStates.join(" "),
    battery_hours: (candidate) => candidate.batteryHours ?? undefined,
  });
}
