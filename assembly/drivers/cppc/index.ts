import { addDriverTunables } from "../../cpu_freq/common_tunables";
import { addBuiltInPolicies } from "../../cpu_freq/policies";
import { Errno } from "../../kernel/errno";
import { BoardRecord } from "../../kernel/records";
import { GenericClock } from "../generic/clock";
import { GenericHotplugDriver } from "../generic/hotplug";
import { startCppc } from "./start";
import { cppcTunables } from "./tunables";

export * from "../../api/catalog";
export * from "../../api/cpu_freq";
export * from "../../api/hotplug";
export * from "../../api/idle";
export * from "../../api/inspect";
export * from "../../api/qos";
export * from "../../api/rtos";
export * from "./api";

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
