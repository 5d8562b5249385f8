import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { saverFor } from "../../host/cli/saver.js";
import { finish } from "../../host/console/console.js";
import { Session } from "../../host/console/session.js";
import { createSimulation, InputError } from "../../host/index.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { open } from "./support.js";

async function openSession(board: string, flags = {}) {
  const { simulation, machine } = await open(board, flags);
  const session = new Session(machine, saverFor(SOCS, board, flags));
  const type = (line: string) => finish(session.begin(line));
  return { simulation, session, type };
}

const comparable = ({ workload: _name, ...rest }) => rest;

async function expectReplay(board: string, flags: object, lines: string[]) {
  const { simulation, type } = await openSession(board, flags);
  const path = `${scratchFolder()}/saved.yaml`;
  for (const line of lines) {
    try {
      type(line);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  type(`save ${path}`);
  const replay = await createSimulation(board, { workload: path });
  expect(replay.notes).toEqual(simulation.notes);
  expect(comparable(replay.run())).toEqual(comparable(simulation.result()));
  return { path, result: replay.result() };
}

describe("save", () => {
  const COMMON_COMMANDS = [
    "run 7ms",
    "run 33.333ms",
    "run 0s",
    "load 100",
    "load 35 --cpus 0",
    "load 0",
    "nonsense",
  ].concat(
    ["qos add x cpu-latency 300us", "qos remove x", "cat cpu0/cpufreq/cpuinfo_cur_freq", "pstates info"],
    ["echo conservative > cpu0/cpufreq/scaling_governor", "echo 95 > cpufreq/conservative/down_threshold"],
  );

  test.each([
    ["beagleboard", { workload: "ramp", duration: "1s" }, ["device idle dss", "watch CM_CLKSEL1_PLL_MPU 20ms"]],
    ["cppc-pcc", {}, ["cpu offline 5", "cpu online 5", "pstates config --max-freq base --epp 9", "cppc 4"]],
  ])("any session on %s replays to the same result", (board, flags, boardCommands) =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.constantFrom(...COMMON_COMMANDS, ...boardCommands), { size: "medium", maxLength: 20 }),
        async (lines) => {
          await expectReplay(board, flags, lines);
        },
      ),
      { seed: 8, numRuns: 8 },
    ),
  );

  test("keeps the order of the workload's own actions, and a saved file can be a base", async () => {
    const workload = scratchFile(
      "base.yaml",
      "{ duration: 1s, actions: [{ at: 0s, do: load 90 }, { at: 20ms, do: load 5 }] }",
    );
    const { path, result } = await expectReplay("generic", { workload }, [
      "load 10",
      "run 15ms",
      "load 60",
      "run 40ms",
    ]);
    expect(result.cpus[0].busyUs).toBeGreaterThan(15_000);
    await expectReplay("generic", { workload: path }, ["run 1ms", "load 0 --cpus 1", "run 30ms"]);
  });

  test("a violation is replayed too", async () => {
    const { result } = await expectReplay("beagleboard", {}, ["load 50", "run 25ms", "mw CM_CLKSEL1_PLL_MPU 0"]);
    expect(result.violations).toHaveLength(1);
  });

  test("a violation during a load command has the firmware's source line", async () => {
    const { type, simulation, machine } = await open();
    type("load 1", "run 45ms");
    machine.runner.applyAction(({ model }) => Object.assign(model.timing, { slewMicrovoltsPerNs: 0.01 }));
    type("load 100", "run 50ms");
    expect(simulation.result().violations[0].source).toMatch(/^assembly\//);
  });

  test("overwrites a file only with --force, and never the session's own workload", async () => {
    const folder = scratchFolder({ "mine.yaml": "duration: 1s", "notes.txt": "precious" });
    const { type } = await openSession("beagleboard", {
      workload: `${folder}/mine.yaml`,
      set: undefined,
      policy: "vlp",
    });
    expect(refusal(() => type(`save ${folder}/notes.txt`)).message).toMatch(/already exists/);
    expect(refusal(() => type(`save ${folder}/mine.yaml --force`)).message).toMatch(/is an input/);
    expect(refusal(() => type(`save ${folder}/no/such.yaml`)).message).toMatch(/cannot write/);
    expect(readdirSync(folder).map((name) => readFileSync(`${folder}/${name}`, "utf8"))).toEqual([
      "duration: 1s",
      "precious",
    ]);
    expect(type(`save ${folder}/notes.txt --force`)[1]).toBe(
      `  downclock run beagleboard --policy vlp --workload ${folder}/notes.txt`,
    );
    expect(readFileSync(`${folder}/notes.txt`, "utf8")).toContain('base: { workload: "mine.yaml", duration: 3600s }');
  });

  test.each([
    ["base: { workload: self.yaml }", /is circular/],
    ["base: { workload: vidoe }", /no workload "vidoe"|does not exist/],
    ["base: { workload: video }\ntasks: [{ name: a, stall: 1ms }]", /no tasks or trace of its own/],
    ["actions: [{ at: 0s, do: try save x }]", /cannot be tried/],
    ["actions: [{ at: 0s, do: save x }]", /cannot be an action/],
  ])("%j is rejected, with its line", async (text, cause) => {
    await expect(open("generic", { workload: scratchFile("self.yaml", text) })).rejects.toMatchObject({
      diagnostic: { message: expect.stringMatching(cause), place: { line: 1 } },
    });
  });
});

