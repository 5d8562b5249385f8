import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { scratchFile } from "../support/files.js";
import { genericBoard, LINUX_STATES, open, ZEPHYR_STATES } from "./support.js";

/** Under Zephyr the policy's timer ends each sleep after 10 ms, which is too short for C7. */
const LINUX = { os: "linux" };

describe.each([
  ["beagleboard", "C5"],
  ["beagleboard-xm", "C7"],
])("%s", (board, deepest) => {
  test(`idle spends over 90% of its time in ${deepest}, with dss OFF`, async () => {
    const simulation = await createSimulation(board, { ...LINUX, workload: "idle" });
    const { cpus, powerDomains, durationUs, violations } = simulation.run();
    const dss = powerDomains.find(({ name }) => name === "dss");
    expect(violations).toEqual([]);
    expect(cpus[0].idle.find(({ name }) => name === deepest).us / durationUs).toBeGreaterThan(0.9);
    expect(dss.residency.find(({ state }) => state === "OFF").us / durationUs).toBeGreaterThan(0.99);
    expect(simulation.readRegister("PM_PWSTST_DSS") & 3).toBe(0);
  });

  test("a latency limit of 300 µs blocks deeper idle states and costs energy until removed", async () => {
    const { type, stretch } = await open(board, LINUX);
    const free = stretch("2s");
    type("qos add x cpu-latency 300us");
    const held = stretch("2s");
    type("qos remove x");
    const freed = stretch("2s");
    // C3 takes 163 µs to enter and 182 µs to leave.
    expect(held.used).toEqual(["C2"]);
    expect([free.mostly, freed.mostly]).toEqual([[deepest], [deepest]]);
    expect(held.joules).toBeGreaterThan(2 * Math.max(free.joules, freed.joules));
  });

  test("the limit holds while a task keeps waking the CPU", async () => {
    const { type, stretch } = await open(board, { workload: "audio" });
    expect(stretch("1s").used).toContain("C5");
    type("qos add x cpu-latency 300us");
    expect(stretch("1s").used.filter((name) => name !== "C1")).toEqual(["C2"]);
  });

  test("the deep state returns when a request times out", async () => {
    const { type, stretch } = await open(board, LINUX);
    type("qos add x cpu-latency 300us --timeout 1s");
    expect([stretch("1s").mostly, stretch("2s").mostly]).toEqual([["C2"], [deepest]]);
    expect(type("qos list")).toMatch(/^request.*\nx +cpu-latency +default$/);
  });
});

test.each(["bcm4908", "cppc", "generic"])("%s has no tunable enable_off_mode", async (board) => {
  const simulation = createSimulation(board, { set: { enable_off_mode: "on" } });
  await expect(simulation).rejects.toThrow('has no tunable "enable_off_mode"');
});

test("enable_off_mode decides between C5 and C7 on either board", async () => {
  const on = await open("beagleboard", { ...LINUX, set: { enable_off_mode: "on" } });
  const off = await open("beagleboard-xm", { ...LINUX, set: { enable_off_mode: "off" } });
  expect([on.stretch("2s").mostly, off.stretch("2s").mostly]).toEqual([["C7"], ["C5"]]);
});

describe.each([
  ["Linux's idle-states", LINUX_STATES],
  ["Zephyr's power states", ZEPHYR_STATES],
])("on %s", (_, states) => {
  test.each([
    ["default", "sleep"],
    ["500us", "sleep"],
    ["499us", "nap"],
    ["20us", "nap"],
    ["19us", "WFI"],
    ["0us", "POLL"],
  ])("a limit of %s leads to %s, and why says so", async (limit, state) => {
    const { type, stretch } = await open(genericBoard(states));
    type(`qos add x cpu-latency ${limit}`);
    expect(stretch("1s").mostly).toEqual([state]);
    expect(type("why cpu0")).toContain(`no deeper than ${state === "POLL" ? "polling" : state}\n`);
  });

  test.each([
    ["80us", "WFI"],
    ["2ms", "nap"],
    ["4900us", "nap"],
    ["50ms", "sleep"],
  ])("a task with a period of %s leaves time for %s", async (period, state) => {
    const workload = scratchFile("tick.yaml", `duration: 1s\ntasks: [{ name: tick, period: ${period}, stall: 1us }]`);
    const { stretch } = await open(genericBoard(states), { workload, policy: "performance" });
    expect(stretch("500ms").shareOf(state)).toBeGreaterThan(0.8);
  });

  test("a latency limit on one CPU lets the other CPUs sleep deeply", async () => {
    const { type, stretch } = await open(genericBoard({ ...states, cpus: 3 }));
    type("run 100ms", "qos add x cpu1 100us");
    expect(stretch("1s").mostly).toEqual(["sleep", "nap", "sleep"]);
    type("qos remove x");
    expect(stretch("1s").mostly).toEqual(["sleep", "sleep", "sleep"]);
  });
});
