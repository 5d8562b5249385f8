import { startCpuFreq } from "../../cpu_freq/subsystem";
import { Errno } from "../../kernel/errno";
import { BoardRecord } from "../../kernel/records";
import { startCpuoff } from "../../pm/cpuoff";
import { HotplugDriver, startHotplug } from "../../pm/hotplug";
import { startPowerManagement } from "../../pm/start";
import { startThermal } from "../../pm/thermal";
import { GenericThermalDriver } from "../generic/thermal";
import { CppcIdleDriver } from "./idle";
import { cppcCpus, probeCppc } from "./probe";
import { CppcPStateDriver } from "./pstate_driver";

/** Starts every subsystem of a machine that has CPPC. Timekeeping must be running. */
export function startCppc(board: BoardRecord, hotplug: HotplugDriver): Errno {
  let error = probeCppc(board);
  if (error) return error;
  startPowerManagement(board, new CppcIdleDriver(cppcCpus));
  error = startCpuFreq(board, new CppcPStateDriver(board, cppcCpus));
  if (error) return error;
  startHotplug(hotplug);
  startThermal(board, new GenericThermalDriver());
  return startCpuoff(board, false);
}
