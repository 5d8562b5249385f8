import type { BoardOptions } from "../machine/board.js";
import { loadBoard } from "../run/boards.js";
import type { SimulationOptions } from "../run/options.js";
import { createSimulation, machineOf, type Simulation } from "../run/simulation.js";
import { Stress } from "./stress.js";

/** Everything that a worker thread needs to set up the same board. */
export interface StressSetup {
  readonly board: string;
  readonly boardOptions: BoardOptions;
  readonly options: Pick<SimulationOptions, "policy" | "set" | "bootargs">;
}

export interface Batch {
  readonly first: number;
  readonly count: number;
}

export async function openStress({ board, boardOptions, options }: StressSetup): Promise<[Stress, Simulation]> {
  const simulation = await createSimulation(loadBoard(board, boardOptions), { ...options, workload: "idle" });
  return [new Stress(machineOf(simulation), options.policy === undefined), simulation];
}
