import { linuxBoard, opp } from "../porting/support.js";

export const SOUND = linuxBoard([opp(300), opp(600)]);

/** This entry has a `frequency-name` warning. */
export const MISNAMED = opp(600, "", "opp-660000000");

export const WITH_WARNING = linuxBoard([opp(300), MISNAMED]);

/** The second entry has a `voltage-order` error. */
export const WITH_ERROR = linuxBoard([opp(300, "opp-microvolt = <1000000>;"), opp(600, "opp-microvolt = <900000>;")]);

export const UNREADABLE = "/dts-v1/;\n/ { cpus {\n";

/** A SoC's file with a warning, and `count` boards that include it. */
export function family(count: number): Record<string, string> {
  const boards = Array.from({ length: count }, (_, index) => [
    `acme/board-${String(index).padStart(2, "0")}.dts`,
    `/dts-v1/;\n#include "soc.dtsi"\n/ { model = "Board ${index}"; };\n`,
  ]);
  return { "acme/soc.dtsi": WITH_WARNING.replace("/dts-v1/;", ""), ...Object.fromEntries(boards) };
}

export const labelsOf = ({ findings }) => findings.map(({ severity, rule }) => `${severity} ${rule}`);
