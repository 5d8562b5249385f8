// Which CPUs a board has and which table each one uses, by the rules of Linux or of Zephyr.

import { describe, expect, test } from "vitest";
import { checkBoard, loadBoard, portBoard } from "../../host/index.js";
import { refusal } from "../support/files.js";
import { board, cpu, file, mhzOf, opp, oppTable, overlay, port, pstate, run, zephyrBoard } from "./support.js";

const V2 = "operating-points-v2 = <&opps>;";
const OPPS = oppTable("opps", [opp(350, "opp-microvolt = <900000>;"), opp(700, "opp-microvolt = <900000>;")]);
const PSTATES = `performance-states { ${pstate("quick", 30, 96)} ${pstate("calm", 0, 48)} };`;
const A53 = 'compatible = "arm,cortex-a53";';
const A9 = 'compatible = "arm,cortex-a9";';
const PSCI = 'enable-method = "psci";';

const linux = (...cpus: string[]) =>
  board(
    cpus.map((properties, index) => cpu(index, V2 + properties)),
    OPPS,
  );
const zephyr = (...cpus: string[]) =>
  board(
    cpus.map((properties, index) => cpu(index, properties)),
    PSTATES,
  );
const findingsOf = (source: string) =>
  checkBoard(file(source)).findings.map(({ severity, rule }) => `${severity} ${rule}`);

test.each([
  ["Linux leaves out a failed CPU", linux("", 'status = "fail";', ""), "note", 2],
  ["Linux leaves out a CPU that failed with a reason", linux('status = "fail-selftest";', ""), "note", 1],
  ["Linux starts a disabled CPU", linux("", 'status = "disabled";'), undefined, 2],
  ["Zephyr leaves out a disabled CPU", zephyr("", 'status = "disabled";'), "note", 1],
  ["Zephyr leaves out a reserved CPU", zephyr('status = "reserved";', ""), "note", 1],
  ["Zephyr leaves out a CPU with a misspelt status", zephyr("", 'status = "okey";'), "warning", 1],
  ["arm64 skips a CPU without an enable-method", linux(A53 + PSCI, A53, A53 + PSCI), "error", 2],
  ["a boot loader may add every enable-method", linux(A53, A53), undefined, 2],
  ["arm64 skips a repeated reg", linux(`${A53} reg = <0>;`, `${A53} reg = <1>;`, `${A53} reg = <1>;`), "error", 2],
  [
    "32-bit ARM keeps one CPU if a reg repeats",
    linux(`${A9} reg = <0>;`, `${A9} reg = <1>;`, `${A9} reg = <1>;`),
    "error",
    1,
  ],
  ["Linux's rule for reg does not apply to Zephyr", zephyr("reg = <0>;", "reg = <0>;"), undefined, 2],
])("%s", async (_name, source, severity, count) => {
  const cpus = [...Array(count).keys()];
  expect(findingsOf(source)).toEqual(severity ? [`${severity} unused-cpu`] : []);
  const { loaded, result } = await run(file(source));
  expect(result.domains.map((domain) => domain.cpus)).toEqual([cpus]);
  expect(loaded.notes.some(({ message }) => /does not (use|start)/.test(message))).toBe(severity !== undefined);

  const ported = port(source, { ignore: ["unused-cpu"] });
  expect(ported.domains.map((domain) => domain.cpus)).toEqual([cpus]);
  expect(loadBoard(file(source), { overlays: [overlay(ported.overlay)] }).domains[0].cpus).toEqual(cpus);
});

test("a cooling map and a power domain may name a CPU that has failed", async () => {
  const cooled = (index: number, more = "") => `c${index}: ${cpu(index, `${V2} #cooling-cells = <2>; ${more}`)}`;
  const zones = `thermal-zones { cpu-thermal { polling-delay = <100>; polling-delay-passive = <100>; thermal-sensors = <&sensor>;
    trips { warm: warm { temperature = <70000>; hysteresis = <2000>; type = "passive"; }; };
    cooling-maps { map { trip = <&warm>; cooling-device = <&c0 1 1>, <&c1 1 1>; }; }; }; };`;
  const source = board(
    [cooled(0), cooled(1, 'status = "fail";')],
    OPPS,
    "sensor: sensor { #thermal-sensor-cells = <0>; };",
    zones,
  );
  expect(findingsOf(source).filter((finding) => finding.startsWith("error"))).toEqual([]);
  expect((await run(file(source))).result.violations).toEqual([]);
});

