import { IdleDriver } from "../../driver";
import { idleLevels, LEVEL_BITS, LEVEL_MASK } from "../../pm/idle_hierarchy";
import { CppcCpu } from "./cpu";
import { CppcEntry } from "./register";

/** A register stands in for PSCI's CPU_SUSPEND: it takes the entry value of the state that the next WFI leads to. */
export class CppcIdleDriver extends IdleDriver {
  constructor(private readonly cpus: CppcCpu[]) {
    super();
  }

  enter(cpu: i32, state: i32): void {
    this.cpus[cpu].update(CppcEntry.Idle, this.entryOf(cpu, state));
  }

  /** As in _LPI, each domain's entry is added to the value so far, or replaces it. */
  enterWithDomains(cpu: i32, state: i32, request: u32): void {
    let entry = this.entryOf(cpu, state);
    for (let level = idleLevels[cpu]; request !== 0; request >>= LEVEL_BITS) {
      level = level.parent!;
      const record = level.states.at((request & LEVEL_MASK) - 1);
      entry = record.isEntryAdded ? entry + record.entry : record.entry;
    }
    this.cpus[cpu].update(CppcEntry.Idle, entry);
  }

  private entryOf(cpu: i32, state: i32): u32 {
    return state === 0 ? 0 : this.cpus[cpu].record.idleEntries.at(state - 1).value;
  }
}
