import type { SharedLoad } from "../board/power-model.js";
import type { FrequencyDomain } from "./frequency-domain.js";
import type { StateTracker } from "./hardware.js";

/** Adds the power of a shared load's current state to the frequency domain of its first CPU, if it has any. */
export class SharedLoadMeter implements StateTracker {
  private watts = 0;
  private state = 0;
  /** These two count the domain's `steadyNs`. */
  private readonly earlierNs: Float64Array;
  private sinceNs = 0;

  constructor(
    readonly load: SharedLoad,
    private readonly domain: FrequencyDomain | undefined,
  ) {
    this.earlierNs = new Float64Array(load.watts.length);
    if (domain) domain.hasSharedPower = true;
    this.enter(0);
  }

  enter(state: number): void {
    const watts = this.load.watts[state];
    if (watts === undefined) throw new RangeError(`the power model gives a shared load no state ${state}`);
    const steadyNs = this.domain?.steadyNs ?? 0;
    (this.earlierNs[this.state] as number) += steadyNs - this.sinceNs;
    this.sinceNs = steadyNs;
    this.state = state;
    this.domain?.addSharedWatts(watts - this.watts);
    this.watts = watts;
  }

  /** The energy used in one state, without the time of transitions. */
  joulesIn(state: number): number {
    const pendingNs = state === this.state ? (this.domain?.steadyNs ?? 0) - this.sinceNs : 0;
    return ((this.load.watts[state] ?? 0) * ((this.earlierNs[state] ?? 0) + pendingNs)) / 1e9;
  }
}
