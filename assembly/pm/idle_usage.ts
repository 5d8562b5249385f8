const AWAKE: i32 = -1;

/** The stays of one CPU, or of one domain, in each of its idle states. A stay includes its way in and out. */
export class IdleUsage {
  /** Of the stays that have ended, which are all that Linux's cpuidle counts. */
  readonly endedStays: StaticArray<u64>;
  readonly endedNs: StaticArray<u64>;
  private state: i32 = AWAKE;
  private sinceNs: u64 = 0;

  constructor(states: i32) {
    this.endedStays = new StaticArray<u64>(states);
    this.endedNs = new StaticArray<u64>(states);
  }

  begin(state: i32, nowNs: u64): void {
    this.state = state;
    this.sinceNs = nowNs;
  }

  /** Does nothing if no stay is under way. */
  end(nowNs: u64): void {
    const state = this.state;
    if (state === AWAKE) return;
    this.endedStays[state]++;
    this.endedNs[state] += nowNs - this.sinceNs;
    this.state = AWAKE;
  }

  /** With the stay that is under way, as is the next. */
  stays(state: i32): u64 {
    return this.endedStays[state] + u64(state === this.state);
  }

  timeNs(state: i32, nowNs: u64): u64 {
    return this.endedNs[state] + (state === this.state ? max(nowNs, this.sinceNs) - this.sinceNs : 0);
  }
}
