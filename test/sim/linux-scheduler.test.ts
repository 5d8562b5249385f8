import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Pelt } from "../../host/sim/os/linux/pelt.js";
import { scratchFile } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

/** Two little and two big CPUs. A little one has a quarter of the capacity, and does its work for less energy. */
function bigLittle({ hasEnergyModel = true, bootargs = "" } = {}) {
  const cpu = (index: number, kind: string, dmips: number, coefficient: number) => `cpu@${index} {
    device_type = "cpu"; reg = <${index}>; operating-points-v2 = <&${kind}>; capacity-dmips-mhz = <${dmips}>;
    ${hasEnergyModel ? `dynamic-power-coefficient = <${coefficient}>;` : ""} };`;
  const table = (kind: string, topMhz: number) => {
    const points = [1, 2, 3, 4].map((step) => {
      const hz = step * topMhz * 250_000;
      return `opp-${hz} { opp-hz = /bits/ 64 <${hz}>; opp-microvolt = <${700_000 + step * 100_000}>; clock-latency-ns = <40000>; };`;
    });
    return `${kind}: opp-table-${kind} { compatible = "operating-points-v2"; opp-shared; ${points.join("\n")} };`;
  };
  return scratchFile(
    "big-little.dts",
    `/dts-v1/; / { compatible = "downclock,generic"; chosen { bootargs = "${bootargs}"; };
      cpus { #address-cells = <1>; #size-cells = <0>;
        ${[0, 1].map((index) => cpu(index, "little", 512, 100)).join("")}
        ${[2, 3].map((index) => cpu(index, "big", 1024, 500)).join("")} };
      ${table("little", 1000)} ${table("big", 2000)} };`,
  );
}

function run(workload: string, options = {}) {
  const result = boot({ os: "linux", policy: "performance", workload, isWatched: false, ...options }).finish();
  expect(result.violations).toEqual([]);
  return {
    ...result,
    busyPercent: result.cpus.map(({ busyUs }) => Math.round((100 * busyUs) / result.durationUs)),
    cycles: result.tasks.map(({ work }) => work.doneCycles),
  };
}

const tasks = (list: string, more = "") => `{ duration: 2s, tasks: [${list}], ${more} }`;
const hog = (name: string, more = "") => `{ name: ${name}, work: 1e6Gcycles, ${more} }`;
const threads = (...policies: string[]) =>
  `{ "tasks": { ${policies.map((policy, index) => `"t${index}": { ${policy}, "run": 5000000 }`)} }, "global": { "duration": 2 } }`;

test("PELT reaches half in 32 periods, and halves again in 32 more", () => {
  const pelt = new Pelt();
  const halfLifeNs = 32 * 1024 * 1024;
  pelt.update(halfLifeNs, 2048, 3, true);
  expect([pelt.util, pelt.runnable, pelt.load]).toEqual([512, 1536, 1024]);
  pelt.update(2 * halfLifeNs, 0, 0, false);
  expect(pelt.util).toBe(256);
});

describe("sharing a CPU", () => {
  test.each([
    ["equal nice values", '"priority": 0', 1],
    ["nice 0 against 5", '"priority": 5', 1024 / 335],
    ["nice 0 against -10", '"priority": -10', 1024 / 9548],
  ])("follows the weights of %s under either system", (_, policy, ratio) => {
    for (const os of ["linux", "zephyr"]) {
      const { cycles } = run(threads('"priority": 0', policy), { os, tick: "1000Hz" });
      expect(cycles[0] / cycles[1] / ratio).toBeCloseTo(1, 1);
    }
  });

  test("gives a thread its new share at once when its nice value changes", () => {
    const phases = `"low": { "policy": "SCHED_OTHER", "priority": 19, "run": 900 },
      "high": { "policy": "SCHED_OTHER", "priority": -20, "run": 5000000 }`;
    const workload = `{ "global": { "duration": 2 }, "tasks": { "hog": { "run": 5000000 }, "t": { "phases": { ${phases} } } } }`;
    const { cycles } = run(workload, { tick: "1000Hz" });
    expect(cycles[1] / cycles[0]).toBeGreaterThan(10);
  });

  test("gives SCHED_IDLE under 1%", () => {
    const { cycles } = run(threads('"priority": 0', '"policy": "SCHED_IDLE"'), { tick: "1000Hz" });
    expect(cycles[1] / cycles[0]).toBeGreaterThan(0.001);
    expect(cycles[1] / cycles[0]).toBeLessThan(0.01);
  });

  test("keeps a workload's priorities strict, and makes a negative one SCHED_FIFO", () => {
    expect(run(tasks(`${hog("low", "priority: 2")}, ${hog("high", "priority: 1")}`)).cycles[0]).toBeLessThan(1e5);
    const urgent = "{ name: urgent, priority: -2, start: 5ms, period: 10ms, work: 1ms@600MHz, deadline: 1.1ms }";
    const [linux, zephyr] = ["linux", "zephyr"].map((os) =>
      run(tasks(`${hog("h", "priority: -1")}, ${urgent}`), { os }),
    );
    expect([linux.deadlines.missed, zephyr.deadlines.missed]).toEqual([0, 200]);
  });

  test.each([100, 250, 1000])("switches between two hogs at the ticks of %i Hz", (hz) => {
    const machine = boot({
      os: "linux",
      tick: `${hz}Hz`,
      policy: "performance",
      workload: tasks(`${hog("a")}, ${hog("b")}`),
    });
    machine.run(100 * MS);
    const doneMs = () => machine.result().tasks.map(({ work }) => work.doneCycles / 600e3);
    const before = doneMs();
    machine.run(1e9 / hz);
    const gains = doneMs().map((ms, task) => ms - before[task]);
    expect(Math.min(...gains)).toBeCloseTo(0, 2);
    expect(Math.max(...gains)).toBeCloseTo(1000 / hz, 2);
  });
});

