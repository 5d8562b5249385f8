import { describe, expect, test } from "vitest";
import { sum } from "../../host/common/sum.js";
import { createSimulation, listBoards } from "../../host/index.js";
import { scratchFile } from "../support/files.js";
import { boot, IN_C1_ONLY, MS } from "../support/machine.js";

const run = (options) => boot({ isWatched: false, ...options }).finish();
const joulesOf = ({ energy }, name: string) => energy.breakdown.find((part) => part.name === name).joules;
const wakeUpsOf = ({ wakeups }, cause: string) => wakeups.find((one) => one.cause === cause);

/** One CPU at 100 MHz that draws 10 mW running and 1 mW in WFI. Its state `nap` draws 0.1 mW, and takes 300 µs to leave. */
const MEASURED = `/dts-v1/;
/ {
  compatible = "downclock,generic";
  cpus {
    #address-cells = <1>; #size-cells = <0>;
    cpu@0 { device_type = "cpu"; reg = <0>; cpu-idle-states = <&nap>; };
    idle-states {
      nap: nap {
        compatible = "arm,idle-state"; entry-latency-us = <200>; exit-latency-us = <300>; min-residency-us = <2000>;
        power-microwatt = <100>;
      };
    };
  };
  performance-states {
    only {
      compatible = "zephyr,generic-pstate"; load-threshold = <0>; pstate-id = <0>; clock-frequency = <100000000>;
      power-microwatt = <10000>; idle-power-microwatt = <1000>;
    };
  };
};`;

const onMeasured = (tasks: string, options = {}) =>
  run({
    board: scratchFile("measured.dts", MEASURED),
    policy: "performance",
    os: "zephyr",
    workload: `{ duration: 1s, tasks: [${tasks}] }`,
    ...options,
  });

describe.each(listBoards().map(({ name }) => name))("on %s", (board) => {
  test.each([
    ["zephyr", "on-demand", "bursty"],
    ["linux", "schedutil", "video"],
    ["linux", "linux-ondemand", "audio"],
  ])("the energy's parts and the wake-ups add up, under %s with %s and %s", (os, policy, workload) => {
    const { energy, wakeups, cpus, domains } = run({ board, os, policy, workload, durationNs: 1234.5 * MS });
    expect(sum(energy.breakdown.map(({ joules }) => joules)) / energy.totalJoules).toBeCloseTo(1, 7);
    expect(sum(domains.map(({ joules }) => joules)) / energy.totalJoules).toBeCloseTo(1, 7);
    const entries = sum(cpus.flatMap(({ idle }) => idle).map((state) => state.entries));
    expect(sum(wakeups.map(({ count }) => count))).toBe(entries);
    expect(sum(wakeups.map(({ joules }) => joules))).toBeLessThan(energy.totalJoules);
  });
});

describe("an interrupt's wake-up is counted for what raised it", () => {
  test.each(listBoards().map(({ name }) => name))("on %s, from the first one on", (board) => {
    const options = { board, os: "zephyr", policy: "on-demand", set: { interval: "10ms" }, workload: "idle" };
    const { wakeups, cpus } = run({ ...options, durationNs: 95 * MS });
    expect(wakeUpsOf({ wakeups }, "policy timer").count % 9).toBe(0);
    expect(wakeups.filter(({ kind, count }) => kind === "interrupt" && count > 0)).toEqual([]);
    if (cpus.length === 1) expect(wakeUpsOf({ wakeups }, "another CPU").count).toBe(0);
  });
});

