import { defineSoc, FormulaPowerModel } from "../../host/soc/index.js";
import { Variant } from "./abi.js";
import { COMPATIBLE, configureBoard } from "./configure.js";
import { createGenericModel, genericDevices } from "./model.js";
import { BOOT_RECORD } from "./records.js";
import { RULES } from "./rules.js";

export const GENERIC = defineSoc({
  name: "generic",
  compatible: [COMPATIBLE],
  isFallback: true,
  boards: { generic: "boards/generic/generic.dts" },
  image: "generic",
  variant: ({ timerFollowsCpu }) => (timerFollowsCpu ? Variant.TimerFollowsCpu : Variant.FixedTimer),
  config: BOOT_RECORD,
  configure: configureBoard,
  devices: genericDevices,
  power: (board) => new FormulaPowerModel(board),
  rules: Object.values(RULES),
  createModel: createGenericModel,
});
