// Which idle states Linux and Zephyr use: `check` reports each that they drop, and the board lacks it.

import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { checkBoard, createSimulation } from "../../host/index.js";
import { boardFrom, PublicBoard, readBoard } from "../../host/run/boards.js";
import { board, cpu, file, opp, oppTable, pstate, run, zephyrBoard } from "../porting/support.js";
import { openBoard } from "../support/machine.js";

const state = (name: string, us: number, compatible = "arm,idle-state") =>
  `${name}: ${name} { compatible = "${compatible}"; arm,psci-suspend-param = <${us}>; entry-latency-us = <1>; exit-latency-us = <${us / 10}>; min-residency-us = <${us}>; };`;
const PSCI = 'enable-method = "psci";';
const LIST = "cpu-idle-states = <&nap &off>;";
const linux = (cpus: string[], ...nodes: string[]) =>
  board(
    cpus.map((properties, index) => cpu(index, `operating-points-v2 = <&opps>; ${properties}`)),
    oppTable("opps", [opp(300)]),
    state("nap", 100),
    state("off", 900),
    ...nodes,
  );

/** The findings of `check`, the idle states of each CPU, and those of each power domain. */
function outcomeOf(source: string) {
  const path = file(source);
  const { cpus, idleHierarchy } = openBoard(path).board;
  const names = (states) => states.map(({ name }) => name).join("+");
  return [
    checkBoard(path)
      .findings.filter(({ rule }) => /^idle|missing/.test(rule))
      .map(({ severity, rule }) => `${severity} ${rule}`)
      .join(", "),
    cpus.map(({ idleStates }) => names(idleStates)).join(" "),
    ...(idleHierarchy?.domains.map(({ states }) => names(states)) ?? []),
  ];
}

describe("Linux's list of CPU states", () => {
  const FLAT = linux([`${PSCI} ${LIST}`, `${PSCI} cpu-idle-states = <&nap>;`]);
  const withOff = (from: string, to: string) => FLAT.replace(state("off", 900), state("off", 900).replace(from, to));
  const NO_METHOD = FLAT.replaceAll(PSCI, "");
  const SPM = linux(
    ["qcom,saw = <&saw>; cpu-idle-states = <&spc>;", `qcom,saw = <&saw>; ${LIST}`],
    "saw: saw { };",
    state("spc", 500, "qcom,idle-state-spc"),
  );
  const BIG_LITTLE = NO_METHOD.replace("acme,board", "google,peach");
  const TEN = Array.from({ length: 10 }, (_, index) => `s${index}`);

  test.each([
    ["a sound list", FLAT, "", "nap+off nap"],
    ["a wrong compatible", withOff("arm,idle-state", "arm,idle"), "error idle-rejected", " "],
    [
      "a disabled state with a wrong compatible",
      withOff('state";', 'x"; status = "disabled";'),
      "error idle-rejected",
      " ",
    ],
    ["a disabled last state", withOff("};", 'status = "disabled"; };'), "", "nap nap"],
    ["no PSCI parameter", withOff("arm,psci-suspend-param = <900>;", ""), "error idle-rejected", " "],
    ["a reserved bit in the parameter", withOff("param = <900>", "param = <0x80000001>"), "error idle-rejected", " "],
    ["no residency", withOff("min-residency-us = <900>;", ""), "error missing-property", " "],
    ["a CPU without states", linux([`${PSCI} ${LIST}`, PSCI]), "error idle-rejected", " "],
    ["a CPU without an enable-method", linux([`${PSCI} ${LIST}`, LIST]), "error idle-driver", " "],
    ["no enable-method at all", NO_METHOD, "error idle-driver", " "],
    [
      "a SoC whose boot loader adds PSCI",
      NO_METHOD.replace("acme,board", "fsl,imx7d"),
      "note idle-driver",
      "nap+off nap",
    ],
    ["PSCI 0.1 without cpu_suspend", `${FLAT} / { psci { compatible = "arm,psci"; }; };`, "error idle-driver", " "],
    [
      "disabled PSCI",
      `${FLAT} / { psci { compatible = "arm,psci-1.0"; status = "disabled"; }; };`,
      "error idle-driver",
      " ",
    ],
    [
      "AM335x's driver, which needs no parameter",
      withOff("arm,psci-suspend-param = <900>;", "").replaceAll('"psci"', '"ti,am3352"'),
      "",
      "nap+off nap",
    ],
    ["Qualcomm's SPM driver, which rejects single CPUs", SPM, "error idle-rejected, error idle-rejected", "spc "],
    ["a disabled SPM device", `${SPM} &saw { status = "disabled"; };`, "error idle-driver, error idle-driver", " "],
    ["big.LITTLE with one list", BIG_LITTLE.replace("<&nap>", "<&nap &off>"), "", "nap+off nap+off"],
    ["big.LITTLE with two lists for one type of core", BIG_LITTLE, "error idle-rejected", " "],
    [
      "a deeper state first, which is never chosen",
      FLAT.replace("&nap &off", "&off &nap"),
      "error idle-order",
      "nap nap",
    ],
    [
      "a tenth state",
      linux([`${PSCI} cpu-idle-states = <&${TEN.join(" &")}>;`], ...TEN.map((name, at) => state(name, 10 + 10 * at))),
      "error idle-skipped",
      TEN.slice(0, 9).join("+"),
    ],
  ])("%s", (_, source, findings, states) => {
    expect(outcomeOf(source)).toEqual([findings, states]);
  });

  test("after a disabled state, the governor chooses the next one and PSCI enters the disabled one", () => {
    const source = `${linux([`${PSCI} ${LIST}`])} &nap { status = "disabled"; };`;
    expect(outcomeOf(source)[0]).toBe("error idle-skipped");
    expect(openBoard(file(source)).board.cpus[0].idleStates).toMatchObject([
      { name: "nap", exitUs: 10, residencyUs: 900 },
    ]);
  });

  test("a run with a rejected list idles in WFI, and warns of the cause", async () => {
    const source = withOff("arm,idle-state", "arm,idle");
    const { result, notes } = await run(file(source), {}, { workload: "idle", duration: "10ms" });
    expect(result.cpus[0].idle.map(({ name }) => name)).toEqual(["WFI", "POLL"]);
    expect(notes).toContainEqual(
      expect.objectContaining({ severity: "warning", message: expect.stringMatching(/off is not compatible/) }),
    );
  });
});

