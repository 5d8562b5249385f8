import { describe, expect, test } from "vitest";
import { OperatingSystem } from "../../host/sim/os/operating-system.js";
import { WakeCause } from "../../host/sim/os/wake-causes.js";
import { ZephyrScheduler } from "../../host/sim/os/zephyr/zephyr-scheduler.js";
import { Platform } from "../../host/sim/platform.js";
import { PeriodicJobs } from "../../host/workloads/jobs.js";
import { boot, IN_C1_ONLY, MS, violationOf } from "../support/machine.js";

const run = (policy: string, tasks: string, duration = "10s") =>
  boot({ policy, workload: `{ duration: ${duration}, ${IN_C1_ONLY}, tasks: [${tasks}] }` }).finish();

describe("on a BeagleBoard", () => {
  test("2ms@600MHz every 10 ms keeps the CPU 20% busy under performance, and misses nothing", () => {
    const { cpus, deadlines } = run("performance", "{ name: a, period: 10ms, work: 2ms@600MHz }");
    expect(cpus[0].busyUs / 10e6).toBeCloseTo(0.2, 3);
    expect(deadlines).toMatchObject({ total: 1000, missed: 0, p99LatenessUs: 0, worstLatenessUs: 0, undoneCycles: 0 });
    expect(cpus[0].busyUs + cpus[0].idle[0].us).toBe(cpus[0].onlineUs);
  });

  test("8ms@600MHz misses every deadline under powersave, started or not", () => {
    const { cpus, deadlines } = run("powersave", "{ name: a, period: 10ms, work: 8ms@600MHz }");
    expect([cpus[0].busyUs, deadlines.total, deadlines.missed]).toEqual([10e6, 1000, 1000]);
    // 260 jobs of 38.4 ms are done, so the next, due at 2.61 s, is the latest.
    expect(deadlines.worstLatenessUs).toBe(7_390_000);
  });

  test("a slower clock stretches work, but not a stall", () => {
    const { cpus } = run("powersave", "{ name: a, period: 10ms, work: 1ms@600MHz, stall: 1ms }");
    expect(cpus[0].busyUs / 10e6).toBeCloseTo(0.48 + 0.1, 3);
  });

  test("waking from idle delays a job by C1's 78 µs", () => {
    const { deadlines } = run("performance", "{ name: a, start: 1s, work: 1ms@600MHz, deadline: 1ms }");
    expect(deadlines.worstLatenessUs).toBe(79);
  });

  test("a transition delays a job", () => {
    const workload = "tasks: [{ name: a, work: 1cycles, deadline: 1us }]";
    const [changed, kept] = [600, 500].map((mhz) =>
      boot({ policy: "userspace", set: { frequency: `${mhz}MHz` }, workload }).finish(),
    );
    const longerUs = changed.domains[0].transitionUs - kept.domains[0].transitionUs;
    expect([changed.domains[0].transitions, kept.domains[0].transitions]).toEqual([1, 0]);
    expect(changed.deadlines.worstLatenessUs - kept.deadlines.worstLatenessUs).toBeCloseTo(longerUs, -1.3);
  });

  test("a job that is neither finished nor due at the end is not counted", () => {
    const tasks = "{ name: a, work: 2s@600MHz, deadline: 3s }, { name: b, priority: -1, work: 1ms@600MHz }";
    expect(run("performance", tasks, "1s").tasks).toMatchObject([{ total: 0 }, { total: 1, missed: 0 }]);
  });

  test("start and stop bound the releases", () => {
    const task = "{ name: a, period: 10ms, work: 1kcycles, start: 1s, stop: 2s }";
    expect(run("performance", task).deadlines.total).toBe(100);
  });
});

