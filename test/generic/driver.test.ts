import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { GENERIC } from "../../boards/generic/index.js";
import type { Timing } from "../../boards/generic/timing.js";
import type { Image } from "../../host/firmware/image.js";
import { Machine } from "../../host/machine/machine.js";
import { diskFiles } from "../../host/node/files.js";
import { prebuiltImage } from "../../host/node/images.js";
import { openWorkload } from "../../host/workloads/open.js";
import { refusal } from "../support/files.js";
import { compileFixture, MS, US } from "../support/machine.js";
import { boardOf, type Cluster, PLAIN, start } from "./support.js";

let probe: Image;
beforeAll(async () => {
  probe = await compileFixture("probe", "generic", "generic");
});

function userspace(clusters: Cluster[], mhz: number, overrides = {}, image?: Image) {
  const options = { policy: "userspace", set: { frequency: `${mhz}MHz` }, durationNs: 1e12, image };
  const machine = start(boardOf(clusters, overrides), options);
  machine.run(2 * (clusters[0].latencyUs ?? 100) * US);
  return machine;
}

test.each<[string, Cluster, number[]]>([
  ["a plain table", PLAIN, [1200, 1000, 800]],
  ["a voltage that falls as the rate rises", { ...PLAIN, millivolts: [1100, 1200, 800] }, [1100, 1200, 800]],
  ["some voltages", { mhz: [900, 700, 500, 300], millivolts: [undefined, 1000, 0, 900] }, [1000, 1000, 1000, 900]],
  ["no voltages", { mhz: [5000, 2200, 100] }, [0, 0, 0]],
  ["a latency of 20 ms", { ...PLAIN, latencyUs: 20_000 }, [1200, 1000, 800]],
])("with %s, every change is one transition to the table's point, within the latency", (_, cluster, millivolts) => {
  for (const from of cluster.mhz) {
    for (const to of cluster.mhz.filter((other) => other !== from)) {
      const machine = userspace([cluster], from);
      const [before] = machine.result().domains;
      machine.goTo(to);
      machine.run((cluster.latencyUs ?? 100) * US);
      expect(machine.point()).toEqual([to, millivolts[cluster.mhz.indexOf(to)]]);
      expect(machine.result().domains[0].transitions - before.transitions).toBe(1);
    }
  }
});

test("the firmware fails to boot with a board table for another chip", () => {
  const board = boardOf([PLAIN]);
  const boot = () =>
    new Machine({
      board,
      soc: GENERIC,
      image: prebuiltImage("generic"),
      plan: openWorkload("idle", diskFiles).plan(board, undefined, {}),
      settings: [],
      attach({ platform }) {
        platform.bus.registers.find(({ name }) => name === "ID.CPUS").stored = 2;
      },
    });
  expect(refusal(boot).message).toMatch(/not for this chip, which has 2 CPUs/);
});

test("twenty domains with a latency of 5 ms all change at once, and no CPU spins", () => {
  const machine = userspace(new Array(20).fill({ ...PLAIN, latencyUs: 5000 }), 1000);
  machine.goTo(250);
  machine.run(2.6 * MS);
  const { domains, cpus } = machine.result();
  expect(domains.map(({ finalHz }) => finalHz)).toEqual(new Array(20).fill(250e6));
  expect(Math.max(...cpus.map(({ busyUs }) => busyUs))).toBeLessThan(100);
});

test("a rate chosen during a transition is applied after that transition ends", () => {
  const machine = userspace([{ ...PLAIN, latencyUs: 50_000 }], 1000);
  machine.goTo(250);
  machine.run(MS);
  machine.goTo(500);
  machine.run(100 * MS);
  expect([...machine.point(), machine.result().domains[0].transitions]).toEqual([500, 1000, 2]);
});

const FAULTS: [string, Partial<Timing>, string][] = [
  ["a PLL that does not lock", { lockNs: 1e12 }, "PLL 0 did not lock: ETIMEDOUT"],
  ["a regulator that ramps too slowly", { slewMicrovoltsPerNs: 0.05 }, "regulator 0 did not settle: ETIMEDOUT"],
  ["a switch that does not answer", { switchResponds: false }, "clock 0 did not switch: EIO"],
];

describe.each(FAULTS)("%s", (_, fault, message) => {
  test("is logged and keeps the old rate, and the driver recovers one interval later", () => {
    const machine = userspace([PLAIN], 250);
    const { timing } = machine.block();
    const healthy = { ...timing };
    Object.assign(timing, fault);
    machine.goTo(1000);
    machine.run(2 * MS);
    expect(machine.point()[0]).toBe(250);
    expect(machine.result().log.lines.map((line) => line.message)).toEqual([
      `generic: ${message}`,
      expect.stringContaining("could not change to 1000 MHz"),
    ]);
    Object.assign(timing, healthy);
    machine.run(11 * MS);
    expect(machine.point()).toEqual([1000, 1200]);
  });
});

test("the voltage is not lowered if the clock failed to slow down", () => {
  const machine = userspace([PLAIN], 1000);
  machine.block().timing.switchResponds = false;
  machine.goTo(250);
  machine.run(50 * MS);
  expect(machine.point()).toEqual([1000, 1200]);
});

test("a PLL lock that is late but within the timeout is not an error", () => {
  const machine = userspace([PLAIN], 250);
  machine.block().timing.lockNs = 1150 * US;
  machine.goTo(1000);
  machine.run(2 * MS);
  expect([machine.point(), machine.result().log.total]).toEqual([[1000, 1200], 0]);
});

