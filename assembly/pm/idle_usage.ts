const AWAKE: i32 = -1;

/** The entry count and time of one CPU or domain in each idle state. The time includes entry and exit. */
export class IdleUsage {
  /** These totals cover only completed idle periods, as in Linux's cpuidle. */
  readonly completedEntries: StaticArray<u64>;
  readonly completedNs: StaticArray<u64>;
  private state: i32 = AWAKE;
  private sinceNs: u64 = 0;

  constructor(states: i32) {
    this.completedEntries = new StaticArray<u64>(states);
    this.completedNs = new StaticArray<u64>(states);
  }

  begin(state: i32, nowNs: u64): void {
    this.state = state;
    this.sinceNs = nowNs;
  }

  /** Does nothing if the CPU or domain is awake. */
  end(nowNs: u64): void {
    const state = this.state;
    if (state === AWAKE) return;
    this.completedEntries[state]++;
    this.completedNs[state] += nowNs - this.sinceNs;
    this.state = AWAKE;
  }

  /** `entries` and `timeNs` include the idle period in progress. */
  entries(state: i32): u64 {
    return this.completedEntries[state] + u64(state === this.state);
  }

  timeNs(state: i32, nowNs: u64): u64 {
    return this.completedNs[state] + (state === this.state ? max(nowNs, this.sinceNs) - this.sinceNs : 0);
  }
}
