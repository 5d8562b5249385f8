import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { loadPolicy, replayDecisions } from "../../host/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { chosenMhz, repeat } from "./tables.js";

const POLICY = "just-in-time";
const STEP_US = 100;

/** MHz, and mW running and idle. */
const table = (...rows: number[][]) =>
  rows.map(([mhz, running, idle = 0]) => ({
    frequency: `${mhz}MHz`,
    microwatt: 1000 * running,
    idleMicrowatt: 1000 * idle,
  }));

/** A cycle costs 0.4, 0.3, 0.2 and 0.1 nJ. */
const CONVEX = table([400, 160, 16], [300, 90, 9], [200, 40, 4], [100, 10, 1]);

/** One task, whose jobs take as long as the chosen p-states make them. */
async function withTask(options = {}) {
  const policy = await loadPolicy(POLICY, { pstates: CONVEX, tasks: { it: 0 }, sleepResidency: "0us", ...options });
  const job = (kilocycles: number, gapMs: number) => {
    const steps = [...policy.feed([{ wake: "it" }]).steps];
    for (let left = kilocycles; left > 0; ) {
      left -= (steps.at(-1).targetHz * STEP_US) / 1e9;
      steps.push(...policy.feed([{ load: 100, elapsed: `${STEP_US}us` }]).steps);
    }
    const ms = ((steps.length - 1) * STEP_US) / 1000;
    policy.feed([{ sleep: "it" }, { load: 0, elapsed: `${Math.round(Math.max(0, gapMs - ms) * 1000)}us` }]);
    const rates = chosenMhz({ steps: steps.slice(0, -1) }).filter((mhz, index, all) => mhz !== all[index - 1]);
    return { ms, rates, neededMhz: steps[0].exposed.needed / 1000 };
  };
  /** The first five jobs run at top speed, so that each ends within its gap before the policy has learnt the task. */
  const jobs = (kilocycles: number[], gapMs: number) =>
    kilocycles.map((size, index) => {
      policy.feed([{ set: { "max-lag": index < 5 ? "0ms" : "16ms" } }]);
      return job(size, gapMs);
    });
  return { policy, job, jobs };
}

describe("a periodic task", () => {
  test("needs a frequency of its work plus headroom, divided by its period", async () => {
    const { jobs } = await withTask({ set: { headroom: "20%" } });
    expect(jobs(repeat(500, 10), 10).at(-1)).toEqual({ ms: 5, rates: [100], neededMhz: expect.closeTo(60, 0) });
  });

  test("has less time if the CPU is slow to wake", async () => {
    const { jobs } = await withTask({ set: { headroom: "0%" }, sleepLatency: "2ms" });
    expect(jobs(repeat(400, 10), 10).at(-1).neededMhz).toBe(50);
  });

  test("between two p-states starts at the slower, and ends just before its next wake-up", async () => {
    const { ms, rates } = (await withTask()).jobs(repeat(2400, 40), 10).at(-1);
    expect(rates).toEqual([200, 300]);
    expect(ms).toSatisfy((value) => value > 9 && value < 10);
  });

  test("starts at the faster p-state if the transitions would cost more than they save", async () => {
    const { jobs } = await withTask({ transitionLatency: "1ms" });
    expect(jobs(repeat(2400, 40), 10).at(-1).rates[0]).toBe(300);
  });

  test("has its heavy job predicted if the job recurs in a pattern", async () => {
    const { jobs } = await withTask();
    const last = jobs(repeat([500, 500, 500, 2800], 20).flat(), 10).slice(-4);
    expect(last.map(({ rates }) => Math.max(...rates))).toEqual([100, 100, 100, 300]);
    expect(last[3].ms).toBeLessThan(10);
  });

  test("keeps its period through one late wake-up", async () => {
    const { job, jobs } = await withTask({ set: { headroom: "0%" } });
    jobs(repeat(500, 10), 10);
    job(500, 37);
    expect(job(500, 10).neededMhz).toBeCloseTo(50, 0);
  });
});

describe("two tasks on one CPU", () => {
  /**
   * `short` runs 400 kcycles every 10 ms, and `long` runs 2800 kcycles every 40 ms, starting 4 ms after `short`.
   * Returns the frequency that is needed as `long` wakes, while `short` sleeps.
   */
  async function neededMhzForLongJob(tasks: { short: number; long: number }) {
    const set = { headroom: "0%", "max-lag": "1s" };
    const policy = await loadPolicy(POLICY, { pstates: ["400MHz"], tasks, set });
    const busy = (ms: number) => ({ load: 100, elapsed: `${ms}ms` });
    const idle = (ms: number) => ({ load: 0, elapsed: `${ms}ms` });
    const short = [{ wake: "short" }, busy(1), { sleep: "short" }];
    const start = [...short, idle(3), { wake: "long" }];
    const overlap = [busy(6), { wake: "short" }, busy(1), { sleep: "long" }, busy(1), { sleep: "short" }];
    const round = [...start, ...overlap, idle(8), ...short, idle(9), ...short, idle(9)];
    return policy.feed([...repeat(round, 30).flat(), ...start]).steps.at(-1).exposed.needed / 1000;
  }

  test.each([
    ["has the same priority", { short: 0, long: 0 }],
    ["is more urgent", { short: 1, long: 0 }],
    ["is less urgent, but cooperative", { short: -2, long: -1 }],
  ])("a long job leaves time for a short task's next job if the long one %s", async (_, tasks) => {
    // Both jobs must end in the 16 ms before the short task's second wake-up from now.
    expect(await neededMhzForLongJob(tasks)).toBeCloseTo((2800 + 400) / 16, -1);
  });

  test("a long job takes its whole period if the short task can preempt it", async () => {
    const neededMhz = await neededMhzForLongJob({ short: 0, long: 1 });
    expect(neededMhz).toBeCloseTo((2800 + 4 * 400) / 40, -1);
  });
});

