// The public calls for parts outside the SoC. A device is identified by its index in the boot table.

import { enableExternalDevice, idleExternalDevice } from "../drivers/power_switches";
import { Errno } from "../kernel/errno";

/**
 * Switches the device on, and returns at once. The result is the time in µs for which the caller must sleep before it
 * uses the device. Returns EINVAL if there is no such device, or if it is enabled already.
 */
export function deviceEnable(device: i32): i32 {
  return enableExternalDevice(device);
}

/** Returns EINVAL unless the device is enabled. */
export function deviceIdle(device: i32): Errno {
  return idleExternalDevice(device);
}
