import { addBuiltInPolicies } from "../cpu_freq/policies";
import { startCpuFreq } from "../cpu_freq/subsystem";
import { checkChip } from "../drivers/bcm4908/chip";
import { Bcm4908Clock } from "../drivers/bcm4908/clock";
import { Bcm4908HotplugDriver } from "../drivers/bcm4908/hotplug";
import { Bcm4908IdleDriver } from "../drivers/bcm4908/idle";
import { Pll } from "../drivers/bcm4908/pll";
import { Bcm4908PStateDriver } from "../drivers/bcm4908/pstate_driver";
import { Bcm4908ThermalDriver } from "../drivers/bcm4908/thermal";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";
import { startCpuoff } from "../pm/cpuoff";
import { startHotplug } from "../pm/hotplug";
import { startPowerManagement } from "../pm/start";
import { startThermal } from "../pm/thermal";

export * from "./entries/catalog";
export * from "./entries/cpu_freq";
export * from "./entries/hotplug";
export * from "./entries/inspect";
export * from "./entries/qos";
export * from "./entries/rtos";

addBuiltInPolicies();

const clock = new Bcm4908Clock();

export function boot(board: BoardRecord): Errno {
  let error = checkChip(board);
  if (error) return error;
  clock.start();
  const pll = new Pll();
  error = pll.probe();
  if (error) return error;

  startPowerManagement(board, new Bcm4908IdleDriver());
  error = startCpuFreq(board, new Bcm4908PStateDriver(pll));
  if (error) return error;
  startHotplug(new Bcm4908HotplugDriver(board.cpus.length));
  startThermal(board, new Bcm4908ThermalDriver());
  return startCpuoff(board, true);
}

/** The timer is the only interrupt source. */
export function interrupt(_cpu: i32): void {
  clock.handleInterrupt();
}
