import type { Faults, FaultTrigger } from "./faults.js";
import type { Heat } from "./heat.js";

const WILD_READING_RANGE = { min: -40_000, span: 165_000 };

/** The die's temperature sensor, with fault injection. */
export class Sensor {
  private readonly dead: FaultTrigger;
  private readonly wild: FaultTrigger;
  private stuckAt: number | undefined = undefined;

  constructor(
    private readonly heat: Heat,
    private readonly faults: Faults,
  ) {
    this.dead = faults.onRead("sensor-dead");
    this.wild = faults.onRead("sensor-wild");
    faults.onStartAndEnd("sensor-stuck", (isStuck) => {
      this.stuckAt = isStuck ? heat.millicelsius : undefined;
    });
  }

  /** Returns the temperature in m°C, or undefined if the sensor does not respond. */
  read(): number | undefined {
    if (this.heat.isSensorBroken || this.dead()) return undefined;
    if (this.wild()) return WILD_READING_RANGE.min + WILD_READING_RANGE.span * this.faults.random("reading");
    return this.stuckAt ?? this.heat.millicelsius;
  }
}
