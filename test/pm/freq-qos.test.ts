import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { QosTargetKind } from "../../host/firmware/abi.js";
import { listBoards } from "../../host/index.js";
import { open } from "../console/support.js";
import { refusal } from "../support/files.js";
import { boot, MS } from "../support/machine.js";
import { EINVAL, ENOMEM } from "./fixtures/board.js";

const { MinFrequency, MaxFrequency, Class } = QosTargetKind;
const ALL_DOMAINS = -1;

test("a timed floor holds beagleboard at 500 MHz for 100 ms, and no longer", async () => {
  const { machine, type } = await open();
  const mhzAfter = (time: string) => type(`run ${time}`) && machine.hardware.rateOf(0) / 1e6;
  type("run 1s", "qos add touch min-freq 500MHz --timeout 100ms");
  expect([mhzAfter("1ms"), mhzAfter("98ms")]).toEqual([500, 500]);
  expect(type("why frequency")).toMatch(/held by touch: min-freq 500 MHz until 1\.1\d* s; without it: 125 MHz/);
  expect(mhzAfter("3ms")).toBe(125);
  expect(type("qos list")).toBe("request  target    value\ntouch    min-freq  default");
});

test.each(listBoards().map(({ name }) => name))("a floor and then a ceiling set the clock of %s", async (board) => {
  const { machine, type } = await open(board, { policy: "powersave" });
  const [domain] = machine.domains;
  const [top, middle] = [domain.topHz(), domain.pstates.at(-2).hz];
  type(`qos add floor min-freq ${top}Hz`, "run 50ms");
  expect(domain.limits()).toEqual({ minHz: top, maxHz: top });
  type(`qos add ceiling max-freq ${middle}Hz`, "run 50ms");
  expect(machine.hardware.rateOf(0)).toBe(middle);
});

test("the clock follows the highest floor and the lowest ceiling, and the ceiling wins", () => {
  const mhzs = [125, 250, 500, 550, 600];
  const step = fc.tuple(fc.nat(5), fc.option(fc.constantFrom(0, 100, 125, 126, 250, 499, 500, 550, 600, 700)));
  fc.assert(
    fc.property(fc.array(step, { minLength: 8, maxLength: 12 }), (steps) => {
      const machine = boot({ policy: "powersave", isWatched: false });
      const held = new Map<number, { handle: number; mhz: number }>();
      for (const [slot, mhz] of steps) {
        // Even slots are floors, and odd ones ceilings. The first two are for all domains.
        const [kind, domain] = [slot % 2 ? MaxFrequency : MinFrequency, slot < 2 ? ALL_DOMAINS : 0];
        if (held.has(slot)) machine.firmware.call((fw) => fw.qosRemove(held.get(slot).handle));
        held.delete(slot);
        if (mhz !== null)
          held.set(slot, { mhz, handle: machine.firmware.call((fw) => fw.freqQosAdd(kind, domain, 1000 * mhz, 0)) });
        machine.run(5 * MS);
        const valuesOf = (parity: number) => [...held].flatMap(([at, one]) => (at % 2 === parity ? [one.mhz] : []));
        const floor = mhzs.find((one) => one >= Math.max(0, ...valuesOf(0))) ?? 600;
        const ceiling = mhzs.findLast((one) => one <= Math.min(...valuesOf(1))) ?? 125;
        expect(machine.hardware.rateOf(0) / 1e6).toBe(Math.min(floor, ceiling));
      }
    }),
    { seed: 1, numRuns: 25 },
  );
});

test("a request survives the limits that the OMAP PM interface and an operating point set and clear", async () => {
  const { machine, type } = await open();
  type("qos add touch min-freq 500MHz", "opp register slow mpu=250MHz", "opp set slow", "run 10ms");
  expect(machine.hardware.rateOf(0)).toBe(250e6);
  machine.firmware.call((fw) => fw.omapPmCpuSetFreq(125_000));
  type("opp clear", "run 10ms");
  expect(machine.hardware.rateOf(0)).toBe(500e6);
});

test("why names the ceiling that cuts a floor short", async () => {
  const { type } = await open();
  expect(type("qos add up min-freq 600MHz", "qos add down max-freq 250MHz", "run 50ms", "why frequency")).toContain(
    "held by up: min-freq 600 MHz, and by down: max-freq 250 MHz; without them: 125 MHz",
  );
});

