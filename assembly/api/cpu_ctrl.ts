// Fuchsia's fuchsia.hardware.cpu.ctrl, where each domain is one device. Operating point 0 is the fastest.
// ZX_ERR_OUT_OF_RANGE is ERANGE and ZX_ERR_NOT_SUPPORTED is EOPNOTSUPP; a domain that does not exist is ENODEV.

import { LimitSource } from "../cpu_freq/limits";
import { cpus, domains, isDomain } from "../cpu_freq/subsystem";
import { Errno } from "../kernel/errno";

const FULL_CAPACITY: u32 = 1024;
const FULL_PERFORMANCE: u32 = 255;

function checkPoint(domain: i32, opp: u32): Errno {
  if (!isDomain(domain)) return Errno.ENODEV;
  return opp < u32(domains[domain].governor.table.length) ? Errno.OK : Errno.ERANGE;
}

function checkLimits(domain: i32): Errno {
  if (!isDomain(domain)) return Errno.ENODEV;
  return domains[domain].acceptsLimits ? Errno.OK : Errno.EOPNOTSUPP;
}

export function cpuCtrlPointCount(domain: i32): i32 {
  return isDomain(domain) ? domains[domain].governor.table.length : Errno.ENODEV;
}

export function cpuCtrlPointHz(domain: i32, opp: u32): i64 {
  const error = checkPoint(domain, opp);
  return error ? i64(error) : i64(domains[domain].governor.table.at(opp).hz);
}

/** Returns 0 if the board does not give a voltage. */
export function cpuCtrlPointMicrovolts(domain: i32, opp: u32): i32 {
  const error = checkPoint(domain, opp);
  return error ? error : domains[domain].governor.table.at(opp).microvolts;
}

export function cpuCtrlCurrentPoint(domain: i32): i32 {
  return isDomain(domain) ? domains[domain].governor.current.index : Errno.ENODEV;
}

/**
 * Requests `opp`, clamped to the limits, until the policy's next decision. `cpuCtrlOutcome` gives the result.
 * Returns EBUSY while the rate is held, and EOPNOTSUPP while the hardware is autonomous.
 */
export function cpuCtrlSetCurrentPoint(domain: i32, opp: u32): Errno {
  const error = checkPoint(domain, opp);
  if (error) return error;
  const target = domains[domain];
  if (target.isAutonomous) return Errno.EOPNOTSUPP;
  if (target.isHeld) return Errno.EBUSY;
  target.request(target.governor.table.at(opp));
  return Errno.OK;
}

/** Returns EINPROGRESS until the latest request has finished, and then OK or the driver's error. */
export function cpuCtrlOutcome(domain: i32): Errno {
  return isDomain(domain) ? domains[domain].outcome : Errno.ENODEV;
}

/** `minimum` is the slowest allowed point, and so usually the larger index. If the two cross, `maximum` wins. */
export function cpuCtrlSetLimits(domain: i32, minimum: u32, maximum: u32): Errno {
  let error = checkLimits(domain);
  if (!error) error = checkPoint(domain, max(minimum, maximum));
  if (error) return error;
  const table = domains[domain].governor.table;
  domains[domain].setLimits(LimitSource.Manager, table.at(minimum).khz, table.at(maximum).khz);
  return Errno.OK;
}

export function cpuCtrlSetMinimumLimit(domain: i32, minimum: u32): Errno {
  return cpuCtrlSetLimits(domain, minimum, cpuCtrlMaximumLimit(domain));
}

export function cpuCtrlSetMaximumLimit(domain: i32, maximum: u32): Errno {
  return cpuCtrlSetLimits(domain, cpuCtrlMinimumLimit(domain), maximum);
}

/** Returns the minimum as it was set, even if the maximum overrides it. */
export function cpuCtrlMinimumLimit(domain: i32): i32 {
  const error = checkLimits(domain);
  return error ? error : domains[domain].governor.limits.floorOf(LimitSource.Manager).index;
}

export function cpuCtrlMaximumLimit(domain: i32): i32 {
  const error = checkLimits(domain);
  return error ? error : domains[domain].governor.limits.ceilingOf(LimitSource.Manager).index;
}

export function cpuCtrlCoreCount(domain: i32): i32 {
  return isDomain(domain) ? domains[domain].governor.cpus.length : Errno.ENODEV;
}

/** The board's number for the domain's `index`th CPU. */
export function cpuCtrlCoreId(domain: i32, index: u32): i32 {
  if (!isDomain(domain)) return Errno.ENODEV;
  let seenInDomain: u32 = 0;
  for (let cpu = 0; cpu < cpus.length; cpu++)
    if (cpus[cpu].domain.id === domain && seenInDomain++ === index) return cpu;
  return Errno.ERANGE;
}

export function cpuCtrlDomainId(domain: i32): i32 {
  return isDomain(domain) ? domains[domain].id : Errno.ENODEV;
}

/** The domain's top performance, relative to 255 for the fastest. Returns EOPNOTSUPP if capacities are unknown. */
export function cpuCtrlRelativePerformance(domain: i32): i32 {
  if (!isDomain(domain)) return Errno.ENODEV;
  const governor = domains[domain].governor;
  if (!governor.isCapacityKnown) return Errno.EOPNOTSUPP;
  return (governor.table.capacity * FULL_PERFORMANCE + FULL_CAPACITY / 2) / FULL_CAPACITY;
}
