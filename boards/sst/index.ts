import { defineSoc } from "../../host/soc/index.js";
import { readCppcTables } from "../cppc/devicetree/table.js";
import { CPPC_FAULTS } from "../cppc/faults.js";
import { CPPC_DEVICES } from "../cppc/model.js";
import { BOOT_RECORD } from "../cppc/records.js";
import { RULES as CPPC_RULES } from "../cppc/rules.js";
import { configureBoard } from "./configure.js";
import { SST_PATH } from "./devicetree.js";
import { SST_DIE } from "./die.js";
import { SST_EXTENSION } from "./extension/index.js";
import { SstModel } from "./model.js";
import { SstPowerModel } from "./power.js";
import { RULES } from "./rules.js";

export const SST = defineSoc({
  name: "SST",
  compatible: ["downclock,sst"],
  boards: { sst: "boards/sst/sst.dts" },
  nodes: [SST_PATH],
  tables: readCppcTables,
  image: "sst",
  variant: () => 0,
  config: BOOT_RECORD,
  // A change of level takes cores offline.
  requiredParts: ["cppc", "hotplug", "sst"],
  configure: configureBoard,
  devices: () => [...CPPC_DEVICES, SST_DIE],
  power: (board) => new SstPowerModel(board),
  rules: Object.values({ ...RULES, ...CPPC_RULES }),
  faults: CPPC_FAULTS,
  createModel: (context) => new SstModel(context),
  extension: SST_EXTENSION,
});
