import { availableParallelism } from "node:os";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { parseChoice } from "../common/look-up.js";
import { decodeText } from "../common/source.js";
import { sum } from "../common/sum.js";
import { formatTime, plural } from "../common/units.js";
import { limitsOf } from "../compare/compare.js";
import { type NoWinner, whyNoWinner } from "../compare/no-winner.js";
import { digestOf } from "../node/digest.js";
import { diskFiles, pathOf } from "../node/files.js";
import { socPathsOf } from "../node/load-socs.js";
import { packageVersion } from "../node/package.js";
import { MAX_THREADS } from "../node/worker-pool.js";
import type { Result } from "../result/result.js";
import { given, toRequestFor, wholeNumber } from "../run/options.js";
import { systemTitle } from "../run/text/board-title.js";
import { DEFAULT_WORKLOAD } from "../run/workloads.js";
import type { Soc } from "../soc/soc.js";
import { defaultBudget, isShortSearch } from "./effort.js";
import { Objective, type Trial } from "./objective.js";
import { AnswerWriter, tableChoiceFor, tunablesToSet } from "./output.js";
import { climb, countClimbs, type Evaluate, type Search, trialsInClimb } from "./search.js";
import { type SearchPlan, searchPlanOf } from "./search-plan.js";
import {
  climbsOf,
  type Identity,
  mergeShards,
  parseShardId,
  readShard,
  type Shard,
  type ShardId,
  writeShard,
} from "./shards.js";
import { FORMATS, type Format } from "./targets.js";
import { LocalPool, type TrialPool, threadPool } from "./trial-pool.js";
import { type Attempt, type TrialFailure, TrialRunner } from "./trial-runner.js";
import type { TuneOptions } from "./tune.js";
import type { TunedPolicy } from "./tuned-policy.js";

const MAX_BUDGET = 1_000_000;

/** One search, which can be run in full, run as a shard, or merged from shards. Call `close` afterwards. */
export class Study {
  readonly notes: Diagnostic[];
  /** Whether the search is so short that warming up takes much of its time. */
  readonly isShort: boolean;
  private readonly pool: TrialPool;
  private readonly attempts = new Map<string, Promise<Attempt | undefined>>();
  /** By point, for the trials that failed in a way that the user should know of. */
  private readonly failures = new Map<string, TrialFailure>();
  private wasInterrupted = false;
  private readonly stop = (): void => {
    this.wasInterrupted = true;
    this.pool.close();
  };

  private constructor(
    readonly runner: TrialRunner,
    readonly options: TuneOptions,
    readonly format: Format,
    readonly plan: SearchPlan,
    readonly writer: AnswerWriter,
    readonly baselineRuns: readonly Result[],
    readonly search: Search,
    notes: readonly Diagnostic[],
    jobs: number | undefined,
  ) {
    this.notes = [...notes];
    this.isShort = isShortSearch(search.budget, baselineRuns);
    const isLocal = (jobs ?? 1) === 1 && this.isShort;
    this.pool = isLocal ? new LocalPool(runner) : threadPool(runner, jobs ?? availableParallelism());
    if (options.signal?.aborted) this.stop();
    options.signal?.addEventListener("abort", this.stop);
  }

