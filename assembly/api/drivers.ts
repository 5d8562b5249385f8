// The public calls for the devices that have a user's driver. They are numbered in the order of the SoC's `devices`,
// counting only those that the devicetree enables.

import { Errno } from "../kernel/errno";
import { findDevice } from "../soc/device_driver";

/** Calls the driver's `enable`. Returns EINVAL if there is no such device, or if it is enabled already. */
export function driverEnable(driver: i32): Errno {
  const device = findDevice(driver);
  if (device === null || device.isEnabled) return Errno.EINVAL;
  const error = device.driver.enable();
  if (!error) device.isEnabled = true;
  return error;
}

/** Calls the driver's `idle`. Returns EINVAL unless the device is enabled. */
export function driverIdle(driver: i32): Errno {
  const device = findDevice(driver);
  if (device === null || !device.isEnabled) return Errno.EINVAL;
  const error = device.driver.idle();
  if (!error) device.isEnabled = false;
  return error;
}

export function inspectDriverEnabled(driver: i32): bool {
  const device = findDevice(driver);
  return device !== null && device.isEnabled;
}
