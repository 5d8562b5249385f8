import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkBoard, loadBoard, portBoard } from "../../host/index.js";
import { cpc, cpu, lpi, NULL, register, table } from "../acpi/support.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { MS } from "../support/machine.js";
import { start } from "./support.js";

const NONE = "ResourceTemplate () { Register (SystemMemory, 0, 0, 0, 0) }";
const machineWith = (desired: string) =>
  scratchFile(
    "mine.asl",
    `DefinitionBlock ("", "DSDT", 2, "TEST", "TEST", 1) { Device (CPU0) { Name (_HID, "ACPI0007")
  Name (_CPC, Package () { 23, 3, ResourceTemplate () { Register (PCC, 32, 0, 0, 1) }, 100, 50, 50, ${NONE},
    ResourceTemplate () { Register (${desired}) },
    ${NONE}, ${NONE}, ${NONE}, ${NONE}, ${NONE},
    ResourceTemplate () { Register (FFixedHW, 64, 0, 1, 4) }, ResourceTemplate () { Register (FFixedHW, 64, 0, 0, 4) },
    ${NONE}, ${NONE}, 0, ${NONE}, ${NONE}, 0, 1000, 2000 }) } }`,
  );

test("a capability that is held in a register gets an assumed value and a note, and -D overrides the value", () => {
  const path = machineWith("SystemIO, 8, 0, 0xB2, 1");
  const assumed = loadBoard(path);
  expect(assumed.notes.map(({ message }) => message).join()).toMatch(/no PCCT.*HIGHEST_PERF=150/);
  expect(assumed.domains[0].pstates[0].hz).toBe(3000e6);
  expect(loadBoard(path, { defines: { HIGHEST_PERF: "110" } }).domains[0].pstates[0].hz).toBe(2200e6);
});

test("port rejects an assumed capability, and takes the real value from -D or from an overlay", () => {
  const path = machineWith("SystemIO, 8, 0, 0xB2, 1");
  expect(() => portBoard(path)).toThrow(/-D HIGHEST_PERF=N$/);
  const overlays = [scratchFile("real.overlay", "&cppc0 { highest-perf = <110>; };")];
  for (const options of [{ defines: { HIGHEST_PERF: "110" } }, { overlays }]) {
    expect(portBoard(path, options).domains[0].pstates[0].hz).toBe(2200e6);
  }
});

test("an error about an unusable register points to the register's line in the ASL", () => {
  const path = machineWith("SystemMemory, 4, 0, 0x60000000, 3");
  expect(checkBoard(path).findings).toContainEqual(
    expect.objectContaining({
      severity: "error",
      file: path,
      line: 3,
      excerpt: expect.stringContaining("Register (SystemMemory, 4,"),
      message: expect.stringMatching(/cannot hold/),
    }),
  );
});

/** One CPU, whose _CPC has these entries in place of the usual ones. */
const machineOf = (changes: Record<number, string>) => {
  const counters = { 13: register("FFixedHW, 64, 0, 1, 4"), 14: register("FFixedHW, 64, 0, 0, 4") };
  const usual = { 7: register("SystemMemory, 32, 0, 0x60000000, 3"), ...counters };
  return scratchFile("one.asl", table(cpu(`Name (_CPC, ${cpc({ ...usual, ...changes })})`)));
};
const msr = (offset: number) => register(`FFixedHW, 8, ${offset}, 0x771, 4`);

test("assumed values are scaled to match the known values", () => {
  const path = machineOf({
    2: msr(0),
    3: "26",
    4: msr(16),
    5: msr(24),
    21: register("FFixedHW, 32, 0, 9, 3"),
    22: "1300",
  });
  expect(loadBoard(path).notes[0].message).toMatch(
    /HIGHEST_PERF=30, LOWEST_NONLINEAR_PERF=8, LOWEST_PERF=4, LOWEST_FREQ=400$/,
  );
  expect(loadBoard(path, { defines: { HIGHEST_PERF: "255" } }).notes[0].message).toMatch(/LOWEST_PERF=4,/);
  expect(loadBoard(path, { defines: { LOWEST_PERF: "12" } }).notes[0].message).toMatch(/LOWEST_NONLINEAR_PERF=12,/);
});