describe("load", () => {
  test("is a share of the top speed, on the CPUs that are named", async () => {
    const { type, simulation } = await open("generic", { policy: "userspace" });
    type(
      "echo 800000 > cpu0/cpufreq/scaling_setspeed",
      "load 20 %",
      "load 45 --cpus 1",
      "load 70 --cpus=2",
      "load 0 --cpus 3",
    );
    type("run 1s");
    expect(simulation.result().cpus.map(({ busyUs }) => Math.round(busyUs / 1e4))).toEqual([40, 90, 100, 0]);
  });

  test("leaves no backlog, and can start again", async () => {
    const { type } = await open("beagleboard", { policy: "powersave" });
    expect(type("load 100", "run 1s")).toMatch(/busy 100.0%$/);
    expect(type("load 0", "run 100ms")).toMatch(/; C5 (99|100)/);
    expect(type("load 10", "run 1s")).toMatch(/busy 48\.\d%/);
  });

  test("an offline CPU's load runs on another CPU, and moves back when it is online", async () => {
    const { type, simulation } = await open("cppc", { policy: "performance" });
    type("cpu offline 3", "run 1ms", "load 50 --cpus 3", "run 1s", "cpu online 3", "run 1s");
    expect(simulation.result().cpus.map(({ busyUs }) => Math.round(busyUs / 1e5))).toEqual([5, 0, 0, 5, 0, 0, 0, 0]);
  });

  test.each(["101", "-1", "much", "5 --cpu 0", "5 --cpus 9", "5 --cpus"])("%s is rejected", async (text) => {
    const { type } = await open();
    expect(refusal(() => type(`load ${text}`)).remedy).not.toBe("");
  });
});

describe("registers", () => {
  test("watch stops at the write, and shows what changed", async () => {
    const accesses = [];
    const { type, simulation } = await open("beagleboard", { onAccess: (access) => accesses.push(access) });
    const shown = type("watch CM_CLKSEL1_PLL_MPU");
    const writes = accesses.filter((one) => one.direction === "write" && one.register.endsWith("CM_CLKSEL1_PLL_MPU"));
    expect(shown).toMatch(/^written at .*MPU_DPLL_MULT +125 = 0x7D +was 500 = 0x1F4/s);
    expect(simulation.result().durationUs - writes.at(-1).timeUs).toBeLessThan(1000);
    expect(type("watch CM_CLKEN_PLL_MPU.EN_MPU_DPLL 1s")).toMatch(/^no write changed EN_MPU_DPLL\nat 1\.01/);
  });

  test("md and mw access a single field, and mw accepts a value's name", async () => {
    const { type, register } = await open();
    const before = register("CM_CLKEN_PLL_MPU");
    expect(type("md CM_CLKEN_PLL_MPU.EN_MPU_DPLL").split("\n").slice(1)).toEqual(["  2:0  EN_MPU_DPLL  7 (lock)"]);
    type("mw CM_CLKEN_PLL_MPU.EN_MPU_DPLL bypass");
    expect(register("CM_CLKEN_PLL_MPU")).toBe(before - 2);
    expect(refusal(() => type("mw CM_CLKEN_PLL_MPU.EN_MPU_DPLL 8")).remedy).toMatch(/0 to 7/);
  });
});

test("pausing after every event does not change the result", async () => {
  const flags = { workload: "bursty", duration: "300ms" };
  const { session, simulation } = await openSession("cppc-pcc", flags);
  const pendingRun = session.begin("run 1s");
  let [asked, pauses] = [0, 0];
  while (!pendingRun.advance(() => ++asked % 2 === 0)) pauses++;
  expect(pauses).toBeGreaterThan(100);
  expect(simulation.result()).toEqual((await open("cppc-pcc", flags)).simulation.run());
});
