import { Policy, Probe, PState, probe, Sample, Table, Tunable, tunable, Unit } from "../../index";

/** Decides from a snapshot of the runnable threads at each tick, not from measured busy time. */
export class Pressure extends Policy {
  private lowestPriority: Tunable = tunable({
    name: "lowest-priority",
    summary: "the least urgent task priority that counts; its weight is 1",
    max: 1000,
    initial: 1,
  });
  private pressure: Probe = probe("pressure", Unit.Percent);

  constructor() {
    super({
      summary:
        "Zephyr's pressure policy: like on-demand, but its input is the share of runnable tasks, weighted by priority",
    });
  }

  select(sample: Sample, table: Table): PState {
    let all: u64 = 0;
    let runnable: u64 = 0;
    for (let index = 0; index < sample.tasks.length; index++) {
      const task = sample.tasks.at(index);
      const weight = max(0, i32(this.lowestPriority.value) - task.priority + 1);
      all += weight;
      if (task.isRunnable) runnable += weight;
    }
    const pressure = all === 0 ? 0 : u32((100 * runnable) / all);
    this.pressure.value = pressure;
    return table.firstReachedBy(pressure);
  }
}
