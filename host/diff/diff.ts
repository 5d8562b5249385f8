import { InputError, withOrigin } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { PERCENT, parseQuantity, significant } from "../common/units.js";
import { rejectUnknownOptions } from "../run/options.js";
import { checkComparable } from "./comparable.js";
import { openResult, type ResultOrFile, type StoredResult } from "./stored-result.js";

export interface DiffOptions {
  /** How much worse a figure may be, like "5%". Default: "2%". */
  readonly tolerance?: string | undefined;
}

/** One figure, with its value in the old result and in the new one. */
export interface DiffFigure {
  readonly name: "energy" | "missed" | "worstLateness" | "workDone" | "workUndone";
  /** Present for the missed deadlines of one task. */
  readonly task?: string;
  readonly old: number;
  readonly new: number;
  /** The change from the old value, in percent. Null if the figure has risen from 0. */
  readonly changePercent: number | null;
  readonly isRegression: boolean;
}

/** What `diff --json` prints. */
export interface DiffResult {
  readonly format: 1;
  readonly passed: boolean;
  readonly tolerancePercent: number;
  /** The figures that were compared. Empty if a violation stopped the new run. */
  readonly figures: readonly DiffFigure[];
  /** The violation that stopped the new run, or null. */
  readonly violation: { readonly timeUs: number; readonly rule: string; readonly message: string } | null;
  /** The settings that differ. A value is null if its run lacks the setting. */
  readonly settings: readonly { readonly name: string; readonly old: Setting; readonly new: Setting }[];
  /** The parts of the energy that changed, with the largest change first. Empty unless both results have the parts. */
  readonly energyParts: readonly {
    readonly kind: string;
    readonly name: string;
    readonly oldJoules: number;
    readonly newJoules: number;
  }[];
  /** True if only one of the results is from release 0.1, whose simulator gives other figures. */
  readonly mixesReleases: boolean;
}

type Setting = number | string | null;

export const DEFAULT_TOLERANCE = "2%";

/**
 * Compares two results of `run`. Throws an InputError if a result cannot be read, or if the two are not comparable,
 * such as runs of different workloads.
 */
export function diffResults(oldResult: ResultOrFile, newResult: ResultOrFile, options: DiffOptions = {}): DiffResult {
  rejectUnknownOptions(options, { tolerance: true });
  const tolerancePercent = parseTolerance(options.tolerance ?? DEFAULT_TOLERANCE);
  const before = openResult(oldResult, "the old result");
  const after = openResult(newResult, "the new result");
  checkComparable(before, after);

  const [violation = null] = after.violations;
  const figures = violation ? [] : figuresOf(before, after, tolerancePercent / 100);
  return {
    format: 1,
    passed: !violation && !figures.some(({ isRegression }) => isRegression),
    tolerancePercent,
    figures,
    violation,
    settings: changedSettings(before, after),
    energyParts: violation ? [] : changedEnergyParts(before, after),
    mixesReleases: (before.os === undefined) !== (after.os === undefined),
  };
}

/** The percent sign is required, because 0.5 could mean half a percent or a half. */
function parseTolerance(text: string): number {
  return withOrigin({ argument: { option: "tolerance", text: String(text) } }, () => {
    const percent = parseQuantity(text, { ...PERCENT, example: DEFAULT_TOLERANCE });
    if (percent < 0) throw new InputError(`the tolerance ${text} is negative`, "use 0% or more");
    return percent;
  });
}

function figuresOf(before: StoredResult, after: StoredResult, tolerance: number): DiffFigure[] {
  const rising = (name: DiffFigure["name"], old: number, now: number): DiffFigure =>
    figureOf(name, old, now, exceeds(now - old, old * tolerance));
  // One task's new misses must not hide behind another's improvement.
  const [oldMisses, newMisses] = [missesByTask(before), missesByTask(after)];
  const tasks = [...new Set([...oldMisses.keys(), ...newMisses.keys()])]
    .map((task) => ({ ...rising("missed", oldMisses.get(task) ?? 0, newMisses.get(task) ?? 0), task }))
    .filter((figure) => figure.old !== figure.new);
  return [
    rising("energy", before.energy.totalJoules, after.energy.totalJoules),
    rising("missed", before.deadlines.missed, after.deadlines.missed),
    ...tasks,
    rising("worstLateness", before.deadlines.worstLatenessUs, after.deadlines.worstLatenessUs),
    workFigure(before, after, tolerance),
  ];
}

