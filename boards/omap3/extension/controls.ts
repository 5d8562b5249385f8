import type { Machine } from "../../../host/machine/machine.js";
import { omapOf } from "./description.js";
import { DeviceControl } from "./devices.js";
import { I2cControl } from "./i2c.js";

export interface OmapControls {
  readonly devices: DeviceControl;
  readonly i2c: I2cControl;
}

export function createControls(machine: Machine): OmapControls {
  const { board } = machine.setup;
  const omap = omapOf(board);
  return {
    devices: new DeviceControl(
      machine.firmware,
      board.name,
      omap.devices.map(({ name }) => name),
    ),
    i2c: new I2cControl(machine.firmware, omap),
  };
}

/** `machine` must be a board with an OMAP3 SoC. */
export const controlsOf = (machine: Machine): OmapControls => machine.socControls as OmapControls;