  /** `onInputsRead` is called before the first run, which may be long. */
  static async open(
    socs: readonly Soc[],
    board: string,
    options: TuneOptions,
    onInputsRead?: (runner: TrialRunner) => Promise<void>,
  ): Promise<Study> {
    const { overlays, includeDirs, defines, bin, bootargs, duration, battery, policy, set = {} } = options;
    const { scale, slack, cpuMap, startFreq, stallShare } = options;
    const format =
      given("format", options.format, (text) => parseChoice(text, FORMATS, "format"))?.value ?? "downclock";
    const requestedOs = format === "downclock" ? options.os : toRequestFor(format, "this format", options).name;
    const limits = limitsOf(options);
    const seed = wholeNumber("seed", options.seed, 0, 2 ** 32 - 1) ?? 1;
    const budget = wholeNumber("budget", options.budget, 1, MAX_BUDGET);
    const jobs = wholeNumber("jobs", options.jobs, 1, MAX_THREADS);
    const workloads = options.workloads?.length ? options.workloads : [DEFAULT_WORKLOAD];
    const runner = new TrialRunner(socs, {
      board,
      boardOptions: {
        ...(overlays && { overlays }),
        ...(includeDirs && { includeDirs }),
        ...(defines && { defines }),
        bin,
        tree: options.tree,
        socs: socPathsOf(options.socs),
      },
      choice: tableChoiceFor(format, options),
      workloads: workloads.map((workload) => (workload instanceof URL ? pathOf(workload) : workload)),
      options: {
        os: requestedOs,
        tick: options.tick,
        bootargs,
        duration,
        battery,
        scale,
        slack,
        cpuMap,
        startFreq,
        stallShare,
      },
    });
    const writer = new AnswerWriter(runner.loaded, format, options);
    const requestedPolicy = policy instanceof URL ? pathOf(policy) : policy;
    // A boot reads the policy's files, which are the last of the inputs.
    await runner.fixOs(requestedPolicy);
    await runner.allowMetricsOf(requestedPolicy);
    await onInputsRead?.(runner);
    const toSet = tunablesToSet(format, set, runner.description.domains);
    const plan = await searchPlanOf(runner, format, requestedPolicy, toSet);
    const { outcome, runs, notes } = await runner.run(plan.baseline);
    assertNoViolation(runs);
    const spaces = plan.tunedPolicies.map(({ space }) => space);
    const search = {
      spaces,
      objective: new Objective(outcome, limits),
      seed,
      budget: budget ?? defaultBudget(spaces, runs),
    };
    return new Study(runner, options, format, plan, writer, runs, search, notes, jobs);
  }

  get isInterrupted(): boolean {
    return this.wasInterrupted;
  }

  /** Defined if no search on these workloads could show which settings are best. */
  get noWinner(): NoWinner | undefined {
    return whyNoWinner(this.baselineRuns, this.runner.description);
  }

  close(): void {
    this.options.signal?.removeEventListener("abort", this.stop);
    this.pool.close();
  }

  tunedPolicyOf({ space }: Trial["point"]): TunedPolicy {
    return this.plan.tunedPolicies[space] as TunedPolicy;
  }

  /** Results are cached, so two climbs that reach the same point with the same screens share one run. */
  readonly evaluate: Evaluate = async (point, screens = []) => {
    const key = JSON.stringify([point, screens]);
    const running =
      this.attempts.get(key) ?? this.pool.run({ ...this.tunedPolicyOf(point).trialConfigOf(point), screens });
    this.attempts.set(key, running);
    const attempt = await running;
    if (attempt?.outcome === null && attempt.failure) this.failures.set(JSON.stringify(point), attempt.failure);
    return attempt?.outcome;
  };

  async runWhole(): Promise<Trial[]> {
    if (this.noWinner) return [];
    return (await this.runClimbs({ index: 1, count: 1 })).flatMap(({ trials }) => trials);
  }

  /** Runs one shard, and returns the content of its file. */
  async runShard(text: string): Promise<string> {
    const id = given("shard", text, parseShardId)?.value as ShardId;
    const search = await this.identity();
    const climbs = await this.runClimbs(id);
    if (climbs.length === 0) {
      const message = `this search has ${plural(countClimbs(this.search), "climb")}, so shard ${text} has nothing to do`;
      this.notes.push({ severity: "note", message, remedy: "use fewer shards, or a larger --budget" });
    }
    return writeShard({ ...id, search, isInterrupted: this.isInterrupted, climbs }, digestOf);
  }

