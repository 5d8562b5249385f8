// The kernel and cpu_freq, through the WASM. One file, as they share one compiled image.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MS } from "../support/machine.js";
import { bench, EEXIST, EINVAL, ENOENT, ETIMEDOUT, ON_DEMAND, PERFORMANCE, POWERSAVE, USERSPACE } from "./bench.js";

const NO_LIMIT = 0xffff_ffff;
const [THERMAL, QOS] = [1, 2];

describe("on-demand chooses as Zephyr does", () => {
  test.each([
    [
      [50, 20, 0],
      [100, 50, 49, 20, 19, 0],
      [0, 0, 1, 1, 2, 2],
    ],
    [
      [60, 30, 10],
      [10, 9, 0],
      [2, 2, 2],
    ],
    [
      [20, 50, 0],
      [100, 50, 20, 19],
      [0, 0, 0, 2],
    ],
    [
      [50, 20, 0],
      [49.99, 50.5, 19.999],
      [1, 0, 2],
    ],
    [
      [100, 99, 1, 0],
      [100, 99.99, 0.99],
      [0, 1, 3],
    ],
  ])("thresholds %j: loads %j give %j", (thresholds, loads, choices) => {
    const { feed } = bench({ thresholds });
    expect(loads.map(feed)).toEqual(choices);
  });

  test("a steady 8 Mcycles/s oscillates between 100 and 10 MHz", () => {
    const { feed } = bench();
    const mhz = [100, 50, 10];
    let state = 2;
    const states = Array.from({ length: 6 }, () => {
      state = feed((100 * 8) / mhz[state]);
      return state;
    });
    expect(states).toEqual([0, 2, 0, 2, 0, 2]);
  });

  test("chooses the first p-state whose threshold the load reaches, or else the last", () => {
    const percent = fc.integer({ min: 0, max: 100 });
    fc.assert(
      fc.property(fc.array(percent, { minLength: 1, maxLength: 8 }), percent, (thresholds, load) => {
        const first = thresholds.findIndex((threshold) => load >= threshold);
        expect(bench({ thresholds }).feed(load)).toBe(first < 0 ? thresholds.length - 1 : first);
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  test.each([
    [[10, 55], 0],
    [[30, 30], 1],
  ])("two CPUs on one clock at %j take P%i: loads are never summed", ([first, second], choice) => {
    const { fw, pass, decision } = bench({ cpus: [0, 0] });
    pass(first * 0.1 * MS);
    fw.idleEnter(0, NO_LIMIT);
    pass((second - first) * 0.1 * MS);
    fw.idleEnter(1, NO_LIMIT);
    pass((100 - second) * 0.1 * MS);
    expect(decision().chosen).toBe(choice);
  });

  test("each domain decides independently", () => {
    const { fw, pass, decision } = bench({ cpus: [0, 1] });
    fw.idleEnter(1, NO_LIMIT);
    pass(10 * MS);
    expect([decision(0).chosen, decision(1).chosen]).toEqual([0, 2]);
  });
});

describe("Zephyr's own test cases", () => {
  const select = ({ fw }) => {
    const result = fw.reserveBoardTable(4);
    expect(fw.cpuFreqPolicySelect(0, result)).toBe(0);
    return new Int32Array(fw.memory.buffer, result)[0];
  };

  test("select with a null result pointer is EINVAL", () => {
    expect(bench().fw.cpuFreqPolicySelect(0, 0)).toBe(EINVAL);
  });

  test("busy for 1 ms gives P0, then asleep for 1 ms gives P2", () => {
    const system = bench();
    system.pass(MS);
    expect(select(system)).toBe(0);
    system.idle(MS);
    expect(select(system)).toBe(2);
  });

  test("the i.MX9 log: 33659353 of 33659353 cycles, then 4233938 of 57653339", () => {
    const system = bench({ thresholds: [70, 40, 10, 0], intervalUs: 1e6 });
    system.pass(33_659_353);
    expect([select(system), system.decision().loadPpm]).toEqual([0, 1_000_000]);
    system.pass(4_233_938);
    system.idle(57_653_339 - 4_233_938);
    expect([select(system), Math.floor(system.decision().loadPpm / 10_000)]).toEqual([3, 7]);
  });

  test("an empty table does not boot", () => {
    expect(bench({ thresholds: [] }).bootError).toBe(EINVAL);
  });
});

describe("CPU load", () => {
  test.each([
    [505, 1000, 505],
    [4999, 10_000, 499],
    [9999, 10_000, 999],
    [1, 101, 9],
    [0, 0, 0],
  ])("%i busy of %i is %i per mille", (busy, wall, perMille) => {
    const { fw, pass, idle } = bench();
    pass(busy);
    idle(wall - busy);
    expect(fw.cpuLoadGet(0)).toBe(perMille);
  });

  test("each reading starts a new window", () => {
    const { fw, pass, idle } = bench();
    pass(1000);
    expect(fw.cpuLoadGet(0)).toBe(1000);
    idle(1000);
    expect(fw.cpuLoadGet(0)).toBe(0);
  });

  test("a window of 40 days does not overflow", () => {
    const { fw, pass, idle } = bench({ policy: PERFORMANCE });
    pass(30 * 86_400e9);
    idle(10 * 86_400e9);
    expect(fw.cpuLoadGet(0)).toBe(750);
  });

  test.each([-1, 1])("CPU %i is EINVAL", (cpu) => {
    expect(bench().fw.cpuLoadGet(cpu)).toBe(EINVAL);
  });
});

describe("the policy timer", () => {
  test("first fires one interval after boot, and that tick always calls the driver", () => {
    const { pass, logged } = bench();
    pass(10 * MS - 1);
    expect(logged()).toEqual([]);
    pass(1);
    expect(logged()).toEqual(["set 0 to P0"]);
  });

  test("an already applied p-state is skipped, and a failed transition is retried at the next tick", () => {
    const { fw, feed, logged } = bench();
    feed(100);
    feed(100);
    expect(logged()).toEqual(["set 0 to P0"]);
    fw.failNext(1);
    feed(30);
    expect(logged()).toEqual(["set 0 to P1", "cpu_freq: domain 0 could not change to 50 MHz: EIO"]);
    feed(30);
    feed(30);
    expect(logged()).toEqual(["set 0 to P1"]);
  });

  test("after a failure the old state is applied again too, as the hardware may have left it", () => {
    const { fw, feed, logged } = bench();
    feed(100);
    fw.failNext(1);
    feed(30);
    logged();
    feed(100);
    expect(logged()).toEqual(["set 0 to P0"]);
  });

  test("stops while the domain idles at its slowest p-state, ticks at wake-up, and keeps its phase", () => {
    const { fw, feed, pass, decision } = bench({ skipsIdleTicks: 1 });
    feed(1);
    pass(2 * MS);
    fw.idleEnter(0, NO_LIMIT);
    expect(fw.alarmNs()).toBe(Number.POSITIVE_INFINITY);
    pass(103 * MS);
    expect(fw.inspectDecisionCount(0)).toBe(1);
    fw.idleExit(0);
    expect(decision()).toMatchObject({ nowUs: 115_000, elapsedUs: 105_000, loadPpm: 19_047 });
    expect(fw.alarmNs()).toBe(120 * MS);
  });

  test("keeps waking an idle domain until it is at its slowest allowed p-state", () => {
    const { fw, feed, pass } = bench({ skipsIdleTicks: 1 });
    feed(100);
    fw.cpuFreqSetLimits(0, QOS, 50_000, NO_LIMIT);
    fw.idleEnter(0, NO_LIMIT);
    expect(fw.alarmNs()).toBe(20 * MS);
    pass(10 * MS);
    fw.idleExit(0);
    fw.idleEnter(0, NO_LIMIT);
    expect(fw.alarmNs()).toBe(Number.POSITIVE_INFINITY);
  });

  test("keeps running while another CPU of the domain is busy", () => {
    const { fw, pass } = bench({ skipsIdleTicks: 1, cpus: [0, 0], thresholds: [0] });
    pass(10 * MS);
    fw.idleEnter(0, NO_LIMIT);
    expect(fw.alarmNs()).toBe(20 * MS);
    fw.idleEnter(1, NO_LIMIT);
    expect(fw.alarmNs()).toBe(Number.POSITIVE_INFINITY);
  });

  test("keeps running in idle if the board asks for Zephyr's behaviour", () => {
    const { fw, idle } = bench({ skipsIdleTicks: 0 });
    idle(100 * MS);
    expect(fw.inspectDecisionCount(0)).toBe(10);
  });

  test("a new interval takes effect at once", () => {
    const { fw, pass } = bench({ policy: USERSPACE });
    fw.cpuFreqSetPolicy(0, ON_DEMAND);
    pass(3 * MS);
    const interval = [0, 1].find((index) => fw.inspectTunable(0, ON_DEMAND, index) === 10_000);
    expect(fw.cpuFreqTune(0, ON_DEMAND, interval, 99)).toBe(EINVAL);
    expect(fw.cpuFreqTune(0, ON_DEMAND, interval, 4000)).toBe(0);
    expect(fw.alarmNs()).toBe(7 * MS);
  });
});

describe("the policies that ignore load", () => {
  test.each([
    [PERFORMANCE, "set 0 to P0"],
    [POWERSAVE, "set 0 to P2"],
  ])("policy %i acts at boot, and needs no timer", (policy, line) => {
    const { fw, work, logged } = bench({ policy });
    work();
    expect(logged()).toEqual([line]);
    expect(fw.alarmNs()).toBe(Number.POSITIVE_INFINITY);
  });

  test("a failed transition is still retried after one interval", () => {
    const { fw, work, pass, logged } = bench({ policy: POWERSAVE });
    fw.failNext(2);
    work();
    pass(100 * MS);
    expect(logged().filter((line) => line.startsWith("set"))).toHaveLength(3);
    expect(fw.alarmNs()).toBe(Number.POSITIVE_INFINITY);
  });

  test.each([
    [1, 2],
    [33_000, 2],
    [33_001, 1],
    [50_000, 1],
    [999_000, 0],
  ])("userspace at %i kHz takes P%i", (khz, choice) => {
    const { fw, decision } = bench({ policy: USERSPACE });
    fw.cpuFreqTune(0, USERSPACE, 0, khz);
    expect(decision().chosen).toBe(choice);
  });
});

describe("limits", () => {
  test("clamp the policy's choice at once, and that choice is restored when they are lifted", () => {
    const { fw, feed, work, logged, decision } = bench();
    feed(100);
    fw.cpuFreqSetLimits(0, THERMAL, 0, 99_999);
    work();
    feed(100);
    expect(decision()).toMatchObject({ current: 1, chosen: 0, target: 1 });
    fw.cpuFreqSetLimits(0, THERMAL, 0, NO_LIMIT);
    work();
    expect(logged()).toEqual(["set 0 to P0", "set 0 to P1", "set 0 to P0"]);
  });

  test("from all sources are combined, and a maximum overrides a minimum", () => {
    const { fw, feed, decision } = bench();
    const target = () => [feed(0), decision().target][1];
    fw.cpuFreqTune(0, -1, 0, 34_000);
    expect(target()).toBe(1);
    fw.cpuFreqSetLimits(0, QOS, 60_000, NO_LIMIT);
    expect(target()).toBe(0);
    fw.cpuFreqSetLimits(0, THERMAL, 0, 50_000);
    expect(target()).toBe(1);
    fw.cpuFreqTune(0, -1, 1, 1);
    expect(target()).toBe(2);
  });

  test("a domain, source, policy or tunable that does not exist is EINVAL", () => {
    const { fw } = bench();
    const errors = [
      fw.cpuFreqSetLimits(1, THERMAL, 0, 0),
      fw.cpuFreqSetLimits(0, 4, 0, 0),
      fw.cpuFreqSetPolicy(0, 99),
      fw.cpuFreqSetPolicy(-1, 0),
      fw.cpuFreqTune(0, 99, 0, 0),
      fw.cpuFreqTune(0, -2, 0, 0),
      fw.cpuFreqTune(0, 0, 99, 0),
      fw.cpuFreqHold(1),
    ];
    expect(new Set(errors)).toEqual(new Set([EINVAL]));
  });
});

describe("holding the rate", () => {
  test("holds nest, and the last release applies only the latest choice", () => {
    const { fw, feed, work, logged } = bench();
    expect([fw.cpuFreqHold(0), fw.cpuFreqHold(0)]).toEqual([0, 0]);
    feed(0);
    feed(30);
    fw.cpuFreqRelease(0);
    work();
    expect(logged()).toEqual([]);
    fw.cpuFreqRelease(0);
    work();
    expect(logged()).toEqual(["set 0 to P1"]);
    expect(fw.cpuFreqRelease(0)).toBe(EINVAL);
  });

  test("stops a transition that is queued but has not begun", () => {
    const { fw, work, logged } = bench({ policy: POWERSAVE });
    fw.cpuFreqHold(0);
    work();
    expect(logged()).toEqual([]);
  });

  test("is EBUSY during a transition", () => {
    const { fw, feed, logged } = bench();
    fw.listen(0, 1);
    feed(0);
    expect(logged()).toContain("hold: EBUSY");
  });
});

describe("notifiers", () => {
  test("are called before and after a transition, by priority and then in registration order", () => {
    const { fw, feed, logged } = bench();
    for (const priority of [0, 5, 0]) fw.listen(priority, 0);
    feed(30);
    expect(logged()).toEqual([
      ...[1, 0, 2].map((id) => `${id} before P0 to P1`),
      "set 0 to P1",
      ...[1, 0, 2].map((id) => `${id} after P1`),
    ]);
  });

  test("receive the error of a failed transition", () => {
    const { fw, feed, logged } = bench();
    fw.listen(0, 0);
    fw.failNext(1);
    feed(30);
    expect(logged().at(-1)).toBe("0 after P1: EIO");
  });

  test("cannot be registered twice or unregistered twice", () => {
    const { fw, feed, logged } = bench();
    for (const priority of [0, 0]) fw.listen(priority, 0);
    expect([fw.listenAgain(0), fw.stopListening(0), fw.stopListening(0)]).toEqual([EEXIST, 0, ENOENT]);
    feed(30);
    expect(logged()).toEqual(["1 before P0 to P1", "set 0 to P1", "1 after P1"]);
  });
});

test("nothing is allocated after boot", () => {
  const { fw, feed } = bench({ skipsIdleTicks: 1 });
  const before = fw.heapTop();
  const ownCost = fw.heapTop() - before;
  fw.taskCreate(0, 0, 0);
  fw.failNext(2);
  for (const policy of [PERFORMANCE, USERSPACE, POWERSAVE, ON_DEMAND]) {
    fw.cpuFreqSetPolicy(0, policy);
    fw.cpuFreqSetLimits(0, THERMAL, 0, 50_000 * policy);
    fw.taskWake(0, 0);
    for (const load of [100, 0, 30]) feed(load);
    fw.taskSleep(0, 0);
  }
  expect(fw.heapTop() - before).toBe(2 * ownCost);
});

describe("PELT", () => {
  test("utilization rises from zero, one segment at a time", () => {
    const { fw } = bench();
    const utilizations = Array.from({ length: 400 }, () => fw.addToPelt(1024, 1));
    const sampled = [1, 8, 16, 32, 64, 100, 200, 400].map((segments) => utilizations[segments - 1]);
    expect(sampled).toEqual([21, 163, 300, 512, 768, 907, 1011, 1024]);
  });

  test("accumulates partial segments, and decays to zero after a long sleep", () => {
    const { fw } = bench();
    const after = (units: number, wasRunning: number) => [fw.addToPelt(units, wasRunning), fw.peltSum()];
    expect([after(500, 1), after(3000, 1), after(10_000, 0), after(2100 * 1024, 0)]).toEqual([
      [10, 512_000],
      [73, 3_448_362],
      [59, 2_776_776],
      [0, 0],
    ]);
  });

  test("the estimate falls by quarters, ignores a drop under 10, and rises at once", () => {
    const { fw } = bench();
    let estimate = 400;
    const estimates = [200, 200, 200, 500, 491, 490].map((utilization) => {
      estimate = fw.nextEstimate(estimate, utilization);
      return estimate;
    });
    expect(estimates).toEqual([350, 312, 284, 500, 500, 497]);
  });
});

describe("the kernel", () => {
  const quiet = (options = {}) => {
    const system = bench({ policy: PERFORMANCE, ...options });
    system.work();
    system.logged();
    return system;
  };

  test("timers expire in order: one-shot once, periodic until stopped, restarted at the new time", () => {
    const { fw, pass, logged } = quiet();
    fw.startPeriodic(0, 400);
    fw.startOnce(1, 100);
    fw.startOnce(1, 500);
    fw.startOnce(2, 400);
    fw.startOnce(3, 50);
    fw.stopTimer(3);
    pass(900);
    fw.stopTimer(0);
    pass(9000);
    expect(logged()).toEqual(["timer 0 at 400", "timer 2 at 400", "timer 1 at 500", "timer 0 at 800"]);
  });

  test("a late periodic timer expires once, and keeps its phase", () => {
    const { fw, logged } = quiet();
    fw.startPeriodic(0, 100);
    fw.setTime(1050);
    fw.interrupt(0);
    expect([logged(), fw.alarmNs()]).toEqual([["timer 0 at 1050"], 1100]);
  });

  test("work runs in order, is queued once, and may queue itself again", () => {
    const { fw, work, logged } = quiet();
    fw.submitWork(2, 1);
    fw.submitWork(1, 0);
    fw.submitWork(1, 0);
    work();
    expect(logged()).toEqual(["work 2", "work 1", "work 2"]);
  });

  test("the irq lock nests, and the last unlock restores the previous mask", () => {
    const { fw, firmware } = quiet();
    for (const wasMasked of [false, true]) {
      firmware.isMasked = wasMasked;
      const states = ["irqLock", "irqLock", "irqUnlock", "irqUnlock"].map((call) => [fw[call](), firmware.isMasked][1]);
      expect(states).toEqual([true, true, true, wasMasked]);
    }
    expect(() => fw.irqUnlock()).toThrow("irqUnlock without irqLock");
  });

  test("a field write keeps the other bits, passes the 64-bit address, and rejects a wide value", () => {
    const writes = [];
    const { fw } = quiet({ hardware: { read: () => -1, write: (...access) => writes.push(access) } });
    fw.writeField(18, 8, 0x123);
    fw.writeField(31, 0, 5);
    expect(writes).toEqual([
      [1, 0x40, 32, 0xfff923ff | 0],
      [1, 0x40, 32, 5],
    ]);
    expect(() => fw.writeField(2, 0, 8)).toThrow("does not fit");
  });

  test("waitFor delays for the expected time, then polls with back-off until the timeout", () => {
    const delays = [];
    const { fw } = quiet({ hardware: { read: () => 0, delay: (ns) => delays.push(ns / 1000) } });
    expect(fw.waitForBit(120, 200)).toBe(ETIMEDOUT);
    expect(delays).toEqual([120, 2, 4, 8, 16, 32, 18]);
  });
});
