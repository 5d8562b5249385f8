// Generated from the firmware by `npm run generate`. A negative result is an errno.

import type { Part } from "../../host/firmware/part.js";

export enum Agent {
  /** The device's connection to L4. */
  Target = 1,
  /** The device's own connection to L3. */
  Initiator = 2,
}

/** The values of `chip` in the boot table. */
export enum Chip {
  Omap3430 = 3430,
  Omap3630 = 3630,
}

/** What controls a clock domain's sleep. This is the `control` field of the boot table. */
export enum Control {
  /** The hardware controls sleep, and software can force the domain awake. */
  Both = 0,
  /** Only the hardware can put the domain to sleep. Such a domain is awake whenever the CPU is. */
  Hardware = 1,
  Software = 2,
  None = 3,
}

export enum DeviceState {
  Enabled = 0,
  Idle = 1,
  /** Fully idle, regardless of the wake-up latency limit. */
  Shutdown = 2,
}

export enum IdleMode {
  Force = 0,
  No = 1,
  Smart = 2,
}

export enum Parameter {
  MpuKhz = 0,
  DspKhz = 1,
  L3Khz = 2,
  Vdd1Microvolts = 3,
  Vdd2Microvolts = 4,
}

/** The index of each QoS target of the kind `QosTargetKind.Platform`. */
export enum PlatformTarget {
  BusThroughput = 0,
  DspOpp = 1,
}

/** The values match the register encoding, so a smaller value is a deeper state. */
export enum PowerState {
  Off = 0,
  Retention = 1,
  On = 3,
}

/** Which of SYSCONFIG's fields a module has: the boot table's `sysconfigFields`. */
export enum SysconfigField {
  Midlemode = 1,
  Sidlemode = 2,
  Enawakeup = 4,
  Autoidle = 8,
}

export interface Omap3Entries {
  omapDeviceEnable(device: number): number;
  omapDeviceIdle(device: number): number;
  omapDeviceShutdown(device: number): number;
  omapDeviceRemove(device: number): number;
  /** The number of times that the domain has been off. A driver restores its registers when this count changes. */
  omapContextLosses(domain: number): number;
  omapPmSetMaxMpuWakeupLat(device: number, us: number): number;
  omapPmSetMaxDevWakeupLat(device: number, us: number): number;
  omapPmSetMaxSdmaLat(device: number, us: number): number;
  omapPmSetMinBusTput(device: number, agent: number, kibPerSecond: number): number;
  /** The DSP's rate at an OPP id, in kHz; 0 past the last. */
  omapPmDspOppKhz(id: number): number;
  omapPmDspSetMinOpp(id: number): number;
  omapPmDspGetOpp(): number;
  /** The CPU's table, fastest first, in kHz; 0 past the last. */
  omapPmCpuFreqKhz(index: number): number;
  omapPmCpuSetFreq(khz: number): number;
  omapPmCpuGetFreq(): number;
  /** Registers an operating point. A value of 0 means "don't care". Returns a handle, or an errno. */
  oppRegister(mpuKhz: number, dspKhz: number, l3Khz: number, vdd1Microvolts: number, vdd2Microvolts: number): number;
  /** Starts a read of 1 to 256 bytes. */
  i2cRead(device: number, address: number, count: number): number;
  /** The result of the latest read: the number of bytes at `i2cData`, EINPROGRESS, or another errno. */
  i2cOutcome(device: number): number;
  i2cData(device: number): number;
  /** The state that a domain would be programmed to under `limitUs`. */
  inspectStateWithin(domain: number, limitUs: number): number;
  inspectDeviceState(device: number): number;
  /** The number of idle steps that the device has taken. */
  inspectDeviceLevel(device: number): number;
  /** Whether boot got as far as the operating points. */
  inspectHasPoints(): number;
}

export const OMAP3_PART: Part<Omap3Entries> = { name: "omap3", marker: "omapDeviceEnable" };
