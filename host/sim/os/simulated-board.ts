import type { Board } from "../../board/board.js";
import type { Platform, SocBehavior } from "../platform.js";
import type { OperatingSystem } from "./operating-system.js";

/** A board's simulated hardware and the operating system on it: what results and signals are read from. */
export interface SimulatedBoard {
  readonly board: Board;
  readonly platform: Platform;
  readonly model: SocBehavior;
  readonly os: OperatingSystem;
}
