import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Reason, SampleField, UtilFlag } from "../../host/firmware/abi.js";
import { MS } from "../support/machine.js";
import { bench, CONSERVATIVE, JUST_IN_TIME, LINUX_ONDEMAND, ON_DEMAND, SCHEDUTIL } from "./bench.js";

const [PLATFORM_LIMIT, NO_MAX] = [3, 0xffff_ffff];

/** Boots under Linux at 250 Hz, with p-states of 100, 50 and 33 MHz. The test plays the scheduler. */
function underLinux(policy: number, options = {}) {
  const board = bench({ policy, linuxTickUs: 4000, ...options });
  const { fw } = board;
  const update = (utilization = 0, { cpu = 0, runnable = 0, reserved = 0, flags = 0 } = {}) => {
    const needsWork = fw.updateUtil(cpu, utilization, runnable, reserved, flags) !== 0;
    board.work();
    return needsWork;
  };
  /** An update, and the governor's work if it asks for any. */
  const event = (cpu = 0) => {
    const needsWork = update(0, { cpu });
    if (needsWork) fw.runGovernorWork(cpu);
    board.work();
    return needsWork;
  };
  return { ...board, update, event, count: () => fw.inspectDecisionCount(0) };
}

describe("Cadence.Deferrable under Linux", () => {
  test("samples once after the start, and then only at an update two ticks or more after the last", () => {
    const { pass, event, count, decision } = underLinux(LINUX_ONDEMAND);
    pass(8 * MS);
    expect(count()).toBe(1);
    const asked = [4, 3.999, 0.001, 4, 100].map((ms) => {
      pass(ms * MS);
      return event();
    });
    expect(asked).toEqual([false, false, true, false, true]);
    expect([count(), decision().elapsedUs, decision().intervalUs]).toEqual([3, 104_000, 8000]);
  });

  test("asks for one sample at a time, measures when the work runs, and counts the wait from the request", () => {
    const { fw, pass, update, decision } = underLinux(CONSERVATIVE, { cpus: [0, 0] });
    pass(16 * MS);
    expect(update()).toBe(true);
    pass(9 * MS);
    expect([update(), update(0, { cpu: 1 })]).toEqual([false, false]);
    fw.runGovernorWork(0);
    expect([decision().nowUs, update(0, { cpu: 1 })]).toEqual([25_000, true]);
  });

  test("new limits make the next update take a sample", () => {
    const { fw, pass, event } = underLinux(LINUX_ONDEMAND);
    pass(9 * MS);
    expect(event()).toBe(false);
    fw.cpuFreqSetLimits(0, PLATFORM_LIMIT, 0, 50_000);
    expect([event(), event()]).toEqual([true, false]);
  });

  test("a sample that was asked for is dropped if the policy changes", () => {
    const { fw, pass, update, count } = underLinux(LINUX_ONDEMAND);
    pass(16 * MS);
    expect(update()).toBe(true);
    fw.cpuFreqSetPolicy(0, ON_DEMAND);
    fw.runGovernorWork(0);
    expect(count()).toBe(1);
  });

  test("each CPU carries its own previous load", () => {
    const { fw, pass, idle, event, decision } = underLinux(LINUX_ONDEMAND, { cpus: [0, 0] });
    const fields = () =>
      [SampleField.CarriedLoad, SampleField.IdleIntervals].map((field) => fw.inspectSampleField(0, field));
    fw.idleEnter(0, NO_MAX);
    pass(8 * MS);
    fw.idleExit(0);
    fw.idleEnter(1, NO_MAX);
    // CPU 1 was fully busy and now idles for 40 ms. CPU 0 is busy for 30 ms of those.
    idle(10 * MS);
    pass(30 * MS);
    event();
    expect([decision().loadPpm, ...fields()]).toEqual([750_000, 100, 5]);
  });

  test("a failed transition is tried again in idle, without a sample", () => {
    const { fw, idle, pass, count, logged } = underLinux(LINUX_ONDEMAND);
    fw.failNext(1);
    idle(100 * MS);
    pass(0);
    expect(logged().filter((line) => line.startsWith("set"))).toEqual(["set 0 to P2", "set 0 to P2"]);
    expect(count()).toBe(1);
  });
});

