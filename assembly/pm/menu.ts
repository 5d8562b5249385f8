const DECADES: i32 = 6;
/** A correction factor of 1. This is 8 × RESOLUTION, because a factor is a running sum over eight sleeps. */
const UNITY: u32 = 8192;
const RESOLUTION: u32 = 1024;
/** A sleep at least this long counts as having lasted until the timer. */
const LONG_SLEEP_US: u32 = 50_000;

const HISTORY_LENGTH: i32 = 8;
const MIN_TYPICAL_SAMPLES: u64 = 6;
/** Keeps the squares of the history within 64 bits. */
const MAX_HISTORY_US: u32 = 1 << 27;

export const NO_PATTERN: u32 = u32.MAX_VALUE;

/** Predicts the idle duration as Linux's menu governor does: from the next timer and from recent sleeps. */
export class IdlePredictor {
  /** Correction factors: the fraction of the time to the next timer that was really slept, for each power of ten. */
  private readonly factors: StaticArray<u32> = new StaticArray<u32>(DECADES).fill(UNITY);
  private readonly history: StaticArray<u32> = new StaticArray<u32>(HISTORY_LENGTH);
  private historyLength: i32 = 0;
  private nextSlot: i32 = 0;

  predictUs(timerUs: u32): u32 {
    return min(this.correctedUs(timerUs), this.typicalUs());
  }

  correctedUs(timerUs: u32): u32 {
    return u32((u64(timerUs) * unchecked(this.factors[decadeOf(timerUs)]) + UNITY / 2) / UNITY);
  }

  /** The mean of the recent sleeps if their variance is low after dropping the longest. Otherwise NO_PATTERN. */
  typicalUs(): u32 {
    let belowUs = u32.MAX_VALUE;
    while (belowUs > 0) {
      let count: u64 = 0;
      let sum: u64 = 0;
      let squares: u64 = 0;
      let longestUs: u32 = 0;
      for (let slot = 0; slot < this.historyLength; slot++) {
        const us = unchecked(this.history[slot]);
        if (us >= belowUs) continue;
        count++;
        sum += us;
        squares += u64(us) * us;
        longestUs = max(longestUs, us);
      }
      if (count < MIN_TYPICAL_SAMPLES) break;
      const mean = sum / count;
      const variance = (squares + count * mean * mean - 2 * mean * sum) / count;
      if (mean * mean > 36 * variance || variance <= 400) return u32(mean);
      belowUs = longestUs;
    }
    return NO_PATTERN;
  }

  /** `idleUs` includes the wake-up, which took up to `latencyUs` and does not count as sleep. */
  update(timerUs: u32, idleUs: u32, latencyUs: u32): void {
    const sleptUs = min(u64(idleUs) > 2 * u64(latencyUs) ? idleUs - latencyUs : idleUs / 2, timerUs);
    const share = timerUs > 0 && sleptUs < LONG_SLEEP_US ? (RESOLUTION * sleptUs) / timerUs : RESOLUTION;
    const decade = decadeOf(timerUs);
    const factor = unchecked(this.factors[decade]);
    this.factors[decade] = factor - factor / 8 + share;

    this.history[this.nextSlot] = min(sleptUs, MAX_HISTORY_US);
    this.nextSlot = (this.nextSlot + 1) % HISTORY_LENGTH;
    this.historyLength = min(this.historyLength + 1, HISTORY_LENGTH);
  }

  reset(): void {
    this.factors.fill(UNITY);
    this.historyLength = 0;
    this.nextSlot = 0;
  }
}

function decadeOf(us: u32): i32 {
  let decade = 0;
  for (let limit: u32 = 10; decade < DECADES - 1 && us >= limit; limit *= 10) decade++;
  return decade;
}
