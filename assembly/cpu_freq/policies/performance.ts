import { Cadence, continuousRangeOf, Policy, PState, Sample, Table } from "../../index";

export class Performance extends Policy {
  constructor() {
    super({
      summary: "always picks the fastest p-state (race to idle)",
      cadence: Cadence.OnChange,
      reachesSlowest: false,
    });
  }

  select(_sample: Sample, table: Table): PState {
    const range = continuousRangeOf(table);
    return range !== null ? range.request(table.fastest.khz) : table.fastest;
  }
}