describe("Cadence.Utilization under Linux", () => {
  test("decides at each update, and otherwise only once after the start", () => {
    const { fw, pass, update, count, decision } = underLinux(SCHEDUTIL);
    fw.taskCreate(0, 0, 0);
    fw.taskWake(0, 0);
    expect(count()).toBe(0);
    pass(50 * MS);
    expect(count()).toBe(1);
    expect(update(400)).toBe(false);
    expect(decision()).toMatchObject({ reason: Reason.Update, utilization: 400, chosen: 1 });
  });

  test("takes the highest figures of the domain's CPUs, including those that were only stored", () => {
    const { pass, update, count, decision } = underLinux(SCHEDUTIL, { cpus: [0, 0] });
    const chosenAfter = (figures) => {
      const before = count();
      update(0, { cpu: 1, ...figures, flags: (figures.flags ?? 0) | UtilFlag.StoreOnly });
      expect(count()).toBe(before);
      pass(2 * MS);
      update(100);
      return decision().chosen;
    };
    const figures = [{ runnable: 400 }, {}, { flags: UtilFlag.RealTime }, { reserved: 500 }, { runnable: 9000 }];
    expect(figures.map(chosenAfter)).toEqual([1, 2, 0, 1, 0]);
  });

  test("a single CPU keeps its speed until it has stopped its tick in idle", () => {
    const { fw, pass, update, decision } = underLinux(SCHEDUTIL);
    const chosenAt = (utilization: number) => {
      pass(2 * MS);
      update(utilization);
      return decision().chosen;
    };
    expect([chosenAt(1000), chosenAt(400)]).toEqual([0, 0]);
    fw.idleEnter(0, NO_MAX);
    expect(chosenAt(400)).toBe(0);
    fw.updateUtil(0, 400, 0, 0, UtilFlag.StoreOnly | UtilFlag.TickStopped);
    expect([chosenAt(400), chosenAt(0)]).toEqual([1, 1]);
  });

  test("followsUtilization needs it in every domain", () => {
    const { fw } = underLinux(SCHEDUTIL, { cpus: [0, 1] });
    expect(fw.followsUtilization()).toBe(1);
    fw.cpuFreqSetPolicy(1, LINUX_ONDEMAND);
    expect(fw.followsUtilization()).toBe(0);
  });
});

test("under Linux, a policy with an interval keeps its timer and sees the scheduler's utilization", () => {
  const { pass, update, count, decision } = underLinux(ON_DEMAND);
  expect([update(321), count()]).toEqual([false, 0]);
  pass(10 * MS);
  expect([count(), decision().utilization]).toEqual([1, 321]);
});

test("under Zephyr, Cadence.Deferrable takes no sample in idle, and one as the CPU wakes", () => {
  const { fw, pass, idle, decision } = bench({ policy: LINUX_ONDEMAND });
  pass(25 * MS);
  idle(1002 * MS);
  expect([fw.inspectDecisionCount(0), decision().elapsedUs, decision().chosen]).toEqual([3, 1_007_000, 0]);
  expect(fw.alarmNs()).toBe(1037 * MS);
});

test("each domain lists exactly its own tasks, and knows whether a real-time one is runnable", () => {
  const events = fc.array(fc.tuple(fc.nat(5), fc.nat(1), fc.boolean()), { maxLength: 40 });
  const property = fc.property(events, (steps) => {
    const { fw, pass } = bench({ cpus: [0, 1], maxTasks: 6 });
    const tasks = [-2, -1, 0, 1, 2, 3].map((priority, id) => ({ id, priority, cpu: 0, isRunnable: false }));
    for (const { id, priority } of tasks) fw.taskCreate(0, id, priority);
    for (const [id, cpu, isRunnable] of steps) {
      Object.assign(tasks[id], { cpu, isRunnable });
      (isRunnable ? fw.taskWake : fw.taskSleep)(cpu, id);
    }
    pass(10 * MS);
    for (const domain of [0, 1]) {
      const own = tasks.filter(({ cpu }) => cpu === domain);
      const listed = tasks.map((_, index) => fw.inspectTask(domain, index)).filter((code) => code >= 0);
      expect(listed.sort((a, b) => a - b)).toEqual(own.map(({ id, isRunnable }) => 2 * id + Number(isRunnable)));
      const hasRealTime = own.some(({ priority, isRunnable }) => priority < 0 && isRunnable);
      expect(fw.inspectSampleField(domain, SampleField.HasRealTimeTask)).toBe(Number(hasRealTime));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test.each([
  ["schedutil", SCHEDUTIL],
  ["just-in-time", JUST_IN_TIME],
])("under Zephyr, %s has no periodic tick in idle", (_, policy) => {
  const { fw, pass, idle } = bench({ policy, skipsIdleTicks: 0 });
  idle(20 * MS);
  fw.idleEnter(0, NO_MAX);
  const before = fw.inspectDecisionCount(0);
  pass(1000 * MS);
  expect(fw.inspectDecisionCount(0)).toBe(before);
});
