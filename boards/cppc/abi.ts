// Generated from the firmware by `npm run generate`. A negative result is an errno.

import type { Part } from "../../host/firmware/part.js";

/** A CPU's registers, in the order of the boot table. */
export enum CppcEntry {
  Highest = 0,
  Nominal = 1,
  LowestNonlinear = 2,
  Lowest = 3,
  Guaranteed = 4,
  Desired = 5,
  Minimum = 6,
  Maximum = 7,
  WraparoundTime = 8,
  ReferenceCounter = 9,
  DeliveredCounter = 10,
  Limited = 11,
  Enable = 12,
  AutoSelect = 13,
  Window = 14,
  EnergyPreference = 15,
  ReferencePerf = 16,
  LowestMhz = 17,
  NominalMhz = 18,
  Idle = 19,
}

export enum Space {
  Absent = 0,
  Constant = 1,
  Memory = 2,
  Mailbox = 3,
}

export interface CppcEntries {
  /** Reads any entry except a counter. The window is returned in µs. Returns EOPNOTSUPP if the entry is absent. */
  cppcRead(cpu: number, entry: CppcEntry): number;
  /** The current value of a feedback counter. */
  cppcCounter(cpu: number, entry: CppcEntry): bigint;
  /** Clears the sticky bits that say the platform has delivered less than was asked. */
  cppcClearLimited(cpu: number): number;
  /** Busy-waits for `windowUs`, and returns the rate that the feedback counters measured in that time. */
  cppcDeliveredKhz(cpu: number, windowUs: number): number;
  /** The energy model's cost for `perf`. Returns EOPNOTSUPP if all CPUs have the same efficiency class. */
  cppcEnergyCost(cpu: number, perf: number): number;
}

export const CPPC_PART: Part<CppcEntries> = { name: "cppc", marker: "cppcRead" };
