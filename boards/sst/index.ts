import type { Soc } from "../soc.js";
import { adoptBoard } from "./adopt.js";
import { SstModel } from "./model.js";
import { SstCpuPower } from "./power.js";

export const SST: Soc = {
  name: "SST",
  compatible: ["downclock,sst"],
  image: "sst",
  variant: () => 0,
  adopt: adoptBoard,
  powerAt: (board, domain, { hz }) => new SstCpuPower(board, domain).at(hz),
  // Each CPU is the domain of its own number.
  deepestSleepWatts: (board, cpu) =>
    Math.min(...new SstCpuPower(board, cpu).asleepWatts(board.cpus[cpu]?.idleStates ?? [])),
  createModel: (platform, board) => new SstModel(platform, board),
};
