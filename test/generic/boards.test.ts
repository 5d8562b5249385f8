import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { RecordedCpu } from "../../host/workloads/recording.js";
import { planReplay } from "../../host/workloads/replay-plan.js";
import { refusal } from "../support/files.js";
import { boot, MS, openBoard } from "../support/machine.js";
import { boardOf, type Cluster, PLAIN, start } from "./support.js";

const LITTLE = { cpus: 4, mhz: [1416, 1008, 408], workPerCycle: 0.47 };
const BIG = { cpus: 2, mhz: [1800, 1200, 408] };
const steps = (count: number, top: number) => Array.from({ length: count }, (_, index) => top - 60 * index);

describe("ramp", () => {
  function expectWholeRange(clusters: Cluster[], durationNs?: number) {
    const { domains, violations, log } = start(boardOf(clusters), { workload: "ramp", durationNs }).finish();
    expect([violations, log.total]).toEqual([[], 0]);
    for (const [index, { residency, finalHz, meanHz }] of domains.entries()) {
      const { turbo = 0 } = clusters[index];
      expect(residency.slice(0, turbo).filter(({ us }) => us > 0)).toEqual([]);
      // The boot rate lasts only one interval, so a much longer residency shows that the policy chose this rate.
      expect(residency[turbo].us).toBeGreaterThan(100_000);
      expect(finalHz).toBe(residency.at(-1).hz);
      expect(meanHz).toBeLessThanOrEqual(residency[turbo].hz);
    }
  }

  test.each<[string, Cluster[]]>([
    ["big.LITTLE", [LITTLE, BIG]],
    ["one p-state", [{ mhz: [800] }]],
    ["47 p-states", [{ mhz: steps(47, 3000) }]],
    ["rates past 2^32 Hz, and not whole kHz", [{ mhz: [5200, 2400, 1000.000002] }]],
    ["turbo p-states", [{ mhz: [1700, 1600, 1500, 500], turbo: 2 }]],
    ["a transition longer than the interval", [{ ...PLAIN, latencyUs: 45_000 }]],
    ["a threshold of 1% on the CPU that serves 20 domains", new Array(20).fill({ ...PLAIN, thresholds: [40, 1, 0] })],
  ])("reaches the slowest and fastest allowed p-states with %s", (_, clusters) => expectWholeRange(clusters));

  test("reaches the slowest and fastest p-states with 256 CPUs in 64 domains", () =>
    expectWholeRange(new Array(64).fill({ ...PLAIN, cpus: 4 }), 2e9));

  test("reaches the slowest and fastest p-states on random boards", () => {
    const rates = fc.uniqueArray(fc.integer({ min: 1, max: 6000 }), { minLength: 1, maxLength: 8 });
    const cluster = fc.record({
      cpus: fc.integer({ min: 1, max: 3 }),
      mhz: rates.map((mhz) => mhz.sort((a, b) => b - a)),
      millivolts: fc.array(fc.constantFrom(undefined, 0, 700, 900, 1100), { maxLength: 8 }),
      latencyUs: fc.constantFrom(0, 1, 300, 25_000),
      workPerCycle: fc.constantFrom(0.3, 1),
    });
    const property = fc.property(fc.array(cluster, { minLength: 1, maxLength: 3 }), (all) =>
      expectWholeRange(all, 3e9),
    );
    fc.assert(property, { seed: 4, numRuns: 40 });
  });
});

test("boost lets the policy reach a turbo p-state", () => {
  const board = boardOf([{ ...PLAIN, turbo: 1 }]);
  const finalHz = (boost: number) =>
    start(board, { policy: "performance", set: { boost } }).finish().domains[0].finalHz;
  expect([finalHz(0), finalHz(1)]).toEqual([500e6, 1000e6]);
});

