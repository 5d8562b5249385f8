import { defineSoc, FormulaPowerModel } from "../../host/soc/index.js";
import { corePowerDevices } from "../generic/core-power.js";
import { readAslBoard } from "./asl/board.js";
import { configureBoard } from "./configure.js";
import { readCppcTables } from "./devicetree/table.js";
import { CPPC_EXTENSION } from "./extension/index.js";
import { CPPC_FAULTS } from "./faults.js";
import { CPPC_DEVICES, CppcModel } from "./model.js";
import { BOOT_RECORD } from "./records.js";
import { RULES } from "./rules.js";

export const CPPC = defineSoc({
  name: "CPPC",
  compatible: ["downclock,cppc"],
  boards: { cppc: "boards/cppc/cppc.dts", "cppc-pcc": "boards/cppc/cppc-pcc.dts" },
  nodes: ["/cppc"],
  tables: readCppcTables,
  readAsl: readAslBoard,
  image: "cppc",
  variant: () => 0,
  config: BOOT_RECORD,
  requiredParts: ["cppc"],
  configure: configureBoard,
  devices: (board) => [...CPPC_DEVICES, ...corePowerDevices(board)],
  power: (board) => new FormulaPowerModel(board),
  rules: Object.values(RULES),
  faults: CPPC_FAULTS,
  createModel: (context) => new CppcModel(context),
  extension: CPPC_EXTENSION,
});
