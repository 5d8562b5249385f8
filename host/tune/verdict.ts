import { significant } from "../common/units.js";
import { type CompletedTrial, isCompleted, type Objective, type Outcome, SEEN_SHARE, type Trial } from "./objective.js";
import type { Point } from "./space.js";
import type { HoldOut } from "./tuning.js";

/** A trial, or the baseline if `point` is absent. */
export type Entry = CompletedTrial | { readonly point?: Point; readonly outcome: Outcome };

export interface Verdict {
  readonly best: Entry;
  readonly holdOut: HoldOut | null;
  readonly front: readonly Entry[];
}

/** Picks the winner on the seen part alone. The winner is the result unless it breaks the limits over the whole run. */
export function verdictOn(trials: readonly Trial[], objective: Objective): Verdict {
  const baseline: Entry = { outcome: objective.baseline };
  // The baseline comes first, so it wins a tie.
  const entries = [baseline, ...trials.filter(isCompleted)];
  const winner = objective.best(entries, "seen") ?? baseline;
  const isReplaced = !objective.isWithinLimits(winner.outcome, "whole");
  const best = isReplaced ? (objective.best(entries, "whole") ?? baseline) : winner;
  const lapses = objective.holdOutRegressions(winner.outcome);
  const holdOut = {
    share: significant(1 - SEEN_SHARE, 9),
    baseline: heldOutFigures(objective.baseline, objective),
    winner: heldOutFigures(winner.outcome, objective),
    didWorse: lapses.length > 0,
    lapses,
    isWinnerReplaced: best !== winner,
  };
  // A trial that beat the winner only on the held-out part did so by chance, so it is not listed as a trade-off.
  const others = entries.filter(
    ({ outcome }) =>
      !objective.isWithinLimits(outcome, "whole") ||
      objective.totalsOf(outcome, "whole").sameWorkJoules > objective.totalsOf(best.outcome, "whole").sameWorkJoules,
  );
  return { best, holdOut: winner === baseline ? null : holdOut, front: objective.front([best, ...others], "whole") };
}

function heldOutFigures(outcome: Outcome, objective: Objective): HoldOut["winner"] {
  const [seen, whole] = [objective.totalsOf(outcome, "seen"), objective.totalsOf(outcome, "whole")];
  // Work that spills over from the seen part is charged there, so that both runs are compared on the same work.
  const joules = Math.max(0, whole.sameWorkJoules - seen.sameWorkJoules);
  return { joules: significant(joules, 9), missed: whole.missed - seen.missed };
}