describe("Zephyr's on-demand, on two CPUs with one clock and thresholds 50, 20, 0", () => {
  test.each([
    [10, 55, 100],
    [30, 30, 50],
  ])("loads of %i and %i choose %i MHz", (first, second, mhz) => {
    // A stall is the same load at any rate.
    const task = (load: number, cpu: number) =>
      `{ name: t${cpu}, cpu: ${cpu}, period: 10ms, work: 0cycles, stall: ${load / 10}ms }`;
    const board = boardOf([{ cpus: 2, mhz: [100, 50, 10], thresholds: [50, 20, 0] }]);
    const machine = start(board, { workload: `tasks: [${[first, second].map(task)}]`, isWatched: true });
    expect(machine.finish().domains[0].finalHz).toBe(mhz * 1e6);
    expect(new Set(machine.decisions.map(({ chosenHz }) => chosenHz))).toEqual(new Set([mhz * 1e6]));
  });
});

test("only the busy domain speeds up, and the idle domain's ticks stop under Linux", () => {
  const workload = "tasks: [{ name: a, cpu: 0, work: 100s@1GHz }]";
  const machine = start(boardOf([PLAIN, PLAIN]), { workload, os: "linux", isWatched: true });
  expect(machine.finish().domains.map(({ finalHz }) => finalHz)).toEqual([1000e6, 250e6]);
  expect(machine.decisions.filter(({ domain }) => domain === 1)).toHaveLength(2);
});

test("ticks and transitions for 19 constantly switching domains take under 1% of an idle CPU 0", () => {
  const switching = { ...PLAIN, thresholds: [50, 20, 0] };
  const tasks = Array.from({ length: 19 }, (_, n) => `{ name: t${n}, cpu: ${n + 1}, period: 10ms, work: 1.5ms@1GHz }`);
  const board = boardOf([{ ...PLAIN, thresholds: [40, 1, 0] }, ...new Array(19).fill(switching)]);
  const { domains, cpus } = start(board, { workload: `tasks: [${tasks}]`, durationNs: 1e9 }).finish();
  expect(domains[19].transitions).toBeGreaterThan(95);
  expect(domains[0]).toMatchObject({ transitions: 1, finalHz: 250e6 });
  expect(cpus[0].busyUs).toBeLessThan(10_000);
});

describe("big.LITTLE", () => {
  const board = boardOf([LITTLE, BIG]);
  const busyShares = (workload: string) =>
    start(board, { workload, policy: "performance" })
      .finish()
      .cpus.map(({ busyUs, onlineUs }) => Number((busyUs / onlineUs).toFixed(2)));

  test("the same work takes longer on a little core than its clock alone explains", () => {
    const tasks = [0, 4].map((cpu) => `{ name: t${cpu}, cpu: ${cpu}, period: 10ms, work: 1.8Mcycles }`);
    expect(busyShares(`tasks: [${tasks}]`)).toEqual([0.27, 0, 0, 0, 0.1, 0]); // 1.8 / (14.16 × 0.47), and 1.8 / 18
  });

  test("a recording's fastest CPU maps to the big core, not the faster-clocked one, and keeps its cycles", () => {
    const cpus = [900e6, 1000e6].map((hz) => {
      const cpu = new RecordedCpu();
      cpu.activity.add(0, 0.2);
      cpu.clock.add(0, hz);
      return cpu.close(0, 5 * MS);
    });
    const unequal = boardOf([{ mhz: [2000], workPerCycle: 0.25 }, { mhz: [1000] }]);
    const recording = { kind: "test", durationNs: 5 * MS, cpus, notes: [] };
    const { fit, tasks } = planReplay(recording, unequal, undefined, {}, []);
    expect(fit).toMatchObject({ cpuMap: [0, 1], scale: 1 });
    // The little core's 900,000 cycles do the work of a quarter as many of the big one's.
    expect(tasks.map(({ jobs }) => jobs.cycles(0))).toEqual([225_000, 1_000_000]);
  });

  test("a built-in workload loads each core alike", () => {
    expect(busyShares("steady")).toEqual(new Array(6).fill(0.3));
  });
});

