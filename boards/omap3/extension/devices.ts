import { InputError } from "../../../host/common/diagnostic.js";
import { suggest } from "../../../host/common/suggest.js";
import type { Entries } from "../../../host/firmware/abi.js";
import { EnumNames } from "../../../host/firmware/enum-names.js";
import { getPart } from "../../../host/firmware/part.js";
import type { FirmwareAccess } from "../../../host/machine/firmware-access.js";
import type { Holds } from "../../../host/machine/holds.js";
import { DeviceState, OMAP3_PART, type Omap3Entries } from "../abi.js";

const STATES = new EnumNames(DeviceState, { Enabled: "enabled", Idle: "idle", Shutdown: "shut down" });
/** The state of the clocks after each number of idle steps. */
const CLOCK_LEVELS = ["both clocks on", "interface clock on", "clocks off"];

const CALLS = { enable: "omapDeviceEnable", idle: "omapDeviceIdle", shutdown: "omapDeviceShutdown" } as const;

export type DeviceChange = keyof typeof CALLS;

export function callOmapDevice(entries: Entries, device: number, change: DeviceChange): number {
  return getPart(entries, OMAP3_PART)[CALLS[change]](device);
}

/** The firmware's omap_device calls. A device is identified by its index in `names`. */
export class DeviceControl {
  constructor(
    private readonly firmware: FirmwareAccess,
    private readonly boardName: string,
    readonly names: readonly string[],
  ) {}

  find(name: string): number {
    if (this.names.includes(name)) return this.names.indexOf(name);
    throw new InputError(`${this.boardName} has no device "${name}"`, suggest(name, this.names));
  }

  change(device: number, change: DeviceChange): void {
    const name = this.names[device] as string;
    const call = (entries: Entries, holds: Holds): number =>
      change === "shutdown" ? callOmapDevice(entries, device, change) : holds.device(name).switchByCommand(change);
    this.firmware.callOrThrow(call, {
      EINVAL:
        change === "enable"
          ? [`${name} is enabled already`, "idle it first"]
          : [`${name} is not enabled`, "enable it first"],
      EBUSY: [`${name} is in use by its driver`, "wait for its transfer to end; the kernel's timers are always in use"],
    });
  }

  stateOf(device: number): string {
    return STATES.toName(this.entries.inspectDeviceState(device)) ?? "";
  }

  /** Describes a device's state and clocks. Undefined if all of its clocks are off, so that it keeps nothing awake. */
  describeUse(device: number): string | undefined {
    const level = this.entries.inspectDeviceLevel(device);
    if (level === CLOCK_LEVELS.length - 1) return undefined;
    const state = this.stateOf(device);
    return state === "enabled" ? state : `${state}, with ${CLOCK_LEVELS[level]} to wake in time`;
  }

  private get entries(): Omap3Entries {
    return getPart(this.firmware.entries, OMAP3_PART);
  }
}
