import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkBoard, createSimulation, loadBoard } from "../../host/index.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

const INCLUDE = "#include <ti/omap3-modules.dtsi>\n";
const OPTIONAL_MODULES = [
  ...readFileSync(`${root}/devicetree/ti/omap3-modules.dtsi`, "utf8").matchAll(/^\thw_(\w+):/gm),
].map(([, name]) => name);

const enabling = (names: string[]) => INCLUDE + names.map((name) => `&hw_${name} { status = "okay"; };`).join("\n");
const load = (board: string, overlay: string) => loadBoard(board, { overlays: [scratchFile("m.overlay", overlay)] });
const open = (board: string, overlay: string) =>
  createSimulation(load(board, overlay), { workload: "idle", duration: "1h" });

/** A module's node, with one property on each line from line 2. */
const moduleNode = (name: string, properties: Record<string, string | undefined>) =>
  [
    `&{/power-management/modules} { ${name} {`,
    ...Object.entries(properties).map(([property, value]) => (value ? `${property} = ${value};` : "")),
    "}; };",
  ].join("\n");

const UART2 = {
  "clock-domain": "<&cd_core_l4>",
  base: "<0x4806c000>",
  "sysconfig-offset": "<0x54>",
  "sysconfig-fields": '"sidlemode", "enawakeup", "autoidle"',
  "fclken-bits": "<14>",
  "iclken-bit": "<14>",
  "idlest-bit": "<14>",
};

test("a module that an overlay describes gets its clocks and its SYSCONFIG, and keeps CORE on", async () => {
  const simulation = await open("beagleboard", moduleNode("gps", UART2));
  const registers = ["CM_FCLKEN_CORE", "CM_ICLKEN_CORE", "UART2.SYSCONFIG"];
  simulation.execute("device enable gps");
  expect(registers.map((name) => simulation.readRegister(name))).toEqual([1 << 14, 1 << 14, 0x15]);
  expect(simulation.execute("run 100ms")).toContain("C3");
  simulation.execute("device idle gps");
  expect(simulation.execute("run 100ms")).toContain("C5");
  expect(simulation.result().violations).toEqual([]);
});

test.each([
  ["beagleboard", OPTIONAL_MODULES.filter((name) => name !== "uart4")],
  ["beagleboard-xm", OPTIONAL_MODULES],
])("on %s, each module of omap3-modules.dtsi can be enabled and idled", async (board, names) => {
  expect(names.length).toBeGreaterThan(45);
  const simulation = await open(board, enabling(names));
  for (const name of names) {
    for (const line of [`device enable ${name}`, "run 20ms", `device idle ${name}`]) simulation.execute(line);
    expect(simulation.result().violations, name).toEqual([]);
  }
  // The modules are enabled together too, and leave no clock on.
  for (const verb of ["enable", "idle"]) for (const name of names) simulation.execute(`device ${verb} ${name}`);
  simulation.execute("run 20ms");
  expect(simulation.execute("run 100ms")).toContain("C5");
  expect(simulation.result().violations).toEqual([]);
});

test("modules in CORE's second and third clock registers use those registers", async () => {
  const simulation = await open("beagleboard", enabling(["usb_tll_hs", "aes1"]));
  simulation.execute("device enable usb_tll_hs");
  simulation.execute("device enable aes1");
  const addresses = [0x00, 0x08, 0x10, 0x14, 0x18].map((offset) => 0x4800_4a00 + offset);
  expect(addresses.map((address) => simulation.readRegister(address))).toEqual([0, 4, 0, 8, 4]);
});

test("a clock that two modules share runs until both are idle", async () => {
  const simulation = await open("beagleboard", enabling(["dss_dispc"]));
  const clocksAfter = (line: string) => {
    simulation.execute(line);
    return [simulation.readRegister("CM_FCLKEN_DSS"), simulation.readRegister("CM_ICLKEN_DSS")];
  };
  simulation.execute("device enable dss");
  simulation.execute("device enable dss_dispc");
  expect(clocksAfter("device idle dss_dispc")).toEqual([1, 1]);
  expect(clocksAfter("device idle dss")).toEqual([0, 0]);
});

describe("a module's node that does not agree with the chip is an error at its line", () => {
  const findingsOf = (overlay: string) =>
    checkBoard("beagleboard", { overlays: [scratchFile("m.overlay", overlay)] }).findings;
  const bit19 = { "fclken-bits": "<19>", "iclken-bit": "<19>", "idlest-bit": "<19>" };
  const bit18 = { "fclken-bits": "<18>", "iclken-bit": "<18>", "idlest-bit": "<18>" };

  test.each([
    [{ "clock-domain": "<&cd_per>", base: "<0x49044000>", ...bit19 }, 1, "the OMAP3430 has no module with the address"],
    [{ "clock-domain": "<&cd_per>", base: "<0x49042000>", ...bit18 }, 1, "the OMAP3430 has no UART4"],
    [{ "clock-domain": "<&cd_per>" }, 2, "UART2, which is in the power domain core"],
    [{ base: "<0x4806d000>" }, 3, "UART2, which has the base <0x4806C000>"],
    [{ "sysconfig-offset": "<0x10>" }, 4, "has the sysconfig-offset <0x54>"],
    [{ "sysconfig-fields": '"midlemode"' }, 5, "has no midlemode in SYSCONFIG"],
    [{ "fclken-bits": "<13>" }, 6, "has the fclken-bits <14>"],
    [{ "iclken-bit": undefined }, 1, "has the iclken-bit <14>"],
    [{ "idlest-bit": "<15>" }, 8, "has the idlest-bit <14>"],
    [{ "clock-registers": "<3>" }, 9, "has the clock-registers <1>"],
    [{ "i2c-frequency": "<100000>", "interrupt-line": "<73>" }, 9, "is not an I2C controller"],
  ])("%j", (changes, line, message) => {
    expect(findingsOf(moduleNode("port", { ...UART2, ...changes }))).toMatchObject([
      { severity: "error", line, message: expect.stringContaining(message) },
    ]);
  });

  test("uart4, enabled on the OMAP3430", () => {
    expect(findingsOf(enabling(["uart4"]))).toMatchObject([
      { file: expect.stringContaining("m.overlay"), line: 2, message: "the OMAP3430 has no UART4" },
    ]);
  });

  test("smart idle on a module that lacks it", () => {
    expect(findingsOf('&hw_counter32k { idle-mode = "smart"; };')).toMatchObject([
      { line: 1, message: expect.stringContaining("has no smart idle") },
    ]);
  });
});
