import { PState, Sample, Table } from "../../../index";
import { blend, cyclesIn, usFor } from "./units";

// Beyond these nothing changes, and they keep the products within 64 bits.
const MAX_US: i64 = 1_000_000;
const MAX_CYCLES: i64 = 1 << 30;

/** What a cycle costs at each p-state, given how the domain has been waking and sleeping. */
export class EnergyCostModel {
  // Of the usual stretch of work: the time from its start to the next one's, and its cycles.
  gapUs: i64 = 0;
  private cycles: i64 = 0;
  // Of the present one.
  private doneCycles: i64 = 0;
  private beganUs: i64 = 0;

  reset(nowUs: i64): void {
    this.cycles = this.gapUs = this.doneCycles = 0;
    this.beganUs = nowUs;
  }

  addWork(cycles: i64): void {
    this.doneCycles = min(this.doneCycles + cycles, MAX_CYCLES);
  }

  /** The domain has work again. */
  beginStretch(nowUs: i64): void {
    this.cycles = blend(this.cycles, this.doneCycles);
    this.gapUs = blend(this.gapUs, min(nowUs - this.beganUs, MAX_US));
    this.doneCycles = 0;
    this.beganUs = nowUs;
  }

  /** The slowest allowed p-state that reaches `khz`, and then each faster one for as long as that costs no more. */
  cheapest(khz: i64, sample: Sample, table: Table): PState {
    let best = table.slowestAtLeast(max(u32(khz), sample.floor.khz));
    let least = this.femtojoules(best, table);
    while (best.index > sample.ceiling.index) {
      const faster = table.at(best.index - 1);
      const price = this.femtojoules(faster, table);
      if (price > least) break;
      best = faster;
      least = price;
    }
    return best;
  }

  /** Whether running `cycles` at `to` in place of `from` saves more than the way there and back costs. */
  paysToMove(from: PState, to: PState, cycles: i64, table: Table): bool {
    const price = this.femtojoules(from, table);
    const saving = price - this.femtojoules(to, table);
    const roundTrip = cyclesIn(2 * min<i64>(table.transitionLatencyUs, MAX_US), from.khz);
    return saving > 0 && min(cycles, MAX_CYCLES) >= (roundTrip * price) / saving;
  }

  /** The idle time in which waiting at `to` in place of `from` saves the way there and back. */
  breakEvenUs(from: PState, to: PState, table: Table): i64 {
    const saving = i64(from.idleMicrowatts) - to.idleMicrowatts;
    return saving > 0 ? (2 * i64(table.transitionLatencyUs) * from.microwatts) / saving : i64.MAX_VALUE;
  }

  /** A cycle's own energy, and its share of the wait that follows its stretch, until the CPU is better off asleep. */
  private femtojoules(state: PState, table: Table): i64 {
    // Without figures, slower is taken to be cheaper.
    if (state.microwatts === 0) return state.khz;
    const running = (i64(state.microwatts) * 1_000_000) / state.khz;
    if (this.cycles === 0) return running;
    const waitUs = min<i64>(this.gapUs - usFor(this.cycles, state.khz), table.sleepResidencyUs);
    return running + (max<i64>(waitUs, 0) * state.idleMicrowatts * 1000) / this.cycles;
  }
}