describe("the CPUs of a cluster", () => {
  const cpusAndMhz = (source: string) => loadBoard(file(source)).domains.map((domain) => [domain.cpus, mhzOf(domain)]);

  test("all use the first CPU's operating-points", () => {
    const source = board([
      cpu(0, `${A9} operating-points = <350000 900000 700000 950000>;`),
      cpu(1, `${A9} operating-points = <350000 900000>;`),
    ]);
    expect(findingsOf(source)).toEqual(["warning shared-clock"]);
    expect(cpusAndMhz(source)).toEqual([
      [
        [0, 1],
        [700, 350],
      ],
    ]);
  });

  test("share a table that only the first names, unless that CPU has a supply", () => {
    const partly = (supply: string) =>
      board(
        [cpu(0, A9 + V2 + supply), cpu(1, A9)],
        OPPS,
        "vdd: vdd { regulator-min-microvolt = <900000>; regulator-max-microvolt = <900000>; };",
      );
    expect(cpusAndMhz(partly(""))).toEqual([
      [
        [0, 1],
        [700, 350],
      ],
    ]);
    expect(findingsOf(partly("cpu-supply = <&vdd>;"))).toEqual(["error shared-clock"]);
    expect(cpusAndMhz(partly("cpu-supply = <&vdd>;"))).toEqual([[[0, 1], [350]]]);
  });
});

describe("what Zephyr's build or driver rejects", () => {
  const withId = (text: string) => text.replace(/pstate-id = <\d+>/, "pstate-id = <7>");
  const withState = (properties: string) =>
    zephyrBoard(
      [pstate("only", 0, 48)],
      "cpu-power-states = <&doze>;",
      `power-states { doze: doze { compatible = "zephyr,power-state"; power-state-name = "runtime-idle";
        min-residency-us = <900>; exit-latency-us = <30>; ${properties} }; };`,
    );

  test("one id for two p-states is an error, and stops a run that could only assume their rates", () => {
    const [unrated, rated] = [[], [96, 48]].map(([fast, slow]) =>
      zephyrBoard([pstate("quick", 30, fast), pstate("calm", 0, slow)].map(withId)),
    );
    expect([unrated, rated].map(findingsOf)).toEqual([["error duplicate-id"], ["error duplicate-id"]]);
    expect(port(rated).overlay).toBeNull();
    expect(refusal(() => loadBoard(file(unrated))).message).toContain("pstate-id 7 of quick");
    expect(loadBoard(file(rated)).notes[0].message).toContain("pstate-id 7 of quick");
  });

  test("a disabled p-state may repeat an id", () => {
    const source = zephyrBoard([pstate("old", 30, 96, 'status = "disabled";'), pstate("calm", 0, 48)].map(withId));
    expect(findingsOf(source)).toEqual([]);
  });

  test.each([
    ["wakeup-latency-us = <40>;", "here it is exit-latency-us"],
    ["entry-latency-us = <10>;", "min-residency-us"],
    ["arm,psci-suspend-param = <1>;", "remove it"],
    ["substate_id = <1>;", "did you mean substate-id?"],
  ])("%s on a power state is an error", (property, remedy) => {
    const path = file(withState(property));
    expect(checkBoard(path).findings).toMatchObject([
      { severity: "error", rule: "unknown-property", remedy: expect.stringContaining(remedy) },
    ]);
    expect(portBoard(path).overlay).toBeNull();
    expect(refusal(() => loadBoard(path)).message).toContain("Zephyr's build rejects doze");
  });

  test("a power state may have a measurement, and what a vendor's binding adds", () => {
    expect(findingsOf(withState("power-microwatt = <20>; zephyr,pm-device-disabled;"))).toEqual([]);
    const vendor = withState("acme,retain;").replace('"zephyr,power-state"', '"acme,state", "zephyr,power-state"');
    expect(findingsOf(vendor)).toEqual([]);
  });
});
