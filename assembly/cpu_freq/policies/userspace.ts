import { Cadence, continuousRangeOf, Policy, PState, Sample, Table, Tunable, tunable, Unit } from "../../index";

export class Userspace extends Policy {
  private frequency: Tunable = tunable({
    name: "frequency",
    summary: "the frequency to run at, rounded up to a p-state except on CPPC; 0 keeps the current one",
    unit: Unit.Kilohertz,
  });

  constructor() {
    super({
      summary: "runs at the frequency that you set",
      cadence: Cadence.OnChange,
      reachesFastest: false,
      reachesSlowest: false,
    });
  }

  select(sample: Sample, table: Table): PState {
    const khz = this.frequency.value;
    const range = continuousRangeOf(table);
    if (range !== null) return range.request(khz === 0 ? range.currentKhz : khz);
    return khz === 0 ? sample.current : table.slowestAtLeast(khz);
  }
}