/** Runs only the scheduler, on 1 GHz CPUs, with fake firmware that records its calls. */
function schedule(
  cpuCount: number,
  tasks,
  entryNs = 0,
  { workOf = (_task: number) => 0, canInterrupt = true, exitNs = 0 } = {},
) {
  const cpus = Array.from({ length: cpuCount }, () => ({ domain: 0, workPerCycle: 1, origin: {} }));
  const platform = new Platform(
    { cpus, domains: [{ cpus: [...cpus.keys()], pstates: [], transitionLatencyUs: 0 }] },
    { cpuPower: () => ({ runningWatts: 0, idleWatts: 0 }) },
  );
  platform.interrupts.addDevice({ willInterrupt: () => canInterrupt }, 0);
  platform.domain(0).setRate(1e9);
  const calls = [];
  const note = (what: string) => (cpu: number, detail?: number) => {
    calls.push({ what, cpu, detail, ms: platform.clock.nowNs / MS });
    platform.clock.advance(entryNs);
  };
  const hooks = Object.fromEntries(
    ["taskCreate", "taskWake", "taskSleep", "idleEnter", "idleExit"].map((what) => [what, note(what)]),
  );
  const model = { waitForInterrupt: () => ({ name: "WFI", entryNs: 0, exitNs }) };
  const plans = tasks.map(({ at = 0, ms, due = Number.POSITIVE_INFINITY, priority = 0, cpu, isTimed = true }) => ({
    name: "",
    cpus: cpu === undefined ? undefined : [cpu],
    priority,
    isTimed,
    jobs: new PeriodicJobs({ startNs: at * MS, periodNs: 0, count: 1, deadlineNs: due * MS }, () => ms * MS),
  }));
  let pendingWork = 0;
  const workqueue = {
    taskWake(cpu: number, task: number) {
      pendingWork += workOf(task);
      hooks.taskWake(cpu, task);
    },
    takeWakeRequest: () => 0,
    isWorkPending: () => pendingWork,
    runPendingWork: (cpu: number) => note("work")(cpu, pendingWork--),
  };
  const os = new OperatingSystem(
    platform,
    model,
    { ...hooks, ...workqueue },
    { isMasked: true },
    plans,
    (host) => new ZephyrScheduler(host),
    { scheduler: new WakeCause("system", "scheduler") },
  );
  os.start();
  os.runUntil(100 * MS);
  const all = (what: string) => calls.filter((entry) => entry.what === what);
  return { all, os, finishes: all("taskSleep").map(({ detail, ms }) => [detail, ms]) };
}

