// The boot order, which is the same for every SoC.

import { setTunableSource } from "../cpu_freq/common_tunables";
import { startCpuFreq } from "../cpu_freq/subsystem";
import { startExternalDevices } from "../drivers/power_switches";
import { CONFIG_FREQ_QOS, CONFIG_HOTPLUG, CONFIG_OPERATING_POINTS } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { InterruptController, setInterruptController } from "../kernel/interrupts";
import { RecordList } from "../kernel/record_list";
import { BoardRecord } from "../kernel/records";
import { startTimekeeping } from "../kernel/timer";
import { registerBoardPoints } from "../pm/board_points";
import { IdleDriver, startCpuidle, WfiIdleDriver } from "../pm/cpuidle";
import { startCpuoff } from "../pm/cpuoff";
import { startFreqQos } from "../pm/freq_qos";
import { startHotplug } from "../pm/hotplug";
import { operatingPoints, startOperatingPoints } from "../pm/operating_points";
import { createParameterPlatform } from "../pm/point_parameters";
import { startResponseFrequency } from "../pm/response_frequency";
import { hasTrips, startThermal } from "../pm/thermal";
import { Drivers } from "./drivers";
import { Soc } from "./soc";

function bootSoc<Config>(soc: Soc<Config>, board: BoardRecord): Errno {
  const config = changetype<RecordList<Config>>(board.soc).at(0);
  const drivers = new Drivers();
  let error = soc.earlyInit(config, drivers);
  if (!error) error = startKernel(drivers);
  if (!error) error = soc.probe(config, drivers);
  if (!error) error = startSubsystems(board, drivers);
  return error ? error : soc.lateInit(config);
}

function startKernel(drivers: Drivers): Errno {
  const interrupts = drivers.interrupts;
  if (interrupts !== null) setInterruptController(interrupts);
  const timer = assert(drivers.timer, "earlyInit must set drivers.timer");
  const error = timer.init();
  if (!error) startTimekeeping(timer);
  return error;
}

function startSubsystems(board: BoardRecord, drivers: Drivers): Errno {
  const idle = drivers.idle;
  startCpuidle(board, idle !== null ? idle : (new WfiIdleDriver() as IdleDriver));
  startResponseFrequency();
  startExternalDevices(board);
  const error = startCpuFreq(board, assert(drivers.cpufreq, "probe must set drivers.cpufreq"));
  if (error) return error;
  if (CONFIG_FREQ_QOS) startFreqQos();

  // The thermal trips count the cores that they may stop, so hotplug starts first.
  const hotplug = drivers.hotplug;
  if (hotplug !== null) hotplug.init();
  if (CONFIG_HOTPLUG && hotplug !== null) startHotplug(board, hotplug);
  const pointPlatform = drivers.pointPlatform;
  if (pointPlatform !== null) {
    startOperatingPoints(pointPlatform);
  } else if (CONFIG_OPERATING_POINTS) {
    startOperatingPoints(createParameterPlatform(drivers.pointParameters));
    const pointError = registerBoardPoints(board, operatingPoints!);
    if (pointError) return pointError;
  }
  const thermal = drivers.thermal;
  if (thermal !== null) startThermal(board, thermal);
  else if (hasTrips(board)) return Errno.ENODEV;
  return CONFIG_HOTPLUG && hotplug !== null ? startCpuoff(board, drivers.isCpuoffEnabled) : Errno.OK;
}

/** What an image boots: its SoC, or the list of a user's devices, which boots the SoC first. */
export abstract class Bootable {
  abstract boot(board: BoardRecord): Errno;
}

/**
 * Hides the type of a SoC's configuration, because a global variable cannot be generic.
 * The list of devices is not a Registration: its call to `boot` would then look recursive, and the stack would have no bound.
 */
export abstract class Registration extends Bootable {
  abstract boot(board: BoardRecord): Errno;
  abstract createDeviceInterruptController(): InterruptController | null;
}

class RegistrationOf<Config> extends Registration {
  constructor(private readonly soc: Soc<Config>) {
    super();
  }

  boot(board: BoardRecord): Errno {
    return bootSoc<Config>(this.soc, board);
  }

  createDeviceInterruptController(): InterruptController | null {
    return this.soc.createDeviceInterruptController();
  }
}

let bootable: Bootable | null = null;

/** Makes `soc` the SoC of this image. Call it once, at the top level of the SoC's index.ts. */
export function registerSoc<Config>(soc: Soc<Config>): void {
  bootable = new RegistrationOf<Config>(soc);
  setTunableSource(soc);
}

/** Makes `next` boot in place of the registered SoC, which it returns. Call it at most once. */
export function replaceRegistration(next: Bootable): Registration {
  const soc = bootable as Registration;
  bootable = next;
  return soc;
}

export function bootRegisteredSoc(board: BoardRecord): Errno {
  return bootable!.boot(board);
}
