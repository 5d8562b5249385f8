import { addDriverTunables } from "../cpu_freq/common_tunables";
import { addBuiltInPolicies } from "../cpu_freq/policies";
import { startCppc } from "../drivers/cppc/start";
import { cppcTunables } from "../drivers/cppc/tunables";
import { GenericClock } from "../drivers/generic/clock";
import { SstHotplugDriver } from "../drivers/sst/cores";
import { die, probeSst } from "../drivers/sst/probe";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";

export * from "./entries/catalog";
export * from "./entries/cppc";
export * from "./entries/cpu_freq";
export * from "./entries/hotplug";
export * from "./entries/idle";
export * from "./entries/inspect";
export * from "./entries/qos";
export * from "./entries/rtos";
export * from "./entries/sst";

addBuiltInPolicies();
addDriverTunables(cppcTunables);

// The SST chip uses the generic SoC's timer and sensor.
const clock = new GenericClock();

export function boot(board: BoardRecord): Errno {
  clock.start();
  let error = probeSst(board.cpus.length);
  if (!error) error = startCppc(board, new SstHotplugDriver());
  // The boot loader may have chosen a level.
  if (!error) die().profiles.follow();
  return error;
}

/** The timer is the only interrupt source. */
export function interrupt(_cpu: i32): void {
  clock.handleInterrupt();
}
