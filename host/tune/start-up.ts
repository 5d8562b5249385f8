// Tests whether the start of the simulation ruled out a trial that would have won.

import { WITHOUT_START_UP } from "../compare/assumptions.js";
import { limitsOf } from "../compare/compare.js";
import { JobPattern } from "../compare/job-pattern.js";
import type { Figures } from "../compare/limits.js";
import { judge, type Sensitivity } from "../compare/sensitivity.js";
import { planOf } from "../run/boot.js";
import { isCompleted, Objective, type Outcome, type Trial } from "./objective.js";
import type { Study } from "./study.js";
import { BEST_TRIAL, OTHER_TRIAL } from "./tuning.js";

/** Returns no test if start-up rules out no better trial, or if the user has stated limits for the whole run. */
export async function testStartUp(study: Study, trials: readonly Trial[], answer: Outcome): Promise<Sensitivity[]> {
  if (limitsOf(study.options)) return [];
  const { objective } = study.search;
  const rejected = trials.filter(isCompleted).filter(({ outcome }) => !objective.isWithinLimits(outcome, "whole"));
  const joulesOf = (outcome: Outcome): number => objective.totalsOf(outcome, "whole").sameWorkJoules;
  const rivalsIf = (isExcused: readonly boolean[]): Outcome[] => {
    const lenient = new Objective(outcomeAfterStartUp(objective.baseline, isExcused), undefined);
    const isWithinLimits = (outcome: Outcome): boolean =>
      (["seen", "whole"] as const).every((part) =>
        lenient.isWithinLimits(outcomeAfterStartUp(outcome, isExcused), part),
      );
    return rejected
      .map(({ outcome }) => outcome)
      .filter((outcome) => joulesOf(outcome) < joulesOf(answer) && isWithinLimits(outcome));
  };
  // This check comes first, because it needs no further run.
  if (rivalsIf(answer.map(() => true)).length === 0) return [];
  const rivals = rivalsIf(await startsThatAreTestedAgain(study));
  if (rivals.length === 0) return [];
  return [
    judge(WITHOUT_START_UP, BEST_TRIAL, [
      { name: BEST_TRIAL, joules: joulesOf(answer) },
      ...rivals.map((outcome) => ({ name: OTHER_TRIAL, joules: joulesOf(outcome) })),
    ]),
  ];
}

function outcomeAfterStartUp(outcome: Outcome, isExcused: readonly boolean[]): Outcome {
  const later = (figures: Figures): Figures => ({ ...figures, ...figures.afterStartUp });
  return outcome.map((parts, workload) =>
    isExcused[workload] ? { ...parts, seen: later(parts.seen), whole: later(parts.whole) } : parts,
  );
}

/** For each workload, whether the rest of it is as heavy as its start. If not, an early miss is real evidence. */
async function startsThatAreTestedAgain({ runner, plan }: Study): Promise<boolean[]> {
  const answers: boolean[] = [];
  for (const [index, workload] of runner.workloads.entries()) {
    const jobs = new JobPattern(planOf(runner.loaded, workload, runner.setup.options).durationNs);
    (await runner.boot(plan.baseline, index, { onJob: (job) => jobs.add(job) })).run();
    answers.push(jobs.isStartUpTestedAgain);
  }
  return answers;
}
