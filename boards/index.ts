import type { Board } from "../host/board/board.js";
import type { Soc } from "../host/soc/soc.js";
import { BCM4906, BCM4908 } from "./bcm4908/index.js";
import { CPPC } from "./cppc/index.js";
import { GENERIC } from "./generic/index.js";
import { OMAP3430, OMAP3630 } from "./omap3/index.js";
import { SST } from "./sst/index.js";

export const SOCS: readonly Soc[] = [OMAP3430, OMAP3630, BCM4908, BCM4906, CPPC, SST, GENERIC];

/** The folder under boards/ that holds each built-in board's NAME.dts. */
export const BUILT_IN_BOARDS: ReadonlyMap<string, string> = new Map([
  ["beagleboard", "omap3"],
  ["beagleboard-xm", "omap3"],
  ["bcm4908", "bcm4908"],
  ["cppc", "cppc"],
  ["cppc-pcc", "cppc"],
  ["sst", "sst"],
  ["generic", "generic"],
]);

/** The SoC that a board's root `compatible` names, or else the generic one. */
export function socOf({ compatible }: Board): Soc {
  return compatible.flatMap((name) => SOCS.filter((soc) => soc.compatible.includes(name)))[0] ?? GENERIC;
}