describe("on a board with several clusters", () => {
  test("a request is for one cluster or for all, and each is listed once", async () => {
    const { machine, type } = await open("cppc", { policy: "powersave" });
    type("qos add one policy4/min-freq 2GHz", "qos add all min-freq 1GHz", "run 50ms");
    expect(machine.domains.map((_, domain) => machine.hardware.rateOf(domain) / 1e9)).toEqual([1, 2, 1, 1, 1]);
    expect(type("qos list")).toMatch(/^request.*\nall +min-freq +1000 MHz\none +policy4\/min-freq +2000 MHz$/);
    expect([0, 1].map((domain) => machine.firmware.entries.qosValue(MinFrequency, domain))).toEqual([1e6, 2e6]);
    expect(type("why frequency")).toContain("held by one: policy4/min-freq 2000 MHz, and by all: min-freq 1000 MHz");
  });

  test("a CPU that is not its cluster's first is rejected with the cluster's name", async () => {
    const { type } = await open("cppc");
    expect(refusal(() => type("qos add x policy1/min-freq 1GHz")).remedy).toMatch(/^use policy0 for/);
  });
});

test("a workload's action and a task's hold raise the clock only while they last", () => {
  const shareAt500 = (workload: string) => {
    const { domains, durationUs } = boot({ workload, policy: "powersave" }).finish();
    return (domains[0].residency.find(({ hz }) => hz === 500e6)?.us ?? 0) / durationUs;
  };
  const action = "{ at: 100ms, every: 500ms, do: try qos update touch 500MHz --timeout 100ms }";
  const task = "{ name: ui, period: 10ms, work: 1kcycles, burst: { for: 50ms, every: 500ms }, holds: min-freq 500MHz }";
  const withAction = `{ duration: 1s, actions: [{ at: 0s, do: qos add touch min-freq default }, ${action}] }`;
  expect(shareAt500(withAction)).toBeCloseTo(0.2, 1);
  expect(shareAt500(`{ duration: 1s, tasks: [${task}] }`)).toBeCloseTo(0.1, 1);
});

test("a bad value or target returns EINVAL, a full pool returns ENOMEM, and neither changes anything", () => {
  const { firmware } = boot({ board: "generic" });
  const add = (kind: number, domain: number, khz: number) => firmware.call((fw) => fw.freqQosAdd(kind, domain, khz, 0));
  const handle = add(MinFrequency, 0, 800_000);
  const before = firmware.entries.inspectRequestChanges();
  const errors = [
    add(MinFrequency, 0, -2),
    add(MaxFrequency, 1, 800_000),
    add(MaxFrequency, -2, 800_000),
    add(Class, 0, 800_000),
    firmware.call((fw) => fw.qosUpdate(handle, -2, 1000)),
    firmware.call((fw) => fw.qosUpdate(handle + 1, 0, 0)),
    firmware.call((fw) => fw.deviceQosAdd(0, 100, 0)),
  ];
  expect(errors).toEqual(errors.map(() => EINVAL));
  expect(firmware.entries.inspectRequestChanges()).toBe(before);
  for (let count = 1; count < 64; count++) expect(add(MinFrequency, 0, 0)).toBe(count);
  expect([add(MinFrequency, 0, 1_200_000), add(MinFrequency, 0, -2)]).toEqual([ENOMEM, EINVAL]);
  expect(firmware.entries.qosValue(MinFrequency, 0)).toBe(800_000);
});

test("an interrupt handler that renews a request while it expires keeps its new value", () => {
  /** Renews the request at the given unmasking of interrupts after the timeout. Returns the floors 1 ms later. */
  function floorsAfterRenewalAt(unmaskCount: number): number[] {
    const machine = boot({ board: "generic", policy: "powersave" });
    const { firmware } = machine.firmware.system;
    const { entries } = firmware;
    const handle = machine.firmware.call(() => entries.freqQosAdd(MinFrequency, ALL_DOMAINS, 1_200_000, 5000));
    machine.run(4 * MS);
    let [remaining, isMasked] = [unmaskCount, firmware.isMasked];
    Object.defineProperty(firmware, "isMasked", {
      get: () => isMasked,
      set(value: boolean) {
        isMasked = value;
        if (!isMasked && remaining-- === 0) entries.qosUpdate(handle, 800_000, 50_000);
      },
    });
    machine.run(2 * MS);
    return remaining < 0 ? [ALL_DOMAINS, 0].map((domain) => entries.qosValue(MinFrequency, domain)) : [];
  }
  const floors = Array.from({ length: 20 }, (_, count) => floorsAfterRenewalAt(count)).flat();
  expect(new Set(floors)).toEqual(new Set([800_000]));
});
