import type { Soc } from "../soc.js";
import { adoptBoard, COMPATIBLE } from "./adopt.js";
import { GenericModel } from "./model.js";
import { CpuPower, clusterLoads, deepestSleepWatts } from "./power.js";

export const GENERIC: Soc = {
  name: "generic",
  compatible: [COMPATIBLE],
  image: "generic",
  variant: ({ timerFollowsCpu }) => Number(timerFollowsCpu),
  adopt: adoptBoard,
  powerAt: (board, domain, { hz }) => new CpuPower(board, domain).at(hz),
  deepestSleepWatts,
  sharedLoads: (board) => clusterLoads(board),
  createModel: (platform, board) => new GenericModel(platform, board),
};
