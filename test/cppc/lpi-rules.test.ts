// Which _LPI states Linux uses: `check` reports each that it drops, and the board lacks it.

import { expect, test } from "vitest";
import { checkBoard } from "../../host/index.js";
import { cpc, cpu, lpiOf, lpiState, register, table } from "../acpi/support.js";
import { scratchFile } from "../support/files.js";
import { openBoard } from "../support/machine.js";

const WFI = lpiState("wfi", 0xffffffff, { us: 2 });
const OFF = lpiState("off", 2, { parent: 8 });
const CLUSTER = lpiOf(lpiState("down", "0x100", { us: 900 }));
const inSpace = (space: string) => lpiState("odd", register(`${space}, 32, 0, 0x4000, 3`), { us: 50 });

const CPC = cpc({ 7: register("SystemMemory, 32, 0, 0x1000, 3") });
const machine = (ofCpu: string, ofCluster: string, more = `Name (_CPC, ${CPC})`) =>
  scratchFile(
    "idle.asl",
    table(`Device (CL0) { Name (_HID, "ACPI0010") Name (_LPI, ${ofCluster}) ${cpu(`${more} Name (_LPI, ${ofCpu})`)} }`),
  );
const errorsOf = (path: string) =>
  checkBoard(path).findings.flatMap(({ severity, rule }) => (severity === "error" ? rule : []));
const withCount = (lpi: string, count: number) => lpi.replace(/0, 0, \d+/, `0, 0, ${count}`);
const manyStates = Array.from({ length: 7 }, (_, at) => lpiState(`c${at}`, `${(at + 1) << 8}`, { us: 200 + at }));

test.each([
  ["sound states", lpiOf(WFI, OFF), CLUSTER, [], "off down"],
  ["a count that is too small", withCount(lpiOf(WFI, OFF), 1), CLUSTER, ["idle-rejected"], ""],
  ["a count that is too large", withCount(lpiOf(WFI, OFF), 3), CLUSTER, ["idle-rejected"], ""],
  ["a container's wrong count", lpiOf(WFI, OFF), withCount(CLUSTER, 2), ["idle-rejected"], "off"],
  ["an entry register in memory", lpiOf(WFI, inSpace("SystemMemory"), OFF), CLUSTER, ["idle-skipped"], "off down"],
  ["an entry register at an I/O port", lpiOf(WFI, inSpace("SystemIO"), OFF), CLUSTER, ["idle-skipped"], "off down"],
  ["an integer as a CPU's entry", lpiOf(WFI, lpiState("odd", "1"), OFF), CLUSTER, ["idle-skipped"], "off down"],
  ["a state of three elements", lpiOf(WFI, "Package () { 1, 1, 1 }", OFF), CLUSTER, ["idle-skipped"], "off down"],
  ["a state of seven elements", lpiOf(WFI, OFF.replace(/(3\) ?\}).*/, "$1 }")), CLUSTER, [], "LPI-1 down"],
  ["no WFI before the first state", lpiOf(lpiState("nap", 1), OFF), CLUSTER, ["idle-skipped"], "off down"],
  ["WFI after a deeper state", lpiOf(OFF, WFI), CLUSTER, ["idle-order"], "down"],
  ["WFI between two states", lpiOf(lpiState("nap", 1), WFI, OFF), CLUSTER, ["idle-order"], "off down"],
  ["a reserved bit", lpiOf(WFI, lpiState("x", 0x80000001, { parent: 1 }), OFF), CLUSTER, ["idle-skipped"], "off down"],
  ["a container's reserved bit", lpiOf(WFI, OFF), lpiOf(lpiState("x", "0x20000000")), ["idle-skipped"], "off"],
  ["a ninth combination", lpiOf(WFI, OFF), lpiOf(...manyStates), ["idle-skipped"], "off c0 c1 c2 c3 c4 c5"],
])("%s", (_, ofCpu, ofCluster, errors, states) => {
  const path = machine(ofCpu, ofCluster);
  const { cpus, idleHierarchy } = openBoard(path).board;
  const all = [...cpus[0].idleStates, ...(idleHierarchy?.domains.flatMap((domain) => domain.states) ?? [])];
  expect([errorsOf(path), all.map(({ name }) => name).join(" ")]).toEqual([errors, states]);
});

test("check reads _LPI in a table without _CPC", () => {
  const deeper = lpiState("deeper", 3, { us: 700 });
  expect(errorsOf(machine(lpiOf(WFI, OFF, deeper), CLUSTER, ""))).toEqual([]);
  expect(errorsOf(machine(lpiOf(WFI, deeper, OFF), CLUSTER, ""))).toEqual(["idle-order"]);
});

test("a table without _CPC is told so in ACPI's terms", () => {
  const { findings } = checkBoard(machine(lpiOf(WFI, OFF), CLUSTER, ""));
  expect(findings.find(({ rule }) => rule === "no-table").message).toMatch(/no CPU has a _CPC/);
});

test("check does not list a rule as skipped when that rule has a finding", () => {
  const { findings, skipped } = checkBoard(machine(lpiOf(OFF, WFI), CLUSTER, ""));
  expect(findings.map(({ rule }) => rule)).toContain("idle-order");
  expect(skipped.map(({ rule }) => rule).filter((rule) => rule.startsWith("idle"))).toEqual(["idle-residency"]);
});
