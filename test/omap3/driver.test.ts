import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toSettings } from "../../host/run/options.js";
import { boot, MS, openBoard } from "../support/machine.js";
import { R } from "./registers.js";

const XM = "beagleboard-xm";
const EINVAL = -22;

function userspace(board: string, mhz: number, overlay?: string) {
  const machine = boot({ board, overlay, policy: "userspace", set: { frequency: `${mhz}MHz` } });
  machine.run(MS);
  machine.accesses.length = 0;
  return Object.assign(machine, {
    goTo: (target: number) => machine.tunables.apply(toSettings({ frequency: `${target}MHz` })),
    /** The hardware's current rate in MHz, VDD1 in µV, and whether forward bias may be on. */
    point: () =>
      machine.withModel(({ dpll, vp1, bodyBias }) => [dpll.hz / 1e6, vp1.rail.microvolts, bodyBias.mayBeForward]),
  });
}

describe.each(["beagleboard", XM])("%s", (board) => {
  const { pstates } = openBoard(board).board.domains[0];

  test("Zephyr's driver tests: setting an invalid p-state returns EINVAL, and each valid one returns 0", () => {
    const machine = userspace(board, 0);
    const set = (index: number) =>
      machine.runner.applyAction((system) => system.call((entries) => entries.cpuFreqPStateSet(0, index)));
    expect(pstates.length).toBeGreaterThan(0);
    expect([set(-1), set(pstates.length)]).toEqual([EINVAL, EINVAL]);
    for (const [index, { hz }] of pstates.entries()) {
      expect(set(index)).toBe(0);
      machine.run(MS);
      expect(machine.hardware.register(R.CLKSEL1).read()).toBe(0x20000c + ((hz / 1e6) << 8));
    }
  });

  test("every change is one transition, ends at the table's point, and fits the declared 300 µs", () => {
    for (const from of pstates) {
      for (const to of pstates.filter((other) => other !== from)) {
        const machine = userspace(board, from.hz / 1e6);
        const [before] = machine.result().domains;
        machine.goTo(to.hz / 1e6);
        machine.run(MS);
        const [after] = machine.result().domains;
        expect(machine.point()).toEqual([to.hz / 1e6, to.microvolts, to.hz === 1e9]);
        expect(machine.hardware.register(R.CMD_VAL).read() >>> 24).toBe((to.microvolts - 600_000) / 12_500);
        expect(after.transitions - before.transitions).toBe(1);
        expect(after.transitionUs - before.transitionUs).toSatisfy((us) => us > 120 && us <= 300);
      }
    }
  });
});

test("the voltage processor is set up with TI's values", () => {
  const machine = userspace(XM, 1000);
  const values = ["VP1_CONFIG", "VP1_VSTEPMIN", "VP1_VSTEPMAX", "VP1_VLIMITTO", "VC_CMD_VAL_0", "LDO_ABB_SETUP"].map(
    (name) => machine.hardware.register(`PRM_${name}`).read(),
  );
  expect(values).toEqual([0x3e08, 0x2901, 0x2904, 0x42140a28, 0x3e201e00, 0x3105]);
});

test("speeding up changes VDD1, the bias and then the DPLL; slowing down uses the reverse order", () => {
  const machine = userspace(XM, 300);
  const steps = (mhz: number) => {
    machine.accesses.length = 0;
    machine.goTo(mhz);
    machine.run(MS);
    const writes = machine.accesses.filter(({ direction }) => direction === "write");
    return writes.flatMap(({ fields }) => /FORCEUPDATE=1|OPP_CHANGE=1|\(lock\)/.exec(fields) ?? []);
  };
  expect(steps(1000)).toEqual(["FORCEUPDATE=1", "OPP_CHANGE=1", "(lock)"]);
  expect(steps(300)).toEqual(["(lock)", "OPP_CHANGE=1", "FORCEUPDATE=1"]);
});

test("autoidle is disabled during a DPLL lock, and restored afterwards", () => {
  const machine = userspace("beagleboard", 500);
  machine.runner.applyAction(({ platform }) => platform.bus.write(0, R.AUTOIDLE, 32, 1));
  machine.goTo(250);
  machine.run(MS);
  const writes = machine.accesses.filter(({ direction, address }) => direction === "write" && address === R.AUTOIDLE);
  expect(writes.map(({ value }) => value)).toEqual([1, 0, 1]);
});

test.each([
  ["beagleboard", 162_500_000],
  ["beagleboard", 130_812_500],
  ["beagleboard", 126_100_000],
  [XM, 333_125_000],
])("%s generates exactly %i Hz, which is not a whole number of MHz", (board, hz) => {
  const overlay = `&pstate_3 { clock-frequency = <${hz}>; voltage-microvolt = <1200000>; };`;
  const result = boot({ board, overlay, policy: "userspace", set: { frequency: Math.floor(hz / 1000) } }).finish();
  expect([result.domains[0].finalHz, result.violations, result.log.total]).toEqual([hz, [], 0]);
});

test("a voltage between the PMIC's steps is rounded up, and a slower state may have a higher voltage", () => {
  const machine = userspace("beagleboard", 250, "&pstate_4 { voltage-microvolt = <1100001>; };");
  machine.goTo(125);
  machine.run(MS);
  expect(machine.point()).toEqual([125, 1_112_500, false]);
});

/** Makes a status bit read as `value` whatever the hardware says. Returns a function that undoes this. */
function forceStatusBit(system, address: number, bit: number, value: number) {
  const register = system.platform.bus.registers.find((candidate) => candidate.address === address);
  const originalRead = register.read.bind(register);
  register.read = () => (originalRead() & ~(1 << bit)) | (value << bit);
  return () => delete register.read;
}

