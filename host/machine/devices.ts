import type { ExternalDeviceDescription } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import type { ExternalDevice } from "../sim/external-device.js";
import type { FirmwareAccess } from "./firmware-access.js";

const ADD_A_DEVICE =
  'describe it in an overlay, as in / { radio { compatible = "downclock,device"; power-microwatt = <40000>; }; };';

/** The names of the board's external devices, and then of the SoC's own. */
export function deviceNamesOf({ board, soc }: BoardOnSoc): string[] {
  const external = (board.externalDevices ?? []).map(({ name }) => name);
  return [...external, ...(soc.extension?.devices?.names(board) ?? [])];
}

/** Throws unless `name` is a device of the board or of its SoC. */
export function requireDevice(opened: BoardOnSoc, name: string): void {
  const names = deviceNamesOf(opened);
  if (names.includes(name)) return;
  const remedy = names.length > 0 ? suggest(name, names) : ADD_A_DEVICE;
  throw new InputError(`${opened.board.name} has no device "${name}"`, remedy);
}

/** The firmware's calls for the parts outside the SoC. A device is identified by its index in the board's list. */
export class ExternalDeviceControl {
  private readonly readyAtNs: number[];

  constructor(
    private readonly firmware: FirmwareAccess,
    private readonly devices: readonly ExternalDevice[],
  ) {
    this.readyAtNs = devices.map(() => 0);
  }

  /** Returns undefined if no external device has this name. */
  find(name: string): number | undefined {
    const index = this.devices.findIndex(({ description }) => description.name === name);
    return index < 0 ? undefined : index;
  }

  /** Throws if the board does not say what the enabled device draws, because enabling it would then be free. */
  checkCanEnable(device: number): void {
    const { name, microwatts } = this.descriptionOf(device);
    if (microwatts !== undefined) return;
    const remedy = "add current-microamp or power-microwatt to its node";
    throw new InputError(`the board does not say what ${name} draws while it is enabled`, remedy);
  }

  /** Returns as soon as the switch is on. The device can be used from `readyNs` on. */
  enable(device: number): void {
    const wakeUpUs = this.firmware.callOrThrow((entries) => entries.deviceEnable(device), {
      EINVAL: [`${this.descriptionOf(device).name} is enabled already`, "idle it first"],
    });
    this.readyAtNs[device] = this.firmware.nowNs + 1000 * wakeUpUs;
  }

  idle(device: number): void {
    this.firmware.callOrThrow((entries) => entries.deviceIdle(device), {
      EINVAL: [`${this.descriptionOf(device).name} is not enabled`, "enable it first"],
    });
  }

  /** The time at which the device has woken up after its latest `enable`. */
  readyNs(device: number): number {
    return this.readyAtNs[device] ?? 0;
  }

  stateOf(device: number): "idle" | "waking up" | "enabled" {
    if (!this.devices[device]?.isEnabled) return "idle";
    return this.firmware.nowNs < this.readyNs(device) ? "waking up" : "enabled";
  }

  private descriptionOf(device: number): ExternalDeviceDescription {
    return (this.devices[device] as ExternalDevice).description;
  }
}
