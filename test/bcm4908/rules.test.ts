import { expect, test } from "vitest";
import { RULES } from "../../boards/bcm4908/rules.js";
import { bareModel, violationOf } from "../support/machine.js";

type Chip = ReturnType<typeof bareModel>;
type Step = (chip: Chip) => unknown;

// The addresses are written out here, not imported, so that the model is not checked against itself.
const POWER_CFG = 0x8106_2088;
const RESET_CFG = 0x8106_208c;
const CLOCK_CFG = 0x8106_2090;
const CTRL0 = 0x8106_2094;
const PATTERN = 0x8106_209c;
const WFX_STATE = 0x8106_20c0;
const zone = (core: number) => 0x8106_20c4 + 4 * core;
const [PEN, SPIN_TABLE] = [0xff0, 0xff8];
const [PMB_CTRL, WR_DATA, RD_DATA] = [0x8028_00c0, 0x8028_00c4, 0x8028_00cc];
const [DOWN, UP, BYP_WAIT] = [1 << 9, 1 << 10, 1 << 20];

const put = (address: number, value: number) => (chip: Chip) => chip.write(address, value);
const get = (address: number) => (chip: Chip) => chip.read(address);
const wait = (us: number) => (chip: Chip) => chip.wait(us);
const wfi = (core: number) => (chip: Chip) => chip.platform.cpu(core).sleep(chip.model.waitForInterrupt(core));
const pmb = (device: number, word: number, isWrite = 0, bus = 0) =>
  put(PMB_CTRL + 0x20 * bus, (1 << 31) | (isWrite << 20) | (device << 12) | word);
const pmbWrite = (device: number, word: number, value: number) => [put(WR_DATA, value), pmb(device, word, 1), wait(2)];

const usePattern = [put(PATTERN, 0xffff_ffff), put(CTRL0, 0x10)];
const bypass = [put(CLOCK_CFG, 0x110), ...pmbWrite(9, 4, BYP_WAIT | 3)];
const stop1 = [put(POWER_CFG, 0xd0), put(zone(1), DOWN), wfi(1)];
const power1 = [...stop1, wait(10), put(POWER_CFG, 0xf0), put(zone(1), UP)];

function perform(steps: Step[]) {
  const chip = bareModel("bcm4908");
  for (const step of steps) step(chip);
  return chip;
}

const giveWork: Step = ({ platform }) =>
  Object.assign(platform.cpu(1), { software: { hasWork: true, pause() {}, resume() {}, onWake() {} } });