/** Work without deadlines misses none. Without this figure, a run that does less of it would pass as a saving. */
function workFigure(before: StoredResult, after: StoredResult, tolerance: number): DiffFigure {
  if (before.work && after.work) {
    // A nanosecond of stall counts as one cycle, as it does in `compare`.
    const [old = 0, now = 0] = [before.work, after.work].map(
      ({ doneCycles, stall }) => doneCycles + 1000 * (stall?.doneUs ?? 0),
    );
    const inProgress = after.work.inProgressCycles + 1000 * (after.work.stall?.inProgressUs ?? 0);
    return figureOf("workDone", old, now, exceeds(old - now - inProgress, old * tolerance));
  }
  // Release 0.1 stored only the work that was left undone. The tolerance is a share of the cycles that were run.
  const cycles = sum(
    before.domains,
    ({ cpus, meanHz }) => (meanHz * sum(cpus, (cpu) => before.cpus[cpu]?.busyUs ?? 0)) / 1e6,
  );
  const [old, now] = [before.deadlines.undoneCycles, after.deadlines.undoneCycles];
  return figureOf("workUndone", old, now, exceeds(now - old, cycles * tolerance));
}

/** A change of exactly the tolerance passes, whichever way the arithmetic has rounded. */
function exceeds(change: number, allowed: number): boolean {
  return significant(change, 10) > significant(allowed, 10);
}

function figureOf(name: DiffFigure["name"], old: number, now: number, isRegression: boolean): DiffFigure {
  const changePercent = now === old ? 0 : old === 0 ? null : significant((100 * (now - old)) / old, 6);
  return { name, old, new: now, changePercent, isRegression };
}

function missesByTask({ tasks }: StoredResult): Map<string, number> {
  const misses = new Map<string, number>();
  for (const { name, missed } of tasks) misses.set(name, (misses.get(name) ?? 0) + missed);
  return misses;
}

function changedSettings(before: StoredResult, after: StoredResult): DiffResult["settings"] {
  const [old, now] = [settingsOf(before), settingsOf(after)];
  // A tunable that only one run has belongs to its policy or its release, and those are reported.
  const tunables = Object.keys(before.tunables).filter((name) => Object.hasOwn(after.tunables, name));
  return [
    ...Object.keys(old).map((name) => ({ name, old: old[name], new: now[name] })),
    ...tunables.map((name) => ({ name: `tunables.${name}`, old: before.tunables[name], new: after.tunables[name] })),
  ].flatMap(({ name, old: from, new: to }) =>
    from === to || from === undefined || to === undefined ? [] : { name, old: from, new: to },
  );
}

/** A value is undefined if the release that wrote the result did not record it. */
function settingsOf(result: StoredResult): Record<string, Setting | undefined> {
  const { board, bin, workload, os, tickHz, policy, fit, faults, energy } = result;
  return {
    board,
    bin: bin?.name,
    workload,
    os,
    tickHz,
    policy,
    "fit.scale": fit?.scale ?? null,
    "fit.slackUs": fit?.slackUs ?? null,
    "fit.stallShare": fit?.stallShare ?? null,
    faults: faults?.injected.map(({ spec }) => spec).join(" ") ?? null,
    "energy.sources.running": energy.sources.running,
    "energy.sources.idle": energy.sources.idle,
  };
}

function changedEnergyParts(
  { energy: before }: StoredResult,
  { energy: after }: StoredResult,
): DiffResult["energyParts"] {
  if (!before.breakdown || !after.breakdown) return [];
  const parts = new Map<string, { kind: string; name: string; oldJoules: number; newJoules: number }>();
  for (const [side, breakdown] of [
    ["oldJoules", before.breakdown],
    ["newJoules", after.breakdown],
  ] as const) {
    for (const { kind, name, joules } of breakdown) {
      const part = parts.get(`${kind} ${name}`) ?? { kind, name, oldJoules: 0, newJoules: 0 };
      part[side] += joules;
      parts.set(`${kind} ${name}`, part);
    }
  }
  return [...parts.values()]
    .filter(({ oldJoules, newJoules }) => oldJoules !== newJoules)
    .sort((a, b) => Math.abs(b.newJoules - b.oldJoules) - Math.abs(a.newJoules - a.oldJoules));
}
