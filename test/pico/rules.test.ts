import { expect, test } from "vitest";
import { RULES } from "../../boards/pico/rules.js";
import { bareModel, violationOf } from "../support/machine.js";

type Chip = ReturnType<typeof bareModel>;
type Step = (chip: Chip) => unknown;

// The addresses are written out here, not imported, so that the model is not checked against itself.
const [RESET, RESET_DONE] = [0x4000_c000, 0x4000_c008];
const [SYS_CTRL, SYS_DIV, SYS_SELECTED, PERI_CTRL] = [0x4000_803c, 0x4000_8040, 0x4000_8044, 0x4000_8048];
const [PLL_CS, PLL_PWR, FBDIV, PRIM] = [0x4002_8000, 0x4002_8004, 0x4002_8008, 0x4002_800c];
const [UARTDR, UARTFR, IBRD, FBRD, LCR_H, UARTCR] = [0x0, 0x18, 0x24, 0x28, 0x2c, 0x30].map((at) => 0x4003_4000 + at);
const [ALARM0, ARMED, TIMERAWL, INTR, INTE] = [0x10, 0x20, 0x28, 0x34, 0x38].map((at) => 0x4005_4000 + at);
const [ADC_CS, ADC_RESULT] = [0x4004_c000, 0x4004_c004];
const VREG = 0x4006_4000;
const [WDSEL, WATCHDOG_CTRL] = [0x4001_0008, 0x4005_8000];
const [ALL_OFF, VCO_OFF, VCO_ON, ALL_ON] = [0x2d, 0x2c, 0x0c, 0x04];
const [ADC, PLL_SYS, UART0] = [0, 12, 22];

const put = (address: number, value: number) => (chip: Chip) => chip.write(address, value);
const get = (address: number) => (chip: Chip) => chip.read(address);
const wait = (us: number) => (chip: Chip) => chip.wait(us);
const release = (bit: number) => (chip: Chip) => chip.write(RESET, chip.read(RESET) & ~(1 << bit));
const assertReset = (bit: number) => (chip: Chip) => chip.write(RESET, chip.read(RESET) | (1 << bit));
const postDividers = (first: number, second: number) => put(PRIM, (first << 16) | (second << 12));
const vsel = (value: number) => put(VREG, (value << 4) | 1);

const toRef = [put(SYS_CTRL, 0), wait(1)];
const toPll = [put(SYS_CTRL, 1), wait(1)];
const pllOff = [...toRef, put(PLL_PWR, VCO_OFF)];
const startVco = (fbdiv: number) => [...pllOff, put(FBDIV, fbdiv), put(PLL_PWR, VCO_ON)];
const relock = (fbdiv: number, first: number, second: number) => [
  ...startVco(fbdiv),
  wait(50),
  postDividers(first, second),
  put(PLL_PWR, ALL_ON),
];
const raiseVoltage = [vsel(12), wait(1000)];
const to200 = [...relock(100, 6, 1), ...toPll];
const uartReady = [put(PERI_CTRL, 0x800), release(UART0), wait(1)];
const divisor = (integer: number, fraction: number) => [put(IBRD, integer), put(FBRD, fraction)];
const uartOn = [...uartReady, ...divisor(67, 52), put(LCR_H, 0x70), put(UARTCR, 0x301)];
const adcOn = (bits: number) => [release(ADC), wait(1), put(ADC_CS, bits), wait(1)];

function perform(steps: Step[]) {
  const chip = bareModel("pico");
  for (const step of steps) step(chip);
  return chip;
}

