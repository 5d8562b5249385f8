import { addDriverTunables } from "../cpu_freq/common_tunables";
import { addBuiltInPolicies } from "../cpu_freq/policies";
import { startCppc } from "../drivers/cppc/start";
import { cppcTunables } from "../drivers/cppc/tunables";
import { GenericClock } from "../drivers/generic/clock";
import { GenericHotplugDriver } from "../drivers/generic/hotplug";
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

addBuiltInPolicies();
addDriverTunables(cppcTunables);

// CPPC does not cover timers, sensors or core power, so these machines use those of the generic SoC.
const clock = new GenericClock();

export function boot(board: BoardRecord): Errno {
  clock.start();
  return startCppc(board, new GenericHotplugDriver(board.cpus.length));
}

/** The timer is the only interrupt source. */
export function interrupt(_cpu: i32): void {
  clock.handleInterrupt();
}
