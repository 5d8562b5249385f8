import { addDriverTunables } from "../cpu_freq/common_tunables";
import { addBuiltInPolicies } from "../cpu_freq/policies";
import { startCpuFreq } from "../cpu_freq/subsystem";
import { CppcIdleDriver } from "../drivers/cppc/idle";
import { cppcCpus, probeCppc } from "../drivers/cppc/probe";
import { CppcPStateDriver } from "../drivers/cppc/pstate_driver";
import { cppcTunables } from "../drivers/cppc/tunables";
import { GenericClock } from "../drivers/generic/clock";
import { GenericHotplugDriver } from "../drivers/generic/hotplug";
import { GenericThermalDriver } from "../drivers/generic/thermal";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";
import { startCpuoff } from "../pm/cpuoff";
import { startHotplug } from "../pm/hotplug";
import { startPowerManagement } from "../pm/start";
import { startThermal } from "../pm/thermal";

export * from "./entries/catalog";
export * from "./entries/cppc";
export * from "./entries/cpu_freq";
export * from "./entries/hotplug";
export * from "./entries/idle";
export * from "./entries/inspect";
export * from "./entries/qos";
export * from "./entries/rtos";

addBuiltInPolicies();
addDriverTunables(cppcTunables);

// CPPC says nothing of timers, sensors or core power, so these machines have the generic SoC's.
const clock = new GenericClock();

export function boot(board: BoardRecord): Errno {
  clock.start();
  let error = probeCppc(board);
  if (error) return error;
  startPowerManagement(board, new CppcIdleDriver(cppcCpus));
  error = startCpuFreq(board, new CppcPStateDriver(board, cppcCpus));
  if (error) return error;
  startHotplug(new GenericHotplugDriver(board.cpus.length));
  startThermal(board, new GenericThermalDriver());
  return startCpuoff(board, false);
}

/** The timer is the only source. */
export function interrupt(_cpu: i32): void {
  clock.handleInterrupt();
}
