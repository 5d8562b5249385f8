import { randomFrom } from "./random.js";

/** A seeded random number generator. */
export class Rng {
  private readonly next: () => number;

  constructor(seed: number) {
    this.next = randomFrom(seed);
  }

  chance(share: number): boolean {
    return this.next() < share;
  }

  /** A random integer from `min` to `max`, inclusive. */
  whole(min: number, max: number): number {
    return min + Math.floor(this.next() * (max - min + 1));
  }

  /** A random integer with a log-uniform distribution. */
  magnitude(min: number, max: number): number {
    return Math.round(min * (max / min) ** this.next());
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.whole(0, items.length - 1)] as Item;
  }

  several<Item>(min: number, max: number, make: (index: number) => Item): Item[] {
    return Array.from({ length: this.whole(min, max) }, (_, index) => make(index));
  }
}
