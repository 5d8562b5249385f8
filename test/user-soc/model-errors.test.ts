import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSimulation, InputError, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { refusal } from "../support/files.js";
import { copyOf, copyOfTinyModel, edit, lineOf, TINY } from "./support.js";

const RUN = "run board.dts --soc soc.ts --workload bursty --duration 500ms";
const [SOC, CLOCK, TIMER] = ["soc.ts", "model/clock.ts", "model/timer.ts"];
const RULES = "rules: [VOLTAGE_RULE],";

// Each case replaces one piece of a file. The error must name the line of the replacement, or the line that has `at`.
// biome-ignore format: one case on each line
const CASES: [title: string, file: string, from: string, to: string, message: string | RegExp, at?: string][] = [
  ["a syntax error", TIMER, "interrupt: 0,", "interrupt: 0 0,", 'Expected "}"'],
  ["a missing import", SOC, "./model/timer.js", "./model/timers.js", "Could not resolve"],
  ["a misspelt import", TIMER, "bit, computed, defineDevice,", "bit, computed, defineDevise as defineDevice,", "did you mean defineDevice", "= defineDevice("],
  ["an import of the library", TIMER, "export const", 'import "downclock";\nexport const', "cannot import downclock", 'import "downclock"'],
  ["top-level await", TIMER, "export const TIMER", "await 1; export const TIMER", "Top-level await"],
  ["a throw at load", TIMER, "export const TIMER", 'JSON.parse("{"); export const TIMER', "SyntaxError"],
  ["no default export", SOC, "export default", "export const soc =", "default export is not a SoC"],
  ["a misspelt member", SOC, RULES, "rule: [],", "did you mean rules"],
  ["a member of a built-in SoC", SOC, RULES, "isFallback: true,", "unknown member isFallback"],
  ["a missing member", SOC, 'compatible: ["test,tiny"],', "", "has no compatible", "export default"],
  ["a string for a list", SOC, '["test,tiny"]', '"test,tiny"', "compatible must be an array"],
  ["a path for a URL", SOC, 'new URL("./dts", import.meta.url)', '"./dts"', "must be a file URL"],
  ["a missing devicetree folder", SOC, '"./dts"', '"./dt"', "there is no folder dt"],
  ["a missing table", SOC, "tiny-pstates", "no-pstates", "no-pstates.dtsi does not exist"],
  ["a missing firmware file", SOC, "firmware/index.ts", "firmware/indx.ts", "did you mean"],
  ["a device that is undefined", SOC, "[CLOCK, TIMER]", "[CLOCK, undefined]", "devices[1] must be an object"],
  ["no device that sets the rate", SOC, "[CLOCK, TIMER]", "[TIMER]", "no rate at reset"],
  ["a configure that throws", SOC, 'nodeAt("/regulator"), ', 'nodeAt("/regulator").x.y, ', "TypeError"],
  ["a configure that drops the board", SOC, "    ...board,\n", "", "the result of configure has no cpus", "configure:"],
  ["a record field that is no integer", SOC, "config.settleUs }", "config.settleUs / 3 }", "TinyConfig.settleUs must be an integer"],
  ["a record field of an unknown type", SOC, '"u32"', '"u16"', '"u32", "i32", "u64"', "config: defineBootRecord"],
  ["power that is not a number", SOC, RULES, "power: () => ({ cpuPower: () => ({ runningWatts: 0 / 0, idleWatts: 0 }) }),", "runningWatts must be a number"],
  ["a WFI without a state", SOC, RULES, "createModel: () => ({ waitForInterrupt() {} }),", "the result of waitForInterrupt"],
  ["a throw at creation", TIMER, "const expiry =", "clock.alarm.x.y; const expiry =", "TypeError"],
  ["a thrown string at creation", TIMER, "const expiry =", 'throw "no"; const expiry =', "failed: no", "createModel("],
  ["an async model", TIMER, "createModel(", "async createModel(", "is a promise"],
  ["a register that is a field", TIMER, "register(0x4, { MICROSECONDS: field(31, 0, { onWrite: (us) => expiry.setIn(us * 1000) }) })", "field(31, 0)", "registers.ALARM must be the result of register()", "createModel("],
  ["two registers at one address", TIMER, "register(0x8,", "register(0x4,", /ALARM.*CLEAR|CLEAR.*ALARM/, "createModel("],
  ["a field outside its register", TIMER, "field(31, 0,", "field(32, 0,", "MICROSECONDS", "createModel("],
  ["a throw in a register callback", TIMER, "irq.set(false)", "irq.clear()", "irq.clear is not a function"],
  ["a throw in an alarm", TIMER, "irq.set(true)", '{ throw new RangeError("late"); }', "RangeError: late"],
  ["endless recursion", TIMER, "() => irq.set(true)", "function again() { again(); }", "call stack"],
  ["an endless loop at load", TIMER, "export const TIMER", "for (;;); export const TIMER", "a loop has not ended"],
  ["an endless loop in an alarm", TIMER, "irq.set(true)", "{ while (clock.nowNs > 0) {} }", "a loop has not ended"],
  ["an alarm at no time", TIMER, "us * 1000", "us * undefined", "NaN"],
  ["an alarm that lets no time pass", TIMER, "irq.set(true)", "expiry.setIn(0)", "no time passes"],
  ["a rate that is no number", CLOCK, "setRate(rate.value * 1000)", "setRate(rate.valu * 1000)", "NaN"],
  ["a Violation without a cause", CLOCK, "if (domain(0).hz", 'throw new Violation(VOLTAGE_RULE, "x"); if (domain(0).hz', "lacks its rule or its cause"],
  ["a property over its binding's limit", "board.dts", "<40>", "<4000>", "must be at most 1000"],
  ["a missing required property", "board.dts", "settle-us = <40>;", "", "has no settle-us", "regulator {"],
  ["a binding with an unknown type", "dts/bindings/test,tiny-regulator.yaml", "type: int", "type: integer", "type cannot be"],
];

