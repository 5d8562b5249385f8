// How the simulator builds a SoC from its list of devices.

import { describe, expect, test } from "vitest";
import { buildModel, createPlatform } from "../../host/soc/build-model.js";
import { bit, type Device, defineDevice, field, register, type Soc, WFI } from "../../host/soc/index.js";
import { refusal } from "../support/files.js";
import { openBoard, US, violationOf } from "../support/machine.js";

/** Raises its line 10 µs after a write to START, until DONE is cleared. */
const ONE_SHOT = defineDevice({
  compatible: "acme,one-shot",
  createModel({ clock, irq }) {
    const done = bit(0, { access: "write-1-to-clear", onWrite: () => irq.set(done.value === 1) });
    const alarm = clock.alarm(() => {
      done.value = 1;
      irq.set(true);
    });
    return {
      registers: {
        CONTROL: register(0x0, { START: bit(0, { onWrite: () => alarm.setIn(10 * US) }) }),
        STATUS: register(0x4, { DONE: done }),
      },
      willInterrupt: () => alarm.isSet,
    };
  },
});

const BASE = 0x7000_0000;

function build(name: string, change: (soc: Soc) => Partial<Soc>) {
  const opened = openBoard(name);
  const soc = { ...opened.soc, ...change(opened.soc) };
  const platform = createPlatform(soc, opened.board);
  buildModel(platform, soc, opened.board);
  return {
    platform,
    read: (address: number) => platform.bus.read(0, address, 32) >>> 0,
    write: (address: number, value: number) => platform.bus.write(0, address, 32, value | 0),
    wait: (us: number) => platform.clock.advance(us * US),
  };
}

const withDevices = (board: string, ...added: Device[]) =>
  build(board, (soc) => ({ devices: (configured) => [...soc.devices(configured), ...added] }));

describe("an appended device", () => {
  const SHARED_ENABLE = [0x1000_2000, 1 << 5];

  test.each([
    ["beagleboard", [0x4820_0088, 1 << 5]],
    ["bcm4908", undefined],
    ["generic", SHARED_ENABLE],
    ["cppc", SHARED_ENABLE],
    ["sst", SHARED_ENABLE],
  ])("interrupts the CPU of %s, once its line is enabled", (board, enable) => {
    const { platform, write, wait } = withDevices(board, { ...ONE_SHOT, name: "ACME", base: BASE, interrupt: 5 });
    write(BASE, 1);
    if (enable) {
      expect(platform.interrupts.willReach(0)).toBe(false);
      write(enable[0], enable[1]);
    }
    expect([platform.interrupts.willReach(0), platform.cpu(0).isInterrupted]).toEqual([true, false]);
    wait(10);
    expect([platform.interrupts.willReach(0), platform.cpu(0).isInterrupted]).toEqual([false, true]);
  });

  test("stays pending on the shared controller for as long as its line is high", () => {
    const PENDING = 0x1000_2004;
    const { read, write, wait } = withDevices("generic", { ...ONE_SHOT, name: "ACME", base: BASE, interrupt: 5 });
    write(BASE, 1);
    wait(10);
    write(PENDING, 1 << 5);
    expect(read(PENDING)).toBe(1 << 5);
    write(BASE + 4, 1);
    write(PENDING, 1 << 5);
    expect(read(PENDING)).toBe(0);
  });

  test("in an OMAP3 module needs the module's clocks, and is reset with the module", () => {
    const [UART3, SYSCONFIG, FCLKEN_PER, ICLKEN_PER] = [0x4902_0000, 0x4902_0054, 0x4800_5000, 0x4800_5010];
    const { read, write, wait } = withDevices("beagleboard", {
      name: "UART3",
      compatible: "ti,omap3-uart",
      base: UART3,
      createModel: () => ({ registers: { LCR: register(0xc, { FORMAT: field(7, 0) }) } }),
    });
    expect(violationOf(() => read(UART3 + 0xc)).message).toBe("UART3 has a clock off");
    write(FCLKEN_PER, 1 << 11);
    write(ICLKEN_PER, 1 << 11);
    wait(2);
    write(UART3 + 0xc, 3);
    expect(read(UART3 + 0xc)).toBe(3);
    write(SYSCONFIG, 0b10);
    expect(read(UART3 + 0xc)).toBe(0);
  });

  test("finds earlier devices by their compatible, and knows its own instance", () => {
    const counter = defineDevice({
      compatible: "acme,counter",
      createModel: ({ instance }) => ({ instance, registers: {} }),
    });
    let found: number[] = [];
    const finder: Device = {
      name: "FINDER",
      compatible: "acme,finder",
      createModel({ modelOf, modelsOf }) {
        found = [modelsOf(counter).length, modelOf(counter, 1).instance];
        return {};
      },
    };
    withDevices("generic", { ...counter, name: "A", base: BASE }, { ...counter, name: "B", base: BASE }, finder);
    expect(found).toEqual([2, 1]);
  });
});

describe("a mistake in a SoC's declaration", () => {
  const device = (overrides: Partial<Device>): Device => ({ ...ONE_SHOT, name: "ACME", base: BASE, ...overrides });
  const controller = { lineCount: 1, setLine() {}, isEnabled: () => true };

  test.each<[Partial<Device>, string]>([
    [{ base: undefined }, "ACME has registers, but no address"],
    [{ base: 0x1000_1000 }, "ACME.CONTROL at 0x10001000 overlaps TIMER.COUNTER at 0x10001000"],
    [{ interrupt: 0 }, "TIMER and ACME both have interrupt 0"],
    [{ interrupt: 32 }, "ACME has interrupt 32, which does not exist"],
    [{ createModel: ({ irq }) => void irq.set(true) }, "ACME drives an interrupt line, but has none"],
    [{ createModel: () => ({ interruptController: controller }) }, "IRQ and ACME are both interrupt controllers"],
    [
      { createModel: ({ modelOf }) => modelOf(ONE_SHOT) },
      'ACME needs instance 0 of "acme,one-shot", which does not exist',
    ],
    [{ createModel: ({ faults }) => void faults.onEvent("melt") }, 'the model uses the undeclared fault "melt"'],
  ])("gives a specific error: %#", (overrides, message) => {
    expect(refusal(() => withDevices("generic", device(overrides))).message).toBe(message);
  });

  test("gives an error if no device sets a domain's rate", () => {
    const empty = { devices: () => [], createModel: () => ({ waitForInterrupt: () => WFI }) };
    expect(refusal(() => build("bcm4908", () => empty)).message).toMatch(/gives frequency domain 0 no rate at reset/);
  });
});

test("a domain's power does not depend on the order of the model's calls", () => {
  const power = () => ({ cpuPower: (_domain, hz, microvolts) => ({ runningWatts: hz * microvolts, idleWatts: 0 }) });
  const wattsAfter = (calls) => {
    const createModel = ({ domain }) => {
      calls(domain(0));
      return { waitForInterrupt: () => WFI };
    };
    return build("beagleboard", () => ({ devices: () => [], power, createModel }))
      .platform.domain(0)
      .watts();
  };
  expect(wattsAfter((domain) => [domain.setRate(2), domain.setVoltage(3)])).toBe(6);
  expect(wattsAfter((domain) => [domain.setVoltage(3), domain.setRate(2)])).toBe(6);
});
