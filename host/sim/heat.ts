import type { HeatDescription } from "../board/board.js";
import type { FrequencyDomain } from "./frequency-domain.js";
import type { VirtualClock } from "./time.js";
import type { Rule } from "./violation.js";

/** Defaults for values that the board omits. `riseKelvin` is the steady-state rise with all CPUs at full load. */
export const ASSUMED_HEAT = { ambientMillicelsius: 25_000, riseKelvin: 50, timeConstantMs: 10_000 } as const;

export const SHUTDOWN: Rule = {
  name: "shutdown",
  summary: "The firmware never has to shut the board down.",
  remedy: "lower the ambient or the load, or put a passive trip further below the critical one",
};

const STEPS_PER_TIME_CONSTANT = 200;

/**
 * Models the die as one thermal mass, whose temperature tends to ambient + resistance × power.
 * The model advances in fixed steps and uses each step's mean power. A change of power therefore needs no update, and
 * reading the temperature has no side effects.
 */
export class Heat {
  /** A broken sensor gives no reading. */
  isSensorBroken = false;
  /** Called at each step. */
  watcher: (() => void) | undefined = undefined;
  readonly kelvinPerWatt: number;
  private ambient: number;
  private readonly timeConstantNs: number;
  private stepNs = 0;
  private stepJoules = 0;
  private stepMillicelsius: number;
  private stepPeak: number;

  constructor(
    private readonly clock: VirtualClock,
    private readonly domains: readonly FrequencyDomain[],
    description: HeatDescription,
    fullWatts: number,
  ) {
    this.ambient = description.ambientMillicelsius ?? ASSUMED_HEAT.ambientMillicelsius;
    this.kelvinPerWatt = description.kelvinPerWatt ?? (fullWatts > 0 ? ASSUMED_HEAT.riseKelvin / fullWatts : 0);
    this.timeConstantNs = (description.timeConstantMs ?? ASSUMED_HEAT.timeConstantMs) * 1e6;
    this.stepMillicelsius = this.ambient;
    this.stepPeak = this.ambient;
    const lengthNs = Math.ceil(this.timeConstantNs / STEPS_PER_TIME_CONSTANT);
    const alarm = clock.alarm(() => {
      this.step();
      alarm.setIn(lengthNs);
    });
    alarm.setIn(lengthNs);
  }

  get millicelsius(): number {
    const elapsedNs = this.clock.nowNs - this.stepNs;
    if (elapsedNs === 0) return this.stepMillicelsius;
    const watts = ((this.joules() - this.stepJoules) * 1e9) / elapsedNs;
    const settled = this.ambient + 1000 * this.kelvinPerWatt * watts;
    return settled + (this.stepMillicelsius - settled) * Math.exp(-elapsedNs / this.timeConstantNs);
  }

  get peakMillicelsius(): number {
    return Math.max(this.stepPeak, this.millicelsius);
  }

  get ambientMillicelsius(): number {
    return this.ambient;
  }

  setAmbient(millicelsius: number): void {
    this.step();
    this.ambient = millicelsius;
  }

  private step(): void {
    this.stepMillicelsius = this.millicelsius;
    this.stepPeak = Math.max(this.stepPeak, this.stepMillicelsius);
    this.stepJoules = this.joules();
    this.stepNs = this.clock.nowNs;
    this.watcher?.();
  }

  private joules(): number {
    return this.domains.reduce((joules, domain) => joules + domain.joules(), 0);
  }
}
