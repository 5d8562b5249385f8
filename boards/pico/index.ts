import { defineSoc } from "../../host/soc/index.js";
import { ADC } from "./adc.js";
import { CLOCKS } from "./clocks.js";
import { configureBoard } from "./configure.js";
import { PLL_SYS } from "./pll.js";
import { POWER_MODEL } from "./power.js";
import { BOOT_RECORD } from "./records.js";
import { REGULATOR } from "./regulator.js";
import { RESETS } from "./resets.js";
import { RULES } from "./rules.js";
import { TIMER } from "./timer.js";
import { UART0 } from "./uart.js";
import { WATCHDOG } from "./watchdog.js";

export const RP2040 = defineSoc({
  name: "RP2040",
  compatible: ["raspberrypi,rp2040"],
  boards: { pico: "boards/pico/pico.dts" },
  // Zephyr's devicetrees for this chip have no p-states.
  defaultTable: "raspberrypi/rp2040-pstates.dtsi",
  image: "pico",
  config: BOOT_RECORD,
  configure: configureBoard,
  devices: [RESETS, REGULATOR, PLL_SYS, CLOCKS, UART0, ADC, TIMER, WATCHDOG],
  power: () => POWER_MODEL,
  rules: Object.values(RULES),
});
