import type { Board, PStateDescription } from "../host/board/board.js";
import type { Power } from "../host/sim/frequency-domain.js";
import type { Platform, SocModel } from "../host/sim/platform.js";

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
  adopt(board: Board): Board;
  /** What the model draws once it has settled at a p-state of an adopted board. */
  powerAt(board: Board, domain: number, pstate: PStateDescription): Power;
  createModel(platform: Platform, board: Board): SocModel;
}
