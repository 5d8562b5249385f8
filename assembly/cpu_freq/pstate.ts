/** One operating point of a frequency domain. */
export class PState {
  readonly khz: u32;

  constructor(
    /** Its position in the table: 0 is the fastest. */
    readonly index: i32,
    readonly hz: u64,
    /** 0 where the board does not say. */
    readonly microvolts: u32,
    /** Drawn by one running CPU; 0 where the board does not say. */
    readonly microwatts: u32,
    /** The least load, in percent, at which Zephyr's policies choose it. */
    readonly loadThreshold: u32,
    /** Above the ceiling unless the tunable `boost` is on. Speed Select moves where that begins. */
    public isTurbo: bool,
    /** Drawn by one CPU while it waits for an interrupt; 0 where the board does not say. */
    readonly idleMicrowatts: u32 = 0,
  ) {
    this.khz = u32(hz / 1000);
  }
}

/** A domain's p-states, fastest first. A search that runs past either end gives that end. */
export class Table {
  readonly length: i32;
  readonly fastest: PState;
  readonly slowest: PState;

  constructor(
    private readonly states: PState[],
    readonly domain: i32,
    /** How many CPUs share the clock. */
    readonly cpuCount: i32,
    /** What one of them can do at its top speed, where the board's fastest does 1024. */
    readonly capacity: u32,
    /** The longest that a change of p-state takes; 0 where the board does not say. */
    readonly transitionLatencyUs: u32,
    /** The least idle time that pays for a sleep deeper than waiting for an interrupt; u32.MAX_VALUE if there is none. */
    readonly sleepResidencyUs: u32,
    /** The longest that waking from that sleep takes; 0 if there is none. */
    readonly sleepLatencyUs: u32,
  ) {
    this.length = states.length;
    this.fastest = states[0];
    this.slowest = states[states.length - 1];
  }

  /** Linux's least sensible time between two changes. */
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

  /** A tie goes to the faster. */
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
