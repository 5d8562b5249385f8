import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { BoardLoader } from "../../host/board/open.js";
import { boardOs } from "../../host/board/os.js";
import { builtInBoards } from "../../host/board/socs.js";
import { diskFiles } from "../../host/node/files.js";
import { cpc, cpu as processor, table } from "../acpi/support.js";
import { board, cpu, file, linuxBoard, opp, overlay, pstate, zephyrBoard } from "../porting/support.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

const loader = new BoardLoader(diskFiles, root, SOCS);
const osOf = (path: string, overlays = []) => boardOs(loader.read(path, { overlays }));
const A53 = 'compatible = "arm,cortex-a53"; enable-method = "psci";';

test.each([
  ["an OPP table", "linux", linuxBoard([opp(600)])],
  ["operating-points", "linux", board([cpu(0, "operating-points = <600000 900000>;")])],
  ["a Cortex-A and no table", "linux", board([cpu(0, A53)])],
  ["Linux's NVIC and no CPU node", "linux", board([], 'nvic { compatible = "arm,armv7m-nvic"; };')],
  ["p-states", "zephyr", zephyrBoard([pstate("only", 0, 48)], A53)],
  ["a Cortex-A and a zephyr,sram", "zephyr", board([cpu(0, A53)], "chosen { zephyr,sram = &ram; }; ram: memory {};")],
  ["Zephyr's NVIC", "zephyr", board([cpu(0)], 'nvic { compatible = "arm,v8.1m-nvic"; }; memory {};')],
  ["no sign of either system", "zephyr", board([cpu(0)])],
])("a board with %s is written for %s", (_, os, source) => {
  expect(osOf(file(source))).toBe(os);
});

test("an overlay does not change the system", () => {
  const pstates = overlay(`/ { performance-states { ${pstate("only", 0, 600)} }; };`);
  expect(osOf(file(board([cpu(0, A53)])), [pstates])).toBe("linux");
});

test("ASL is written for Linux, and the built-in boards for Zephyr", () => {
  const asl = table(processor(`Name (_CPC, ${cpc()})`));
  expect(osOf(scratchFile("dsdt.asl", asl))).toBe("linux");
  for (const name of builtInBoards(SOCS).keys()) expect([name, osOf(name)]).toEqual([name, "zephyr"]);
});
