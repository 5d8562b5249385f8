// Judges whether a winner holds under other assumptions, and says so. `compare` and `tune` share this.

import type { Assumption } from "./assumptions.js";
import type { NoWinner } from "./no-winner.js";

/** A winner holds if it takes at most this share more energy than the best. */
const TOLERANCE = 0.02;

/** The outcome of testing the winner under one different assumption. */
export interface Sensitivity {
  /** The assumption that was tried, like "a slack of 10 ms" or "no leakage". */
  readonly assumption: string;
  readonly figure: Assumption["figure"];
  /** The candidate with the lowest energy within the limits under this assumption. Null if none meets the limits. */
  readonly winner: string | null;
  /** True if the original winner is still within the limits, and within 2% of the lowest energy. */
  readonly holds: boolean;
}

/** Something that is within the limits under an assumption. */
export interface Rival {
  readonly name: string;
  readonly joules: number;
}

/** The earliest of `rivals` wins a tie. */
export function judge({ name, figure }: Assumption, tested: string, rivals: readonly Rival[]): Sensitivity {
  const [best] = rivals.toSorted((a, b) => a.joules - b.joules);
  const own = rivals.find((rival) => rival.name === tested);
  const holds = own !== undefined && best !== undefined && own.joules <= (1 + TOLERANCE) * best.joules;
  return { assumption: name, figure, winner: best?.name ?? null, holds };
}

const REMEDIES = {
  slack: "state how late a job may be with --slack",
  leakage: "measure the power at a few frequencies and pass the readings to `downclock calibrate`",
  "start-up": "state with --max-missed and --max-lateness what you accept over the whole run",
};

/** Returns undefined if `tested` holds in every test. */
export function whyUnsettled(tested: string, tests: readonly Sensitivity[]): NoWinner | undefined {
  const failed = tests.filter(({ holds }) => !holds);
  if (failed.length === 0) return undefined;
  const outcomes = failed.map(({ assumption, winner }) =>
    winner === null ? `nothing is within the limits with ${assumption}` : `${winner} wins with ${assumption}`,
  );
  const lead = failed.every(({ figure }) => figure === "start-up")
    ? `the start of the simulation decides it: ${tested} wins over the whole run`
    : `an assumed figure decides it: ${tested} wins as assumed`;
  return {
    cause: "sensitivity",
    message: `${lead}, but ${outcomes.join(", and ")}`,
    remedy: [...new Set(failed.map(({ figure }) => REMEDIES[figure]))].join(", and "),
  };
}

/** One line that says that the winner held. None if it did not, or if nothing was assumed. */
export function describeHolding(tests: readonly Sensitivity[], winner = "The winner"): string[] {
  if (tests.length === 0 || tests.some(({ holds }) => !holds)) return [];
  const has = (figure: Assumption["figure"]): boolean => tests.some((test) => test.figure === figure);
  const ranges = [
    ...(has("slack") ? ["half or twice the slack"] : []),
    ...(has("leakage") ? ["leakage at 0% or 20% of the power"] : []),
    ...(has("start-up") ? ["start-up left out"] : []),
  ];
  return [`${winner} stays within 2% of the best with ${ranges.join(", and ")}.`];
}