describe("the note about assumed values", () => {
  const notesOf = (clusters: Cluster[]) => boardOf(clusters).notes.map(({ message }) => message);

  test("appears once, however many p-states and domains lack a value", () => {
    const bare = { mhz: steps(20, 2000), millivolts: new Array(20).fill(0), latencyUs: 0 };
    expect(notesOf([bare, bare, { ...PLAIN, millivolts: [1200] }])).toEqual([
      "assumed where the board does not say: transitions of up to 100 µs; voltages that rise with the rate; " +
        "the next faster p-state's voltage",
    ]);
  });

  test("is absent if the board gives every value, or if measured power makes voltages unnecessary", () => {
    expect(notesOf([PLAIN, { mhz: [100, 10], microwatts: [9000, 1000] }])).toEqual([]);
    expect(loadBoard("generic").notes).toEqual([]);
  });
});

describe("energy", () => {
  const energyOf = (cluster: Cluster, overrides = {}, workload = "tasks: [{ name: a, work: 1000s@1GHz }]") =>
    start(boardOf([cluster], overrides), { workload, policy: "performance", durationNs: 100 * MS }).finish().energy;
  const a72 = { mhz: [1800, 408], millivolts: [1200, 825], powerCoefficient: 436 };

  test.each<[string, Cluster, number, string]>([
    ["the coefficient", a72, 1.130112, "devicetree"],
    ["a measurement in preference to the coefficient", { ...a72, microwatts: [2e6] }, 2, "devicetree"],
    ["the coefficient on an assumed 1 V", { ...a72, millivolts: [] }, 0.7848, "mixed"],
    ["another p-state's measurement", { ...PLAIN, microwatts: [undefined, 50_000] }, 0.144, "mixed"],
    ["the formula, for a microcontroller", { mhz: [100] }, 0.0051, "assumed"],
    ["the formula, for a server", { mhz: [3000] }, 2.85, "assumed"],
  ])("of a running CPU comes from %s, and the result names the source", (_, cluster, watts, running) => {
    const { meanWatts, sources } = energyOf(cluster);
    expect(meanWatts).toBeCloseTo(watts, 6);
    expect(sources).toEqual({ running, idle: "assumed" });
  });

  test("of idle CPUs has the source devicetree only if every idle state gives its power", () => {
    const sourceWith = (microwatts?: number) =>
      energyOf({ ...PLAIN, idleMicrowatts: 900, idleStates: [{ name: "off", entryUs: 1, exitUs: 1, microwatts }] });
    expect([sourceWith(5).sources.idle, sourceWith().sources.idle]).toEqual(["devicetree", "mixed"]);
  });

  test("is also reported as a mean current, if the board gives its supply voltage", () => {
    const cluster = { mhz: [150], microwatts: [33_000] };
    expect(energyOf(cluster, { supplyMicrovolts: 3_300_000 }).meanAmps).toBeCloseTo(0.01, 8);
    expect(energyOf(cluster)).not.toHaveProperty("meanAmps");
  });
});

describe("choosing the SoC", () => {
  test("the built-in board has four CPUs on one clock", async () => {
    const { domains, violations } = (await createSimulation("generic", { workload: "ramp" })).run();
    expect([domains.map(({ cpus }) => cpus), violations]).toEqual([[[0, 1, 2, 3]], []]);
  });

  test("an unknown compatible runs on the generic SoC, with a note", () => {
    const machine = boot({ overlay: '/ { compatible = "acme,board", "acme,chip"; };', workload: "ramp" });
    expect(machine.setup.soc.name).toBe("generic");
    expect(machine.notes).toMatchObject([{ severity: "note", message: expect.stringMatching(/"acme,chip".*generic/) }]);
    expect(machine.finish().violations).toEqual([]);
  });

  test("an OMAP3 rejects a timer that follows the CPU", () => {
    const overlay = "&cpu_freq { timer-follows-cpu; };";
    expect(refusal(() => openBoard("beagleboard", overlay)).message).toMatch(/32 kHz, and cannot follow/);
  });
});
