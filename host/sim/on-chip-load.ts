import type { FrequencyDomain } from "./frequency-domain.js";

/** A part of the SoC other than the CPUs, such as a GPU. Its power comes on top of the CPUs', and heats the die. */
export class OnChipLoad {
  private watts = 0;
  /** In watt-nanoseconds, up to the domain's `steadyNs` at the last change. */
  private earlierEnergy = 0;
  private changedNs = 0;

  constructor(
    private readonly domain: FrequencyDomain,
    readonly name: string,
    /** Whether the power is the user's measurement. */
    readonly isMeasured: boolean,
  ) {
    domain.onChipLoads.push(this);
  }

  setWatts(watts: number): void {
    if (watts === this.watts) return;
    this.earlierEnergy = this.energy;
    this.changedNs = this.domain.steadyNs;
    this.domain.addSharedWatts(watts - this.watts);
    this.watts = watts;
  }

  /** As for a CPU, the time of transitions is left out. */
  joules(): number {
    return this.energy / 1e9;
  }

  private get energy(): number {
    return this.earlierEnergy + this.watts * (this.domain.steadyNs - this.changedNs);
  }
}
