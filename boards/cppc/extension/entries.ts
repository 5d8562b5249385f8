import type { Entries } from "../../../host/firmware/firmware.js";

/** The CPPC image's additional exports: assembly/drivers/cppc/api.ts. */
export interface CppcEntries extends Entries {
  cppcRead(cpu: number, entry: number): number;
  cppcCounter(cpu: number, entry: number): bigint;
  cppcClearLimited(cpu: number): number;
  cppcDeliveredKhz(cpu: number, windowUs: number): number;
  cppcEnergyCost(cpu: number, perf: number): number;
}
