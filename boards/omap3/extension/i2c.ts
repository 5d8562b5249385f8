import { InputError } from "../../../host/common/diagnostic.js";
import { suggest } from "../../../host/common/suggest.js";
import { getPart } from "../../../host/firmware/part.js";
import type { FirmwareAccess } from "../../../host/machine/firmware-access.js";
import { OMAP3_PART } from "../abi.js";
import type { OmapDescription } from "../devicetree.js";

export interface I2cController {
  readonly name: string;
  /** The controller's index among the board's devices. */
  readonly device: number;
}

/** The calls of the firmware's I2C driver. */
export class I2cControl {
  private readonly controllers: readonly I2cController[];

  constructor(
    private readonly firmware: FirmwareAccess,
    { record, devices }: OmapDescription,
  ) {
    this.controllers = record.i2c.map(({ module }) => ({ name: devices[module]?.name ?? "", device: module }));
  }

  find(name: string): I2cController {
    const found = this.controllers.find((controller) => controller.name === name);
    if (found) return found;
    const names = this.controllers.map((controller) => controller.name);
    throw new InputError(`there is no I2C controller "${name}"`, suggest(name, names));
  }

  /** Starts a read, and returns before it completes. */
  startRead({ name, device }: I2cController, address: number, count: number): void {
    this.firmware.callOrThrow((entries) => getPart(entries, OMAP3_PART).i2cRead(device, address, count), {
      EBUSY: [`${name} is in the middle of a transfer`, "start the next one later"],
    });
  }
}
