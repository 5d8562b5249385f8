/** An amount of work. Cycles are those of the board's fastest core. A stall is busy time at any clock rate. */
export interface Work {
  readonly cycles: number;
  readonly stallNs: number;
}

export const NO_WORK: Work = { cycles: 0, stallNs: 0 };

/** A breakdown of the work that a task was given. `done` and `undone` add up to the total. */
export interface WorkTotals {
  readonly done: Work;
  readonly undone: Work;
  /** The part of `undone` that will never run. */
  readonly droppedCycles: number;
  /** The part of `undone` that is unfinished only because the run ended. */
  readonly inProgress: Work;
}

export function addWork(a: Work, b: Work): Work {
  return { cycles: a.cycles + b.cycles, stallNs: a.stallNs + b.stallNs };
}

/** Neither part goes below 0. */
export function subtractWork(from: Work, amount: Work): Work {
  return { cycles: Math.max(0, from.cycles - amount.cycles), stallNs: Math.max(0, from.stallNs - amount.stallNs) };
}

export function minWork(a: Work, b: Work): Work {
  return { cycles: Math.min(a.cycles, b.cycles), stallNs: Math.min(a.stallNs, b.stallNs) };
}
