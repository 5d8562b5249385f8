// The public calls of CPPC. Each returns ENODEV for a CPU that does not exist, and EIO if its mailbox fails.

import { Errno } from "../../driver";
import { cppcCpus, energyModels } from "./probe";
import { CppcEntry } from "./register";
import { decodeWindow } from "./window";

/** A 32-bit counter must not wrap twice during a measurement. */
const MAX_MEASUREMENT_US: u32 = 100_000;

function isCpu(cpu: i32): bool {
  return u32(cpu) < u32(cppcCpus.length);
}

/** Reads any entry except a counter. The window is returned in µs. Returns EOPNOTSUPP if the entry is absent. */
export function cppcRead(cpu: i32, entry: CppcEntry): i32 {
  if (!isCpu(cpu)) return Errno.ENODEV;
  const isCounter = entry === CppcEntry.ReferenceCounter || entry === CppcEntry.DeliveredCounter;
  if (u32(entry) >= u32(CppcEntry.Idle) || isCounter) return Errno.EINVAL;
  const value = i32(min<i64>(cppcCpus[cpu].read(entry), i32.MAX_VALUE));
  return entry === CppcEntry.Window && value > 0 ? decodeWindow(value) : value;
}

/** The current value of a feedback counter. */
export function cppcCounter(cpu: i32, entry: CppcEntry): i64 {
  if (!isCpu(cpu)) return Errno.ENODEV;
  return entry === CppcEntry.ReferenceCounter || entry === CppcEntry.DeliveredCounter
    ? cppcCpus[cpu].read(entry)
    : Errno.EINVAL;
}

/** Clears the sticky bits that say the platform has delivered less than was asked. */
export function cppcClearLimited(cpu: i32): Errno {
  if (!isCpu(cpu)) return Errno.ENODEV;
  if (!cppcCpus[cpu].at(CppcEntry.Limited).isRegister) return Errno.EOPNOTSUPP;
  cppcCpus[cpu].write(CppcEntry.Limited, 0);
  return Errno.OK;
}

/** Busy-waits for `windowUs`, and returns the rate that the feedback counters measured in that time. */
export function cppcDeliveredKhz(cpu: i32, windowUs: u32): i32 {
  if (!isCpu(cpu)) return Errno.ENODEV;
  return windowUs > MAX_MEASUREMENT_US ? Errno.EINVAL : cppcCpus[cpu].measureKhz(windowUs);
}

/** The energy model's cost for `perf`. Returns EOPNOTSUPP if all CPUs have the same efficiency class. */
export function cppcEnergyCost(cpu: i32, perf: u32): i32 {
  if (!isCpu(cpu)) return Errno.ENODEV;
  if (energyModels.length === 0) return Errno.EOPNOTSUPP;
  return perf > cppcCpus[cpu].highest ? Errno.EINVAL : energyModels[cpu].cost(perf);
}
