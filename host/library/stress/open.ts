import type { BoardOptions } from "../../machine/board.js";
import { Stress } from "../../study/stress/stress.js";
import { loadBoard } from "../boards.js";
import type { SimulationOptions } from "../options.js";
import { createSimulation, machineOf, type Simulation } from "../simulation.js";

/** All that a thread needs to set up the same board. */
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
