import type { BoardOptions } from "../board/open.js";
import type { Machine } from "../machine/machine.js";
import { openBoardFile } from "../run/boards.js";
import { bootMachine } from "../run/boot.js";
import type { SimulationOptions } from "../run/options.js";
import { workloadOf } from "../run/workloads.js";
import type { Soc } from "../soc/soc.js";
import { Stress } from "./stress.js";

/** Everything that a worker thread needs to set up the same board. */
export interface StressSetup {
  readonly board: string;
  readonly boardOptions: BoardOptions;
  readonly options: Pick<SimulationOptions, "os" | "tick" | "policy" | "set" | "bootargs">;
}

export interface Batch {
  readonly first: number;
  readonly count: number;
}

export async function openStress(
  socs: readonly Soc[],
  { board, boardOptions, options }: StressSetup,
): Promise<[Stress, Machine]> {
  const machine = await bootMachine(openBoardFile(socs, board, boardOptions), workloadOf("idle"), options);
  return [new Stress(machine, options.policy === undefined), machine];
}
