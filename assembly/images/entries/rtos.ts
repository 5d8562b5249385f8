// What an RTOS calls, besides the `boot` and `interrupt` of each SoC's image.
// As in Zephyr, it makes the idle and task calls, and `interrupt`, with interrupts masked.

import { cpus, taskSlots } from "../../cpu_freq/subsystem";
import { NS_PER_US } from "../../kernel/clock";
import { irqLockMasked, irqUnlock } from "../../kernel/irq";
import { uptimeNs } from "../../kernel/timer";
import { Work } from "../../kernel/workqueue";
import { idleCpus } from "../../pm/cpuidle";
import { cores } from "../../pm/hotplug";

export { isWorkPending } from "../../kernel/workqueue";
// Ask after each piece of work and each public call, and if so interrupt every CPU that is idle.
export { takeWakeRequest } from "../../pm/cpuidle";
export { reserveBoardTable } from "./table";

/** Runs one item of the workqueue. Call it from a thread, for as long as `isWorkPending`. */
export function runPendingWork(_cpu: i32): void {
  Work.runNext();
}

/**
 * Call it last before WFI. `expectedUs` is the time to the RTOS's next timeout, or u32.MAX_VALUE.
 * If it returns true, no idle state wakes quickly enough: spin in place of WFI.
 */
export function idleEnter(cpu: i32, expectedUs: u32): bool {
  irqLockMasked();
  const nowNs = uptimeNs();
  // This may stop the policy's timer, so it goes before the choice of a state.
  cpus[cpu].enterIdle(nowNs, u64(expectedUs) * NS_PER_US);
  const polls = idleCpus[cpu].enter(nowNs, expectedUs);
  irqUnlock();
  return polls;
}

/** Call it first after WFI, before any interrupt handler. */
export function idleExit(cpu: i32): void {
  irqLockMasked();
  idleCpus[cpu].leave();
  const nowNs = uptimeNs();
  idleCpus[cpu].reflect(nowNs);
  cpus[cpu].exitIdle(nowNs);
  irqUnlock();
}

/** Ask of each CPU after a wake request. If so, give it no more tasks, and have it call `cpuDepart`. */
export function cpuIsLeaving(cpu: i32): bool {
  return cpu < cores.length && cores[cpu].isLeaving;
}

/** Call it on a leaving CPU once its tasks have moved, in place of `idleEnter`. It may leave work for another CPU. */
export function cpuDepart(cpu: i32): void {
  cores[cpu].depart();
}

/** Call it first on a CPU that has been started again. */
export function cpuArrive(cpu: i32): void {
  cores[cpu].arrive();
}

/** Tasks are numbered from 0, below the board table's `maxTasks`. A new one is asleep. Call it again if one is moved. */
export function taskCreate(cpu: i32, task: i32, priority: i32): void {
  taskSlots[task].task.priority = priority;
  taskSlots[task].moveTo(cpus[cpu]);
}

export function taskWake(cpu: i32, task: i32): void {
  taskSlots[task].setRunnable(cpus[cpu], true);
}

export function taskSleep(cpu: i32, task: i32): void {
  taskSlots[task].setRunnable(cpus[cpu], false);
}
