import type { DomainDescription } from "../board/board.js";

/** The rates and voltages that one domain supports, which are exactly those in its p-state table. */
export class Ratings {
  /** The lowest voltage in the table. It and `highestMicrovolts` are 0 if the table has no voltages. */
  readonly lowestMicrovolts: number;
  readonly highestMicrovolts: number;
  private readonly microvoltsByHz = new Map<number, number>();

  constructor({ pstates }: DomainDescription) {
    const stated = pstates.flatMap(({ microvolts }) => microvolts ?? []);
    this.lowestMicrovolts = stated.length > 0 ? Math.min(...stated) : 0;
    this.highestMicrovolts = Math.max(0, ...stated);
    let needed = this.highestMicrovolts;
    for (const { hz, microvolts } of pstates) {
      needed = microvolts ?? needed;
      this.microvoltsByHz.set(hz, needed);
    }
  }

  has(hz: number): boolean {
    return this.microvoltsByHz.has(hz);
  }

  /**
   * Returns the voltage that a frequency needs. A p-state without a voltage needs the voltage of the next faster
   * p-state, or else the table's highest voltage.
   */
  microvoltsFor(hz: number): number {
    return this.microvoltsByHz.get(hz) ?? this.highestMicrovolts;
  }
}