describe("Linux's PSCI power domains", () => {
  const domain = (name: string, states: string, more = "") =>
    `${name}: ${name} { #power-domain-cells = <0>; domain-idle-states = <${states}>; ${more} };`;
  const TREE = linux(
    [`${PSCI} power-domains = <&core>; power-domain-names = "psci";`],
    state("retain", 2000, "domain-idle-state"),
    state("down", 8000, "domain-idle-state"),
    "perf: perf { #power-domain-cells = <0>; };",
    `psci { compatible = "arm,psci-1.0"; ${domain("core", "&nap", "power-domains = <&top>;")} ${domain("top", "&retain &down")} };`,
  );
  const edited = (edit: string) => `${TREE} ${edit}`;
  const onCpu = (properties: string) => edited(`&{/cpus/cpu@0} { ${properties} };`);

  test.each([
    ["a sound hierarchy", TREE, ["", "nap", "retain+down"]],
    [
      "a wrong compatible",
      edited('&retain { compatible = "arm,idle-state"; };'),
      ["error idle-skipped", "nap", "down"],
    ],
    [
      "no residency",
      edited("&retain { /delete-property/ min-residency-us; };"),
      ["warning idle-residency", "nap", "retain+down"],
    ],
    ["no parameter", edited("&down { /delete-property/ arm,psci-suspend-param; };"), ["error idle-rejected", ""]],
    [
      "a wake-up latency in place of the exit latency",
      edited("&down { /delete-property/ exit-latency-us; wakeup-latency-us = <5>; };"),
      ["error missing-property", ""],
    ],
    ["a CPU that idles through another driver", onCpu('enable-method = "ti,am3352";'), ["note idle-skipped", "nap"]],
    ["PSCI 0.2", TREE.replace("psci-1.0", "psci-0.2"), ["error idle-skipped", "nap"]],
    ["a domain without its name", onCpu("/delete-property/ power-domain-names;"), ["error idle-skipped", "nap"]],
    [
      "the PSCI domain in second place",
      onCpu('power-domains = <&perf &core>; power-domain-names = "perf", "psci";'),
      ["error idle-skipped", ""],
    ],
    ["a longer cpu-idle-states, which continues the list", onCpu(LIST), ["", "nap+off", "retain+down"]],
    [
      "a cluster outside the PSCI node",
      edited(`/ { ${domain("stray", "&down")} }; &top { power-domains = <&stray>; };`),
      ["error idle-skipped", "nap", "retain+down"],
    ],
  ])("%s", (_, source, outcome) => {
    expect(outcomeOf(source)).toEqual(outcome);
  });

  test("a domain's state needs its residency plus its entry latency, and a CPU's state only its residency", () => {
    const slow = "{ entry-latency-us = <70>; };";
    const { cpus, idleHierarchy } = openBoard(file(edited(`&nap ${slow} &retain ${slow}`))).board;
    expect([cpus[0].idleStates[0].residencyUs, idleHierarchy.domains[0].states[0].residencyUs]).toEqual([100, 2070]);
  });
});

