import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readDoc } from "../support/docs.js";
import { refusal } from "../support/files.js";
import { MS } from "../support/machine.js";
import { running, SECOND } from "./support.js";

const ALL = [0, 1, 2, 3];
const onlineAt = (machine: ReturnType<typeof running>, ...seconds: number[]) =>
  seconds.map((second) => {
    machine.runTo(second);
    return machine.online().join("");
  });
const stalls = (cpu: number, ms: number, start = "0s") =>
  `tasks: [{ name: t, cpu: ${cpu}, period: 100ms, stall: ${ms}ms, start: ${start} }]`;

describe("the governor", () => {
  test("with no load, stops cores 1 to 3 after 100 periods and not before", () => {
    expect(onlineAt(running({}), 9.998, 10.001)).toEqual(["0123", "0"]);
  });

  test.each([
    ["20.03s", ["01", "012", "0123"]],
    ["20.07s", ["0", "01", "012"]],
  ])("starts a core each period under full load on CPU 0 from %s", (start, online) => {
    const machine = running({ workload: `tasks: [{ name: t, cpu: 0, start: ${start}, stall: 10s }]` });
    expect(onlineAt(machine, 20.098, 20.101, 20.201, 20.301)).toEqual(["0", ...online]);
  });

  test("a period counts as idle with 95 ms of idle time, but not with 94 ms", () => {
    expect([5, 6].flatMap((ms) => onlineAt(running({ workload: stalls(2, ms) }), 10.05))).toEqual(["0", "02"]);
  });

  test("a core starts if CPU 0 is idle for 50 ms of a period, but not for 51 ms", () => {
    expect([50, 49].flatMap((ms) => onlineAt(running({ workload: stalls(0, ms, "11s") }), 11.15))).toEqual(["01", "0"]);
  });

  test("obeys allow_bits when stopping and when starting cores", () => {
    const machine = running({ set: { "cpuoff.allow_bits": "0xa" }, workload: stalls(0, 90, "11s") });
    expect(onlineAt(machine, 10.5)).toEqual(["02"]);
    machine.do("cpuoff set allow_bits 8");
    expect(onlineAt(machine, 12)).toEqual(["023"]);
  });

  test("accepts changes to its other parameters while running", () => {
    const machine = running({ workload: stalls(0, 100, "1s") });
    machine.do(
      ...["idle_run 4", "busy_run 3", "busy 1ms", "debug 1", "period 50 ms"].map((setting) => `cpuoff set ${setting}`),
    );
    expect(onlineAt(machine, 0.19, 0.21, 1.14, 1.16)).toEqual(["0123", "0", "0", "01"]);
    expect(machine.result().log.lines.at(-1).message).toBe("cpuoff: starting CPU 1");
    machine.do("cpuoff set enable off");
    expect(onlineAt(machine, 5)).toEqual(["01"]);
    expect(machine.do("cpuoff list").join()).toMatch(/^parameter +value +meaning,.*period +50 ms/);
    expect(machine.result().tunables).toMatchObject({ "cpuoff.enable": "off", "cpuoff.period": 50 });
  });

  test("is off on the generic SoC until the devicetree turns it on", () => {
    const overlay = '&cpu_freq { cpuoff { enable = "on"; epsilon = <20>; }; };';
    const options = { board: "generic", workload: stalls(1, 20) };
    expect([undefined, overlay].flatMap((overlay) => onlineAt(running({ ...options, overlay }), 11))).toEqual([
      "0123",
      "0",
    ]);
  });

  test("rejects an out-of-range value, an unknown parameter, and a board without hotplug", () => {
    expect(refusal(() => running({}).do("cpuoff set idle_run 0")).remedy).toBe("use 1 or more");
    expect(refusal(() => running({ set: { "cpuoff.perod": "1ms" } })).remedy).toMatch(/period/);
    expect(refusal(() => running({ board: "beagleboard", set: { "cpuoff.enable": "on" } })).message).toMatch(/cannot/);
  });
});

