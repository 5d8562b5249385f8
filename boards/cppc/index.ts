import type { Soc } from "../../host/soc/soc.js";
import { CpuPower, clusterLoads, deepestSleepWatts } from "../common/power.js";
import { configureBoard } from "./configure.js";
import { CppcModel } from "./model.js";

export const CPPC: Soc = {
  name: "CPPC",
  compatible: ["downclock,cppc"],
  image: "cppc",
  variant: () => 0,
  configure: configureBoard,
  powerAt: (board, domain, { hz }) => new CpuPower(board, domain).at(hz),
  deepestSleepWatts,
  sharedLoads: (board) => clusterLoads(board),
  createModel: (platform, board) => new CppcModel(platform, board),
};
