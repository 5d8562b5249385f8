const CAPACITY_STEP: u32 = 20;
/** The cost that each efficiency class adds. It exceeds the cost of any state of the class below. */
const CLASS_COST: u32 = 204;
/** Assumed: a smaller step would lose over 5% to truncation. */
const MIN_PERF_STEP: u32 = 20;

/** Linux's artificial energy model. Its costs rank CPUs and speeds, and are not watts. */
export class EnergyModel {
  readonly states: u32;
  private readonly capacity: u32;

  /** `rank` numbers the board's efficiency classes from 0. `largest` is the highest perf of any CPU on the board. */
  constructor(
    private readonly rank: u32,
    lowest: u32,
    private readonly highest: u32,
    largest: u32,
  ) {
    const capacity = max<u32>(1, (1024 * highest) / largest);
    this.capacity = capacity;
    this.states = 1 + capacity / CAPACITY_STEP - (capacity * lowest) / highest / CAPACITY_STEP;
  }

  cost(perf: u32): u32 {
    const perfStep = (CAPACITY_STEP * this.highest) / this.capacity;
    const step = perfStep >= MIN_PERF_STEP ? perf / perfStep : (this.capacity * perf) / this.highest / CAPACITY_STEP;
    return CLASS_COST * this.rank + step;
  }
}