const VIOLATIONS: [string, string, Step[]][] = [
  ["pattern-has-ones", "using the pattern before it is written", [put(CTRL0, 0x10)]],
  ["pattern-has-ones", "a pattern with only three ones", [...usePattern, put(PATTERN, 0x0101_0100)]],
  ["pattern-in-use", "a pattern that is never enabled", [put(PATTERN, 0x5555_5555), wfi(0)]],
  ["pattern-settles", "two changes in 9 µs", [...usePattern, put(PATTERN, 0xff), wait(9), put(PATTERN, 0xf)]],
  ["safe-mode-in-bypass", "a bypass without safe mode", pmbWrite(9, 4, BYP_WAIT | 3)],
  ["safe-mode-in-bypass", "leaving safe mode first", [...bypass, put(CLOCK_CFG, 0x100)]],
  [
    "keep-other-bits",
    "writing RESETS without preserving its other bits",
    [put(CLOCK_CFG, 0x110), ...pmbWrite(9, 4, BYP_WAIT)],
  ],
  ["keep-other-bits", "writing CLOCK_CFG without preserving its other bits", [put(CLOCK_CFG, 0x10)]],
  ["keep-other-bits", "writing POWER_CFG without preserving its other bits", [put(POWER_CFG, 0x20)]],
  ["fixed-dividers", "writing NDIV", pmbWrite(9, 7, 80)],
  ["core-exists", "releasing core 4", [put(PEN, 4)]],
  ["one-request", "setting PWR_DN_REQ and PWR_UP_REQ together", [put(zone(1), DOWN | UP)]],
  ["core-may-stop", "stopping core 0", [put(POWER_CFG, 0xe0), put(zone(0), DOWN)]],
  ["core-may-stop", "stopping a core with work", [giveWork, ...stop1]],
  ["core-may-stop", "stopping a core that is asleep", [wfi(1), ...stop1]],
  ["core-may-stop", "resetting a core", [put(RESET_CFG, 2)]],
  ["init-bit", "powering down with BPCM_INIT_ON set", [put(zone(1), DOWN)]],
  ["init-bit", "powering up with BPCM_INIT_ON clear", [...stop1, wait(10), put(zone(1), UP)]],
  ["down-before-up", "not waiting for ZONE_RESET", [...stop1, wait(9), put(POWER_CFG, 0xf0), put(zone(1), UP)]],
  ["release-when-powered", "a release after 99 µs", [put(SPIN_TABLE, PEN), ...power1, wait(99), put(PEN, 1)]],
  ["release-when-powered", "an empty spin table", [...power1, wait(100), put(PEN, 1)]],
  ["release-when-powered", "waking a core that is down", [...stop1, ({ platform }) => platform.cpu(1).wake()]],
  ["pmb-one-at-a-time", "a second command", [pmb(9, 4), pmb(9, 7)]],
  ["pmb-one-at-a-time", "writing WR_DATA during an operation", [pmb(9, 4), put(WR_DATA, 0)]],
  ["pmb-one-at-a-time", "reading too soon", [pmb(9, 4), get(RD_DATA)]],
  ["pmb-data", "a write with no data", [pmb(9, 4, 1)]],
  ["pmb-data", "reading after a timeout", [pmb(30, 0), wait(2), get(RD_DATA)]],
  ["pmb-address", "the wrong bus", [pmb(9, 4, 0, 1)]],
  ["pmb-address", "a byte offset", [pmb(9, 0x10)]],
  ["vital-device", "turning the memory controller off", pmbWrite(7, 0x10, 0x200)],
  [
    "acknowledge-interrupt",
    "an empty handler",
    [
      ({ write, wait, platform: { interrupts } }) => [
        write(0xff80_0420, 1),
        write(0xff80_0400, 0x8000_0032),
        wait(2),
        interrupts.enterHandler(),
        interrupts.exitHandler(),
      ],
    ],
  ],
];

test.each(VIOLATIONS)("%s is broken by %s", (rule, _what, steps) => {
  expect(violationOf(() => perform(steps)).rule.name).toBe(rule);
});

test("every rule has a test that breaks it", () => {
  expect(new Set(VIOLATIONS.map(([rule]) => rule))).toEqual(new Set(Object.values(RULES).map(({ name }) => name)));
});

test.each([
  [0x7f7f_7f7f, 1575],
  [0x5b5b_5b5b, 1125],
  [0x4924_9249, 618.75],
  [0x0101_0101, 225],
])("the pattern %i gives %d MHz", (pattern, mhz) => {
  expect(perform([...usePattern, put(PATTERN, pattern)]).platform.domain(0).hz).toBe(mhz * 1e6);
});

test("the bypass gives 400 MHz, and the core ratio divides it", () => {
  expect(perform(bypass).platform.domain(0).hz).toBe(400e6);
  expect(perform([...bypass, put(CLOCK_CFG, 0x112)]).platform.domain(0).hz).toBe(100e6);
});

test("a core runs again after a correct power-down and power-up sequence", () => {
  const chip = perform([put(SPIN_TABLE, PEN), ...power1]);
  expect([chip.read(zone(1)) >>> 31, chip.read(WFX_STATE)]).toEqual([1, 2]);
  for (const step of [wait(100), put(PEN, 1)]) step(chip);
  expect([chip.read(zone(1)) >>> 31, chip.read(WFX_STATE)]).toEqual([0, 0]);
});
