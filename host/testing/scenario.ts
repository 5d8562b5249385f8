import { palette } from "../common/text.js";
import { type Board, createSimulation, type Simulation, type SimulationOptions } from "../index.js";
import { chipNameOf } from "../run/boards.js";
import { formatRun } from "../run/text/summary.js";

/**
 * Runs a whole board to the end, and returns the simulation so that a test can read its result and registers. Rejects
 * with the run's report on a violation or an unmet expectation, so that a test cannot overlook either.
 */
export async function runScenario(board: Board | string, options: SimulationOptions = {}): Promise<Simulation> {
  const simulation = await createSimulation(board, options);
  const result = simulation.run();
  const [violation] = result.violations;
  const unmet = result.expectations.find(({ met }) => !met);
  const problem = violation?.message ?? (unmet && `${unmet.path} is ${unmet.actual}, expected ${unmet.condition}`);
  if (problem !== undefined) {
    throw new Error(`${problem}\n\n${formatRun(result, simulation, chipNameOf(simulation.board), palette(false))}`);
  }
  return simulation;
}
