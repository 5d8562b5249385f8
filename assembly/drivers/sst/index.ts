import { addDriverTunables } from "../../cpu_freq/common_tunables";
import { addBuiltInPolicies } from "../../cpu_freq/policies";
import { Errno } from "../../kernel/errno";
import { BoardRecord } from "../../kernel/records";
import { startCppc } from "../cppc/start";
import { cppcTunables } from "../cppc/tunables";
import { GenericClock } from "../generic/clock";
import { SstHotplugDriver } from "./cores";
import { die, probeSst } from "./probe";

export * from "../../api/catalog";
export * from "../../api/cpu_freq";
export * from "../../api/hotplug";
export * from "../../api/idle";
export * from "../../api/inspect";
export * from "../../api/qos";
export * from "../../api/rtos";
export * from "../cppc/api";
export * from "./api";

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
