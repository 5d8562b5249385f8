import { Policy, PState, Sample, Table, Tunable, tunable, Unit } from "../../index";

/** This policy keeps no state, so a steady demand can alternate between two p-states for ever, as in Zephyr. */
export class OnDemand extends Policy {
  private hysteresis: Tunable = tunable({
    name: "hysteresis",
    summary: "how far below a p-state's threshold the load must fall to leave it; Zephyr itself has no hysteresis",
    unit: Unit.Percent,
    max: 100,
  });

  constructor() {
    super({ summary: "Zephyr's on-demand policy: picks the first p-state whose load-threshold the load reaches" });
  }

  select(sample: Sample, table: Table): PState {
    const load = sample.loadPercent;
    const choice = table.firstReachedBy(load);
    // Ignore the hysteresis at zero load. If it exceeded the lowest threshold, the p-state could otherwise never drop.
    if (choice.index <= sample.current.index || load === 0) return choice;
    return table.at(max(table.firstReachedBy(load + this.hysteresis.value).index, sample.current.index));
  }
}
