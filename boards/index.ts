import type { Board } from "../host/board/board.js";
import { InputError } from "../host/common/diagnostic.js";
import { suggest } from "../host/common/suggest.js";
import { OMAP3430, OMAP3630 } from "./omap3/index.js";
import type { Soc } from "./soc.js";

export const SOCS: readonly Soc[] = [OMAP3430, OMAP3630];

/** The folder under boards/ that holds each built-in board's NAME.dts. */
export const BUILT_IN_BOARDS: ReadonlyMap<string, string> = new Map([
  ["beagleboard", "omap3"],
  ["beagleboard-xm", "omap3"],
]);

/** The SoC that a board's root `compatible` names. */
export function socOf({ compatible, compatibleOrigin }: Board): Soc {
  const soc = compatible.flatMap((name) => SOCS.filter((candidate) => candidate.compatible.includes(name)))[0];
  if (soc) return soc;
  const known = SOCS.flatMap((candidate) => candidate.compatible);
  const cause = "the root's compatible names no SoC that has a model";
  throw new InputError(cause, suggest(compatible.at(-1) ?? "", known), compatibleOrigin);
}