describe("on a board whose power is known", () => {
  const tasks = `{ name: a, start: 5ms, period: 100ms, work: 10ms@100MHz, deadline: 20ms },
    { name: b, start: 55ms, period: 200ms, work: 4ms@100MHz }`;

  test("each task and idle state is charged its power times its time", () => {
    const result = onMeasured(tasks);
    expect(joulesOf(result, "a")).toBeCloseTo(0.1 * 0.01, 9);
    expect(joulesOf(result, "b")).toBeCloseTo(0.02 * 0.01, 9);
    expect(joulesOf(result, "nap")).toBeCloseTo(0.88 * 0.0001, 6);
    expect(joulesOf(result, "firmware")).toBeLessThan(1e-6);
  });

  test("a wake-up costs the exit, the firmware and the next entry, but not the task's work", () => {
    const { count, joules } = wakeUpsOf(onMeasured(tasks), "a");
    expect(count).toBe(10);
    expect(joules / count).toBeGreaterThanOrEqual(500e-6 * 0.0001);
    expect(joules / count).toBeLessThan(500e-6 * 0.0001 + 5e-6 * 0.01);
  });

  test("a response includes the wake-up, and the margin is what it leaves of the deadline", () => {
    const {
      tasks: [a],
      worstWakeup,
    } = onMeasured(tasks);
    expect(a).toMatchObject({ worstResponseUs: 10_301, p99ResponseUs: 10_301, marginUs: 9699, worstWakeupUs: 300 });
    expect(worstWakeup).toEqual({ us: 300, state: "nap", task: "a" });
  });

  test("the percentiles tell the usual job from the rare one", () => {
    const [a] = onMeasured(`{ name: a, period: 10ms, work: 1ms@100MHz },
      { name: rare, priority: -1, start: 500ms, work: 5ms@100MHz }`).tasks;
    expect([a.medianResponseUs, a.p99ResponseUs, Math.floor(a.worstResponseUs / 100)]).toEqual([1310, 1310, 63]);
  });

  test("a job that never ends has no percentile, and its margin is its lateness", () => {
    const [late, endless] = onMeasured(
      `{ name: late, work: 9s@100MHz, deadline: 400ms }, { name: endless, work: 1cycles }`,
    ).tasks;
    expect(late).toMatchObject({ medianResponseUs: 0, worstResponseUs: 1e6, marginUs: -600_000 });
    expect(endless.marginUs).toBeNull();
  });

  test("the policy's timer is a cause of its own", () => {
    const result = onMeasured("{ name: a, start: 5ms, work: 1cycles }", {
      policy: "on-demand",
      set: { interval: "30ms" },
    });
    expect([wakeUpsOf(result, "policy timer").count, wakeUpsOf(result, "a").count]).toEqual([33, 1]);
  });
});

test("thermal polling, the hotplug governor, a QoS timeout and a command are told apart", () => {
  const workload =
    "{ duration: 3s, tasks: [], actions: [{ at: 1.234s, do: qos add x cpu-latency 1ms --timeout 555ms }] }";
  const result = run({ board: "bcm4908", policy: "performance", workload });
  const counts = ["QoS timeout", "command", "policy timer"].map((cause) => wakeUpsOf(result, cause).count);
  expect(counts).toEqual([1, 1, 0]);
  expect(wakeUpsOf(result, "hotplug governor").count).toBeGreaterThan(25);
  expect(wakeUpsOf(result, "thermal polling").count).toBeGreaterThan(0);
});

test("a task that moves is charged on every CPU, and a run in steps gives the same parts", () => {
  const workload = `{ duration: 1s, tasks: [{ name: t, cpu: 3, work: 1e6Gcycles }],
    actions: [{ at: 300ms, do: cpu offline 3 }, { at: 600ms, do: cpu online 3 }] }`;
  const options = { board: "generic", policy: "schedutil", workload };
  const stepped = boot(options);
  while (!stepped.isFinished) stepped.run(7.7 * MS);
  const whole = run(options);
  expect(stepped.result()).toEqual(whole);
  expect(joulesOf(whole, "t") / whole.energy.runningJoules).toBeCloseTo(1, 3);
});

describe("an expectation", () => {
  const workload = (name: string) =>
    scratchFile(
      "w.yaml",
      `{ duration: 1s, ${IN_C1_ONLY}, tasks: [{ name: ${name}, period: 100ms, work: 1ms@600MHz }] }`,
    );
  const check = async (name: string, expectations) =>
    (
      await createSimulation("beagleboard", { workload: workload(name), policy: "performance", expect: expectations })
    ).run();

  test("reaches a part, a cause and a response time by name, with units", async () => {
    const { expectations } = await check("sensor", {
      "energy.breakdown.sensor.joules": "1mJ..10mJ",
      "wakeups.sensor.count": "10",
      "wakeups.policy timer.count": "0",
      "tasks.sensor.worstResponseUs": "< 2ms",
      "tasks.sensor.marginUs": "> 99ms",
      "worstWakeup.state": "C1",
    });
    expect(expectations.map(({ met }) => met)).toEqual([true, true, true, true, false, true]);
  });

  test("needs the kind of a name that two kinds share", async () => {
    const { expectations } = await check("C1", { "energy.breakdown.task.C1.joules": "< 10mJ" });
    expect(expectations[0].met).toBe(true);
    await expect(check("C1", { "energy.breakdown.C1.joules": "0" })).rejects.toThrow(/has no "C1"/);
  });
});
