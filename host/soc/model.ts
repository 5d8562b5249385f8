import type { SocBehavior } from "../sim/platform.js";
import type { Peripheral } from "../sim/register.js";
import type { Device, DeviceModel } from "./device.js";

/** The behaviour of a SoC that belongs to no single device. */
export interface SocModel extends SocBehavior {
  /**
   * Connects a device to the SoC's clock, reset or power control. This is called for every device, including one that
   * a user has appended. If it returns a guard, that guard runs before each access to the device's `registers`.
   */
  attachDevice?(device: Pick<Device, "name" | "base">, model: DeviceModel): Peripheral["guard"];
}
