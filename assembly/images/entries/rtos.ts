// What an RTOS calls, besides the `boot` and `interrupt` of each SoC's image.
// As in Zephyr, it makes the idle and task calls, and `interrupt`, with interrupts masked.

import { cpus, taskSlots } from "../../cpu_freq/subsystem";
import { NS_PER_US } from "../../kernel/clock";
import { uptimeNs } from "../../kernel/timer";
import { Work } from "../../kernel/workqueue";

export { isWorkPending } from "../../kernel/workqueue";
export { reserveBoardTable } from "./table";

/** Runs one item of the workqueue. Call it from a thread, for as long as `isWorkPending`. */
export function runPendingWork(_cpu: i32): void {
  Work.runNext();
}

/** Call it last before WFI. `expectedUs` is the time to the RTOS's next timeout, or u32.MAX_VALUE. */
export function idleEnter(cpu: i32, expectedUs: u32): void {
  cpus[cpu].enterIdle(uptimeNs(), u64(expectedUs) * NS_PER_US);
}

/** Call it first after WFI, before any interrupt handler. */
export function idleExit(cpu: i32): void {
  cpus[cpu].exitIdle(uptimeNs());
}

/** Tasks are numbered from 0, below the board table's `maxTasks`. A new one is asleep. */
export function taskCreate(cpu: i32, task: i32, priority: i32): void {
  taskSlots[task].task.priority = priority;
  taskSlots[task].moveTo(cpus[cpu].domain);
}

export function taskWake(cpu: i32, task: i32): void {
  taskSlots[task].setRunnable(cpus[cpu].domain, true);
}

export function taskSleep(cpu: i32, task: i32): void {
  taskSlots[task].setRunnable(cpus[cpu].domain, false);
}
