// Adds UART3, with its model and its driver, to both OMAP3 chips. Pass this file to --soc.

import { defineDevice, extendSoc } from "downclock/soc";
import { RULES, UartModel } from "./uart-model.js";

const UART3 = defineDevice({
  name: "UART3",
  compatible: "ti,omap3-uart",
  // The chip has a module at this address, so the model follows that module's clocks and power.
  base: 0x4902_0000,
  interrupt: 74,
  createModel: ({ clock, irq }) => new UartModel(clock, irq),
  driver: new URL("./uart-driver.ts", import.meta.url),
  driverConfig: (node) => ({
    baudRate: node.property("current-speed")?.cell() ?? 115_200,
    requestsLatency: node.property("no-latency-request") === undefined,
  }),
});

export default extendSoc(["ti,omap3430", "ti,omap3630"], { devices: [UART3], rules: Object.values(RULES) });
