import type { Reader } from "../../host/board/read/reader.js";
import { defineSoc, type Soc } from "../../host/soc/index.js";
import { Chip as Variant } from "./abi.js";
import { CHIP_3430, CHIP_3630, type Chip } from "./chips.js";
import { configureBoard } from "./configure.js";
import { type OmapDescription, PM_PATH, readOmap } from "./devicetree.js";
import { OMAP3_EXTENSION } from "./extension/index.js";
import { Omap3Model, omap3Devices } from "./model.js";
import { powerModelOf } from "./power.js";
import { readQualifiedPoints } from "./qualified.js";
import { bootRecordOf } from "./records.js";
import { RULES } from "./rules.js";

interface Family {
  readonly chip: Chip;
  readonly variant: Variant;
  readonly compatible: readonly string[];
  /** The include file that gives /power-management to a board without that node. */
  readonly pmFile: string;
  readonly boards: Readonly<Record<string, string>>;
  readonly partNames: Readonly<Record<string, string>>;
}

function omap3({ chip, variant, compatible, pmFile, boards, partNames }: Family): Soc<OmapDescription> {
  return defineSoc({
    name: chip.name,
    compatible,
    boards,
    partNames,
    nodes: [PM_PATH],
    image: "omap3",
    variant: () => variant,
    config: bootRecordOf(variant),
    requiredParts: ["omap3", "qos"],
    configure: (board, reader: Reader) =>
      configureBoard(chip, { ...board, qualifiedPoints: readQualifiedPoints(reader) }, readOmap(reader, chip, pmFile)),
    devices: () => omap3Devices(chip),
    power: (board) => powerModelOf(chip, board),
    rules: Object.values(RULES),
    createModel: (context) => new Omap3Model(context, chip),
    extension: OMAP3_EXTENSION,
  });
}

export const OMAP3430 = omap3({
  chip: CHIP_3430,
  variant: Variant.Omap3430,
  compatible: ["ti,omap3430", "ti,omap34xx"],
  pmFile: "ti/omap34xx-pm.dtsi",
  boards: { beagleboard: "boards/omap3/beagleboard.dts" },
  partNames: { "ti,omap3-beagle": "OMAP3530" },
});
export const OMAP3630 = omap3({
  chip: CHIP_3630,
  variant: Variant.Omap3630,
  compatible: ["ti,omap3630", "ti,omap36xx"],
  pmFile: "ti/omap36xx-pm.dtsi",
  boards: { "beagleboard-xm": "boards/omap3/beagleboard-xm.dts" },
  partNames: { "ti,omap3-beagle-xm": "DM3730" },
});