describe("a burst", () => {
  /** The governor stops cores after one idle period, so the online cores show when a burst ends. */
  const eager = () => running({ set: { "cpuoff.idle_run": 1 } });

  test("at once starts the cores that the governor stopped, but not those that the user stopped", () => {
    const machine = running({});
    machine.do("run 11s", "cpu offline 2", "burst 500ms");
    expect(machine.online()).toEqual([0, 1, 3]);
    expect(machine.do("why cpu2")).toEqual(["cpu2 is offline, held by the user"]);
  });

  test("lasts until every caller's burst expires, and a duration of 0 cancels only the caller's own", () => {
    const machine = eager();
    machine.do("burst allow wifi", "burst 950ms --caller wifi", "burst 5s", "burst 0");
    expect(onlineAt(machine, 0.99, 1.01)).toEqual(["0123", "0"]);
  });

  test("has its duration truncated to 16 bits of milliseconds", () => {
    const machine = eager();
    machine.do("burst 70000ms");
    expect(onlineAt(machine, 4.49, 4.51)).toEqual(["0123", "0"]);
    machine.do("burst 65536ms");
    expect(machine.online()).toEqual([0]);
  });

  test("returns EPERM if the caller lacks permission", () => {
    const machine = eager();
    machine.do("run 1s", "burst deny console");
    for (const line of ["burst 1s", "burst 1s --caller wifi"])
      expect(refusal(() => machine.do(line)).message).toMatch(/EPERM/);
    expect(machine.online()).toEqual([0]);
  });

  test("prevents the example's deadline misses", () => {
    const text = readDoc("examples/burst.yaml");
    const [saved, missed] = [text, text.replace("burst 500ms", "burst 0")].map(
      (workload) => running({ workload, policy: "performance", durationNs: 13 * SECOND }).finish().deadlines,
    );
    expect(saved).toMatchObject({ total: 400, missed: 0 });
    expect(missed.missed).toBeGreaterThan(50);
  });
});

test.each([
  ["zephyr", [10, 0, 0, 20]],
  // CPU 0 is busy with the command, so Linux looks further.
  ["linux", [0, 10, 0, 20]],
])("under %s, a running job leaves an offline core without losing work, and returns when it is online", (os, busy) => {
  const machine = running({ os, policy: "performance", workload: "tasks: [{ name: t, cpu: 3, work: 300ms@1800MHz }]" });
  machine.do("run 100ms", "cpu offline 3", "run 100ms", "cpu online 3", "run 1s");
  expect(machine.result().cpus.map(({ busyUs }) => Math.round(busyUs / 10_000))).toEqual(busy);
});

test("a QoS request on a core survives the core going offline, and times out on time", () => {
  const machine = running({});
  machine.do("qos add x cpu2 0us --timeout 2s", "cpu offline 2", "run 1s", "cpu online 2", "run 2s");
  const polling = machine.result().cpus[2].idle.find(({ name }) => name === "POLL");
  expect(Math.round(polling.us / 10_000)).toBe(100);
});

test.each(["bcm4908", "generic"])("on %s, no order of commands loses a job or breaks a rule", (board) => {
  const tasks = [...ALL.map((cpu) => `cpu: ${cpu}`), "priority: 1", "priority: 2"].map(
    (key, index) => `{ name: t${index}, ${key}, period: 1ms, work: 20kcycles, deadline: 5ms, stop: 200ms }`,
  );
  const lines = ["burst 1ms", ...[1, 2, 3].flatMap((cpu) => [`cpu offline ${cpu}`, `cpu online ${cpu}`])];
  const steps = fc.array(fc.tuple(fc.constantFrom(...lines), fc.constantFrom(0, 0, 7e3, 50e3, 0.9 * MS)), {
    minLength: 40,
    maxLength: 60,
  });
  const set = { "cpuoff.enable": "on", "cpuoff.period": "2ms", "cpuoff.idle_run": 1, "cpuoff.busy": "1ms" };
  const property = fc.property(steps, (drawn) => {
    const machine = running({ board, set, workload: `tasks: [${tasks}]`, durationNs: 210 * MS });
    for (const [line, ns] of drawn) {
      machine.do(line);
      machine.run(machine.runner.lagNs + ns);
    }
    machine.do("cpuoff set enable off", ...ALL.map((cpu) => `cpu online ${cpu}`));
    expect(machine.online()).toEqual(ALL);
    expect(machine.finish()).toMatchObject({
      violations: [],
      log: { total: 0 },
      deadlines: { total: 1200, missed: 0 },
    });
  });
  fc.assert(property, { seed: 1, numRuns: 25, endOnFailure: true });
});
