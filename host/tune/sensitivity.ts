// Tests the answer of a search against what was assumed, by running it again beside a few of its rivals.

import { assumptionsOf, withLeakage } from "../compare/assumptions.js";
import { limitsOf } from "../compare/compare.js";
import { figuresOf } from "../compare/limits.js";
import { judge, type Rival, type Sensitivity } from "../compare/sensitivity.js";
import type { Result } from "../result/result.js";
import { workShortfall } from "../result/same-work.js";
import { planOf } from "../run/boot.js";
import { type CompletedTrial, isCompleted, Objective, type Outcome, type Trial } from "./objective.js";
import type { Study } from "./study.js";
import type { TrialConfig, TrialRunner } from "./trial-runner.js";
import { BEST_TRIAL, OTHER_TRIAL } from "./tuning.js";

const BASELINE = "the current configuration";

/** The most rivals from within the limits, and from beyond them. */
const MAX_RIVALS = 6;
/** Trials whose energy differs by less than this count as one rival. */
const MIN_ENERGY_STEP = 1.01;

export interface Answer {
  readonly trialConfig: TrialConfig;
  readonly outcome: Outcome;
  readonly runs: readonly Result[];
}

export async function testAnswer(study: Study, trials: readonly Trial[], answer: Answer): Promise<Sensitivity[]> {
  const { runner, plan, baselineRuns } = study;
  const { loaded, workloads, setup } = runner;
  const assumptions = assumptionsOf(
    loaded,
    workloads.map((workload) => planOf(loaded, workload, setup.options)),
  );
  if (assumptions.length === 0) return [];

  const entries = [
    { name: BEST_TRIAL, trialConfig: answer.trialConfig, runs: answer.runs },
    { name: BASELINE, trialConfig: plan.baseline, runs: baselineRuns },
  ];
  for (const { point } of rivalsAmong(trials, answer, study.search.objective, assumptions[0]?.figure === "slack")) {
    const trialConfig = study.tunedPolicyOf(point).trialConfigOf(point);
    entries.push({ name: OTHER_TRIAL, trialConfig, runs: await runsOf(runner, trialConfig) });
  }

  const tests: Sensitivity[] = [];
  for (const assumption of assumptions) {
    const outcomes: Outcome[] = [];
    for (const { trialConfig, runs } of entries) {
      const varied =
        assumption.figure === "slack"
          ? await runsOf(runner, trialConfig, assumption.slackNs)
          : runs.map((run) => withLeakage(run, loaded, assumption.share));
      outcomes.push(varied.map(figuresOf).map((whole) => ({ screened: whole, seen: whole, whole })));
    }
    const objective = new Objective(outcomes[1] as Outcome, limitsOf(study.options));
    const rivals = entries.flatMap(({ name }, index): Rival | [] => {
      const outcome = outcomes[index] as Outcome;
      return isOnTime(outcome, objective) ? { name, joules: objective.totalsOf(outcome, "whole").sameWorkJoules } : [];
    });
    tests.push(judge(assumption, BEST_TRIAL, rivals));
  }
  return tests;
}

/** Picks trials over the whole range of energy. A trial that is late can win only if the deadlines move. */
function rivalsAmong(
  trials: readonly Trial[],
  answer: Answer,
  objective: Objective,
  mayBeLate: boolean,
): CompletedTrial[] {
  const joulesOf = ({ outcome }: Pick<Answer, "outcome">): number =>
    objective.totalsOf(outcome, "whole").sameWorkJoules;
  const completed = trials.filter(isCompleted);
  const spreadOver = (group: readonly CompletedTrial[]): CompletedTrial[] => {
    const distinct: CompletedTrial[] = [];
    for (const trial of group.toSorted((a, b) => joulesOf(a) - joulesOf(b))) {
      const last = distinct.at(-1);
      if (!last || joulesOf(trial) > MIN_ENERGY_STEP * joulesOf(last)) distinct.push(trial);
    }
    return distinct.filter((_, index) => index % Math.ceil(distinct.length / MAX_RIVALS) === 0);
  };
  const onTime = completed.filter(({ outcome }) => isOnTime(outcome, objective));
  const late = objective.front(completed, "whole").filter((trial) => !onTime.includes(trial));
  // A trial that beat the answer only on the held-out part would win under any assumption.
  const beaten = onTime.filter((trial) => joulesOf(trial) >= joulesOf(answer));
  return [...spreadOver(beaten), ...(mayBeLate ? spreadOver(late) : [])];
}

/** Like `isWithinLimits`, but without its cap on energy, which is left to the test's own tolerance. */
function isOnTime(outcome: Outcome, objective: Objective): boolean {
  return outcome.every(({ whole }, workload) => {
    const { missed, latenessUs } = objective.limitsOn(workload, "whole");
    const baseline = (objective.baseline[workload] as Outcome[number]).whole;
    return whole.missed <= missed && whole.worstLatenessUs <= latenessUs && workShortfall(whole, baseline) === 0;
  });
}

async function runsOf(runner: TrialRunner, trialConfig: TrialConfig, assumedSlackNs?: number): Promise<Result[]> {
  const runs: Result[] = [];
  for (const workload of runner.workloads.keys()) {
    const machine = await runner.boot(trialConfig, workload, { assumedSlackNs });
    machine.run();
    runs.push(machine.result());
  }
  return runs;
}
