import { PState } from "./pstate";

/** Linux's transition table must fit in one page of text, which holds at most this many p-states. */
const MAX_TRANSITION_TABLE_STATES: i32 = 19;

/** Linux's cpufreq stats. The duration of a transition counts towards the old p-state. */
export class Stats {
  transitions: u32 = 0;
  private readonly timesNs: StaticArray<u64>;
  /** Transition counts, with a row for each old p-state and a column for each new one. */
  private readonly counts: StaticArray<u32>;
  private sinceNs: u64 = 0;

  constructor(
    private current: PState,
    private readonly length: i32,
  ) {
    this.timesNs = new StaticArray<u64>(length);
    this.counts = new StaticArray<u32>(length <= MAX_TRANSITION_TABLE_STATES ? length * length : 0);
  }

  get hasTransitionTable(): bool {
    return this.counts.length > 0;
  }

  recordTransition(state: PState, nowNs: u64): void {
    const from = this.current.index;
    if (state.index === from) return;
    this.timesNs[from] += nowNs - this.sinceNs;
    if (this.hasTransitionTable) this.counts[from * this.length + state.index]++;
    this.transitions++;
    this.current = state;
    this.sinceNs = nowNs;
  }

  reset(nowNs: u64): void {
    this.timesNs.fill(0);
    this.counts.fill(0);
    this.transitions = 0;
    this.sinceNs = nowNs;
  }

  timeInStateNs(index: i32, nowNs: u64): u64 {
    return this.timesNs[index] + (index === this.current.index && nowNs > this.sinceNs ? nowNs - this.sinceNs : 0);
  }

  countBetween(from: i32, to: i32): u32 {
    return this.counts[from * this.length + to];
  }
}
