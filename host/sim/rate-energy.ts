import { sum } from "../common/sum.js";
import type { FrequencyDomain } from "./frequency-domain.js";

/** The energy that follows from the two power figures of one rate. */
export interface RateJoules {
  /** This includes the transitions that lead away from the rate. */
  readonly running: number;
  /** In the idle state that has the p-state's idle power. */
  readonly idle: number;
}

const NONE: RateJoules = { running: 0, idle: 0 };

/**
 * Splits a domain's energy by rate. It slows each transition a little, so a run uses it only to estimate a battery's
 * life, or for a report or the panel.
 */
export class RateEnergy {
  private readonly earlier = new Map<number, RateJoules>();
  private atLastChange = NONE;

  constructor(private readonly domain: FrequencyDomain) {
    domain.beforeRateChange = () => {
      const now = this.read();
      this.earlier.set(domain.accountedHz, this.atPresentRate(now));
      this.atLastChange = now;
    };
  }

  byHz(): ReadonlyMap<number, RateJoules> {
    return new Map(this.earlier).set(this.domain.accountedHz, this.atPresentRate(this.read()));
  }

  private atPresentRate(now: RateJoules): RateJoules {
    const { running, idle } = this.earlier.get(this.domain.accountedHz) ?? NONE;
    return {
      running: running + now.running - this.atLastChange.running,
      idle: idle + now.idle - this.atLastChange.idle,
    };
  }

  private read(): RateJoules {
    const { runningJoules, transitionJoules } = this.domain.totals();
    const idleEnergy = sum(this.domain.cpus, (cpu) =>
      sum(cpu.idleStates, (state) => (state.isMeasured === undefined ? cpu.idleTotals(state).energy : 0)),
    );
    return { running: runningJoules + transitionJoules, idle: idleEnergy / 1e9 };
  }
}
