import { addDriverTunables } from "../cpu_freq/common_tunables";
import { addBuiltInPolicies } from "../cpu_freq/policies";
import { startCpuFreq } from "../cpu_freq/subsystem";
import { CppcIdleDriver } from "../drivers/cppc/idle";
import { cppcCpus, probeCppc } from "../drivers/cppc/probe";
import { CppcPStateDriver } from "../drivers/cppc/pstate_driver";
import { cppcTunables } from "../drivers/cppc/tunables";
import { GenericClock } from "../drivers/generic/clock";
import { GenericThermalDriver } from "../drivers/generic/thermal";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";
import { startPowerManagement } from "../pm/start";
import { startThermal } from "../pm/thermal";

export * from "./entries/catalog";
export * from "./entries/cppc";
export * from "./entries/cpu_freq";
export * from "./entries/inspect";
export * from "./entries/qos";
export * from "./entries/rtos";

addBuiltInPolicies();
addDriverTunables(cppcTunables);

// CPPC says nothing of timers or sensors, so these machines have the generic SoC's.
const clock = new GenericClock();

export function boot(board: BoardRecord): Errno {
  clock.start();
  let error = probeCppc(board);
  if (error) return error;
  startPowerManagement(board, new CppcIdleDriver(cppcCpus));
  error = startCpuFreq(board, new CppcPStateDriver(board, cppcCpus));
  if (!error) startThermal(board, new GenericThermalDriver());
  return error;
}

/** The timer is the only source. */
export function interrupt(_cpu: i32): void {
  clock.handleInterrupt();
}
