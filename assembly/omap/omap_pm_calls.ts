// The OMAP PM interface as drivers call it. On a SoC that is not an OMAP, a request returns ENODEV and a query 0.

import { domainOfCpu } from "../cpu_freq/subsystem";
import { Errno } from "../kernel/errno";
import { OmapDevice } from "./omap_device";
import { Agent, omapPm } from "./omap_pm";

/** Limits the time from an interrupt to its handler. -1 withdraws the request, here and in the next two calls. */
export function omapPmSetMaxMpuWakeupLat(device: OmapDevice, us: i32): Errno {
  return omapPm!.setMaxMpuWakeupLatency(device.hwmod.index, us);
}

/** Limits the time from enabling the device until it is usable. */
export function omapPmSetMaxDevWakeupLat(device: OmapDevice, us: i32): Errno {
  return omapPm!.setMaxDeviceWakeupLatency(device.hwmod.index, us);
}

/** Limits the time from a DMA request to its first transfer. */
export function omapPmSetMaxSdmaLat(device: OmapDevice, us: i32): Errno {
  return omapPm!.setMaxDmaLatency(device.hwmod.index, us);
}

/** A throughput of 0 withdraws the request. */
export function omapPmSetMinBusTput(device: OmapDevice, agent: Agent, kibPerSecond: i32): Errno {
  return omapPm!.setMinBusThroughput(device.hwmod.index, agent, kibPerSecond);
}

/** OPP ids count from 1, slowest first. */
export function omapPmDspSetMinOpp(id: i32): Errno {
  return omapPm !== null ? omapPm!.setMinDspOpp(id) : Errno.ENODEV;
}

export function omapPmDspGetOpp(): i32 {
  return omapPm !== null ? omapPm!.dspOpp : 0;
}

/** The DSP's rate at an OPP id, in kHz; 0 past the last. */
export function omapPmDspOppKhz(id: i32): u32 {
  return omapPm !== null ? omapPm!.dspOppKhz(id) : 0;
}

/** Sets a floor, which replaces the floor of any earlier call. */
export function omapPmCpuSetFreq(khz: u32): Errno {
  return omapPm !== null ? omapPm!.setMinCpuFrequency(khz) : Errno.ENODEV;
}

export function omapPmCpuGetFreq(): u32 {
  return omapPm !== null ? domainOfCpu(0).current.khz : 0;
}

/** The CPU's table, fastest first, in kHz; 0 past the last. */
export function omapPmCpuFreqKhz(index: i32): u32 {
  return omapPm !== null ? omapPm!.cpuTableKhz(index) : 0;
}
