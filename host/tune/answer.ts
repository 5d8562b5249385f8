import { splitKey } from "../board/clusters.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { type Palette, palette } from "../common/text.js";
import { significant } from "../common/units.js";
import { whyUnsettled } from "../compare/sensitivity.js";
import { formatValue } from "../firmware/tunables.js";
import { onEveryCluster } from "./clusters.js";
import { asFixedClock, heldRatesIn } from "./fixed-clock.js";
import type { CompletedTrial, Outcome, Trial } from "./objective.js";
import { ignoresSensitivity } from "./output.js";
import { revertIneffectiveChanges } from "./search.js";
import { testAnswer } from "./sensitivity.js";
import { idleSettingsAt, type Point, thresholdsByDomain, tunablesAt } from "./space.js";
import { testStartUp } from "./start-up.js";
import type { Study } from "./study.js";
import { formatTuning, type TuningContext } from "./text.js";
import type { TrialConfig } from "./trial-runner.js";
import { BEST_TRIAL, type Candidate, type Settings, type Tuning } from "./tuning.js";
import { type Entry, verdictOn } from "./verdict.js";

export interface SearchResult {
  /** What `-o` writes. Empty if there is no answer within the limits. */
  readonly text: string;
  readonly notes: readonly Diagnostic[];
  readonly tuning: Tuning;
  readonly context: TuningContext;
  /** The baseline configuration, followed by the best configuration if that differs. */
  readonly trialConfigs: readonly TrialConfig[];
  report(paint: Palette): string[];
}