  async merge(paths: readonly string[]): Promise<Trial[]> {
    const files = paths.map((path) => {
      const bytes = given("merge", path, (name) => {
        const read = diskFiles.read(name);
        if (!read) throw missingFile(diskFiles, name, "shard");
        return read;
      })?.value as Uint8Array;
      return [path, readShard(path, decodeText(bytes), digestOf)] as const;
    });
    const trials = mergeShards(files, await this.identity());
    for (const [path] of files.filter(([, { isInterrupted }]) => isInterrupted)) {
      this.wasInterrupted = true;
      this.notes.push({
        severity: "warning",
        message: `${path} was interrupted, and holds only part of its trials`,
        remedy: "run that shard again for the full answer",
      });
    }
    return trials;
  }

  private async runClimbs(shard: ShardId): Promise<Shard["climbs"]> {
    const { search } = this;
    const indices = climbsOf(shard, countClimbs(search));
    const total = sum(indices, (index) => trialsInClimb(search, index));
    let best = { outcome: search.objective.baseline };
    let done = 0;
    const evaluate: Evaluate = async (point, screens) => {
      const outcome = await this.evaluate(point, screens);
      if (outcome) best = search.objective.best([best, { outcome }], "whole") ?? best;
      const joules = sum(best.outcome, ({ whole }) => whole.joules);
      if (outcome !== undefined) this.options.onProgress?.({ done: ++done, total, joules });
      return outcome;
    };
    const climbs = await Promise.all(
      indices.map(async (index) => ({ index, trials: await climb(search, index, evaluate) })),
    );
    this.warnOfFailedTrials(climbs.flatMap(({ trials }) => trials));
    return climbs;
  }

  /** A user's policy may crash on some of the values that it declares, and some settings may make an action fail. */
  private warnOfFailedTrials(trials: readonly Trial[]): void {
    for (const { point } of trials) {
      const failure = this.failures.get(JSON.stringify(point));
      if (!failure) continue;
      const { set, idle } = this.tunedPolicyOf(point).trialConfigOf(point);
      const settings = [
        ...Object.entries(set).map(([name, value]) => `${name}=${value}`),
        ...(typeof idle?.latencyLimitUs === "number" ? [`a latency limit of ${idle.latencyLimitUs} µs`] : []),
        ...(idle?.disabledStates ?? []).map((name) => `${name} disabled`),
      ];
      this.notes.push({
        severity: "warning",
        message: `some trials were left out for ${failure.kind}; the first: ${failure.message}`,
        remedy: `that trial's tunables, each in its own unit, were ${settings.join(", ")}`,
      });
      return;
    }
  }

  private async identity(): Promise<Identity> {
    const { search, plan, runner, options } = this;
    const starts: unknown[] = [];
    for (const { space, trialConfigOf } of plan.tunedPolicies)
      starts.push(await runner.attempt(trialConfigOf(space.start)));
    return {
      release: packageVersion(),
      board: runner.description.name,
      workload: this.baselineRuns
        .map(({ workload, durationUs }) => `${workload} for ${formatTime(durationUs * 1000, 12)}`)
        .join(", "),
      format: this.format,
      system: systemTitle(this.baselineRuns[0] as Result),
      policy: search.spaces.map(({ policy }) => policy).join(", "),
      seed: search.seed,
      budget: search.budget,
      limit: JSON.stringify(limitsOf(options) ?? "the board's"),
      "digest of the files and settings": digestOf(
        JSON.stringify([
          search.spaces,
          plan.tunedPolicies.map(({ fixed }) => fixed),
          search.objective.baseline,
          starts,
        ]),
      ).slice(0, 12),
    };
  }
}

function assertNoViolation(runs: readonly Result[]): void {
  for (const { workload, violations } of runs)
    for (const { message } of violations)
      throw new InputError(
        `with its current settings, the board has a violation on ${workload}: ${message}`,
        "`downclock run` shows the details; fix that first",
      );
}
