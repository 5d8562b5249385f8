import { runningWattsWith } from "../board/power-model.js";
import type { FrequencyDomain } from "./frequency-domain.js";

/** The power that a task's power factor adds to one CPU's running power. It is negative for a factor below 1. */
export class PowerFactor {
  extraWatts = 0;
  private factor = 1;
  /** In watt-nanoseconds, up to the domain's `steadyNs` at the last change. */
  private earlierEnergy = 0;
  private changedNs = 0;

  constructor(private readonly domain: FrequencyDomain) {
    domain.powerFactors.push(this);
  }

  /** The energy added since the last `set`, in watt-nanoseconds. As for a CPU, the time of transitions is left out. */
  get extraEnergy(): number {
    return this.earlierEnergy + this.extraWatts * (this.domain.steadyNs - this.changedNs);
  }

  set(factor: number): void {
    this.factor = factor;
    this.earlierEnergy = 0;
    this.changedNs = this.domain.steadyNs;
    this.domain.applyPowerFactors();
  }

  /** The domain calls this when its running power or any factor has changed. */
  update(): void {
    const { domain } = this;
    this.earlierEnergy = this.extraEnergy;
    this.changedNs = domain.steadyNs;
    this.extraWatts = runningWattsWith(this.factor, domain.busyWatts, domain.pstateIdleWatts) - domain.busyWatts;
  }
}
