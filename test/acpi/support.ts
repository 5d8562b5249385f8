import { readAsl } from "../../host/acpi/index.js";
import { memoryFiles } from "../support/files.js";

export const register = (args: string) => `ResourceTemplate () { Register (${args}) }`;
export const NULL = register("SystemMemory, 0, 0, 0,");

/** A revision 3 package on one line, with some elements replaced. */
export function cpc(changes: Record<number, string> = {}) {
  const elements = ["23", "3", "300", "255", "60", "30", ...Array(14).fill(NULL), "0", "400", "2800"];
  elements[7] = register("SystemMemory, 8, 16, 0xFFFF00000000001C, 3");
  return `Package () { ${Object.assign(elements, changes).join(", ")}, }`;
}

export const cpu = (body: string, name = "CPU0") => `Device (${name}) { Name (_HID, "ACPI0007") ${body} }`;
export const table = (body: string) => `DefinitionBlock ("", "DSDT", 2, "A", "B", 1) { Scope (\\_SB_) { ${body} } }`;
export const psd = (domain: number | string, type = "0xFD") =>
  `Package () { Package () { 5, 0, ${domain}, ${type}, 2 } }`;
export const lpi = (entry: string, name: string) =>
  `Package () { 0, 1, 1, Package () { 150, 350, 1, 1, 1000, 1, ${entry}, ${NULL}, ${register("SystemMemory, 64, 0, 0x80, 4")}, "${name}" } }`;

/** A number as `entry` is the address of an FFixedHW register. A string is the entry method's own text. */
export const lpiState = (name: string, entry: number | string, { parent = 0, flags = 1, us = 100 } = {}) => {
  const method = typeof entry === "number" ? register(`FFixedHW, 32, 0, ${entry}, 3`) : entry;
  return `Package () { ${us}, ${us >> 1}, ${flags}, 0, 0, ${parent}, ${method}, ${NULL}, ${NULL}, "${name}" }`;
};
export const lpiOf = (...states: string[]) => `Package () { 0, 0, ${states.length}, ${states.join(",\n")} }`;

export const read = (text: string, others: Record<string, string> = {}, options = {}) =>
  readAsl("t.asl", { files: memoryFiles({ "t.asl": text, ...others }), ...options });

export const MACHINE = `#define PERF(mhz) ((mhz) / 10)
${table(`
Name (CPCE, 1)
Device (CL00) {
  Name (_HID, "ACPI0010")
  Name (_LPI, ${lpi("0x1000000", "cluster")})
  ${cpu(`If (LEqual (CPCE, One)) { Method (_CPC) { return (CPCX) } } Name (_PSD, ${psd(7)})`)}
  ${cpu(`Alias (^^CPCX, _CPC) Name (_PSD, ${psd(7)}) Name (_LPI, ${lpi(register("FFixedHW, 32, 0, 2, 3"), "off")})`, "CPU1")}
}
Name (CPCX, ${cpc({ 2: "PERF (3000)" })})
`)}`;

export const PCCT = `[030h 0048 1] Subtable Type : 01 [HW-Reduced]
Base Address : 0000000050000000
Address Length : 8000
Space ID : 00 [SystemMemory]
Bit Width : 20
Bit Offset : 00
Encoded Access Width : 03 [DWord Access:32]
Address : 0000000050010000
Preserve Mask : FFFFFFFFFFFFFF00
Write Mask : 01
Command Latency : 00000064
Maximum Access Rate : 0001D4C0
Minimum Turnaround Time : 0032
Subtable Type : 03
`;