describe("while real-time work fills a CPU", () => {
  test("a normal task gets 50 ms of each second", () => {
    const { cycles } = run(`{ duration: 10.5s, tasks: [${hog("normal")}, ${hog("rt", "priority: -1")}] }`, {
      tick: "1000Hz",
    });
    expect(cycles[0] / 600e6).toBeCloseTo(0.5, 2);
  });

  test("a normal thread gets past its events", () => {
    const workload = `{ "global": { "duration": 3 }, "tasks": { "rt": { "policy": "SCHED_FIFO", "run": 5000000 },
      "normal": { "delay": 1000, "loop": 3, "lock": "m", "run": 1000, "unlock": "m" } } }`;
    expect(run(workload).cycles[1]).toBeCloseTo(3 * 600e3, 0);
  });

  test("ondemand takes its sample within a second, and speeds up", () => {
    const list = `{ name: rt, priority: -1, start: 500ms, period: 10ms, work: 5ms@600MHz },
      { name: normal, period: 20ms, work: 100kcycles }`;
    const result = run(`{ duration: 5s, tasks: [${list}] }`, { policy: "linux-ondemand" });
    expect(result.tasks[0].work.undoneCycles).toBeLessThanOrEqual(3e6);
  });

  test("a normal task that gets its 50 ms anyway never delays the real-time task", () => {
    const rt = "{ name: rt, priority: -1, period: 100ms, work: 90ms@600MHz, deadline: 91ms }";
    expect(run(`{ duration: 5s, tasks: [${hog("normal")}, ${rt}] }`).deadlines.missed).toBe(0);
  });
});

describe("equal CPUs", () => {
  test("each get one of as many hogs, and two of twice as many", () => {
    for (const count of [4, 8]) {
      const { cycles } = run(tasks(Array.from({ length: count }, (_, index) => hog(`t${index}`)).join()), {
        board: "generic",
      });
      expect(Math.min(...cycles) / Math.max(...cycles)).toBeGreaterThan(0.85);
    }
  });

  test("run a task only where its list allows", () => {
    const list = ["a", "b", "c"].map((name) => `"${name}": { "cpus": [1, 3], "run": 5000000 }`);
    const workload = `{ "tasks": { ${list} }, "global": { "duration": 1 } }`;
    expect(run(workload, { board: "generic" }).busyPercent).toEqual([0, 100, 0, 100]);
  });

  test("take a waiting task when one comes online", () => {
    const actions = "actions: [{ at: 0s, do: cpu offline 3 }, { at: 1s, do: cpu online 3 }]";
    const { busyPercent } = run(tasks(["a", "b", "c", "d"].map((name) => hog(name)).join(), actions), {
      board: "generic",
    });
    expect(busyPercent[3]).toBeGreaterThan(45);
  });

  test("take a task from a CPU that real-time work fills", () => {
    const { busyPercent } = run(tasks(`${hog("a")}, ${hog("rt", "priority: -1, cpu: 0, start: 100ms")}`), {
      board: "generic",
    });
    expect(Math.max(...busyPercent.slice(1))).toBeGreaterThan(90);
  });
});

