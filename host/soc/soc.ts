import type { Board, PStateDescription } from "../board/board.js";
import type { Power } from "../sim/frequency-domain.js";
import type { Platform, SocModel } from "../sim/platform.js";

/**
 * A part that a group of CPUs keep awake, such as their cluster.
 * `restWatts` is its lowest power ever. `busyWatts` is its lowest power while any of those CPUs runs.
 */
export interface SharedLoad {
  readonly cpus: readonly number[];
  readonly restWatts: number;
  readonly busyWatts: number;
}

/** The host's description of one kind of SoC. */
export interface Soc {
  readonly name: string;
  /** A board's root `compatible` names one of these. */
  readonly compatible: readonly string[];
  /** The firmware's folder under assembly/drivers. */
  readonly image: string;
  /** Identifies the chip variant to the driver. */
  variant(board: Board): number;
  /** Rejects settings that the chip does not support, and fills in defaults for what the devicetree omits. */
  configure(board: Board): Board;
  /**
   * The minimum power of one CPU of a configured board, at a p-state or at a rate outside the table.
   * The lower bound on energy is computed from this, `deepestSleepWatts` and `sharedLoads`, so the model must never
   * draw less than their sum.
   */
  powerAt(board: Board, domain: number, rate: Pick<PStateDescription, "hz" | "microvolts">): Power;
  /** The minimum power of a CPU in any idle state deeper than WFI. Infinite if the CPU has no such state. */
  deepestSleepWatts(board: Board, cpu: number): number;
  /** The SoC's loads other than its CPUs. */
  sharedLoads(board: Board): readonly SharedLoad[];
  createModel(platform: Platform, board: Board): SocModel;
}
