// A board inside a Zephyr tree is read as Zephyr's build reads it.

import { describe, expect, test } from "vitest";
import { readDevicetree } from "../../host/devicetree/index.js";
import { createSimulation, loadBoard, portBoard } from "../../host/index.js";
import { memoryFiles, refusal, scratchFolder } from "../support/files.js";

const ZEPHYR = { "w/zephyr/include/zephyr/dt-bindings/x.h": "", "w/.west/config": "" };
const FOLDER = "w/zephyr/boards/v/b";
const BOARD = `${FOLDER}/b.dts`;

const adds = (name: string) => `/ { ${name}; };`;
const names = (tree) => tree.root.properties.map(({ name }) => name);
const read = (contents, options = {}, path = BOARD) =>
  readDevicetree(path, { files: memoryFiles({ ...ZEPHYR, ...contents }), ...options });

describe("a repeated property", () => {
  const source = '/dts-v1/;\n/ { n { status = "okay"; gone; status = "disabled"; /delete-property/ gone; }; };';

  test.each([
    ["Zephyr's tree", BOARD, {}],
    ["an application in the workspace", "w/app/b.dts", {}],
    ["a board's folder elsewhere", "app/boards/b/b.dts", { "app/boards/b/board.yml": "board: { name: b }" }],
  ])("replaces the earlier one in %s", (_, path, others) => {
    const node = read({ [path]: source, ...others }, { strict: true }, path).nodeAt("/n");
    expect(node?.properties.map((property) => [property.name, property.string()])).toEqual([["status", "disabled"]]);
  });

  test.each([
    ["outside any tree", "b.dts"],
    ["in a Linux tree beside Zephyr's", "w/linux/arch/arm/boot/dts/b.dts"],
  ])("is an error %s, as in dtc", (_, path) => {
    const contents = { [path]: source, "w/linux/include/dt-bindings/x.h": "" };
    expect(refusal(() => read(contents, {}, path)).message).toBe('/n has the property "status" twice');
  });
});

describe("includes", () => {
  test("are found in the board's own dts folder, and in a module that has only an include folder", () => {
    const tree = read({
      [BOARD]: '#include "own.dtsi"\n#include <dt-bindings/pinctrl/samd21-pinctrl.h>',
      [`${FOLDER}/dts/own.dtsi`]: adds("own"),
      "w/modules/hal/atmel/include/dt-bindings/pinctrl/samd21-pinctrl.h": adds("module"),
    });
    expect(names(tree)).toEqual(["own", "module"]);
  });

  test.each([
    ["st/f4/stm32f401r(d-e)tx-pinctrl.dtsi", "hal_stm32"],
    ["nxp/nxp_imx/rt/mimxrt1052dvl6b-pinctrl.dtsi", "hal_nxp"],
    ["dt-bindings/pinctrl/samd51j-pinctrl.h", "hal_atmel"],
    ["apollo510/am_apollo510.h", "hal_ambiq"],
  ])("the error for %s names the module %s", (name, module) => {
    expect(refusal(() => read({ [BOARD]: `#include <${name}>` })).remedy).toContain(`west update ${module}`);
  });

  test("the error for one of Zephyr's own files names no module", () => {
    expect(refusal(() => read({ [BOARD]: "#include <st/f4/stm32f401.dtsi>" })).remedy).not.toContain("module");
  });
});

describe("revisions", () => {
  const contents = {
    [BOARD]: adds("board"),
    [`${FOLDER}/board.yml`]: `board:
  name: b
  socs: [{ name: chip }]
  revision: { format: major.minor.patch, default: "2.0.0", revisions: [{ name: "1.0.0" }, { name: "2.0.0" }] }`,
    [`${FOLDER}/b_1_0_0.overlay`]: adds("one"),
    [`${FOLDER}/b_chip_2_0_0.overlay`]: adds("two"),
    "mine.overlay": adds("mine"),
  };

  test("the default revision's overlay comes before the user's, with a note", () => {
    const tree = read(contents, { overlays: ["mine.overlay"] });
    expect(names(tree)).toEqual(["board", "two", "mine"]);
    expect(tree.warnings).toMatchObject([{ severity: "note", message: expect.stringContaining("revision 2.0.0") }]);
  });

  test("another revision's overlay takes its place", () => {
    expect(names(read(contents, { overlays: [`${FOLDER}/b_1_0_0.overlay`] }))).toEqual(["board", "one"]);
  });
});

test("the error for a .dts file that is part of a board names the file that includes it", () => {
  const contents = {
    [BOARD]: '/dts-v1/;\n#include "pins.dts"',
    [`${FOLDER}/pins.dts`]: "&pinctrl { };",
    [`${FOLDER}/board.yml`]: "",
  };
  expect(refusal(() => read(contents, {}, `${FOLDER}/pins.dts`)).message).toBe(
    "pins.dts is not a whole board: b.dts includes it",
  );
});

test("a board that describes no CPU runs on one, at a clock that is marked as assumed", async () => {
  const folder = scratchFolder({ ...ZEPHYR, [BOARD]: "/dts-v1/;\n/ { };", "b.dts": "/dts-v1/;\n/ { };" });
  const simulation = await createSimulation(`${folder}/${BOARD}`, { workload: "idle", duration: "10ms" });
  expect(simulation.run().domains).toMatchObject([{ cpus: [0], residency: [{ hz: 100e6 }] }]);
  expect(simulation.notes.map(({ message }) => message)).toContain(
    "the fixed clock is assumed: the devicetree does not say",
  );
  expect(refusal(() => loadBoard(`${folder}/b.dts`)).message).toContain("it has no CPU");
});

test.each(["raspberrypi,rp2040", "raspberrypi,rp2350"])(
  "a board with the %s is not told to list Linux's cpufreq",
  (chip) => {
    const source = `/dts-v1/;
/ { compatible = "raspberrypi,pico"; chosen { zephyr,sram = &sram; };
  cpus { cpu@0 { compatible = "arm,cortex-m0+"; }; };
  soc { compatible = "${chip}", "simple-bus"; sram: memory@0 { }; clocks { compatible = "raspberrypi,pico-clock-controller"; }; }; };`;
    const { findings } = portBoard(`${scratchFolder({ "b.dts": source })}/b.dts`);
    expect(findings.map(({ message }) => message)).toEqual([
      "the board has no p-state table: it has no /performance-states",
    ]);
  },
);
