import { Metric, metric, Policy, PState, Sample, Table, Tunable, tunable, Unit } from "downclock/assembly";

/** Follows the load, but stays at or below half of the top speed while the battery is low. */
export class BatterySaver extends Policy {
  private battery: Metric = metric({ name: "battery-level", unit: Unit.Percent, min: 0, max: 100, initial: 100 });
  private low: Tunable = tunable({ name: "low-battery", unit: Unit.Percent, min: 0, max: 90, initial: 20 });

  select(sample: Sample, table: Table): PState {
    const choice = table.firstReachedBy(sample.loadPercent);
    if (this.battery.value > i32(this.low.value)) return choice;
    return table.fastestAtMost(min(choice.khz, table.fastest.khz / 2));
  }
}
