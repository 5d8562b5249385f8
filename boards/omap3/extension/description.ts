import type { Board } from "../../../host/board/board.js";
import type { OmapDescription } from "../devicetree.js";

/** `board` must have an OMAP3 SoC. */
export const omapOf = (board: Board): OmapDescription => board.config as OmapDescription;