describe("Zephyr's power states", () => {
  const power = (name: string, kind: string, more: string) =>
    `${name}: ${name} { compatible = "zephyr,power-state"; power-state-name = "${kind}"; exit-latency-us = <40>; ${more} };`;
  const zephyr = (list: string, kind = "standby", more = "min-residency-us = <700>;") =>
    zephyrBoard(
      [pstate("only", 0, 64)],
      `cpu-power-states = <${list}>;`,
      `power-states { ${power("light", "suspend-to-idle", "min-residency-us = <90>;")} ${power("deep", kind, more)} };`,
    );
  const BOTH = "&light &deep";

  test.each([
    ["a sound list", zephyr(BOTH), "", "light+deep"],
    ["an unlisted state", zephyr("&light"), "warning idle-unlisted", "light"],
    ["an unlisted state that is disabled", zephyr("&light", "soft-off", 'status = "disabled";'), "", "light"],
    [
      "a state without a residency",
      zephyr("&deep", "standby", ""),
      "warning idle-unlisted, warning idle-residency",
      "deep",
    ],
    [
      "a state without its compatible",
      zephyr(BOTH).replace("zephyr,power-state", "acme,state"),
      "error idle-skipped",
      "deep",
    ],
    ["a deeper state first", zephyr("&deep &light"), "error idle-order", "light"],
    ["soft-off", zephyr(BOTH, "soft-off"), "error idle-soft-off", "light+deep"],
    [
      "soft-off with the longest residency",
      zephyr(BOTH, "soft-off", "min-residency-us = <0x7fffffff>;"),
      "warning idle-soft-off",
      "light+deep",
    ],
  ])("%s", (_, source, findings, states) => {
    const [found, ...rest] = outcomeOf(source);
    expect([found.split(", ").sort(), ...rest]).toEqual([findings.split(", ").sort(), states]);
  });

  test("entering soft-off is a violation, and a latency limit that forbids it prevents that", async () => {
    const path = file(`${zephyr(BOTH, "soft-off")} &deep { exit-latency-us = <400>; };`);
    const violationsUnder = async (bootargs: string) =>
      (await run(path, {}, { workload: "idle", duration: "10ms", bootargs })).result.violations.map(({ rule }) => rule);
    expect(await violationsUnder("")).toEqual(["context-kept"]);
    expect(await violationsUnder("pm_qos_resume_latency_us=0:100")).toEqual([]);
  });

  test("an ESP32 stays awake in place of soft-off, and sleeps once that state is disabled", async () => {
    const source = `${zephyr(BOTH, "soft-off")} &{/cpus/cpu@0} { compatible = "espressif,riscv"; };`;
    expect(outcomeOf(source)[0]).toBe("warning idle-soft-off");
    const idle = (text: string) => run(file(text), {}, { workload: "idle", duration: "100ms" });
    const { result, notes } = await idle(source);
    expect(result.violations).toEqual([]);
    expect(notes[0].message).toContain("so the CPU stays awake");
    expect(result.cpus[0].idle.find(({ name }) => name === "POLL").us).toBeGreaterThan(99_000);
    const fixed = await idle(`${source} &deep { status = "disabled"; };`);
    expect(fixed.result.energy.totalJoules).toBeLessThan(result.energy.totalJoules / 10);
  });

  test("soft-off is an ordinary state for an image of release 0.1", async () => {
    const source = { ...readBoard(SOCS, file(zephyr(BOTH, "soft-off")), {}), isForFirstRelease: true };
    const board = new PublicBoard(boardFrom(source, { part: "listed" }));
    const { violations, cpus } = (await createSimulation(board, { workload: "idle", duration: "10ms" })).run();
    expect(violations).toEqual([]);
    expect(cpus[0].idle.find(({ name }) => name === "deep").us).toBeGreaterThan(9000);
  });
});
