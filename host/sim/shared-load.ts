import type { SharedLoad } from "../board/power-model.js";
import type { FrequencyDomain } from "./frequency-domain.js";
import type { StateTracker } from "./hardware.js";

/** Adds the power of a shared load's current state to the frequency domain of its first CPU, if it has any. */
export class SharedLoadMeter implements StateTracker {
  private watts = 0;

  constructor(
    readonly load: SharedLoad,
    private readonly domain: FrequencyDomain | undefined,
  ) {
    this.enter(0);
  }

  enter(state: number): void {
    const watts = this.load.watts[state];
    if (watts === undefined) throw new RangeError(`the power model gives a shared load no state ${state}`);
    this.domain?.addSharedWatts(watts - this.watts);
    this.watts = watts;
  }
}
