import { IdleDriver } from "../../pm/cpuidle";
import { CppcCpu } from "./cpu";
import { Entry } from "./register";

/** A register stands in for PSCI's CPU_SUSPEND: it takes the entry value of the state that the next WFI leads to. */
export class CppcIdleDriver extends IdleDriver {
  constructor(private readonly cpus: CppcCpu[]) {
    super();
  }

  enter(cpu: i32, state: i32): void {
    const core = this.cpus[cpu];
    core.update(Entry.Idle, state === 0 ? 0 : core.record.idleEntries.at(state - 1).value);
  }
}