describe("big and little CPUs", () => {
  const heavy = "{ name: heavy, period: 16ms, work: 8ms@2000MHz }";
  const bigPercent = ({ busyPercent }) => busyPercent[2] + busyPercent[3];

  test.each(["performance", "schedutil", "linux-ondemand", "on-demand"])(
    "under %s, a task that is too heavy for a little CPU moves to a big one",
    (policy) => {
      const result = run(tasks(heavy), {
        board: bigLittle(),
        policy,
        set: policy === "on-demand" ? { interval: "10ms" } : {},
      });
      expect(result.busyPercent[0] + result.busyPercent[1]).toBeLessThan(6);
      expect(bigPercent(result)).toBeGreaterThan(48);
    },
  );

  test("a heavy task returns to a big CPU that was busy when it went offline", () => {
    const actions = `actions: [{ at: 0s, do: cpu offline 3 }, { at: 300ms, do: cpu offline 2 },
      { at: 1s, do: cpu online 2 }]`;
    const { cpus } = run(tasks(hog("a"), actions), { board: bigLittle() });
    expect(cpus[2].busyUs).toBeGreaterThan(1_150_000);
  });

  test("a task that hotplug moves in its sleep has lost its utilization when it wakes", () => {
    const task = "{ name: a, cpu: 3, period: 1.5s, work: 300ms@2000MHz }";
    const machine = boot({
      board: bigLittle(),
      policy: "schedutil",
      workload: tasks(task, "actions: [{ at: 400ms, do: cpu offline 3 }]"),
    });
    machine.run(1500.1 * MS);
    const { average, estimate } = machine.runner.applyAction(({ os }) => os.scheduler.entities[0]);
    expect(estimate).toBeGreaterThan(900);
    expect(average.util).toBe(0);
  });

  test.each([
    [2000, false],
    [5000, true],
  ])("a SCHED_DEADLINE task with a budget of %i µs in 10 ms moves to a big CPU: %s", (budgetUs, moves) => {
    const task = `"policy": "SCHED_DEADLINE", "dl-runtime": ${budgetUs}, "dl-period": 10000, "run": ${0.9 * budgetUs},
      "timer": { "ref": "unique", "period": 10000 }`;
    const workload = `{ "tasks": { "t": { ${task} } }, "global": { "duration": 1, "calibration": "CPU2" } }`;
    const result = run(workload, { board: bigLittle() });
    expect(result.deadlines.missed).toBe(0);
    expect(bigPercent(result) > 0).toBe(moves);
  });

  test("a pinned task stays, however heavy", () => {
    expect(run(tasks(hog("a", "cpu: 1")), { board: bigLittle() }).busyPercent).toEqual([0, 100, 0, 0]);
  });

  test("no task is moved to an isolated CPU", () => {
    expect(run(tasks(hog("a")), { board: bigLittle({ bootargs: "isolcpus=2" }) }).busyPercent[2]).toBe(0);
  });

  test.each([
    ["schedutil with an energy model", "schedutil", true, true],
    ["schedutil without one", "schedutil", false, false],
    ["another governor", "performance", true, false],
  ])(
    "a light task returns from a big CPU only with Energy Aware Scheduling: %s",
    (_, policy, hasEnergyModel, returns) => {
      const phases = `"start": { "cpus": [2], "loop": 5, "run": 200, "sleep": 9800 },
      "rest": { "cpus": [0, 1, 2, 3], "loop": 1000, "run": 2000, "sleep": 8000 }`;
      const workload = `{ "tasks": { "t": { "phases": { ${phases} } } }, "global": { "duration": 2, "calibration": "CPU0" } }`;
      const result = run(workload, { board: bigLittle({ hasEnergyModel }), policy });
      expect(bigPercent(result) === 0).toBe(returns);
    },
  );

  test("a task's utilization moves with it, so its new cluster starts fast", () => {
    const phases = `"first": { "cpus": [2], "loop": 1, "run": 500000 }, "second": { "cpus": [0], "loop": 1, "run": 500000 }`;
    const workload = `{ "tasks": { "t": { "loop": 1, "phases": { ${phases} } } }, "global": { "duration": 2, "calibration": "CPU2" } }`;
    const machine = boot({ board: bigLittle(), policy: "schedutil", workload });
    machine.run();
    const first = machine.decisions.find(({ domain, timeUs }) => domain === 0 && timeUs > 400_000);
    expect(first.chosenHz).toBe(1e9);
  });
});

test("under either system, any tasks finish all their work, with any policy and across hotplug", () => {
  const task = fc.record({
    periodMs: fc.integer({ min: 1, max: 40 }),
    percent: fc.integer({ min: 1, max: 40 }),
    priority: fc.constantFrom(0, 0, 0, 1, -1, -2),
    cpu: fc.constantFrom("", "", "", "cpu: 1", "cpu: 3"),
  });
  const policy = fc.constantFrom("schedutil", "linux-ondemand", "conservative", "pressure");
  const board = bigLittle();
  fc.assert(
    fc.property(fc.array(task, { minLength: 3, maxLength: 12 }), policy, fc.boolean(), (list, name, isLinux) => {
      const entries = list.map(
        ({ periodMs, percent, priority, cpu }, index) =>
          `{ name: t${index}, period: ${periodMs}ms, work: ${periodMs * percent * 10}kcycles, stop: 200ms, priority: ${priority}, ${cpu} }`,
      );
      const actions = "actions: [{ at: 50ms, do: cpu offline 3 }, { at: 120ms, do: cpu online 3 }]";
      const result = run(`{ duration: 10s, tasks: [${entries}], ${actions} }`, {
        board,
        policy: name,
        os: isLinux ? "linux" : "zephyr",
      });
      expect(result.tasks.map(({ total }) => total)).toEqual(list.map(({ periodMs }) => Math.ceil(200 / periodMs)));
      expect(result.work.undoneCycles).toBe(0);
    }),
    { seed: 1, numRuns: 30 },
  );
});
