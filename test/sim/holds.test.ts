import { describe, expect, test } from "vitest";
import { Rng } from "../../host/common/rng.js";
import { execute } from "../../host/console/console.js";
import { comparePolicies, createSimulation, listBoards, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { boot, lineWith, MS, withoutColumn } from "../support/machine.js";

const RADIO = `/ {
  radio { compatible = "downclock,device"; power-microwatt = <100000>; wakeup-latency-us = <2000>; };
  dark { compatible = "downclock,device"; idle-power-microwatt = <10>; };
};`;

const fileOf = (tasks: object[], rest = {}) => JSON.stringify({ duration: "1s", tasks, ...rest }, null, 1);
const start = (tasks: object[], { board = "bcm4908", os = "zephyr", ...rest } = {}) =>
  boot({ board, os, overlay: RADIO, policy: "performance", workload: fileOf(tasks, rest), isWatched: false });
const radioOf = ({ devices }) => ({ enables: devices[0].enables, ms: Math.round(devices[0].enabledUs / 1000) });
const linesAt = (machine, ms: number, command: string) => {
  machine.run(ms * MS - machine.runner.stepEndNs);
  return execute(machine, command).join("\n");
};

const SENDER = { name: "send", stall: "1ms", start: "100ms", holds: ["device radio"] };
const BURSTS = { period: "10ms", burst: { for: "50ms", every: "200ms" } };

describe.each(["zephyr", "linux"])("under %s, a device", (os) => {
  test("is held for each job, which waits for it to wake up while the CPU sleeps", () => {
    const result = start([{ ...SENDER, period: "100ms" }], { os }).finish();
    expect(radioOf(result)).toEqual({ enables: 9, ms: 27 });
    expect(result.tasks[0].worstResponseUs / 1000).toBeCloseTo(3, 1);
    expect(result.cpus.reduce((us, { busyUs }) => us + busyUs, 0) / 1000).toBeCloseTo(9, 0);
  });

  test("is held for each burst, and only the first job waits", () => {
    const result = start([{ ...SENDER, ...BURSTS, deadline: "2ms" }], { os }).finish();
    expect(radioOf(result)).toEqual({ enables: 5, ms: 250 });
    expect(result.deadlines).toMatchObject({ total: 25, missed: 5 });
  });

  test("is held past the end of a burst until the last job is done", () => {
    const result = start([{ ...SENDER, ...BURSTS, stall: "16ms" }], { os }).finish();
    expect(radioOf(result)).toEqual({ enables: 5, ms: 5 * (2 + 5 * 16) });
  });

  test("stays on while either of two tasks holds it, and the second waits for the rest of its wake-up", () => {
    const second = { ...SENDER, name: "second", cpu: 1, start: "101ms", stall: "10ms" };
    const result = start([{ ...SENDER, cpu: 0 }, second], { os }).finish();
    expect(radioOf(result)).toEqual({ enables: 1, ms: 12 });
    expect(result.tasks.map(({ worstResponseUs }) => Math.round(worstResponseUs / 1000))).toEqual([3, 11]);
  });

  test("is still held and released after the task's CPU has gone offline", () => {
    const actions = [{ at: "101ms", do: "cpu offline 2" }];
    const result = start([{ ...SENDER, ...BURSTS, cpu: 2 }], { os, actions }).finish();
    expect([radioOf(result), result.deadlines.missed]).toEqual([{ enables: 5, ms: 250 }, 0]);
  });
});

test.each([
  ["around", 50, 200, 150],
  ["into", 50, 120, 100],
  ["out of", 120, 200, 100],
  ["inside", 110, 120, 50],
])("a command that keeps a device on %s a burst shares it with the task", (_, fromMs, toMs, ms) => {
  const actions = [
    { at: `${fromMs}ms`, do: "device enable radio" },
    { at: `${toMs}ms`, do: "device idle radio" },
  ];
  expect(radioOf(start([{ ...SENDER, ...BURSTS }], { actions, duration: "250ms" }).finish())).toEqual({
    enables: 1,
    ms,
  });
});

test("a task holds one of OMAP3's own devices", () => {
  const machine = start([{ ...SENDER, ...BURSTS, holds: "Device mmc1" }], { board: "beagleboard" });
  const isEnabled = [50, 120, 170, 320].map((ms) => /^mmc1 .* enabled/m.test(linesAt(machine, ms, "device list")));
  expect(isEnabled).toEqual([false, true, false, true]);
});

describe("a QoS request", () => {
  const SENSOR = {
    name: "sensor",
    wake: "interrupt",
    period: "1ms",
    work: "20kcycles",
    deadline: "200us",
    start: "100ms",
    burst: { for: "100ms", every: "500ms" },
  };
  const holding = { ...SENSOR, holds: ["cpu-latency 300us"] };

  test("is listed under the task's name during a burst only", () => {
    const machine = start([holding], { board: "beagleboard" });
    const isListed = [10, 150, 250, 650].map((ms) =>
      /task sensor +cpu-latency +300 µs/.test(linesAt(machine, ms, "qos list")),
    );
    expect(isListed).toEqual([false, true, false, true]);
  });

  test("is in force for the first job of a burst, and lets the CPU sleep deeply between bursts", () => {
    const [free, held] = [SENSOR, holding].map((task) => start([task], { board: "beagleboard" }).finish());
    expect(free.deadlines.missed).toBeGreaterThan(1);
    expect(held.deadlines).toMatchObject({ total: 200, missed: 0 });
    expect(held.cpus[0].idle.find(({ name }) => name === "C5").us).toBeGreaterThan(600_000);
  });

  test("that finds the firmware's pool full stops the run at its line", () => {
    const tasks = Array.from({ length: 65 }, (_, index) => ({ ...holding, name: `t${index}` }));
    expect(refusal(() => start(tasks).run())).toMatchObject({
      message: expect.stringContaining("pool of 64 requests is full"),
      place: { excerpt: expect.stringContaining("cpu-latency 300us") },
    });
  });
});

test.each([
  ["device raido", /has no device "raido"/, /radio/],
  ["device dark", /does not say what dark draws/, /current-microamp/],
  ["cpu-latncy 1ms", /no QoS target "cpu-latncy"/, /cpu-latency/],
  ["cpu-latency 300", /unit/, /us|µs/],
])("holding %s is rejected before the run, with the place, cause and remedy", (hold, cause, remedy) => {
  expect(refusal(() => start([{ ...SENDER, holds: ["cpu-latency 1ms", hold] }]))).toMatchObject({
    message: expect.stringMatching(cause),
    remedy: expect.stringMatching(remedy),
    place: { excerpt: expect.stringContaining(hold) },
  });
});

/** A task set with every key, under which all holds end by 250 ms. */
function randomWorkload(rng: Rng) {
  const tasks = rng.list(1, 4, (index) => ({
    name: `t${index}`,
    wake: rng.pick(["timer", "interrupt"]),
    period: `${rng.integer(2, 20)}ms`,
    stall: `${rng.integer(10, 400)}us`,
    stop: "200ms",
    holds: ["device radio", "cpu-latency 300us", "cpu-response-frequency 100Hz"].filter(() => rng.chance(0.6)),
    ...rng.pick([{}, { jitter: "2ms" }, { arrivals: "random" }]),
    ...rng.pick([{}, { burst: { for: `${rng.integer(1, 30)}ms`, every: `${rng.integer(30, 90)}ms` } }]),
  }));
  const actions = ["enable", "idle"].map((change, index) => ({
    at: `${10 + 20 * index}ms`,
    every: "100ms",
    do: `device ${change} radio`,
  }));
  return { duration: "300ms", seed: rng.integer(0, 999), tasks, actions };
}

describe.each(listBoards().map(({ name }, index) => ({ name, index })))("on $name", ({ name, index }) => {
  const board = () => loadBoard(name, { overlays: [scratchFile("radio.overlay", RADIO)] });

  test.each(["zephyr", "linux"])(
    "under %s, a run in steps equals a run in one go, and ends with nothing held",
    async (os) => {
      const rng = new Rng(index);
      const loaded = board();
      for (let round = 0; round < 3; round++) {
        const options = {
          os,
          workload: randomWorkload(rng),
          faults: round === 0 ? ["interrupt,chance=30%,for=100ms"] : [],
        };
        const [whole, stepped] = [await createSimulation(loaded, options), await createSimulation(loaded, options)];
        for (let step = 0; step < 40; step++) stepped.step(`${rng.logUniform(1, 7000)}us`);
        const result = whole.run();
        expect(stepped.run()).toEqual(result);
        expect([result.violations, result.tasks.map(({ work }) => work.stall.undoneUs)]).toEqual([
          [],
          result.tasks.map(() => 0),
        ]);
        expect(whole.execute("qos list")).not.toContain("task");
        expect(whole.execute("device list")).toMatch(/radio +external +idle/);
      }
    },
  );

  test("no policy takes less energy than the lower bound", async () => {
    const workload = randomWorkload(new Rng(index));
    const { runs, lowerBoundJoules } = await comparePolicies(board(), {
      workload,
      policies: ["performance", "powersave"],
    });
    expect(runs).toHaveLength(2);
    expect(lowerBoundJoules).toBeGreaterThan(0);
    for (const { energy } of runs) expect(lowerBoundJoules).toBeLessThanOrEqual(energy.totalJoules);
  });

  test("the built-in logger holds the board's radio for a second of each minute", async () => {
    const result = (await createSimulation(board(), { workload: "logger", policy: "performance" })).run();
    expect([radioOf(result), result.deadlines.total, result.deadlines.missed]).toEqual([
      { enables: 1, ms: 1000 },
      12_201,
      0,
    ]);
  });
});

test("a saved session replays the holds, the random times and the repeats of its workload", async () => {
  const cwd = scratchFolder({ "radio.overlay": RADIO, "w.yaml": JSON.stringify(randomWorkload(new Rng(3))) });
  const board = ["beagleboard", "--overlay", "radio.overlay"];
  const lines = ["run 120ms", "qos add mine cpu-latency 1ms", "run 180ms", "save saved.yaml"];
  await runCli(["shell", ...board, "-w", "w.yaml", ...lines.flatMap((line) => ["-c", line])], { cwd });
  const replayed = (await runCli(["run", ...board, "-w", "saved.yaml", "--json"], { cwd })).json();

  const live = await createSimulation(loadBoard("beagleboard", { overlays: [`${cwd}/radio.overlay`] }), {
    workload: `${cwd}/w.yaml`,
  });
  for (const line of lines.slice(0, 3)) live.execute(line);
  expect({ ...replayed, workload: "w.yaml" }).toEqual(live.result());
});

test("the built-in logger makes no request on a board without idle states, whose built image has no QoS calls", () => {
  const requestsOn = (board: string) => linesAt(boot({ board, workload: "logger" }), 1010, "qos list");
  expect(requestsOn("beagleboard")).toContain("task sensor");
  expect(requestsOn("bcm4908")).not.toContain("task sensor");
});

describe("a violation in a run with holds", () => {
  const violationAfter = (calls: number) => {
    const overlay = "&pstate_0 { voltage-microvolt = <1300000>; };";
    const task = { ...SENDER, ...BURSTS, jitter: "5ms", holds: ["device mmc1", "cpu-latency 300us"] };
    const machine = boot({ overlay, policy: "powersave", workload: fileOf([task]) });
    machine.run(320 * MS);
    for (let call = 0; call < calls; call++) machine.runner.applyAction(() => {});
    machine.setPolicy({ name: "performance", origin: {} });
    return machine.finish().violations[0];
  };

  test("names the firmware's line", () => {
    expect(withoutColumn(violationAfter(0).source)).toBe(
      lineWith("assembly/drivers/omap3/dpll.ts", "write(Mode.Lock)"),
    );
  });

  test("is still reported, without the line, after more calls than the journal keeps", () => {
    const { source: _, ...withoutLine } = violationAfter(0);
    expect(violationAfter(100_000)).toEqual({ ...withoutLine, callers: [] });
  });
});
