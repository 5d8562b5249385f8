import { OMAP3430, OMAP3630 } from "./omap3/index.js";
import type { Soc } from "./soc.js";

export const SOCS: readonly Soc[] = [OMAP3430, OMAP3630];

/** The folder under boards/ that holds each built-in board's NAME.dts. */
export const BUILT_IN_BOARDS: ReadonlyMap<string, string> = new Map([
  ["beagleboard", "omap3"],
  ["beagleboard-xm", "omap3"],
]);
