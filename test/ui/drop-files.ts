// Small boards that are laid out as Linux's are.

import { readFileSync } from "node:fs";
import { board, cpu, opp, oppTable } from "../porting/support.js";

export const MCU = readFileSync("examples/mcu.dts", "utf8");

const header = (guard: string, macro: string) => `#ifndef ${guard}\n#define ${guard}\n#define ${macro}\n#endif\n`;

export const CLOCK_HEADER = header("_DT_BINDINGS_CLK_ACME_H_", "CLK_CPU 1");
export const RESET_HEADER = header("_DT_BINDINGS_RST_ACME_H_", "RST_BUS 2");

/** It includes two headers of one name. */
export const SOC = `#include <dt-bindings/clock/acme-ccu.h>
#include <dt-bindings/reset/acme-ccu.h>
${MCU}
/ { ccu { ids = <CLK_CPU RST_BUS>; }; };
`;
export const REV_A = '#include "acme.dtsi"\n/ { model = "Rev A"; };\n';
export const REV_B = '#include "rev-a.dts"\n/ { model = "Rev B"; };\n';

export const TREE = {
  "linux/arch/arm/boot/dts/acme/acme.dtsi": SOC,
  "linux/arch/arm/boot/dts/acme/rev-a.dts": REV_A,
  "linux/arch/arm/boot/dts/acme/rev-b.dts": REV_B,
  "linux/arch/arm/boot/dts/other/other.dts": MCU,
  "linux/include/dt-bindings/clock/acme-ccu.h": CLOCK_HEADER,
  "linux/include/dt-bindings/reset/acme-ccu.h": RESET_HEADER,
};

/** Its firmware supplies the table, so it runs only with an overlay. */
export const PI = board([cpu(0)], 'firmware { compatible = "raspberrypi,bcm2835-firmware"; };');
export const PI_TABLE = `/ { ${oppTable("opps", [opp(1500), opp(600)])} }; &{/cpus/cpu@0} { operating-points-v2 = <&opps>; };`;
