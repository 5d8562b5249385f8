import { addBuiltInPolicies } from "../../cpu_freq/policies";
import { domains, startCpuFreq } from "../../cpu_freq/subsystem";
import { Errno } from "../../kernel/errno";
import { BoardRecord } from "../../kernel/records";
import { startCpuoff } from "../../pm/cpuoff";
import { startHotplug } from "../../pm/hotplug";
import { startPowerManagement } from "../../pm/start";
import { startThermal } from "../../pm/thermal";
import { checkChip, Variant } from "./chip";
import { GenericClock } from "./clock";
import { FollowingClock } from "./following_clock";
import { GenericHotplugDriver } from "./hotplug";
import { GenericIdleDriver } from "./idle";
import { GenericPStateDriver } from "./pstate_driver";
import { GenericThermalDriver } from "./thermal";

export * from "../../api/catalog";
export * from "../../api/cpu_freq";
export * from "../../api/hotplug";
export * from "../../api/idle";
export * from "../../api/inspect";
export * from "../../api/qos";
export * from "../../api/rtos";

addBuiltInPolicies();

let clock = new GenericClock();

export function boot(board: BoardRecord): Errno {
  let error = checkChip(board);
  if (error) return error;

  const driver = new GenericPStateDriver(board.domains.length);
  const firstDomain = board.cpus.at(0).domain;
  const follower = board.variant === Variant.TimerFollowsCpu ? new FollowingClock(driver.clockOf(firstDomain)) : null;
  if (follower !== null) clock = follower;
  clock.start();

  startPowerManagement(board, new GenericIdleDriver(board.cpus.length));
  error = startCpuFreq(board, driver);
  if (error) return error;
  if (follower !== null) follower.follow(domains[firstDomain]);
  startHotplug(new GenericHotplugDriver(board.cpus.length));
  startThermal(board, new GenericThermalDriver());
  return startCpuoff(board, false);
}

/** The timer is the only interrupt source. */
export function interrupt(_cpu: i32): void {
  clock.handleInterrupt();
}
