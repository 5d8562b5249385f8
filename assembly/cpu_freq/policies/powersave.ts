import { Cadence, continuousRangeOf, Policy, PState, Sample, Table } from "../../index";

export class Powersave extends Policy {
  constructor() {
    super({ summary: "always picks the slowest p-state", cadence: Cadence.OnChange, reachesFastest: false });
  }

  select(_sample: Sample, table: Table): PState {
    const range = continuousRangeOf(table);
    return range !== null ? range.request(table.slowest.khz) : table.slowest;
  }
}
