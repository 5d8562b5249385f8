import type { Cpu } from "../cpu.js";
import type { Task } from "./task.js";
import type { WakeCause } from "./wake-causes.js";

/** Charges one CPU's energy to the tasks that it runs, and to the causes that wake it. Energy is in watt-nanoseconds. */
export class CpuAccount {
  /** What woke the CPU. Undefined while the CPU sleeps. */
  private cause: WakeCause | undefined = undefined;
  /** The energy not charged to `cause`: the CPU's total at that wake-up, plus what its tasks have used since. */
  private excludedEnergy = 0;
  private energyAtRunStart = 0;

  constructor(private readonly cpu: Cpu) {}

  /** The energy of the running task since it got the CPU. */
  get runEnergy(): number {
    return this.cpu.energy + this.cpu.pendingEnergy - this.energyAtRunStart;
  }

  startRun(): void {
    this.cpu.accountEnergy();
    this.energyAtRunStart = this.cpu.energy;
  }

  endRun(task: Task): void {
    this.cpu.accountEnergy();
    const energy = this.cpu.energy - this.energyAtRunStart;
    task.energy += energy;
    this.excludedEnergy += energy;
  }

  startWakeUp(cause: WakeCause): void {
    cause.count++;
    this.cause = cause;
    this.cpu.accountEnergy();
    this.excludedEnergy = this.cpu.energy;
  }

  /** Call this when the CPU has just gone to sleep. Entering the state takes `entryNs`. */
  endWakeUp(entryNs: number): void {
    const { cause, cpu } = this;
    if (cause !== undefined) cause.energy += cpu.energy - this.excludedEnergy + entryNs * cpu.watts;
    this.cause = undefined;
  }
}
