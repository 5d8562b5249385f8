import { Tunable } from "../../kernel/tunable";
import { Policy } from "../policy";
import { PState, Table } from "../pstate";
import { Sample } from "../sample";
import { SignedTunable } from "../signed_tunable";
import { Call, callCPolicy } from "./env";

/**
 * Passes each sample to a policy in C, which the simulator runs as a second module. The generated entry point has a
 * subclass for each such policy, which declares the policy's Kconfig options as tunables.
 */
export abstract class CPolicy extends Policy {
  /** The unsigned options come first in the host's list too. */
  protected readonly options: Tunable[] = [];
  protected readonly signedOptions: SignedTunable[] = [];
  private lastChoice: PState | null = null;

  constructor(private readonly policyNumber: i32) {
    super({ summary: "written in C, against Zephyr's API" });
  }

  start(sample: Sample, table: Table): void {
    this.begin(sample, table);
    for (let index = 0; index < table.length; index++) {
      callCPolicy(Call.AddState, table.at(index).loadThreshold, f64(table.at(index).hz), 0, 0);
    }
    callCPolicy(Call.Start, 0, 0, 0, 0);
    this.lastChoice = null;
  }

  select(sample: Sample, table: Table): PState {
    this.begin(sample, table);
    const index = callCPolicy(Call.Select, sample.elapsedUs, sample.loadPpm, 0, 0);
    if (index >= 0) this.lastChoice = table.at(index);
    const choice = this.lastChoice;
    return choice !== null ? choice : sample.current;
  }

  private begin(sample: Sample, table: Table): void {
    callCPolicy(Call.Begin, this.policyNumber, table.domain, f64(sample.nowUs), sample.intervalUs);
    for (let index = 0; index < this.options.length; index++) {
      callCPolicy(Call.AddOption, this.options[index].value, 0, 0, 0);
    }
    for (let index = 0; index < this.signedOptions.length; index++) {
      callCPolicy(Call.AddOption, this.signedOptions[index].value, 0, 0, 0);
    }
    for (let index = 0; index < sample.tasks.length; index++) {
      const task = sample.tasks.at(index);
      callCPolicy(Call.AddThread, task.id, task.priority, i32(task.isRunnable), 0);
    }
  }
}
