import type { Board, PStateDescription } from "../host/board/board.js";
import type { Power } from "../host/sim/frequency-domain.js";
import type { Platform, SocModel } from "../host/sim/platform.js";

/** A part that some CPUs keep awake, such as their cluster: the least that it draws ever, and while any of them runs. */
export interface SharedLoad {
  readonly cpus: readonly number[];
  readonly restWatts: number;
  readonly busyWatts: number;
}

/** All that the host knows of one kind of chip. */
export interface Soc {
  readonly name: string;
  /** A board's root `compatible` names one of these. */
  readonly compatible: readonly string[];
  /** The firmware's entry point, under assembly/images. */
  readonly image: string;
  /** Tells the driver which of its chips this is. */
  variant(board: Board): number;
  /** Refuses what the chip cannot do, and supplies what the devicetree leaves out. */
  configure(board: Board): Board;
  /**
   * The least that one CPU of a configured board draws at a p-state, or at a rate outside the table.
   * The lower bound on energy rests on this and the next two: the model must never draw less than they add up to.
   */
  powerAt(board: Board, domain: number, rate: Pick<PStateDescription, "hz" | "microvolts">): Power;
  /** The same, in any sleep deeper than waiting for an interrupt; infinite if the CPU has none. */
  deepestSleepWatts(board: Board, cpu: number): number;
  /** What it draws besides its CPUs. */
  sharedLoads(board: Board): readonly SharedLoad[];
  createModel(platform: Platform, board: Board): SocModel;
}
