import { errnoName } from "../firmware/firmware.js";
import type { Clock } from "../sim/hardware.js";

export type DeviceSwitch = "enable" | "idle";

/**
 * A device that tasks and commands share. It is enabled while a task holds it, or from a `device enable` to a
 * `device idle`. The methods call the firmware from a thread, and return a negative errno if they fail.
 */
export class SharedDevice {
  /** The time at which the device has woken up after it was last enabled. */
  readyNs = 0;
  /** Whether the last successful call from here enabled the device. */
  isEnabled = false;
  private holderCount = 0;
  /** False while a command or a driver has the device enabled too. The last holder then leaves it on. */
  private isEnabledForTasksOnly = false;

  /** To enable the device, `callFirmware` returns its wake-up latency in µs. */
  constructor(
    private readonly clock: Clock,
    private readonly callFirmware: (change: DeviceSwitch) => number,
  ) {}

  acquire(): number {
    if (++this.holderCount > 1) return 0;
    const result = this.switchTo("enable");
    if (result >= 0) this.isEnabledForTasksOnly = true;
    return isErrno(result, "EINVAL") ? 0 : result;
  }

  release(): number {
    if (--this.holderCount > 0 || !this.isEnabledForTasksOnly) return 0;
    const result = this.switchTo("idle");
    // A driver is in a transfer, so the next release tries again.
    this.isEnabledForTasksOnly = isErrno(result, "EBUSY");
    // EINVAL means that a command has shut the device down.
    return this.isEnabledForTasksOnly || isErrno(result, "EINVAL") ? 0 : result;
  }

  switchByCommand(change: DeviceSwitch): number {
    const isHeld = this.holderCount > 0;
    const needsNoCall = isHeld && (change === "idle" || this.isEnabledForTasksOnly);
    this.isEnabledForTasksOnly = isHeld && change === "idle";
    return needsNoCall ? 0 : this.switchTo(change);
  }

  private switchTo(change: DeviceSwitch): number {
    const result = this.callFirmware(change);
    if (result >= 0) this.isEnabled = change === "enable";
    if (change === "enable" && result >= 0) this.readyNs = this.clock.nowNs + 1000 * result;
    return result;
  }
}

const isErrno = (result: number, name: string): boolean => result < 0 && errnoName(result) === name;
