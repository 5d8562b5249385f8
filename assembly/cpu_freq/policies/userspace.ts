import { Cadence, Policy, PState, Sample, Table, Tunable, tunable, Unit } from "../../index";

export class Userspace extends Policy {
  private frequency: Tunable = tunable({
    name: "frequency",
    summary: "run at the slowest p-state that is at least this fast; 0 stays where it is",
    unit: Unit.Kilohertz,
  });

  constructor() {
    super({
      summary: "the frequency that you set",
      cadence: Cadence.OnChange,
      reachesFastest: false,
      reachesSlowest: false,
    });
  }

  select(sample: Sample, table: Table): PState {
    return this.frequency.value === 0 ? sample.current : table.slowestAtLeast(this.frequency.value);
  }
}
