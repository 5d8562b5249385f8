// Says which firmware a board runs.

import type { DriverDevice } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import type { RecordSchema } from "../board/records.js";
import type { Origin } from "../common/diagnostic.js";
import { pathOfUrl } from "../common/files.js";
import { QosTargetKind } from "../firmware/abi.js";

/** Firmware that holds a user's SoC or device drivers, and so is compiled on demand. */
export interface CustomFirmware {
  /** The name of a built-in SoC's image, or the user's own SoC. */
  readonly soc: string | UserSocFirmware;
  readonly drivers: readonly BoundDriver[];
}

export interface BoundDriver extends DriverDevice {
  /** The QoS target for the device's wake-up latency. */
  readonly qosKind: QosTargetKind;
  readonly qosIndex: number;
}

export interface UserSocFirmware {
  readonly file: string;
  readonly config: RecordSchema;
  readonly hasHotplug: boolean;
  /** Where the SoC is declared. */
  readonly origin: Origin;
}

/** A string is the name of an image that the package ships. */
export type FirmwareSource = string | CustomFirmware;

export function firmwareOf({ board, soc }: Pick<BoardOnSoc, "board" | "soc">): FirmwareSource {
  const drivers = boundDriversOf({ board, soc });
  const { firmware, image, config, hasHotplug = false, userCode } = soc;
  if (!firmware) return drivers.length === 0 ? image : { soc: image, drivers };
  const origin = { place: userCode?.[0]?.placeOfMember("firmware") };
  return { soc: { file: pathOfUrl(firmware), config: config.schema, hasHotplug, origin }, drivers };
}

/** A device whose name is one of the SoC's own QoS targets uses that target, so that both see the same requests. */
export function boundDriversOf({ board, soc }: Pick<BoardOnSoc, "board" | "soc">): BoundDriver[] {
  return (board.driverDevices ?? []).map((device, index) => {
    const ofSoc = soc.extension?.qos?.targets(board).find(({ name }) => name === device.name);
    return { ...device, qosKind: ofSoc?.kind ?? QosTargetKind.DriverDevice, qosIndex: ofSoc?.index ?? index };
  });
}

/** What the drivers are compiled with, apart from their source. It holds no path. */
export function driverSettingsOf({ driverDevices = [] }: BoardOnSoc["board"]): unknown[] {
  return driverDevices.map(({ name, base, interrupt, fields }) => [name, base, interrupt, fields]);
}
