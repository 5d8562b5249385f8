import type { Cpu } from "../cpu.js";
import type { Task } from "./task.js";
import type { WakeCause } from "./wake-causes.js";

/** Charges one CPU's energy to the tasks that it runs, and to the causes that wake it. Energy is in watt-nanoseconds. */
export class CpuAccount {
  /** What ended the CPU's last idle time. Undefined from its next sleep on. */
  private cause: WakeCause | undefined = undefined;
  /** The CPU's energy at that wake-up, plus what its tasks have used since. */
  private energyOfOthers = 0;
  private energyAtRunStart = 0;

  constructor(private readonly cpu: Cpu) {}

  /** The energy of the running task since it got the CPU. */
  get runEnergy(): number {
    return this.cpu.domain.busyEnergyPerCpu - this.energyAtRunStart;
  }

  startRun(): void {
    this.energyAtRunStart = this.cpu.domain.busyEnergyPerCpu;
  }

  endRun(task: Task): void {
    const energy = this.runEnergy;
    task.energy += energy;
    this.energyOfOthers += energy;
  }

  startWakeUp(cause: WakeCause): void {
    cause.count++;
    this.cause = cause;
    this.energyOfOthers = this.cpu.energy;
  }

  /** Call this when the CPU has just gone to sleep. */
  endWakeUp(): void {
    const { cause, cpu } = this;
    if (cause !== undefined) cause.energy += cpu.energy - this.energyOfOthers + cpu.entryEnergy;
    this.cause = undefined;
  }
}