test.for(CASES)("names the user's line for %s", async ([, file, from, to, message, at = to]) => {
  const cwd = copyOfTinyModel();
  edit(`${cwd}/${file}`, from, to);
  const { status, stderr } = await runCli(RUN, { cwd });
  expect(stderr).toMatch(message);
  expect(stderr).toContain(`─ ${lineOf(cwd, file, at)}`);
  expect(status).toBe(2);
});

test("names the SoC file for a string that a callback throws", async () => {
  const cwd = copyOfTinyModel();
  edit(`${cwd}/${TIMER}`, "irq.set(false)", '{ throw "stuck"; }');
  const { status, stderr } = await runCli(RUN, { cwd });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/failed: stuck\n.*soc\.ts:\d/)]);
});

test("a board whose model has thrown cannot go on", async () => {
  const folder = copyOfTinyModel();
  edit(`${folder}/${TIMER}`, "irq.set(true)", "irq.raise()");
  const simulation = await createSimulation(TINY.board, { socs: [`${folder}/soc.ts`] });
  expect(() => simulation.step("50ms")).toThrow(InputError);
  expect(() => simulation.step("50ms")).toThrow("irq.raise is not a function");
});

test.for([
  ["missing.ts", "does not exist"],
  ["model", "is a folder"],
  ["board.dts", "is not TypeScript"],
  ["firmware/index.ts", "cannot import downclock/assembly/driver"],
])("rejects --soc %s", async ([file, message]) => {
  const { status, stderr } = await runCli(`run board.dts --soc ${file}`, { cwd: copyOf("tiny") });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("rejects a board that would fall back on the generic SoC", async () => {
  const cwd = copyOf("tiny");
  edit(`${cwd}/dts/tiny.dtsi`, '"test,tiny"', '"test,tinny"');
  const { status, stderr } = await runCli(RUN, { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining('put "test,tiny" first in the root\'s compatible')]);
});

test("rejects a built-in board whose SoC the file does not extend", async () => {
  const { status, stderr } = await runCli("run pico --soc led.ts --overlay led.overlay", { cwd: copyOf("led") });
  expect([status, stderr]).toEqual([2, expect.stringContaining("pico would run on the built-in SoC RP2040")]);
});

test("rejects an extension of a SoC that does not exist", () => {
  const folder = copyOf("led");
  edit(`${folder}/led.ts`, "downclock,generic", "ti,omap343");
  const { remedy, place } = refusal(() => loadBoard("generic", { socs: [`${folder}/led.ts`] }));
  expect(remedy).toContain("did you mean ti,omap3");
  expect(place?.excerpt).toContain("extendSoc(");
});

test("rejects two SoCs with one compatible, but not one file that is named twice", () => {
  const [file] = TINY.socs;
  expect(loadBoard(TINY.board, { socs: [file, file] }).soc).toBe("tiny");
  const socs = [file, `${copyOf("tiny")}/soc.ts`];
  expect(refusal(() => loadBoard(TINY.board, { socs })).message).toContain("the same compatible");
});

test("rejects a SoC object in socs, which a thread could not load", () => {
  expect(refusal(() => loadBoard("generic", { socs: [{ name: "tiny" }] })).message).toContain("paths or file URLs");
});

test("reads a SoC file with a byte-order mark and CRLF, in a folder with an awkward name", () => {
  const folder = `${copyOf("tiny")}/dts`;
  const file = `${folder}/50% #1 ü.ts`;
  writeFileSync(file, '\uFEFFimport soc from "../soc";\r\nexport default [soc];\r\n');
  expect(loadBoard(TINY.board, { socs: [file] }).soc).toBe("tiny");
});
