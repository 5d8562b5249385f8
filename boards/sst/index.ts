import { defineSoc } from "../../host/soc/soc.js";
import { clusterLoads } from "../common/power.js";
import { readCppcTables } from "../cppc/devicetree/table.js";
import { configureBoard } from "./configure.js";
import { SST_PATH } from "./devicetree.js";
import { SST_EXTENSION } from "./extension/index.js";
import { SstModel } from "./model.js";
import { UNCORE_RATIOS } from "./part.js";
import { SstCpuPower, uncoreMilliwatts } from "./power.js";

export const SST = defineSoc({
  name: "SST",
  compatible: ["downclock,sst"],
  boards: { sst: "boards/sst/sst.dts" },
  nodes: [SST_PATH],
  tables: readCppcTables,
  image: "sst",
  variant: () => 0,
  configure: configureBoard,
  powerAt: (board, domain, { hz }) => new SstCpuPower(board, domain).at(hz),
  // Each CPU has its own domain, with the same index.
  deepestSleepWatts: (board, cpu) =>
    Math.min(...new SstCpuPower(board, cpu).asleepWatts(board.cpus[cpu]?.idleStates ?? [])),
  sharedLoads(board) {
    // Software may hold the uncore at its minimum ratio, even when the cores are busy.
    const watts = uncoreMilliwatts(UNCORE_RATIOS.least) / 1000;
    return [{ cpus: [...board.cpus.keys()], restWatts: watts, busyWatts: watts }, ...clusterLoads(board, SstCpuPower)];
  },
  createModel: (platform, board) => new SstModel(platform, board),
  extension: SST_EXTENSION,
});