describe("unpredicted work", () => {
  test.each([2, 16, 40])("ends at most max-lag (%d ms) later than it would at top speed", async (lagMs) => {
    const { job } = await withTask({ set: { "max-lag": `${lagMs}ms` } });
    const { ms, rates } = job(40_000, 500);
    expect([rates[0], rates.at(-1)]).toEqual([100, 400]);
    expect(ms - 100).toSatisfy((lateMs) => lateMs > 0.9 * lagMs && lateMs <= lagMs + STEP_US / 1000);
  });

  test("runs at top speed if max-lag is 0", async () => {
    expect((await withTask({ set: { "max-lag": "0ms" } })).job(4000, 50).rates).toEqual([400]);
  });

  test("is planned within the limits", async () => {
    const { policy, job } = await withTask();
    policy.feed([{ limits: { min: "200MHz", max: "300MHz" } }]);
    expect(job(30_000, 500).rates).toEqual([200, 300]);
  });

  test("is detected even if the policy received no wake-up event", async () => {
    const policy = await loadPolicy(POLICY, { pstates: CONVEX });
    expect(policy.feed([{ load: 100, for: "100ms" }]).last()).toStayAt("400MHz");
    expect(policy.feed([{ load: 0, for: "100ms" }]).last()).toStayAt("100MHz");
  });
});

describe("the energy table", () => {
  /** A cycle is cheapest at 200 MHz, and waiting at 100. */
  const LEAKY = table([400, 200, 60], [200, 60, 40], [100, 40, 20]);

  test("rules out a p-state whose cycles cost more than a faster one's", async () => {
    const { jobs } = await withTask({ pstates: LEAKY, sleepResidency: "500us" });
    expect(jobs(repeat(600, 10), 10).at(-1).rates).toEqual([200]);
  });

  test("allows that p-state if jobs are so short that the wait before sleep costs more", async () => {
    const { jobs } = await withTask({ pstates: LEAKY, sleepResidency: "500us" });
    expect(jobs(repeat(20, 10), 10).at(-1).rates).toEqual([100]);
  });

  test("leads to race-to-idle if the voltage is fixed and the rest of the chip draws power", async () => {
    const { jobs } = await withTask({ pstates: table([400, 90], [200, 70], [100, 60]) });
    expect(jobs(repeat(400, 10), 10).at(-1).rates).toEqual([400]);
  });

  test("is assumed to favour slower p-states if it has no power figures", async () => {
    const { jobs } = await withTask({ pstates: ["400MHz", "200MHz", "100MHz"] });
    expect(jobs(repeat(400, 10), 10).at(-1).rates).toEqual([100]);
  });
});

