import type { Cpu } from "../cpu.js";
import { PowerFactor } from "../power-factor.js";
import type { Task } from "./task.js";
import type { WakeCause } from "./wake-causes.js";

/** Charges one CPU's energy to the tasks that it runs, and to the causes that wake it. Energy is in watt-nanoseconds. */
export class CpuAccount {
  /** What woke the CPU. Undefined while the CPU sleeps. */
  private cause: WakeCause | undefined = undefined;
  /** The energy not charged to `cause`: the CPU's total at that wake-up, plus what its tasks have used since. */
  private excludedEnergy = 0;
  private energyAtRunStart = 0;
  /** Undefined until the CPU runs a task with a power factor. */
  private powerFactor: PowerFactor | undefined = undefined;

  constructor(private readonly cpu: Cpu) {}

  /** The energy of the running task since it got the CPU. */
  get runEnergy(): number {
    return this.cpu.energy + this.cpu.pendingEnergy - this.energyAtRunStart + (this.powerFactor?.extraEnergy ?? 0);
  }

  startRun(task: Task): void {
    this.cpu.accountEnergy();
    this.energyAtRunStart = this.cpu.energy;
    if (task.powerFactor !== undefined) this.startPowerFactor(task.powerFactor);
  }

  endRun(task: Task): void {
    this.cpu.accountEnergy();
    const energy = this.cpu.energy - this.energyAtRunStart;
    task.energy += energy;
    this.excludedEnergy += energy;
    if (task.powerFactor !== undefined) this.endPowerFactor(task);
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

  private startPowerFactor(factor: number): void {
    this.powerFactor ??= new PowerFactor(this.cpu.domain);
    this.powerFactor.set(factor);
  }

  private endPowerFactor(task: Task): void {
    const powerFactor = this.powerFactor as PowerFactor;
    task.energy += powerFactor.extraEnergy;
    powerFactor.set(1);
  }
}
