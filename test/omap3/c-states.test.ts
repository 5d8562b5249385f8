import { describe, expect, test } from "vitest";
import { POLL } from "../../host/sim/cpu.js";
import { cm, INACTIVE, OFF, ON, omap3, prm, R, RET } from "./registers.js";

const asleepIn = (mpu: number, core: number) => {
  const chip = omap3();
  chip.prepareSleep(mpu, core);
  return chip;
};

test("with the boot settings, WFI enters C1 and every domain stays ON", () => {
  const { wfi, wake, read, write } = omap3();
  write(prm("mpu", "PREPWSTST"), 0);
  expect([wfi(), wake(), read(prm("mpu", "PREPWSTST")) & 3]).toEqual(["C1", 151, ON]);
});

test.each([
  ["C2", ON, ON, 165, 88, [INACTIVE, INACTIVE]],
  ["C3", RET, ON, 163, 182, [RET, INACTIVE]],
  ["C4", OFF, ON, 2852, 605, [OFF, INACTIVE]],
  ["C5", RET, RET, 800, 366, [RET, RET]],
  ["C6", OFF, RET, 4080, 801, [OFF, RET]],
  ["C7", OFF, OFF, 4300, 13_000, [OFF, OFF]],
  // These combinations have no C-state of their own: CORE goes no deeper than the MPU.
  ["C2", ON, RET, 165, 88, [INACTIVE, INACTIVE]],
  ["C5", RET, OFF, 800, 366, [RET, RET]],
])("%s, from MPU %i and CORE %i, sleeps in %i µs and wakes in %i", (name, mpu, core, sleepUs, wakeUs, reached) => {
  const { wfi, wake, wait, read, write, stateOf } = asleepIn(mpu, core);
  const previous = (["mpu", "core"] as const).map((domain) => prm(domain, "PREPWSTST"));
  for (const address of previous) write(address, 0);
  expect([wfi(), wake()]).toEqual([name, sleepUs + wakeUs]);
  expect(previous.map((address) => read(address) & 3)).toEqual(reached);
  wfi();
  wait(20_000);
  expect([wake(), stateOf("mpu"), stateOf("core"), stateOf("neon")]).toEqual([wakeUs, ON, ON, ON]);
});

test.each([
  ["an I2C clock", cm("core", "FCLKEN"), 1 << 15],
  ["an interface clock without autoidle", cm("core", "ICLKEN"), 1 << 15],
  ["d2d left at 0", cm("core", "CLKSTCTRL"), 0x0f],
  ["another domain awake", cm("cam", "CLKSTCTRL"), 2],
  ["NEON not in automatic mode", cm("neon", "CLKSTCTRL"), 0],
])("a request for C5 with %s reaches only C3", (_cause, address, value) => {
  const { write, wfi } = asleepIn(RET, RET);
  write(address, value);
  expect(wfi()).toBe("C3");
});

describe("GPTIMER1's wake-up path", () => {
  test("wakes the CPU from C5, and PM_WKST holds CORE ON until it is cleared", () => {
    const { setAlarm, wfi, untilAwake, wake, read, write } = asleepIn(RET, RET);
    setAlarm(328);
    wfi();
    expect(untilAwake()).toBeCloseTo(10_010 + 366, -2);
    write(R.TISR, 2);
    expect([read(prm("wkup", "WKST")), wfi()]).toEqual([1, "C3"]);
    wake();
    write(prm("wkup", "WKST"), 1);
    expect(wfi()).toBe("C5");
  });

  test("is not needed while CORE is ON", () => {
    const { setAlarm, wfi, untilAwake, read, write } = asleepIn(RET, ON);
    setAlarm(328);
    write(R.TWER, 0);
    wfi();
    expect(untilAwake()).toBeCloseTo(10_010 + 182, -2);
    expect(read(prm("wkup", "WKST"))).toBe(0);
  });

  test("wakes the CPU from C7, where the interrupt waits for the INTC to be restored", () => {
    const { platform, setAlarm, wfi, untilAwake, read, write } = asleepIn(OFF, OFF);
    setAlarm(328);
    wfi();
    untilAwake();
    expect([read(R.MIR1), platform.cpu(0).isInterrupted]).toEqual([0xffff_ffff, false]);
    write(R.MIR_CLEAR1, 1 << 5);
    expect(platform.cpu(0).isInterrupted).toBe(true);
  });
});

test("GPTIMER2 keeps PER and CORE awake, and wakes the MPU on line 38", () => {
  const { platform, setClocks, write, read, wait, wfi, untilAwake } = asleepIn(RET, RET);
  setClocks("per", 8);
  wait(672);
  write(0x4903_201c, 2);
  write(0x4903_2028, -13_000);
  write(0x4903_2024, 1);
  expect(platform.interrupts.willReach(0)).toBe(false);
  write(R.MIR_CLEAR1, 1 << 6);
  expect([platform.interrupts.willReach(0), wfi(), Math.round(untilAwake())]).toEqual([true, "C3", 1000 + 182]);
  expect(read(R.PENDING1)).toBe(1 << 6);
});

test("a domain with sleep and wake-up dependencies on the MPU wakes in parallel with the MPU", () => {
  const { write, wait, prepareSleep, wfi, wake, stateOf, read } = omap3();
  write(cm("per", "SLEEPDEP"), 2);
  write(prm("per", "WKDEP"), 2);
  prepareSleep(RET, RET);
  expect([stateOf("per"), wfi(), stateOf("per")]).toEqual([ON, "C5", OFF]);
  wake();
  wait(671 - 366 - 1);
  expect(read(prm("per", "PWSTST"))).toBe(1 << 20);
  wait(1);
  expect(stateOf("per")).toBe(ON);
});

test.each([
  ["AUTO_RET", 2, RET, 975_000],
  ["AUTO_OFF", 4, OFF, 600_000],
])("with %s both rails drop, and return to CMD_VAL's ON voltage", (_name, bit, state, parked) => {
  const { model, write, wfi, wake } = asleepIn(state, state);
  const rails = () => [model.vp1.rail.microvolts, model.vp2.rail.microvolts];
  write(R.CH_CONF, 0x0013_0000);
  write(R.CMD_VAL, 0x3c20_1e00);
  write(R.CMD_VAL_1, 0x2c20_1e00);
  write(R.VOLTCTRL, bit ^ 6);
  wfi();
  expect(rails()).toEqual([1_200_000, 1_150_000]);
  wake();
  write(R.VOLTCTRL, bit);
  wfi();
  expect(rails()).toEqual([parked, parked]);
  wake();
  expect(rails()).toEqual([1_350_000, 1_150_000]);
});

test("the POLL state has no exit latency, and no domain sleeps in it", () => {
  const { platform, wake, stateOf } = asleepIn(OFF, OFF);
  platform.cpu(0).sleep(POLL);
  expect([stateOf("mpu"), wake()]).toEqual([ON, 0]);
});
