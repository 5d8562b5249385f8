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
    /** False if, by Linux's energy model of the board, a faster p-state takes no more energy for the same work. */
    readonly isEfficient: bool = true,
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

  /** @internal Turns this spare object into a copy of `near` at another rate. The firmware cannot allocate a new one. */
  copyAt(near: PState, khz: u32): PState {
    const address = changetype<usize>(this);
    memory.copy(address, changetype<usize>(near), offsetof<PState>());
    store<u32>(address, khz, offsetof<PState>("khz"));
    store<u64>(address, u64(khz) * 1000, offsetof<PState>("hz"));
    return this;
  }
}

// Steps through a table's indexes.
const FASTER: i32 = -1;
const SLOWER: i32 = 1;

/** A domain's p-states, fastest first. If no p-state matches a search, the search returns the nearest end. */
export class Table {
  readonly length: i32;
  readonly fastest: PState;
  readonly slowest: PState;
  /** Each p-state's `loadThreshold`. Most ticks search these, and one array is faster to read than many objects. */
  private readonly thresholds: StaticArray<u32>;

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
    this.thresholds = new StaticArray<u32>(states.length);
    for (let index = 0; index < states.length; index++) this.thresholds[index] = states[index].loadThreshold;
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

  // The next three searches are those of Linux's governors. They stay between `floor` and `ceiling`, and skip
  // inefficient p-states unless the result would then be outside those limits.

  efficientAtLeast(khz: u32, floor: PState, ceiling: PState): PState {
    const plain = this.slowestAtLeast(clampKhz(khz, floor, ceiling));
    return orIfOutside(this.efficientFrom(plain, FASTER), plain, floor, ceiling);
  }

  efficientAtMost(khz: u32, floor: PState, ceiling: PState): PState {
    const plain = this.fastestAtMost(clampKhz(khz, floor, ceiling));
    return orIfOutside(this.efficientFrom(plain, SLOWER), plain, floor, ceiling);
  }

  /** On a tie, returns the slower p-state, as Linux does with a table from devicetree. */
  closestEfficient(khz: u32, floor: PState, ceiling: PState): PState {
    const wantedKhz = clampKhz(khz, floor, ceiling);
    const above = this.slowestAtLeast(wantedKhz);
    const below = this.fastestAtMost(wantedKhz);
    const efficient = closerOf(wantedKhz, this.efficientFrom(below, SLOWER), this.efficientFrom(above, FASTER));
    return orIfOutside(efficient, closerOf(wantedKhz, below, above), floor, ceiling);
  }

  /** The first efficient p-state from `start` on, in one direction. If there is none, the first in the other. */
  private efficientFrom(start: PState, direction: i32): PState {
    for (let attempt = 0; attempt < 2; attempt++) {
      for (let index = start.index; u32(index) < u32(this.length); index += direction) {
        const state = unchecked(this.states[index]);
        if (state.isEfficient) return state;
      }
      direction = -direction;
    }
    return start;
  }

  /** Zephyr's rule: the first p-state whose threshold the load reaches, or else the last. */
  firstReachedBy(loadPercent: u32): PState {
    let index = 0;
    while (index < this.length - 1 && loadPercent < unchecked(this.thresholds[index])) index++;
    return unchecked(this.states[index]);
  }
}

function clampKhz(khz: u32, floor: PState, ceiling: PState): u32 {
  return min(max(khz, floor.khz), ceiling.khz);
}

function orIfOutside(state: PState, fallback: PState, floor: PState, ceiling: PState): PState {
  return state.khz >= floor.khz && state.khz <= ceiling.khz ? state : fallback;
}

function closerOf(khz: u32, slower: PState, faster: PState): PState {
  return abs(i64(faster.khz) - khz) < abs(i64(khz) - slower.khz) ? faster : slower;
}