test("perf may be counted in kHz, and the counters may never wrap", () => {
  const path = machineOf({ 2: "2600000", 3: "2600000", 4: "200000", 5: "200000", 12: "Ones", 21: "200", 22: "2600" });
  const workload = "{ duration: 9s, tasks: [{ name: spin, work: 100s@3GHz }] }";
  const machine = start(path, { workload, policy: "userspace", set: { frequency: "2200MHz" } });
  machine.run(MS);
  expect(machine.ask((entries) => entries.cppcDeliveredKhz(0, 1000)) / 2_200_000).toBeCloseTo(1, 2);
});

test("without feedback counters, the requested rate is reported as the delivered rate", () => {
  const machine = start(machineOf({ 13: NULL, 14: "0" }), {
    workload: "audio",
    policy: "schedutil",
    durationNs: 300 * MS,
  });
  machine.run(200 * MS);
  expect(machine.ask((entries) => entries.cppcDeliveredKhz(0, 100))).toBe(machine.hardware.rateOf(0) / 1000);
  expect(machine.finish().violations).toEqual([]);
});

test("a platform with autonomous selection always on gets a note", () => {
  expect(loadBoard(machineOf({ 17: "1" })).notes).toMatchObject([
    { message: expect.stringMatching(/ignores the policy/) },
  ]);
});

test("an idle state with a 64-bit entry value gives a warning", () => {
  const idle = `Name (_LPI, ${lpi(register("FFixedHW, 64, 0, 0x1000000010000000, 4"), "retention")})`;
  const desired = register("FFixedHW, 32, 0, 5, 3");
  const { notes } = loadBoard(scratchFile("wide.asl", table(cpu(`Name (_CPC, ${cpc({ 7: desired })}) ${idle}`))));
  expect(notes).toMatchObject([{ severity: "warning", message: expect.stringMatching(/entry method.*32 bits/) }]);
});

test("check reports the assumed values as notes under the rule acpi", () => {
  const { findings, skipped } = checkBoard(machineWith("SystemIO, 8, 0, 0xB2, 1"));
  expect(findings).toMatchObject([
    { rule: "acpi", severity: "note", file: expect.stringMatching(/mine.asl$/) },
    { rule: "acpi", severity: "note" },
  ]);
  expect(skipped[0].reason).toMatch(/^CPPC capabilities have no thresholds/);
});

test("the overlay that port generates runs on the original machine", () => {
  const path = machineWith("SystemMemory, 32, 0, 0x60000000, 3");
  const machine = start(path, {
    overlay: portBoard(path, { defines: { HIGHEST_PERF: "150" } }).overlay,
    policy: "powersave",
  });
  expect([machine.finish().violations, machine.mhz(0)]).toEqual([[], 1000]);
});

test.for([
  "ampere-altra-jade.asl",
  "arm-rd-n2.dsl",
  "arm-rd-v1-quad-chip.dsl",
  "arm-rd-v3.dsl",
  "cix-sky1.dsl",
  "raspberry-pi-4.asl",
])("%s runs ramp, and changes speed without a violation", (name, context) => {
  needsCorpus(context);
  const expected = JSON.parse(readFileSync(inCorpus("acpi/expected.json"), "utf8"))[name];
  const machine = start(inCorpus(`acpi/${name}`), { workload: "ramp", durationNs: 500 * MS });
  const { violations, log, cpus, domains } = machine.finish();
  expect([violations, log.total, cpus.length]).toEqual([[], 0, expected.cpus_with_cpc]);
  expect(domains.every(({ transitions }) => transitions > 0)).toBe(true);
});