const VIOLATIONS: [string, string, Step[]][] = [
  ["out-of-reset", "reading the ADC in reset", [get(ADC_CS)]],
  ["out-of-reset", "not waiting for RESET_DONE", [release(ADC), get(ADC_CS)]],
  ["out-of-reset", "releasing the UART without clk_peri", [release(UART0), wait(10), get(UARTFR)]],
  ["leave-pll-first", "powering the PLL down under the CPU", [put(PLL_PWR, ALL_OFF)]],
  ["leave-pll-first", "not waiting for CLK_SYS_SELECTED", [put(SYS_CTRL, 0), put(PLL_PWR, VCO_OFF)]],
  ["leave-pll-first", "resetting the PLL under the CPU", [assertReset(PLL_SYS)]],
  ["dividers-before-power", "changing FBDIV_INT while the VCO runs", [...toRef, put(FBDIV, 100)]],
  ["dividers-before-power", "changing REFDIV while the VCO runs", [...toRef, put(PLL_CS, 2)]],
  ["dividers-before-power", "changing PRIM while it has power", [...toRef, postDividers(5, 3)]],
  ["pll-range", "a VCO at 744 MHz", startVco(62)],
  ["pll-range", "a VCO at 1608 MHz", startVco(134)],
  ["pll-range", "a feedback divider of 0", startVco(0)],
  ["pll-range", "a reference of 4 MHz", [...pllOff, put(PLL_CS, 3), put(FBDIV, 300), put(PLL_PWR, VCO_ON)]],
  ["post-divider-range", "the smaller divider first", relock(125, 2, 6)],
  ["post-divider-range", "a divider of 0", relock(125, 6, 0)],
  ["lock-before-post-dividers", "not waiting for LOCK", [...startVco(100), wait(49), put(PLL_PWR, ALL_ON)]],
  ["source-runs", "switching to a PLL that is not locked", [...startVco(100), ...toPll]],
  ["source-runs", "switching with the post dividers off", [...startVco(100), wait(50), ...toPll]],
  ["aux-mux-unused", "changing AUXSRC under the CPU", [put(SYS_CTRL, 0x61)]],
  ["aux-mux-unused", "changing AUXSRC and SRC in one write", [put(SYS_CTRL, 0x60)]],
  ["aux-mux-unused", "changing the source of a running clk_peri", [put(PERI_CTRL, 0x800), put(PERI_CTRL, 0x880)]],
  ["no-overspeed", "switching the source before raising the divider", [...relock(125, 6, 1), ...toPll]],
  [
    "no-overspeed",
    "lowering the divider before leaving the source",
    [...relock(125, 6, 1), put(SYS_DIV, 0x200), ...toPll, put(SYS_DIV, 0x100)],
  ],
  ["voltage-carries-clock", "200 MHz at 1.10 V", to200],
  ["voltage-carries-clock", "200 MHz as soon as ROK is set", [vsel(12), wait(900), ...to200]],
  ["voltage-carries-clock", "lowering the voltage before the clock", [...raiseVoltage, ...to200, vsel(11)]],
  ["voltage-carries-clock", "turning the regulator off", [put(VREG, 0xb0)]],
  ["baud-rate", "dividing clk_sys under the UART", [...uartOn, put(SYS_DIV, 0x200)]],
  ["baud-rate", "moving to clk_ref under the UART", [...uartOn, ...toRef]],
  ["baud-rate", "stopping clk_peri under the UART", [...uartOn, put(PERI_CTRL, 0)]],
  [
    "baud-rate",
    "a new divisor without a write to UARTLCR_H",
    [...uartOn, put(UARTCR, 0x300), put(SYS_DIV, 0x200), ...divisor(33, 58), put(UARTCR, 0x301)],
  ],
  ["uart-idle", "disabling the UART during a character", [...uartOn, put(UARTDR, 65), wait(80), put(UARTCR, 0x300)]],
  ["uart-idle", "writing UARTLCR_H while enabled", [...uartOn, put(LCR_H, 0x70)]],
  ["adc-ready", "converting with the ADC off", [...adcOn(0), put(ADC_CS, 0x4006)]],
  ["adc-ready", "reading during a conversion", [...adcOn(3), put(ADC_CS, 0x4007), get(ADC_RESULT)]],
  ["sensor-on", "converting input 4 without TS_EN", [...adcOn(1), put(ADC_CS, 0x4005)]],
  ["watchdog-resets-cpu", "a trigger without WDSEL", [put(WATCHDOG_CTRL, 1 << 31)]],
  [
    "acknowledge-interrupt",
    "an empty handler",
    [
      put(INTE, 1),
      put(ALARM0, 5),
      wait(6),
      ({ platform }) => platform.interrupts.enterHandler(),
      ({ platform }) => platform.interrupts.exitHandler(),
    ],
  ],
];

test.each(VIOLATIONS)("%s is broken by %s", (rule, _what, steps) => {
  expect(violationOf(() => perform(steps)).rule.name).toBe(rule);
});

test("every rule has a test that breaks it", () => {
  expect(new Set(VIOLATIONS.map(([rule]) => rule))).toEqual(new Set(Object.values(RULES).map(({ name }) => name)));
});

test.each<[string, Step[], number]>([
  ["the start-up code's setting", [], 125],
  ["the crystal", toRef, 12],
  ["a fractional divider", [put(SYS_DIV, 0x280)], 50],
  ["the SDK's sequence for 200 MHz", [...raiseVoltage, ...to200], 200],
  ["a fast PLL behind a raised divider", [...relock(125, 6, 1), put(SYS_DIV, 0x200), ...toPll], 125],
])("%s gives the right rate", (_what, steps, mhz) => {
  expect(perform(steps).platform.domain(0).hz).toBe(mhz * 1e6);
});

test("CLK_SYS_SELECTED, RESET_DONE and ROK each take time to follow a write", () => {
  const chip = perform([put(SYS_CTRL, 0), release(ADC), vsel(12)]);
  const status = () => [chip.read(SYS_SELECTED), chip.read(RESET_DONE) & 1, chip.read(VREG) >> 12];
  expect(status()).toEqual([0, 0, 0]);
  chip.wait(20);
  expect(status()).toEqual([1, 1, 1]);
});

test("the UART is busy for 10 bits of each character", () => {
  const chip = perform([...uartOn, put(UARTDR, 65), put(UARTDR, 66), wait(170)]);
  expect(chip.read(UARTFR)).toBe(8);
  chip.wait(5);
  expect(chip.read(UARTFR)).toBe(0);
});

test("an alarm whose time has passed stays armed, and does not fire", () => {
  const chip = perform([wait(100), (chip) => chip.write(ALARM0, chip.read(TIMERAWL)), wait(1e6)]);
  expect([chip.read(ARMED), chip.read(INTR)]).toEqual([1, 0]);
});

test("the watchdog resets the chip once WDSEL selects the CPU", () => {
  expect(violationOf(() => perform([put(WDSEL, 0x1fffc), put(WATCHDOG_CTRL, 1 << 31)])).rule.name).toBe("shutdown");
});
