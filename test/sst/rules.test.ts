import { expect, test } from "vitest";
import type { SstModel } from "../../boards/sst/model.js";
import { RULES } from "../../boards/sst/rules.js";
import { bareModel, violationOf } from "../support/machine.js";

const SST = 0x6000_0000;
const [CP_CONTROL, CP_STATUS, CLOS_CONFIG, CLOS_ASSOC] = [0x10, 0x18, 0x20, 0x40];
const [PP_CONTROL, PP_STATUS, UNCORE_CONTROL] = [0x78, 0x80, 0x1018];
const [LOCK, BF, TF] = [0x8, 0x100, 0x200];

/** The model with no firmware: the test is the driver. */
function bare() {
  const chip = bareModel("sst");
  const { platform, wait } = chip;
  const get = (offset: number) => platform.bus.read64(0, SST + offset);
  const set = (offset: number, value: number | bigint) => platform.bus.write64(0, SST + offset, BigInt(value));
  const power = (cpu: number, value: number) => chip.write(0x4000_0020 + 0x80 * cpu, value);
  return {
    ...chip,
    model: chip.model as unknown as SstModel,
    get,
    set,
    power,
    control: (value: number) => [set(PP_CONTROL, value), wait(2000)],
    /** Takes down the cores that level 1 lacks. */
    stopExtraCores: () => [power(3, 0), power(7, 0), wait(100)],
  };
}

const uncore = (min: number, max: number) => (min << 15) | (max << 8);

const VIOLATIONS: [string, (chip: ReturnType<typeof bare>) => unknown][] = [
  ["access-width", ({ read }) => read(SST)],
  ["access-width", ({ get }) => get(4)],
  ["unmapped-address", ({ get }) => get(0x88 + 3 * 0xb0)],
  ["read-only", ({ set }) => set(PP_STATUS, 0)],
  ["reserved-value", ({ set }) => set(PP_CONTROL, 0x10)],
  ["reserved-value", ({ set }) => set(CP_CONTROL, 1n << 40n)],
  ["level-allowed", ({ control }) => control(3)],
  ["level-locked", ({ control, stopExtraCores }) => [stopExtraCores(), control(LOCK), control(LOCK | 1)]],
  ["level-locked", ({ control }) => [control(LOCK), control(0)]],
  ["one-change", ({ set, wait }) => [set(PP_CONTROL, LOCK), wait(1999), set(PP_CONTROL, LOCK)]],
  ["cores-in-mask", ({ control }) => control(1)],
  ["cores-in-mask", ({ power, control }) => [power(3, 0), power(7, 0), control(1)]],
  ["cores-in-mask", ({ stopExtraCores, set, power }) => [stopExtraCores(), set(PP_CONTROL, 1), power(3, 1)]],
  [
    "cores-in-mask",
    ({ stopExtraCores, control, set, power }) => [stopExtraCores(), control(1), set(PP_CONTROL, 0), power(3, 1)],
  ],
  ["core-leaves-itself", ({ power }) => power(0, 0)],
  [
    "feature-exists",
    ({ set, stopExtraCores, control }) => [set(CP_CONTROL, 1), stopExtraCores(), control(1), control(1 | BF)],
  ],
  ["feature-needs-cp", ({ control }) => control(BF)],
  ["feature-needs-cp", ({ control }) => control(TF)],
  ["feature-needs-cp", ({ set, control }) => [set(CP_CONTROL, 1), control(TF), set(CP_CONTROL, 0)]],
  ["feature-needs-cp", ({ set }) => [set(CP_CONTROL, 1), set(PP_CONTROL, BF), set(CP_CONTROL, 0)]],
  ["class-exists", ({ set }) => set(CLOS_ASSOC, 0x40)],
  ["class-exists", ({ set }) => set(CLOS_ASSOC, 1n << 32n)],
  ["class-exists", ({ set }) => set(CLOS_ASSOC + 24, 1)],
  ["limits-in-order", ({ set }) => set(CLOS_CONFIG + 8, (19 << 16) | (20 << 8))],
  ["limits-in-order", ({ set }) => set(UNCORE_CONTROL, uncore(12, 11))],
  ["uncore-range", ({ set }) => set(UNCORE_CONTROL, uncore(7, 24))],
  ["uncore-range", ({ set }) => set(UNCORE_CONTROL, uncore(8, 25))],
];

test.each(VIOLATIONS)("breaking the rule %s is a violation (%#)", (rule, steps) => {
  expect(violationOf(() => steps(bare())).rule.name).toBe(rule);
});

test("every rule has a test that breaks it", () => {
  expect(VIOLATIONS.map(([rule]) => rule)).toEqual(
    expect.arrayContaining(Object.values(RULES).map(({ name }) => name)),
  );
});

test.each([
  ["SST_HEADER", 0x00, 0x0c01_0301n],
  ["CP_HEADER", 0x08, 0x10n],
  ["CLOS_CONFIG[3]", 0x38, 0xff_0000n],
  ["PP_HEADER", 0x60, 0x458_0070_7011n],
  ["PP_OFFSET_0", 0x68, 0x0e_0c00n],
  ["PP_OFFSET_1", 0x70, 0x31_1b05n],
  ["level 1's PP_INFO_1", 0x140, (100n << 47n) | (320n << 32n) | 0x0608n],
  ["level 2's PP_INFO_11", 0x240, 0x08_1018_0508_191en],
  ["level 0's TF_INFO_2", 0x108, 0x181cn],
])("%s matches Intel's layout", (_, offset, word) => {
  expect(bare().get(offset)).toBe(word);
});

test("a level switch appears in PP_STATUS after 2 ms, and turns the features off", () => {
  const { set, get, control, stopExtraCores, wait } = bare();
  set(CP_CONTROL, 1);
  control(TF);
  stopExtraCores();
  set(PP_CONTROL, 1 | TF);
  wait(1999);
  expect(get(PP_STATUS)).toBe(BigInt(TF));
  wait(1);
  expect(get(PP_STATUS)).toBe(1n);
});

test("a rejected request sets its error field, and changes nothing else", () => {
  const { model, set, get, control, stopExtraCores } = bare();
  set(CP_CONTROL, 1);
  model.profiles.alwaysFails = model.classes.alwaysFails = true;
  control(BF);
  expect(get(PP_STATUS)).toBe(7n << 32n);
  stopExtraCores();
  control(1);
  set(CP_CONTROL, 3);
  expect([get(PP_STATUS), get(CP_STATUS)]).toEqual([0x10n, 0b101n]);
});
