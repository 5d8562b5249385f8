import { significant } from "../../common/units.js";
import { type Completed, isCompleted, type Judge, type Outcome, SEEN_SHARE, type Trial } from "./judge.js";
import type { Point } from "./space.js";
import type { HoldOut } from "./tuning.js";

/** A trial; or, without a point, the board as it stands. */
export type Entry = Completed | { readonly point?: Point; readonly outcome: Outcome };

export interface Verdict {
  readonly best: Entry;
  readonly holdOut: HoldOut | null;
  readonly front: readonly Entry[];
}

/** The winner is chosen on the seen part alone. It is the answer unless the whole shows it to be beyond the limits. */
export function verdictOn(trials: readonly Trial[], judge: Judge): Verdict {
  const baseline: Entry = { outcome: judge.baseline };
  // The board comes first, and so wins a tie.
  const entries = [baseline, ...trials.filter(isCompleted)];
  const winner = judge.best(entries, "seen") ?? baseline;
  const isReplaced = !judge.isWithinLimits(winner.outcome, "whole");
  const best = isReplaced ? (judge.best(entries, "whole") ?? baseline) : winner;
  const lapses = judge.lapsesUnseen(winner.outcome);
  const holdOut = {
    share: significant(1 - SEEN_SHARE, 9),
    baseline: unseen(judge.baseline, judge),
    winner: unseen(winner.outcome, judge),
    didWorse: lapses.length > 0,
    lapses,
    isWinnerReplaced: best !== winner,
  };
  // A trial that beat the winner only on the unseen part was lucky, and is no trade-off.
  const others = entries.filter(
    ({ outcome }) =>
      !judge.isWithinLimits(outcome, "whole") ||
      judge.totalsOf(outcome, "whole").sameWorkJoules > judge.totalsOf(best.outcome, "whole").sameWorkJoules,
  );
  return { best, holdOut: winner === baseline ? null : holdOut, front: judge.front([best, ...others], "whole") };
}

function unseen(outcome: Outcome, judge: Judge): HoldOut["winner"] {
  const [seen, whole] = [judge.totalsOf(outcome, "seen"), judge.totalsOf(outcome, "whole")];
  // Work that spills over from the seen part is charged there, so that both runs are compared on the same work.
  const joules = Math.max(0, whole.sameWorkJoules - seen.sameWorkJoules);
  return { joules: significant(joules, 9), missed: whole.missed - seen.missed };
}