/** Picks the best of `trials`, runs it again to get its full results, and generates the text for `output`. */
export async function answerFrom(study: Study, trials: readonly Trial[], output?: string): Promise<SearchResult> {
  const { runner, search, baselineRuns, plan } = study;
  const { objective } = search;
  const verdict = verdictOn(study.noWinner ? [] : trials, objective);
  const tunedPolicy = verdict.best.point && study.tunedPolicyOf(verdict.best.point);
  const best = tunedPolicy
    ? await revertIneffectiveChanges(tunedPolicy.space, verdict.best as CompletedTrial, study.evaluate)
    : verdict.best;
  const searchedConfig = best.point && tunedPolicy?.trialConfigOf(best.point);
  const searched = searchedConfig
    ? await runner.run(searchedConfig)
    : { outcome: objective.baseline, runs: baselineRuns };
  if (JSON.stringify(searched.outcome) !== JSON.stringify(best.outcome))
    throw new InputError(
      "the best trial gives different results when it is run again",
      "start the search again, and do not edit its input files while it runs",
    );

  const fixedClock =
    best.point && tunedPolicy && searchedConfig
      ? await asFixedClock(study, tunedPolicy, {
          ...searched,
          trialConfig: searchedConfig,
          settings: settingsOf(study, best.point),
        })
      : undefined;
  const { outcome, runs } = fixedClock ?? searched;
  const trialConfig = fixedClock?.trialConfig ?? searchedConfig;
  const fixedClockHz = tunedPolicy && heldRatesIn(runs);
  const isWithinLimits = !study.noWinner && objective.isWithinLimits(outcome, "whole");
  const sensitivity =
    isWithinLimits && trialConfig
      ? [
          ...(await testAnswer(study, trials, { trialConfig, outcome, runs })),
          ...(await testStartUp(study, trials, outcome)),
        ]
      : [];
  const doubt = ignoresSensitivity(study.options) ? undefined : whyUnsettled(BEST_TRIAL, sensitivity);
  const noWinner = study.noWinner ?? doubt;

  const baselineSettings: Settings = { policy: baselineRuns[0]?.policy ?? "", tunables: {}, thresholds: [] };
  const candidateOf = (entry: Entry): Candidate => {
    const totals = objective.totalsOf(entry.outcome, "whole");
    return {
      settings: entry.point ? settingsOf(study, entry.point) : baselineSettings,
      ...totals,
      joules: significant(totals.joules, 9),
      sameWorkJoules: significant(totals.sameWorkJoules, 9),
      ...shortestLife(entry.outcome),
    };
  };
  const answer = fixedClock ? { ...candidateOf({ outcome }), settings: fixedClock.settings } : candidateOf(best);
  const isTradeOff = ({ sameWorkJoules, missed, worstLatenessUs }: Candidate): boolean =>
    sameWorkJoules < answer.sameWorkJoules || missed < answer.missed || worstLatenessUs < answer.worstLatenessUs;
  const finite = (limit: number): number | null => (Number.isFinite(limit) ? limit : null);
  const tuning: Tuning = {
    format: 1,
    seed: search.seed,
    budget: search.budget,
    trials: trials.length,
    isInterrupted: study.isInterrupted,
    limits: runs
      .map((_, workload) => objective.limitsOn(workload, "whole"))
      .map(({ missed, latenessUs }) => ({ missed: finite(missed), latenessUs: finite(latenessUs) })),
    baseline: { ...candidateOf({ outcome: objective.baseline }), runs: baselineRuns },
    best: { ...answer, runs },
    isImproved: tunedPolicy !== undefined,
    isWithinLimits,
    ...(noWinner && { noWinner }),
    sensitivity,
    ...(fixedClockHz && { fixedClockHz }),
    idleCpus: plan.idleDomains.flatMap((domain) => runner.description.domains[domain]?.cpus ?? []),
    holdOut: verdict.holdOut,
    front: verdict.front
      .map((entry) => (entry === verdict.best ? answer : candidateOf(entry)))
      .filter((candidate) => !fixedClock || candidate === answer || isTradeOff(candidate)),
  };

  const { catalog, os } = await runner.boot(trialConfig ?? study.plan.baseline);
  const known = [...((fixedClock ?? tunedPolicy)?.ownTunables ?? []), ...catalog.common];
  const formatTunable = (name: string, value: number | string): string => {
    const tunable = known.find((candidate) => candidate.name === splitKey(name).name);
    return tunable && typeof value === "number" ? formatValue(tunable, value) : String(value);
  };
  const context = { board: runner.description, formatTunable };
  const report = (paint: Palette): string[] => formatTuning(tuning, context, paint);
  const found = {
    settings: tunedPolicy ? tuning.best.settings : { ...baselineSettings, tunables: plan.baselineSettings.fixed },
    isImproved: tuning.isImproved,
    ownTunables: (fixedClock ?? tunedPolicy ?? plan.baselineSettings).ownTunables.map(({ name }) => name),
    os,
    policy: fixedClock?.settings.policy ?? tunedPolicy?.policy,
    report: ["Written by downclock tune.", "", ...report(palette(false))],
  };
  const text = isWithinLimits && !noWinner ? study.writer.write(found, output) : "";
  const trialConfigs = [plan.baseline, ...(trialConfig ? [trialConfig] : [])];
  return { tuning, text, context, trialConfigs, report, notes: [...study.notes, ...study.writer.notes] };
}

function shortestLife(outcome: Outcome): Pick<Candidate, "batteryHours"> {
  const lives = outcome.map(({ whole }) => whole.batteryHours);
  if (lives.includes(undefined)) return {};
  return { batteryHours: lives.every((hours) => typeof hours === "number") ? Math.min(...lives) : null };
}

function settingsOf(study: Study, point: Point): Settings {
  const { space, fixed, initial } = study.tunedPolicyOf(point);
  const board = study.runner.description;
  const searched = tunablesAt(space, point);
  const idle = idleSettingsAt(space, point);
  return {
    policy: space.policy,
    // For Linux, `fixed` has the board's min-freq too, which a searched value replaces.
    ...onEveryCluster({ ...searched, ...fixed, ...searched }, initial, board.domains),
    thresholds: thresholdsByDomain(space, point, board).flatMap((loadThresholds, domain) =>
      loadThresholds ? { cpus: board.domains[domain]?.cpus ?? [], loadThresholds } : [],
    ),
    ...(idle && { idle }),
  };
}
