import type { Soc } from "../host/soc/soc.js";
import { BCM4906, BCM4908 } from "./bcm4908/index.js";
import { CPPC } from "./cppc/index.js";
import { GENERIC } from "./generic/index.js";
import { OMAP3430, OMAP3630 } from "./omap3/index.js";
import { RP2040 } from "./pico/index.js";
import { SST } from "./sst/index.js";

/** The built-in SoCs, in the order in which their boards are listed. Only the entry points import this list. */
// biome-ignore format: one line for each folder, so that a SoC is added or removed as whole lines
export const SOCS: readonly Soc[] = [
  OMAP3430, OMAP3630,
  BCM4908, BCM4906,
  RP2040,
  CPPC,
  SST,
  GENERIC,
];
