import { defineSoc, type Soc } from "../../host/soc/index.js";
import { CHIP_4906, CHIP_4908, type Chip } from "./chips.js";
import { configureBoard } from "./configure.js";
import { bcm4908Devices, createBcm4908Model } from "./model.js";
import { POWER_MODEL } from "./power.js";
import { bootRecordOf } from "./records.js";
import { RULES } from "./rules.js";

function bcm490x(chip: Chip, compatible: string, boards: Record<string, string> = {}): Soc {
  return defineSoc({
    name: chip.name,
    compatible: [compatible],
    boards,
    // Linux's devicetrees for these chips leave the rates to a driver.
    defaultTable: "brcm/bcm4908-pstates.dtsi",
    image: "bcm4908",
    variant: () => chip.id,
    config: bootRecordOf(chip),
    configure: (board) => configureBoard(chip, board),
    devices: () => bcm4908Devices(chip),
    power: () => POWER_MODEL,
    rules: Object.values(RULES),
    createModel: createBcm4908Model,
  });
}

export const BCM4908 = bcm490x(CHIP_4908, "brcm,bcm4908", { bcm4908: "boards/bcm4908/bcm4908.dts" });
export const BCM4906 = bcm490x(CHIP_4906, "brcm,bcm4906");
