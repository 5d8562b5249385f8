/** One operating point of a frequency domain. */
export class PState {
  readonly khz: u32;

  constructor(
    /** The position in the table: 0 is the fastest. */
    readonly index: i32,
    readonly hz: u64,
    /** 0 if the board does not give a voltage. */
    readonly microvolts: u32,
    /** The power of one running CPU, or 0 if the board does not give it. */
    readonly microwatts: u32,
    /** The minimum load, in percent, at which Zephyr's policies choose this p-state. */
    readonly loadThreshold: u32,
    private needsBoost: bool,
    /** The power of one CPU that waits for an interrupt, or 0 if the board does not give it. */
    readonly idleMicrowatts: u32 = 0,
  ) {
    this.khz = u32(hz / 1000);
  }

  /** A turbo p-state is allowed only if the tunable `boost` is on. This changes if the base frequency changes. */
  get isTurbo(): bool {
    return this.needsBoost;
  }

  /** @internal */
  setTurbo(isTurbo: bool): void {
    this.needsBoost = isTurbo;
  }
}

/** A domain's p-states, fastest first. If no p-state matches a search, the search returns the nearest end. */
export class Table {
  readonly length: i32;
  readonly fastest: PState;
  readonly slowest: PState;

  constructor(
    private readonly states: PState[],
    readonly domain: i32,
    /** How many CPUs share the clock. */
    readonly cpuCount: i32,
    /** The capacity of one CPU at its top speed. The board's fastest CPU has 1024. */
    readonly capacity: u32,
    /** The maximum duration of a p-state change, or 0 if the board does not give it. */
    readonly transitionLatencyUs: u32,
    /**
     * The minimum idle time for which a sleep deeper than WFI saves energy. u32.MAX_VALUE if there is no such sleep.
     */
    readonly sleepResidencyUs: u32,
    /** The maximum wake-up latency of that sleep. 0 if there is no such sleep. */
    readonly sleepLatencyUs: u32,
  ) {
    this.length = states.length;
    this.fastest = states[0];
    this.slowest = states[states.length - 1];
  }

  /** The minimum time between two p-state changes, as Linux computes it. */
  get transitionDelayUs(): u32 {
    return this.transitionLatencyUs > 0 ? this.transitionLatencyUs + this.transitionLatencyUs / 2 : 1000;
  }

  at(index: i32): PState {
    return this.states[index];
  }

  /** @internal */
  includes(state: PState): bool {
    return u32(state.index) < u32(this.length) && unchecked(this.states[state.index]) === state;
  }

  slowestAtLeast(khz: u32): PState {
    let index = this.length - 1;
    while (index > 0 && unchecked(this.states[index]).khz < khz) index--;
    return unchecked(this.states[index]);
  }

  fastestAtMost(khz: u32): PState {
    let index = 0;
    while (index < this.length - 1 && unchecked(this.states[index]).khz > khz) index++;
    return unchecked(this.states[index]);
  }

  /** Returns the p-state closest to `khz`. On a tie, returns the faster one. */
  closest(khz: u32): PState {
    const above = this.slowestAtLeast(khz);
    const below = this.fastestAtMost(khz);
    if (above === below) return above;
    return above.khz - khz <= khz - below.khz ? above : below;
  }

  /** Zephyr's rule: the first p-state whose threshold the load reaches, or else the last. */
  firstReachedBy(loadPercent: u32): PState {
    let index = 0;
    while (index < this.length - 1 && loadPercent < unchecked(this.states[index]).loadThreshold) index++;
    return unchecked(this.states[index]);
  }
}