describe("on a board", () => {
  const run = async (board: string, policy: string, workload: string, options = {}) =>
    (await createSimulation(board, { policy, workload, ...options })).run();
  const yaml = (...tasks: string[]) => scratchFile("w.yaml", `duration: 2s\ntasks: [${tasks.join(", ")}]`);

  test.each([
    ["beagleboard-xm", ["steady", "video"]],
    ["generic", ["steady", "video"]],
    ["cppc", ["steady"]],
  ])("%s uses less energy under Linux than with schedutil, with no more deadline misses", async (board, workloads) => {
    for (const workload of workloads) {
      const ours = await run(board, POLICY, workload, { os: "linux" });
      const theirs = await run(board, "schedutil", workload, { os: "linux" });
      expect(ours.energy.totalJoules).toBeLessThan(theirs.energy.totalJoules);
      expect(ours.deadlines.missed).toBeLessThanOrEqual(theirs.deadlines.missed);
    }
  });

  // On CPPC, schedutil does not round up to a p-state. That saves a little energy, and makes more frames late.
  test("cppc misses a third fewer video deadlines than with schedutil, for at most 1% more energy", async () => {
    const ours = await run("cppc", POLICY, "video", { os: "linux" });
    const theirs = await run("cppc", "schedutil", "video", { os: "linux" });
    expect(ours.energy.totalJoules).toBeLessThan(1.01 * theirs.energy.totalJoules);
    expect(ours.deadlines.missed).toBeLessThan((2 / 3) * theirs.deadlines.missed);
  });

  test("work adds up across tasks on one CPU, but not across CPUs that share a clock", async () => {
    const task = (name: string, cpu: number) => `{ name: ${name}, cpu: ${cpu}, period: 10ms, work: 3Mcycles }`;
    const shareAtSlowest = async (secondCpu: number) => {
      const { domains, deadlines } = await run("generic", POLICY, yaml(task("a", 0), task("b", secondCpu)));
      expect(domains[0].cpus).toContain(secondCpu);
      expect(deadlines.missed).toBeLessThan(10);
      return domains[0].residency.at(-1).us / 2e6;
    };
    expect(await shareAtSlowest(1)).toBeGreaterThan(0.99);
    expect(await shareAtSlowest(0)).toBeLessThan(0.6);
  });

  describe.each(["zephyr", "linux"])("under %s", (os) => {
    const task = (name: string, priority: number, periodMs: number, megacycles: number, startMs = 0) =>
      `{ name: ${name}, cpu: 0, priority: ${priority}, period: ${periodMs}ms, work: ${megacycles}Mcycles, start: ${startMs}ms }`;

    test.each([
      ["a long job of its own priority", [task("short", 0, 5, 0.5), task("long", 0, 50, 6, 1)]],
      ["a long job that wakes at the same time", [task("long", 0, 50, 6), task("short", 0, 5, 0.5)]],
      ["a long job that is more urgent", [task("short", 1, 5, 0.5), task("long", 0, 50, 6, 1)]],
      ["a long job with a negative priority", [task("short", -2, 5, 0.5), task("long", -1, 50, 6, 1)]],
      ["a long job that first hides its period", [task("short", 0, 16, 3.9, 43), task("long", -2, 33, 9.7, 24)]],
    ])("a task meets its deadlines beside %s, once the periods are known", async (_, tasks) => {
      const workload = yaml(...tasks);
      const simulation = await createSimulation("generic", { policy: POLICY, workload, os });
      simulation.step("500ms");
      const missedWhileLearning = simulation.result().deadlines.missed;
      const { deadlines, energy } = simulation.run();
      expect(deadlines.missed).toBe(missedWhileLearning);
      const racing = await run("generic", "performance", workload, { os });
      expect(energy.totalJoules).toBeLessThan(0.7 * racing.energy.totalJoules);
    });
  });

  test("an idle domain speeds up for a task that moves to it while running", async () => {
    // The first task makes the big CPU's policy ask for a tick that is seconds away.
    const workload = yaml(
      "{ name: blip, cpu: 4, period: 1s, work: 1Mcycles }",
      "{ name: heavy, cpu: [0, 4], start: 1100ms, work: 1000Mcycles, deadline: 600ms }",
    );
    const { cpus, deadlines } = await run("cppc", POLICY, workload, { os: "linux" });
    expect(cpus[4].busyUs).toBeGreaterThan(cpus[0].busyUs);
    expect(deadlines.missed).toBe(0);
  });

  test("meets deadlines with more tasks than the policy can track", async () => {
    const tasks = repeat(0, 40).map((_, id) => `{ name: t${id}, cpu: 0, period: 50ms, work: 1Mcycles }`);
    const { deadlines } = await run("generic", POLICY, yaml(...tasks));
    expect(deadlines).toMatchObject({ total: 1600, missed: 0 });
  });

  test("a CPU with no deep sleep slows down after its last job, though nothing wakes it", async () => {
    const { domains } = await run("generic", POLICY, yaml("{ name: once, cpu: 0, work: 100ms@1600MHz }"));
    expect(domains[0].residency[0].us).toBeGreaterThan(50_000);
    expect(domains[0].finalHz).toBe(400e6);
  });

  test.each(["zephyr", "linux"])(
    "under %s, recurring work blocks the deepest idle state until it stops",
    async (os) => {
      const loads = repeat(0, 100).map((_, row) => `${10 * row},${10 + ((row * 7) % 30)}`);
      const recording = scratchFile("load.csv", ["time_ms,load", ...loads].join("\n"));
      const { cpus, deadlines } = await run("beagleboard-xm", POLICY, recording, { duration: "2s", os });
      const deepest = cpus[0].idle.find(({ name }) => name === "C7");
      expect(deadlines.missed).toBe(0);
      expect(deepest.entries).toBeLessThan(4);
      expect(deepest.us).toBeGreaterThan(800_000);
    },
  );

  test.each(["beagleboard", "cppc"])("its decisions on %s replay", async (board) => {
    const path = `${scratchFolder()}/decisions.jsonl`;
    await runCli(["run", board, "--policy", POLICY, "--workload", "bursty", "--duration", "0.7s", "--decisions", path]);
    const trace = await replayDecisions(POLICY, path);
    expect(new Set(chosenMhz(trace)).size).toBeGreaterThan(2);
    expect(trace).toChooseAsRecorded();
  });
});
