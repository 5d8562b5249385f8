import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { randomFrom } from "../../host/common/random.js";
import { sum } from "../../host/common/sum.js";
import { comparePolicies, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { refusal, scratchFile } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

const BIG_LITTLE = `${root}/examples/vendor-board.dts`;

const twoTasks = (factor: number | string, other = 1) => `
duration: 1s
tasks:
  - { name: a, period: 10ms, work: 1Mcycles, stall: 1ms, power-factor: ${factor} }
  - { name: b, period: 7ms, work: 0.5Mcycles, priority: -1, power-factor: ${other} }`;
const withoutFactors = twoTasks(1).replaceAll(", power-factor: 1", "");
const partsOf = ({ energy }) => Object.fromEntries(energy.breakdown.map(({ name, joules }) => [name, joules]));

describe("a task's power factor", () => {
  test.each([
    ["beagleboard", "on-demand", 1.5],
    ["beagleboard", "performance", 0.8],
    ["bcm4908", "schedutil", 2],
    ["cppc", "schedutil", 0.8],
  ])("multiplies its own energy on %s under %s, and no other task's", (board, policy, factor) => {
    const [plain, scaled] = [withoutFactors, twoTasks(factor)].map((workload) =>
      boot({ board, policy, workload }).finish(),
    );
    const { a, transitions: _, ...others } = partsOf(plain);
    expect(partsOf(scaled).a / a).toBeCloseTo(factor, 6);
    for (const [name, joules] of Object.entries(others)) expect(partsOf(scaled)[name], name).toBeCloseTo(joules, 7);
    expect(sum(Object.values(partsOf(scaled))) / scaled.energy.totalJoules).toBeCloseTo(1, 5);
    expect(scaled.deadlines).toEqual(plain.deadlines);
    expect(scaled.wakeups).toEqual(plain.wakeups.map((row) => ({ ...row, joules: expect.closeTo(row.joules, 7) })));
  });

  test("counts for a task that is still running, and the result does not depend on pauses", () => {
    const machineWith = (factor) =>
      boot({ policy: "performance", workload: `tasks: [{ name: a, work: 9Gcycles, power-factor: ${factor} }]` });
    const paused = machineWith(2);
    for (let step = 0; step < 5; step++) {
      paused.run(3 * MS);
      paused.result();
    }
    const result = paused.finish();
    expect(result).toEqual(machineWith(2).finish());
    expect(partsOf(result).a / partsOf(machineWith(1).finish()).a).toBeCloseTo(2, 6);
  });

  test("never takes the power below the p-state's idle power", () => {
    const overlay = "&pstate_0 { power-microwatt = <500000>; idle-power-microwatt = <200000>; };";
    const workload = "tasks: [{ name: a, work: 9Gcycles, power-factor: 0.1 }]";
    expect(boot({ overlay, policy: "performance", workload }).finish().energy.totalJoules).toBeCloseTo(2, 2);
  });

  test("heats the die", () => {
    const overlay = `/ { heat { compatible = "downclock,heat"; ambient-millicelsius = <20000>;
      resistance-millikelvin-per-watt = <20000>; time-constant-ms = <100>; }; };
      &pstate_0 { power-microwatt = <1000000>; };`;
    const workload = "{ duration: 2s, tasks: [{ name: a, work: 9Gcycles, power-factor: 1.5 }] }";
    const machine = boot({ overlay, policy: "performance", workload });
    machine.finish();
    expect(machine.runner.applyAction(({ platform }) => platform.heat.millicelsius)).toBeCloseTo(50_000, -1);
  });

  test("can take the die to a trip that a plain load cannot reach", () => {
    const overlay = `/ { thermal-zones { cpu-thermal { polling-delay = <1000>; polling-delay-passive = <250>;
      trips { hot { temperature = <95000>; hysteresis = <2000>; type = "critical"; }; }; }; }; };`;
    const isCalledUnreachable = (factor) =>
      boot({ overlay, workload: twoTasks(factor) }).notes.some(({ message }) => message.includes("cannot reach"));
    expect([1, 2].map(isCalledUnreachable)).toEqual([true, false]);
  });

  test("shows in the power column of the CSV", async () => {
    const workload = scratchFile("w.yaml", twoTasks(3, 0.5));
    const csv = `${workload}.csv`;
    const { stdout } = await runCli(`run beagleboard -w ${workload} --csv ${csv} --json`);
    const [header, ...rows] = readFileSync(csv, "utf8")
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
    const power = header.indexOf("watts");
    const meanWatts = sum(rows, (row) => Number(row[power])) / rows.length;
    expect(meanWatts / JSON.parse(stdout).energy.totalJoules).toBeCloseTo(1, 3);
  });

  test.each([0, 0.01, -1, 120, "120%", "1.2W"])("cannot be %s", (factor) => {
    const { message, place } = refusal(() => boot({ workload: twoTasks(factor) }));
    expect([message, place.line]).toEqual([expect.stringContaining(String(factor)), 4]);
  });
});

describe("the lower bound with power factors", () => {
  const compare = (board: string, text: string, policies = ["powersave", "schedutil"]) =>
    comparePolicies(loadBoard(board), { workload: scratchFile("w.yaml", text), policies });
  const boundOf = async (text: string) => (await compare("beagleboard", text)).standings[0].lowerBoundJoules;

  test("follows the factors", async () => {
    const plain = await boundOf(withoutFactors);
    expect((await boundOf(twoTasks(2, 2))) / plain).toBeCloseTo(2, 1);
    expect((await boundOf(twoTasks(0.5, 0.5))) / plain).toBeCloseTo(0.5, 1);
    // Task a has about 60% of the work.
    expect((await boundOf(twoTasks(2, 1))) / plain).toBeGreaterThan(1.5);
  });

  test("leaves the cluster's power as it is", async () => {
    const figures = "power-microwatt = <100000>; idle-power-microwatt = <1000>; cluster-power-microwatt = <400000>;";
    const overlay = [0, 1, 2, 3].map((index) => `&pstate_${index} { ${figures} };`).join("\n");
    const board = loadBoard("generic", { overlays: [scratchFile("cluster.overlay", overlay)] });
    const tasks = [0, 1, 2, 3].map((cpu) => ({
      name: `t${cpu}`,
      cpu,
      period: "10ms",
      stall: "9ms",
      "power-factor": 3,
    }));
    const workload = scratchFile("w.json", JSON.stringify({ duration: "1s", tasks }));
    const { runs, standings } = await comparePolicies(board, { workload, policies: ["performance"] });
    const ratio = standings[0].lowerBoundJoules / runs[0].energy.totalJoules;
    expect(ratio).toBeGreaterThan(0.9);
    expect(ratio).toBeLessThanOrEqual(1);
  });

  test.each([1, 2, 3, 4, 5, 6])("is below every run that meets its deadlines (seed %i)", async (seed) => {
    const random = randomFrom(seed, 0);
    const tasks = [10, 20, 50].map((periodMs, index) => ({
      name: `t${index}`,
      period: `${periodMs}ms`,
      work: `${Math.round(periodMs * 30_000 * random())}cycles`,
      stall: `${Math.round(500 * random())}us`,
      "power-factor": 0.1 + 4 * random() ** 2,
      ...(random() < 0.5 && { cpu: 0 }),
    }));
    const board = seed % 2 ? BIG_LITTLE : "beagleboard";
    const { runs, standings } = await compare(board, JSON.stringify({ duration: "500ms", tasks }));
    const onTime = [...runs.keys()].filter((index) => runs[index].deadlines.missed === 0);
    expect(onTime).not.toEqual([]);
    for (const index of onTime) {
      expect(standings[index].lowerBoundJoules).toBeLessThanOrEqual(runs[index].energy.totalJoules);
    }
  });
});