describe("Zephyr's scheduler", () => {
  test("the lowest priority number preempts, whatever the deadlines", () => {
    const { finishes } = schedule(1, [
      { ms: 10, due: 10, priority: 1 },
      { at: 2, ms: 3, due: 50, priority: -1 },
    ]);
    expect(finishes).toEqual([
      [1, 5],
      [0, 13],
    ]);
  });

  test("equal priorities run first in, first out, whatever the deadlines", () => {
    const tasks = [
      { at: 3, ms: 1, due: 1 },
      { ms: 10, due: 30 },
      { at: 2, ms: 3, due: 5 },
    ];
    expect(schedule(1, tasks).finishes).toEqual([
      [1, 10],
      [2, 13],
      [0, 14],
    ]);
  });

  test("equals take turns of 20 ms, counted from the context switch, but cooperative threads do not", () => {
    const finishesAt = (priority: number) =>
      schedule(1, [
        { ms: 50, priority },
        { at: 25, ms: 5, priority },
      ]).finishes;
    expect(finishesAt(0)).toEqual([
      [1, 45],
      [0, 55],
    ]);
    expect(finishesAt(-1)).toEqual([
      [0, 50],
      [1, 55],
    ]);
  });

  test("a preempted thread starts a new turn", () => {
    const { finishes } = schedule(1, [
      { ms: 50, priority: 1 },
      { at: 1, ms: 5, priority: 1 },
      { at: 15, ms: 1 },
    ]);
    expect(finishes[1]).toEqual([1, 41]);
  });

  test("of equals that wake together, the one with the older timeout runs first", () => {
    const tasks =
      "{ name: a, start: 10ms, period: 10ms, work: 1ms@600MHz }, { name: b, start: 1ms, period: 19ms, work: 2ms@600MHz }";
    const workload = `{ duration: 30ms, ${IN_C1_ONLY}, tasks: [${tasks}] }`;
    const result = boot({ policy: "performance", os: "zephyr", workload }).finish();
    expect(result.tasks.map(({ worstResponseUs }) => Math.floor(worstResponseUs / 1000))).toEqual([3, 2]);
  });

  test("a preempted thread keeps its place among its equals", () => {
    const { finishes } = schedule(1, [
      { ms: 10, priority: 1 },
      { at: 1, ms: 1, priority: 1 },
      { at: 2, ms: 3 },
    ]);
    expect(finishes.map(([task]) => task)).toEqual([2, 0, 1]);
  });

  test("a thread that is displaced from a waking CPU wakes another at once", () => {
    const tasks = [
      { at: 10, ms: 1, priority: 1 },
      { at: 11, ms: 5, cpu: 0 },
    ];
    expect(schedule(2, tasks, 0, { exitNs: 4 * MS }).finishes[0]).toEqual([0, 16]);
  });

  test("a cooperative thread is not preempted, but the most urgent starts first", () => {
    const { finishes } = schedule(1, [
      { ms: 50 },
      { at: 1, ms: 10, priority: -1 },
      { at: 1, ms: 5, priority: -2 },
      { at: 8, ms: 1, priority: -9 },
    ]);
    expect(finishes.slice(0, 3)).toEqual([
      [2, 6],
      [1, 16],
      [3, 17],
    ]);
  });

  test("a CPU that falls idle takes the thread that has waited longest", () => {
    const { finishes } = schedule(2, [{ ms: 50 }, { ms: 5 }, { at: 1, ms: 2 }, { at: 2, ms: 2, cpu: 1 }]);
    expect(finishes.slice(0, 3)).toEqual([
      [1, 5],
      [2, 7],
      [3, 9],
    ]);
  });

  test("a preempted thread moves to an idle CPU", () => {
    const { finishes } = schedule(2, [{ ms: 10 }, { at: 2, ms: 20, priority: -1, cpu: 0 }]);
    expect(finishes[0]).toEqual([0, 10]);
  });

  test("finishing exactly at the deadline is in time", () => {
    const { os } = schedule(1, [{ ms: 10, due: 10 }]);
    expect(os.tasks.all[0].totals(100 * MS)).toMatchObject({ total: 1, missed: 0 });
  });

  test("a task without a CPU goes to an idle one, and a pinned one stays", () => {
    const { all } = schedule(2, [
      { ms: 10, cpu: 0 },
      { at: 1, ms: 1 },
      { at: 5, ms: 1, cpu: 0 },
    ]);
    expect(all("taskWake").map(({ cpu }) => cpu)).toEqual([0, 1, 0]);
  });

  test("idleEnter receives the time to the next timed release, but not to a recorded one", () => {
    const { all } = schedule(1, [
      { at: 30, ms: 1 },
      { at: 10, ms: 1, isTimed: false },
    ]);
    expect(all("idleEnter").map(({ detail }) => detail)).toEqual([30_000, 19_000, 0xffff_ffff]);
  });

  test("work runs on the CPU that submitted it, though others enter the firmware meanwhile", () => {
    const tasks = [0, 1, 2].map((cpu) => ({ at: 1, ms: 1, cpu }));
    const { all } = schedule(3, tasks, 1000, { workOf: (task) => (task === 1 ? 3 : 0) });
    expect(all("work").map(({ cpu }) => cpu)).toEqual([1, 1, 1]);
  });

  test("with no interrupt to come, wake-up-source is violated only when the last CPU sleeps", () => {
    const run = (ms: number) => schedule(2, [{ at: 10, ms, cpu: 1 }], 0, { canInterrupt: false });
    expect(run(200).all("idleEnter")).toHaveLength(2);
    expect(violationOf(() => run(1)).rule.name).toBe("wake-up-source");
  });

  test("a job ends on time while another CPU is in the firmware, and is reported once that call returns", () => {
    const { os, all } = schedule(
      2,
      [
        { at: 20, ms: 3, due: 7, cpu: 0 },
        { at: 26, ms: 1, cpu: 1 },
      ],
      2 * MS,
    );
    expect(os.tasks.all[0].totals(100 * MS).missed).toBe(0);
    expect(all("taskSleep")[0]).toMatchObject({ cpu: 0, ms: 30 });
  });
});
