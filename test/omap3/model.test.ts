import { describe, expect, test } from "vitest";
import { omap3, R, TRANXDONE } from "./registers.js";

test.each([
  ["beagleboard", [0x37, 1, 0x21f40c, 1, 0x30, 1, 3, 0x80, 1, 5, 0xffff_ffff]],
  ["beagleboard-xm", [0x07, 1, 0x22580c, 1, 0x30, 1, 3, 0x80, 1, 5, 0xffff_ffff]],
])("%s boots with the boot loader's values", (board, values) => {
  const names = "CLKEN IDLEST CLKSEL1 CLKSEL2 VP_VOLTAGE VP_STATUS PRM_CLKSEL CLKSRC_CTRL FCLKEN_WKUP ICLKEN_WKUP MIR1";
  const { read } = omap3(board);
  expect(names.split(" ").map((name) => read(R[name]))).toEqual(values);
});

describe("DPLL1", () => {
  test("takes 1 µs to bypass and 120 µs to lock, and that time counts towards the previous rate", () => {
    const { platform, read, write, wait } = omap3();
    const mpu = platform.domain(0);
    write(R.CLKEN, 0x35);
    wait(0.9);
    expect([read(R.IDLEST), read(R.IDLEST), mpu.hz]).toEqual([1, 0, 83e6]);
    write(R.CLKSEL1, 0x20fa0c);
    write(R.CLKEN, 0x37);
    wait(119.9);
    expect([read(R.IDLEST), read(R.IDLEST), mpu.hz, mpu.transitions]).toEqual([0, 1, 250e6, 1]);
    expect(mpu.totals().residencyNs.get(500e6)).toBe(platform.clock.nowNs);
    expect(mpu.totals().transitionNs).toBe(platform.clock.nowNs - 50);
  });

  test("locks sooner with a shorter reference period, and M2 divides the output", () => {
    const { platform, read, write, wait, bypass } = omap3();
    bypass();
    write(R.CLKSEL1, 0x203200);
    write(R.CLKSEL2, 5);
    write(R.CLKEN, 0xd7);
    wait(27.7);
    expect([read(R.IDLEST), platform.domain(0).hz]).toEqual([1, 130e6]);
  });

  test("going back to bypass cancels a lock under way", () => {
    const { read, wait, bypass, lock, platform } = omap3();
    bypass();
    lock();
    bypass();
    wait(1000);
    expect([read(R.IDLEST), platform.domain(0).transitions]).toEqual([0, 0]);
  });
});

describe("VDD1", () => {
  test("TRANXDONE comes after 10 µs, and only then does the rail ramp, at 4 mV a µs", () => {
    const { model, read, write, wait, setVoltage } = omap3();
    setVoltage(0x3c, 9.8);
    expect([read(R.VP_STATUS), read(R.IRQSTATUS)]).toEqual([0, 0]);
    wait(0.1);
    expect(model.vp1.rail.microvolts).toBe(1_200_000);
    wait(10);
    expect(model.vp1.rail.microvolts).toBe(1_240_000);
    wait(27.5);
    expect([model.vp1.rail.microvolts, read(R.IRQSTATUS), read(R.VP_VOLTAGE)]).toEqual([1_350_000, TRANXDONE, 0x3c]);
    write(R.IRQSTATUS, ~TRANXDONE);
    expect(read(R.IRQSTATUS)).toBe(TRANXDONE);
    write(R.IRQSTATUS, TRANXDONE);
    expect(read(R.IRQSTATUS)).toBe(0);
  });

  test("if the PMIC does not answer, the rail is unchanged and NOSMPSACK is set", () => {
    const { model, read, setVoltage } = omap3();
    model.timing.pmicAnswers = false;
    setVoltage(0x3c);
    expect([read(R.IRQSTATUS), model.vp1.rail.microvolts]).toEqual([1 << 13, 1_200_000]);
  });
});

test("body bias settles in 30 µs, after which OPP_CHANGE reads 0", () => {
  const { read, wait, setVoltage, setBias } = omap3("beagleboard-xm");
  setVoltage(0x3e);
  setBias(true, 29.8);
  expect([read(R.ABB_CTRL), read(R.IRQSTATUS) >> 26]).toEqual([5, 0]);
  wait(0.1);
  expect([read(R.ABB_CTRL), read(R.IRQSTATUS) >> 26]).toEqual([1, 1]);
});

describe("time", () => {
  const TICK_US = 1e6 / 32_768;
  const onSlowClock = () => {
    const chip = omap3();
    chip.write(R.CLKSEL_WKUP, 0);
    chip.write(R.TIER, 3);
    return chip;
  };

  test("the 32 kHz counter wraps after 131072 s", () => {
    const { read, wait } = omap3();
    wait(1e6);
    expect(read(R.COUNTER)).toBe(32_768);
    wait(131_071e6 - 1);
    expect(read(R.COUNTER)).toBe(0xffff_ffff);
    wait(1);
    expect(read(R.COUNTER)).toBe(0);
  });

  test("a one-shot timer overflows after its ticks, and stops", () => {
    const { read, write, wait } = onSlowClock();
    write(R.TCRR, -3);
    write(R.TCLR, 1);
    wait(2.5 * TICK_US);
    expect([read(R.TISR), read(R.TCRR)]).toEqual([0, 0xffff_ffff]);
    wait(10 * TICK_US);
    expect([read(R.TISR), read(R.TCRR), read(R.TCLR)]).toEqual([2, 0, 0]);
  });

  test("a periodic timer reloads, here from sys_clk", () => {
    const { read, write, wait } = omap3();
    write(R.TLDR, -13_000);
    write(R.TTGR, 0);
    write(R.TCLR, 3);
    for (let period = 0; period < 3; period++) {
      wait(999);
      expect(read(R.TISR)).toBe(0);
      wait(0.9);
      expect(read(R.TISR)).toBe(2);
      write(R.TISR, 2);
    }
  });

  test("a match raises its own flag", () => {
    const { read, write, wait } = onSlowClock();
    write(R.TMAR, 5);
    write(R.TCLR, 0x41);
    wait(4.5 * TICK_US);
    expect(read(R.TISR)).toBe(0);
    wait(TICK_US);
    expect(read(R.TISR)).toBe(1);
  });

  test("the interrupt is level-triggered, and is not delivered again until CONTROL is written", () => {
    const { platform, read, write, wait } = onSlowClock();
    const cpu = platform.cpu(0);
    write(R.TCRR, -3);
    write(R.TCLR, 1);
    wait(100);
    expect([cpu.isInterrupted, read(R.PENDING1)]).toEqual([false, 0]);
    write(R.MIR_CLEAR1, 1 << 5);
    expect([cpu.isInterrupted, read(R.PENDING1), read(R.MIR1)]).toEqual([true, 1 << 5, 0xffff_ffdf]);
    platform.interrupts.enterHandler();
    expect([cpu.isInterrupted, read(R.SIR_IRQ)]).toEqual([false, 37]);
    write(R.CONTROL, 1);
    expect(cpu.isInterrupted).toBe(true);
    write(R.MIR_SET1, 1 << 5);
    expect(cpu.isInterrupted).toBe(false);
  });
});
