import { Policy, PState, Sample, Table } from "../../index";

/** It keeps no state, so a steady demand can alternate between two p-states for ever, as it does upstream. */
export class OnDemand extends Policy {
  constructor() {
    super({ summary: "Zephyr's: the first p-state whose load-threshold the load reaches" });
  }

  select(sample: Sample, table: Table): PState {
    return table.firstReachedBy(sample.loadPercent);
  }
}
