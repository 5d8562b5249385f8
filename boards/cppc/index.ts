import { defineSoc } from "../../host/soc/soc.js";
import { CpuPower, clusterLoads, deepestSleepWatts } from "../common/power.js";
import { readAslBoard } from "./asl/board.js";
import { configureBoard } from "./configure.js";
import { readCppcTables } from "./devicetree/table.js";
import { CPPC_EXTENSION } from "./extension/index.js";
import { CppcModel } from "./model.js";

export const CPPC = defineSoc({
  name: "CPPC",
  compatible: ["downclock,cppc"],
  boards: { cppc: "boards/cppc/cppc.dts", "cppc-pcc": "boards/cppc/cppc-pcc.dts" },
  nodes: ["/cppc"],
  tables: readCppcTables,
  readAsl: readAslBoard,
  image: "cppc",
  variant: () => 0,
  configure: configureBoard,
  powerAt: (board, domain, { hz }) => new CpuPower(board, domain).at(hz),
  deepestSleepWatts,
  sharedLoads: (board) => clusterLoads(board),
  createModel: (platform, board) => new CppcModel(platform, board),
  extension: CPPC_EXTENSION,
});
