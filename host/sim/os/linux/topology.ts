import type { Board } from "../../../board/board.js";
import { type EnergyState, energyModelOf, linuxCapacityOf } from "../../../board/energy-model.js";

/** The CPUs that share a clock. */
export interface Cluster {
  readonly index: number;
  readonly cpus: readonly number[];
  /** One CPU's capacity at the top frequency. */
  readonly capacity: number;
  /** Whether the CPUs have an idle state that is deeper than WFI. */
  readonly hasIdleStates: boolean;
  /** Fastest first. */
  readonly frequenciesHz: readonly number[];
  /** The efficient p-states, slowest first. Undefined if Linux has no energy model for the cluster. */
  readonly energyModel: readonly EnergyState[] | undefined;
}

/** What Linux's scheduler takes from a board. */
export function clustersOf(board: Board): Cluster[] {
  return board.domains.map(({ cpus, pstates }, index) => ({
    index,
    cpus,
    capacity: linuxCapacityOf(board, cpus[0] ?? 0),
    hasIdleStates: (board.cpus[cpus[0] ?? 0]?.idleStates.length ?? 0) > (board.listsWfi ? 1 : 0),
    frequenciesHz: pstates.map(({ hz }) => hz),
    energyModel: energyModelOf(board, index)?.filter(({ isEfficient }) => isEfficient),
  }));
}
