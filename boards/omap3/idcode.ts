import { type Device, field, register } from "../../host/soc/index.js";
import type { Chip } from "./chips.js";
import type { OmapDescription } from "./devicetree.js";

/** The register that names the chip and its revision. */
export function idcode(chip: Chip): Device {
  return {
    name: "TAP",
    compatible: "ti,omap3-tap",
    base: 0x4830_a000,
    createModel: ({ board }) => ({
      registers: {
        CONTROL_IDCODE: register(0x204, {
          VERSION: field(31, 28, { access: "read-only", reset: (board.config as OmapDescription).revision.version }),
          HAWKEYE: field(27, 12, { access: "read-only", reset: chip.hawkeye }),
        }),
      },
    }),
  };
}