test("no sequence of rates and faults breaks a rule, allocates, loses time, or misses the final rate", () => {
  const cluster = { mhz: [3000, 700, 500, 8], millivolts: [1200, 900, 1000, 700] };
  const step = fc.record({
    mhz: fc.constantFrom(...cluster.mhz),
    fault: fc.constantFrom({}, {}, ...FAULTS.map(([, fault]) => fault)),
    us: fc.constantFrom(1, 30, 60, 500, 3000, 12_000),
  });
  const property = fc.property(fc.array(step, { minLength: 1 }), fc.boolean(), (steps, timerFollowsCpu) => {
    const machine = userspace([cluster], 500, { timerFollowsCpu }, probe);
    const heapEnd = () => machine.runner.applyAction((system) => system.firmware.entries.reserveBoardTable(0));
    const lagNs = () =>
      machine.runner.applyAction(
        (system) => -system.call((entries) => Number(entries.readUptimeNs())) + system.platform.clock.nowNs,
      );
    const { timing } = machine.block();
    const [healthy, heapBefore, heapAfterProbe, lagBeforeNs] = [{ ...timing }, heapEnd(), heapEnd(), lagNs()];
    for (const { mhz, fault, us } of steps) {
      // A ramp under way keeps its slew.
      if (!machine.block().regulator.rail.isRamping) Object.assign(timing, healthy, fault);
      machine.goTo(mhz);
      machine.run(us * US);
    }
    machine.run(15 * MS);
    Object.assign(timing, healthy);
    machine.run(50 * MS);

    const { mhz } = steps.at(-1);
    expect(machine.result().violations).toEqual([]);
    expect(machine.point()).toEqual([mhz, cluster.millivolts[cluster.mhz.indexOf(mhz)]]);
    expect(heapEnd() - heapAfterProbe).toBe(heapAfterProbe - heapBefore);
    // Each switch may lose a cycle, which at 8 MHz is 125 ns.
    expect(Math.abs(lagNs() - lagBeforeNs)).toBeLessThan(125 * (machine.result().domains[0].transitions + 2));
  });
  fc.assert(property, { seed: 4, numRuns: 150 });
});

describe("a timer that follows the CPU", () => {
  test.each([
    [[150, 48, 12], 100],
    [[3000, 1], 2000],
  ])("keeps time within 0.1% over 10,000 transitions among %j MHz", (mhz, latencyUs) => {
    // No p-state is stable under this demand: the load is over 50% at the slowest, and under 20% at the fastest.
    const thresholds = mhz.length === 3 ? [50, 20, 0] : [50, 0];
    const board = boardOf([{ mhz, thresholds, latencyUs }], { timerFollowsCpu: true });
    const workload = `tasks: [{ name: a, period: 10ms, work: 8ms@${mhz.at(-1)}MHz }]`;
    const machine = start(board, { workload, durationNs: 160e9, isWatched: true });
    const { domains, violations } = machine.finish();
    expect([domains[0].transitions >= 10_000, violations]).toEqual([true, []]);
    const { timeUs, trueUs } = machine.decisions.at(-1);
    expect(Math.abs(timeUs / trueUs - 1)).toBeLessThan(0.001);
    // A tick that was programmed at one rate does not come late after the rate changes.
    expect(Math.max(...machine.decisions.map(({ elapsedUs }) => elapsedUs))).toBeLessThan(10_100);
  });

  test("follows CPU 0's domain, not the others", () => {
    const board = boardOf([{ mhz: [100, 10] }, { mhz: [900, 30] }], { timerFollowsCpu: true });
    const machine = start(board, { workload: "ramp", isWatched: true });
    machine.run();
    const { timeUs, trueUs } = machine.decisions.at(-1);
    expect(timeUs / trueUs).toBeCloseTo(1, 5);
  });
});

test.each([false, true])("no wrap of the counter is lost in a long sleep (following the CPU: %s)", (follows) => {
  const machine = userspace([{ mhz: [5000] }], 5000, { timerFollowsCpu: follows }, probe);
  machine.run(600e9);
  expect(
    machine.runner.applyAction((system) => system.call((entries) => Number(entries.readUptimeNs()))) / 1e9,
  ).toBeCloseTo(600, 3);
});

test("while a firmware call waits for CPU 0 to wake, the other CPUs keep running", () => {
  const board = boardOf([
    { ...PLAIN, cpus: 2, idleStates: [{ name: "off", entryUs: 0, exitUs: 5000, residencyUs: 2000 }] },
  ]);
  const workload = "tasks: [{ name: a, cpu: 1, period: 1ms, work: 100us@1GHz }]";
  const machine = start(board, { workload, policy: "performance", durationNs: 20 * MS, image: probe });
  machine.run(MS);
  machine.runner.applyAction((system) => system.call((entries) => entries.readUptimeNs()));
  const { cpus, deadlines } = machine.finish();
  expect([cpus[0].idle[1].us > 5000, deadlines.missed]).toEqual([true, 0]);
});

test("the driver selects the idle state that the governor chose, and the result lists every idle state", () => {
  const idleStates = ["light", "deep"].map((name) => ({ name, entryUs: 10, exitUs: 200 }));
  const workload = "tasks: [{ name: a, cpu: 1, start: 5ms, period: 10ms, work: 1ms@1GHz, deadline: 1ms }]";
  const board = boardOf([{ ...PLAIN, cpus: 2, idleStates }]);
  const machine = start(board, { workload, policy: "performance", durationNs: 1000 * MS });
  const { cpus, deadlines } = machine.finish();
  expect(cpus[1].idle).toMatchObject([
    { name: "WFI", entries: 0 },
    { name: "light", entries: 0 },
    { name: "deep", entries: 101 },
    { name: "POLL", entries: 0 },
  ]);
  expect(deadlines.worstLatenessUs).toBe(201);
});
