import type { Board, ExternalDeviceDescription } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { DRIVERS_PART } from "../firmware/abi.js";
import { getPart } from "../firmware/part.js";
import type { ExternalDevice } from "../sim/external-device.js";
import type { ErrnoMessages, FirmwareAccess } from "./firmware-access.js";
import type { DeviceSwitch } from "./shared-device.js";

const ADD_A_DEVICE =
  'describe it in an overlay, as in / { radio { compatible = "downclock,device"; power-microwatt = <40000>; }; };';

/** The names of the board's external devices, of those with a user's driver, and then of the SoC's own. */
export function deviceNamesOf({ board, soc }: BoardOnSoc): string[] {
  const external = (board.externalDevices ?? []).map(({ name }) => name);
  const withDrivers = (board.driverDevices ?? []).map(({ name }) => name);
  return [...new Set([...external, ...withDrivers, ...(soc.extension?.devices?.names(board) ?? [])])];
}

/** Throws unless `name` is a device of the board or of its SoC. */
export function requireDevice(opened: BoardOnSoc, name: string): void {
  const names = deviceNamesOf(opened);
  if (names.includes(name)) return;
  const remedy = names.length > 0 ? suggest(name, names) : ADD_A_DEVICE;
  throw new InputError(`${opened.board.name} has no device "${name}"`, remedy);
}

/** False if the board does not say what an enabled external device draws, because enabling it would then be free. */
export function canEnable(board: Board, name: string): boolean {
  const device = board.externalDevices?.find((one) => one.name === name);
  return device === undefined || device.microwatts !== undefined;
}

export function checkCanEnable(board: Board, name: string): void {
  if (canEnable(board, name)) return;
  const remedy = "add current-microamp or power-microwatt to its node";
  throw new InputError(`the board does not say what ${name} draws while it is enabled`, remedy);
}

/** The firmware's calls for the parts outside the SoC. A device is identified by its index in the board's list. */
export class ExternalDeviceControl {
  constructor(
    private readonly firmware: FirmwareAccess,
    private readonly devices: readonly ExternalDevice[],
  ) {}

  /** Returns undefined if no external device has this name. */
  find(name: string): number | undefined {
    const index = this.devices.findIndex(({ description }) => description.name === name);
    return index < 0 ? undefined : index;
  }

  /** Returns as soon as the switch is on. The device may still have to wake up. */
  enable(device: number): void {
    const { name } = this.descriptionOf(device);
    this.firmware.callOrThrow((_, holds) => holds.device(name).switchByCommand("enable"), {
      EINVAL: [`${name} is enabled already`, "idle it first"],
    });
  }

  /** A device that a task holds stays enabled until the task releases it. */
  idle(device: number): void {
    const { name } = this.descriptionOf(device);
    this.firmware.callOrThrow((_, holds) => holds.device(name).switchByCommand("idle"), {
      EINVAL: [`${name} is not enabled`, "enable it first"],
    });
  }

  stateOf(device: number): "idle" | "idle, but powered to wake in time" | "waking up" | "enabled" {
    if (!this.devices[device]?.isEnabled) return "idle";
    const { readyNs, isEnabled } = this.firmware.holds.device(this.descriptionOf(device).name);
    if (!isEnabled) return "idle, but powered to wake in time";
    return this.firmware.nowNs < readyNs ? "waking up" : "enabled";
  }

  private descriptionOf(device: number): ExternalDeviceDescription {
    return (this.devices[device] as ExternalDevice).description;
  }
}

/** The index of the device among those with a user's driver, or undefined if it has none. */
export function findDriver({ driverDevices = [] }: Board, name: string): number | undefined {
  const index = driverDevices.findIndex((device) => device.name === name);
  return index < 0 ? undefined : index;
}

/** Calls the `enable` or `idle` of a user's driver. A device that a task holds stays enabled until it is released. */
export function switchDriverDevice(firmware: FirmwareAccess, name: string, change: DeviceSwitch): void {
  const driver = findDriver(firmware.board, name) ?? 0;
  const wasEnabled = isDriverEnabled(firmware, driver);
  const messages: ErrnoMessages = {
    EINVAL: wasEnabled
      ? [`${name} is enabled already`, "idle it first"]
      : [`${name} is not enabled`, "enable it first"],
  };
  // The driver's own methods may return EINVAL too.
  const isRepeated = wasEnabled === (change === "enable");
  firmware.callOrThrow((_, holds) => holds.device(name).switchByCommand(change), isRepeated ? messages : {});
}

export function isDriverEnabled(firmware: FirmwareAccess, driver: number): boolean {
  return firmware.inspect((entries) => getPart(entries, DRIVERS_PART).inspectDriverEnabled(driver)) !== 0;
}
