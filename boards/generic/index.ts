import { defineSoc } from "../../host/soc/soc.js";
import { CpuPower, clusterLoads, deepestSleepWatts } from "../common/power.js";
import { COMPATIBLE, configureBoard } from "./configure.js";
import { GenericModel } from "./model.js";

export const GENERIC = defineSoc({
  name: "generic",
  compatible: [COMPATIBLE],
  isFallback: true,
  boards: { generic: "boards/generic/generic.dts" },
  image: "generic",
  variant: ({ timerFollowsCpu }) => Number(timerFollowsCpu),
  configure: configureBoard,
  powerAt: (board, domain, { hz }) => new CpuPower(board, domain).at(hz),
  deepestSleepWatts,
  sharedLoads: (board) => clusterLoads(board),
  createModel: (platform, board) => new GenericModel(platform, board),
});
