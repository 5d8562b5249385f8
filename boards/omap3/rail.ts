import type { Alarm, VirtualClock } from "../../host/sim/time.js";
import type { Timing } from "./timing.js";

// The TWL4030 (TPS65950).
const FLOOR_MICROVOLTS = 600_000;
export const MICROVOLTS_PER_VSEL = 12_500;
export const TOP_VSEL = 0x44;

export function microvoltsOf(vsel: number): number {
  return FLOOR_MICROVOLTS + MICROVOLTS_PER_VSEL * vsel;
}

/** The first step at or above `microvolts`. */
export function vselOf(microvolts: number): number {
  return Math.ceil((microvolts - FLOOR_MICROVOLTS) / MICROVOLTS_PER_VSEL);
}

/** One output of the PMIC. It moves in a straight line, and no register shows where it has got to. */
export class Rail {
  private from: number;
  private sinceNs = 0;
  private readonly settled: Alarm;

  constructor(
    private readonly clock: VirtualClock,
    private readonly timing: Timing,
    public target: number,
    onSettled: () => void,
  ) {
    this.from = target;
    this.settled = clock.alarm(onSettled);
  }

  get isRamping(): boolean {
    return this.settled.isSet;
  }

  get microvolts(): number {
    if (!this.isRamping) return this.target;
    const moved = (this.clock.nowNs - this.sinceNs) * this.timing.slewMicrovoltsPerNs;
    return this.target > this.from
      ? Math.min(this.target, this.from + moved)
      : Math.max(this.target, this.from - moved);
  }

  rampTo(target: number): void {
    this.from = this.microvolts;
    this.target = target;
    this.sinceNs = this.clock.nowNs;
    this.settled.setIn(Math.ceil(Math.abs(target - this.from) / this.timing.slewMicrovoltsPerNs));
  }
}
