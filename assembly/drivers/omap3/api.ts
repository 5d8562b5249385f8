// The public calls of the OMAP layers. Devices and power domains are identified by their index in the boot table.
// Each call returns EINVAL for an index that does not exist.

import { domainOfCpu } from "../../cpu_freq/subsystem";
import { Errno } from "../../driver";
import { omapPm } from "../../omap/omap_pm";
import { Parameter } from "../../omap/point_platform";
import { devices, powerDomains } from "../../omap/prcm";
import { operatingPoints } from "../../pm/operating_points";
import { I2cBus } from "./i2c";
import { omap3 } from "./soc";

function isDevice(device: i32): bool {
  return u32(device) < u32(devices.length);
}

export function omapDeviceEnable(device: i32): Errno {
  return isDevice(device) ? devices[device].enable() : Errno.EINVAL;
}

export function omapDeviceIdle(device: i32): Errno {
  return isDevice(device) ? devices[device].idle() : Errno.EINVAL;
}

export function omapDeviceShutdown(device: i32): Errno {
  return isDevice(device) ? devices[device].shutdown() : Errno.EINVAL;
}

export function omapDeviceRemove(device: i32): Errno {
  const error = isDevice(device) ? devices[device].remove() : Errno.EINVAL;
  if (!error) omapPm!.withdrawAll(device);
  return error;
}

/** The number of times that the domain has been off. A driver restores its registers when this count changes. */
export function omapContextLosses(domain: i32): i32 {
  return u32(domain) < u32(powerDomains.length) ? powerDomains[domain].contextLosses & i32.MAX_VALUE : Errno.EINVAL;
}

// The OMAP PM interface.

export function omapPmSetMaxMpuWakeupLat(device: i32, us: i32): Errno {
  return omapPm!.setMaxMpuWakeupLatency(device, us);
}

export function omapPmSetMaxDevWakeupLat(device: i32, us: i32): Errno {
  return omapPm!.setMaxDeviceWakeupLatency(device, us);
}

export function omapPmSetMaxSdmaLat(device: i32, us: i32): Errno {
  return omapPm!.setMaxDmaLatency(device, us);
}

export function omapPmSetMinBusTput(device: i32, agent: i32, kibPerSecond: i32): Errno {
  return omapPm!.setMinBusThroughput(device, agent, kibPerSecond);
}

/** The DSP's rate at an OPP id, in kHz; 0 past the last. */
export function omapPmDspOppKhz(id: i32): u32 {
  return omapPm!.dspOppKhz(id);
}

export function omapPmDspSetMinOpp(id: i32): Errno {
  return omapPm!.setMinDspOpp(id);
}

export function omapPmDspGetOpp(): i32 {
  return omapPm!.dspOpp;
}

/** The CPU's table, fastest first, in kHz; 0 past the last. */
export function omapPmCpuFreqKhz(index: i32): u32 {
  return omapPm!.cpuTableKhz(index);
}

export function omapPmCpuSetFreq(khz: u32): Errno {
  return omapPm!.setMinCpuFrequency(khz);
}

export function omapPmCpuGetFreq(): u32 {
  return domainOfCpu(0).current.khz;
}

/** Registers an operating point. A value of 0 means "don't care". Returns a handle, or an errno. */
export function oppRegister(mpuKhz: u32, dspKhz: u32, l3Khz: u32, vdd1Microvolts: u32, vdd2Microvolts: u32): i32 {
  const points = operatingPoints!;
  points.draft[Parameter.MpuKhz] = mpuKhz;
  points.draft[Parameter.DspKhz] = dspKhz;
  points.draft[Parameter.L3Khz] = l3Khz;
  points.draft[Parameter.Vdd1Microvolts] = vdd1Microvolts;
  points.draft[Parameter.Vdd2Microvolts] = vdd2Microvolts;
  return points.register();
}

function busOf(device: i32): I2cBus | null {
  for (let index = 0; index < omap3.buses.length; index++)
    if (omap3.buses[index].module === device) return omap3.buses[index];
  return null;
}

/** Starts a read of 1 to 256 bytes. */
export function i2cRead(device: i32, address: u32, count: i32): Errno {
  const bus = busOf(device);
  return bus !== null ? bus.read(address, count) : Errno.EINVAL;
}

/** The result of the latest read: the number of bytes at `i2cData`, EINPROGRESS, or another errno. */
export function i2cOutcome(device: i32): i32 {
  const bus = busOf(device);
  return bus !== null ? bus.outcome : Errno.EINVAL;
}

export function i2cData(device: i32): usize {
  return changetype<usize>(busOf(device)!.data);
}

// A debugger's view: these touch no hardware and change nothing.

/** The state that a domain would be programmed to under `limitUs`. */
export function inspectStateWithin(domain: i32, limitUs: i32): i32 {
  return powerDomains[domain].deepestWithin(limitUs);
}

export function inspectDeviceState(device: i32): i32 {
  return devices[device].state;
}

/** The number of idle steps that the device has taken. */
export function inspectDeviceLevel(device: i32): i32 {
  return devices[device].level;
}

/** Whether boot got as far as the operating points. */
export function inspectHasPoints(): bool {
  return omap3.hasPoints;
}
