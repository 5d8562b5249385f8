// The functions that an RTOS calls.
// As in Zephyr, the RTOS calls the idle and task hooks, and `interrupt`, with interrupts masked.

import { cpus, taskSlots } from "../cpu_freq/subsystem";
import { NS_PER_US } from "../kernel/clock";
import { Errno } from "../kernel/errno";
import { dispatchInterrupt } from "../kernel/interrupts";
import { irqLockMasked, irqUnlock } from "../kernel/irq";
import { BoardRecord } from "../kernel/records";
import { uptimeNs } from "../kernel/timer";
import { Work } from "../kernel/workqueue";
import { idleCpus } from "../pm/cpuidle";
import { cores } from "../pm/hotplug";
import { bootRegisteredSoc } from "../soc/boot";

export { isWorkPending } from "../kernel/workqueue";
// Call this after each work item and each public call. If it returns true, interrupt every idle CPU.
export { takeWakeRequest } from "../pm/cpuidle";
export { reserveBoardTable } from "./table";

/** Call this once, on CPU 0, before any other function. */
export function boot(board: BoardRecord): Errno {
  return bootRegisteredSoc(board);
}

/** Runs one item of the workqueue. Call it from a thread, for as long as `isWorkPending`. */
export function runPendingWork(_cpu: i32): void {
  Work.runNext();
}

/**
 * Call this just before WFI. `expectedUs` is the time to the RTOS's next timeout, or u32.MAX_VALUE.
 * If it returns true, no idle state wakes quickly enough: spin instead of executing WFI.
 */
export function idleEnter(cpu: i32, expectedUs: u32): bool {
  irqLockMasked();
  const nowNs = uptimeNs();
  // This may stop the policy's timer, so it must come before the choice of an idle state.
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

/** Call this for each CPU after a wake request. If true, give the CPU no more tasks, and have it call `cpuDepart`. */
export function cpuIsLeaving(cpu: i32): bool {
  return cpu < cores.length && cores[cpu].isLeaving;
}

/** Call this on a leaving CPU, instead of `idleEnter`, once its tasks have moved. It may queue work for another CPU. */
export function cpuDepart(cpu: i32): void {
  cores[cpu].goOffline();
}

/** Call it first on a CPU that has been started again. */
export function cpuArrive(cpu: i32): void {
  cores[cpu].comeOnline();
}

/** Task IDs run from 0 to below the boot table's `maxTasks`. A new task is asleep. Call this again if a task moves. */
export function taskCreate(cpu: i32, task: i32, priority: i32): void {
  taskSlots[task].place(cpus[cpu], priority);
}

export function taskWake(cpu: i32, task: i32): void {
  taskSlots[task].setRunnable(cpus[cpu], true);
}

export function taskSleep(cpu: i32, task: i32): void {
  taskSlots[task].setRunnable(cpus[cpu], false);
}

/** Call this for each interrupt that the SoC's drivers own. The timer's interrupt must go to CPU 0. */
export function interrupt(cpu: i32): void {
  dispatchInterrupt(cpu);
}
