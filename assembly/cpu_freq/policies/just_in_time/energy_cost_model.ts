import { PState, Sample, Table } from "../../../index";
import { cyclesIn, movingAverage, usFor } from "./units";

// These caps keep the products within 64 bits. Larger values would not change the result.
const MAX_US: i64 = 1_000_000;
const MAX_CYCLES: i64 = 1 << 30;

/** The energy per cycle at each p-state, given the domain's recent pattern of waking and sleeping. */
export class EnergyCostModel {
  // The average busy period: the time from its start to the start of the next, and its cycles.
  wakeIntervalUs: i64 = 0;
  private cycles: i64 = 0;
  // The current busy period.
  private doneCycles: i64 = 0;
  private beganUs: i64 = 0;

  reset(nowUs: i64): void {
    this.cycles = this.wakeIntervalUs = this.doneCycles = 0;
    this.beganUs = nowUs;
  }

  addWork(cycles: i64): void {
    this.doneCycles = min(this.doneCycles + cycles, MAX_CYCLES);
  }

  /** Call this when an idle domain gets work. */
  beginBusyPeriod(nowUs: i64): void {
    this.cycles = movingAverage(this.cycles, this.doneCycles);
    this.wakeIntervalUs = movingAverage(this.wakeIntervalUs, min(nowUs - this.beganUs, MAX_US));
    this.doneCycles = 0;
    this.beganUs = nowUs;
  }

  /** Starts at the slowest allowed p-state that reaches `khz`, and steps up while the next p-state costs no more. */
  cheapest(khz: i64, sample: Sample, table: Table): PState {
    let best = table.slowestAtLeast(max(u32(khz), sample.floor.khz));
    let minCost = this.femtojoules(best, table);
    while (best.index > sample.ceiling.index) {
      const faster = table.at(best.index - 1);
      const cost = this.femtojoules(faster, table);
      if (cost > minCost) break;
      best = faster;
      minCost = cost;
    }
    return best;
  }

  /** Whether running `cycles` at `to` instead of `from` saves more energy than switching there and back costs. */
  isWorthSwitching(from: PState, to: PState, cycles: i64, table: Table): bool {
    const cost = this.femtojoules(from, table);
    const saving = cost - this.femtojoules(to, table);
    const roundTrip = cyclesIn(2 * min<i64>(table.transitionLatencyUs, MAX_US), from.khz);
    return saving > 0 && min(cycles, MAX_CYCLES) >= (roundTrip * cost) / saving;
  }

  /** The idle time after which idling at `to` instead of `from` has saved the cost of switching there and back. */
  breakEvenUs(from: PState, to: PState, table: Table): i64 {
    const saving = i64(from.idleMicrowatts) - to.idleMicrowatts;
    return saving > 0 ? (2 * i64(table.transitionLatencyUs) * from.microwatts) / saving : i64.MAX_VALUE;
  }

  /**
   * The energy of one cycle, plus its share of the idle energy after the busy period.
   * Idle time counts only up to the residency at which the CPU would enter a deeper sleep.
   */
  private femtojoules(state: PState, table: Table): i64 {
    // If the board gives no power figures, assume that slower is cheaper.
    if (state.microwatts === 0) return state.khz;
    const running = (i64(state.microwatts) * 1_000_000) / state.khz;
    if (this.cycles === 0) return running;
    const waitUs = min<i64>(this.wakeIntervalUs - usFor(this.cycles, state.khz), table.sleepResidencyUs);
    return running + (max<i64>(waitUs, 0) * state.idleMicrowatts * 1000) / this.cycles;
  }
}