function overrideTiming({ model }, key: string, value: number | boolean) {
  const nominal = model.timing[key];
  model.timing[key] = value;
  return () => Object.assign(model.timing, { [key]: nominal });
}

/** Each wait of a transition, and each way for it to time out: the step that is reported, and the errno. */
const FAULTS: [string, (system, lateNs: number) => () => unknown, RegExp][] = [
  [
    "the voltage processor never idles",
    (system) => forceStatusBit(system, R.VP_STATUS, 0, 0),
    /VDD1 failed: ETIMEDOUT/,
  ],
  ["TRANXDONE does not clear", (system) => forceStatusBit(system, R.IRQSTATUS, 15, 1), /VDD1 failed: ETIMEDOUT/],
  ["TRANXDONE never shows", (system) => forceStatusBit(system, R.IRQSTATUS, 15, 0), /VDD1 failed: ETIMEDOUT/],
  ["the voltage arrives late", (system, ns) => overrideTiming(system, "transferNs", ns), /VDD1 failed: ETIMEDOUT/],
  ["the PMIC does not answer", (system) => overrideTiming(system, "pmicAnswers", false), /VDD1 failed: EIO/],
  ["bypass comes late", (system, ns) => overrideTiming(system, "bypassNs", ns), /DPLL1 failed: ETIMEDOUT/],
  ["bypass never shows", (system) => forceStatusBit(system, R.IDLEST, 0, 1), /DPLL1 failed: ETIMEDOUT/],
  ["the lock comes late", (system, ns) => overrideTiming(system, "lockNs", ns), /DPLL1 failed: ETIMEDOUT/],
  ["the lock never comes", (system) => overrideTiming(system, "lockNs", 1e15), /DPLL1 failed: ETIMEDOUT/],
  ["the bias is never idle", (system) => forceStatusBit(system, R.ABB_CTRL, 2, 1), /bias failed: ETIMEDOUT/],
  ["the bias settles late", (system, ns) => overrideTiming(system, "biasNs", ns), /bias failed: ETIMEDOUT/],
  ["the bias never shows as settled", (system) => forceStatusBit(system, R.IRQSTATUS, 26, 0), /bias failed: ETIMEDOUT/],
];

const POINTS = {
  125: [125, 975_000, false],
  600: [600, 1_350_000, false],
  300: [300, 1_012_500, false],
  1000: [1000, 1_375_000, true],
};

describe.each([
  ["beagleboard", 125, 600],
  ["beagleboard", 600, 125],
  [XM, 300, 1000],
  [XM, 1000, 300],
])("%s from %i to %i MHz", (board, from, to) => {
  const faults = FAULTS.filter(([name]) => board === XM || !name.includes("bias"));

  test.each(faults)("when %s, the driver logs the error, breaks no rule, and recovers", (_name, inject, report) => {
    // The late step may land before the retry or after it, and by then the policy may want the old rate back.
    for (const lateNs of [3 * MS, 25 * MS]) {
      for (const finalMhz of [to, from]) {
        const machine = userspace(board, from);
        const clearFault = machine.runner.applyAction((system) => inject(system, lateNs));
        machine.goTo(to);
        machine.run(2.8 * MS);
        const messages = machine.result().log.lines.map(({ message }) => message);
        expect(messages).toEqual([
          expect.stringMatching(report),
          expect.stringContaining(`could not change to ${to} MHz`),
        ]);

        clearFault();
        if (finalMhz !== to) machine.goTo(finalMhz);
        machine.run(100 * MS);
        expect(machine.result().violations).toEqual([]);
        expect(machine.point()).toEqual(POINTS[finalMhz]);
      }
    }
  });
});

test("no mix of late steps and new requests breaks a rule, and the last requested point is reached", () => {
  const lateNs = fc.option(fc.integer({ min: 1000, max: 15 * MS }), { freq: 2 });
  const step = fc.record({
    mhz: fc.constantFrom(300, 600, 800, 1000),
    waitNs: fc.integer({ min: 1000, max: 12 * MS }),
    late: fc.record({ bypassNs: lateNs, lockNs: lateNs, transferNs: lateNs, biasNs: lateNs }),
    pmicAnswers: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 12 }), fc.constantFrom(300, 1000), (steps, finalMhz) => {
      const machine = userspace(XM, 600);
      const nominal = { ...machine.withModel(({ timing }) => timing) };
      for (const { mhz, waitNs, late, pmicAnswers } of steps) {
        const slow = Object.fromEntries(Object.entries(late).filter(([, ns]) => ns !== null));
        machine.withModel(({ timing }) => Object.assign(timing, nominal, slow, { pmicAnswers }));
        machine.goTo(mhz);
        machine.run(waitNs);
      }
      machine.withModel(({ timing }) => Object.assign(timing, nominal));
      machine.goTo(finalMhz);
      machine.run(200 * MS);
      expect(machine.result().violations).toEqual([]);
      expect(machine.point()).toEqual(POINTS[finalMhz]);
    }),
    { seed: 2, numRuns: 300 },
  );
});

test("uptime stays correct across two wraps of the 32 kHz counter while the board sleeps", () => {
  const machine = boot({
    os: "linux",
    workload: "{ duration: 4d, tasks: [{ name: late, start: 300000s, work: 1ms@600MHz }] }",
  });
  const { cpus, violations } = machine.finish();
  expect(violations).toEqual([]);
  expect(machine.decisions.find(({ timeUs }) => timeUs > 299_999e6).timeUs).toBeCloseTo(300_000e6, -3);
  expect(cpus[0].idle[0].entries).toBeLessThan(30);
});
