import type { DomainDescription } from "../../host/board/board.js";

/** The rates and voltages that one domain supports, which are exactly those in its p-state table. */
export class Ratings {
  /** Both 0 if the table has no voltages. */
  readonly lowestMicrovolts: number;
  readonly highestMicrovolts: number;
  private readonly needs = new Map<number, number>();

  constructor({ pstates }: DomainDescription) {
    const stated = pstates.flatMap(({ microvolts }) => microvolts ?? []);
    this.lowestMicrovolts = stated.length > 0 ? Math.min(...stated) : 0;
    this.highestMicrovolts = Math.max(0, ...stated);
    let needed = this.highestMicrovolts;
    for (const { hz, microvolts } of pstates) {
      needed = microvolts ?? needed;
      this.needs.set(hz, needed);
    }
  }

  has(hz: number): boolean {
    return this.needs.has(hz);
  }

  /** A p-state without a voltage needs the voltage of the next faster p-state, or else the table's highest voltage. */
  microvoltsFor(hz: number): number {
    return this.needs.get(hz) ?? this.highestMicrovolts;
  }
}
