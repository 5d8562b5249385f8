import type { Entries } from "../../../host/firmware/firmware.js";

/** The exports of assembly/drivers/omap3/api.ts that the host uses. */
export interface OmapEntries extends Entries {
  omapDeviceEnable(device: number): number;
  omapDeviceIdle(device: number): number;
  omapDeviceShutdown(device: number): number;
  oppRegister(mpuKhz: number, dspKhz: number, l3Khz: number, vdd1Microvolts: number, vdd2Microvolts: number): number;
  oppUnregister(handle: number): number;
  oppSet(handle: number): number;
  oppGet(handle: number, parameter: number): number;
  i2cRead(device: number, address: number, count: number): number;
  inspectStateWithin(domain: number, limitUs: number): number;
  inspectDeviceState(device: number): number;
  inspectDeviceLevel(device: number): number;
  inspectHasPoints(): number;
  inspectActivePoint(): number;
}
