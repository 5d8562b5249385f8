import { Oscillator } from "../../../host/soc/index.js";
import { SYS_CLK_HZ } from "../chips.js";

export const SYS_CLK = new Oscillator(SYS_CLK_HZ);
export const SLOW_CLK = new Oscillator(32_768);
