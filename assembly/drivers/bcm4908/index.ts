import { addBuiltInPolicies } from "../../cpu_freq/policies";
import { startCpuFreq } from "../../cpu_freq/subsystem";
import { Errno } from "../../kernel/errno";
import { BoardRecord } from "../../kernel/records";
import { startCpuoff } from "../../pm/cpuoff";
import { startHotplug } from "../../pm/hotplug";
import { startPowerManagement } from "../../pm/start";
import { startThermal } from "../../pm/thermal";
import { checkChip } from "./chip";
import { Bcm4908Clock } from "./clock";
import { Bcm4908HotplugDriver } from "./hotplug";
import { Bcm4908IdleDriver } from "./idle";
import { Pll } from "./pll";
import { Bcm4908PStateDriver } from "./pstate_driver";
import { Bcm4908ThermalDriver } from "./thermal";

export * from "../../api/catalog";
export * from "../../api/cpu_freq";
export * from "../../api/hotplug";
export * from "../../api/inspect";
export * from "../../api/qos";
export * from "../../api/rtos";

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
