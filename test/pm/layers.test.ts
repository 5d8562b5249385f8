// From a request down to the model's registers: omap_device, hwmod, clockdomain and powerdomain.

import { describe, expect, test } from "vitest";
import { MS } from "../support/machine.js";
import { BUS_THROUGHPUT, CPU_LATENCY, EBUSY, EINVAL, omapBoard } from "./fixtures/board.js";
import { DEVICES, INACTIVE, OFF, ON, RET, WAKE_UP } from "./fixtures/omap3.js";

/** Limits one below, at and one above each wake-up time that is not 0, with the state that each should give. */
function edgesOf(domain: string): number[][] {
  const { ret, off } = WAKE_UP[domain];
  const around = (us: number | undefined, shallower: number, state: number) =>
    us ? [-1, 0, 1].map((step) => [us + step, step < 0 ? shallower : state]) : [];
  return [...around(ret, ON, RET), ...around(off, ret === undefined ? ON : RET, OFF)];
}

describe.each(["beagleboard", "beagleboard-xm"])(
  "on %s, a latency limit affects only its own power domain",
  (board) => {
    const names = Object.keys(WAKE_UP);
    // On the 3430, PER waits in RET until CORE sleeps (erratum i582), and no time passes here.
    const onBoard = (domain: string, state: number) =>
      board === "beagleboard" && domain === "per" && state === OFF ? RET : state;

    function sweep(kind: "domain" | "device", name: string, domain: string) {
      const omap = omapBoard({ board });
      const handle = omap.add(omap[kind](name), 0);
      for (const [limitUs, state] of [...edgesOf(domain), ...edgesOf(domain).reverse()]) {
        omap.update(handle, limitUs);
        expect(names.map(omap.programmed), `at ${limitUs} µs`).toEqual(
          names.map((other) => onBoard(other, other === domain ? state : OFF)),
        );
      }
      omap.remove(handle);
      expect(omap.programmed(domain)).toBe(onBoard(domain, OFF));
    }

    test.each(names.filter((name) => name !== "neon"))("a request on %s", (name) => sweep("domain", name, name));
    test.each(Object.keys(DEVICES))("a request on the device %s", (name) =>
      sweep("device", name, DEVICES[name].domain),
    );

    test("neon wakes at once, so no limit keeps it on", () => {
      const { add, domain, programmed } = omapBoard({ board });
      add(domain("neon"), 0);
      expect(programmed("neon")).toBe(OFF);
    });
  },
);

describe("a power domain", () => {
  test("acts on a new limit while it is asleep", () => {
    const { add, update, device, state } = omapBoard();
    const handle = add(device("dss"), 70);
    const states = [69, 19, 20, 70].map((limitUs) => update(handle, limitUs) || state("dss"));
    expect(states).toEqual([RET, INACTIVE, RET, OFF]);
  });

  test("keeps one limit for each device, whichever request set it", () => {
    const { add, remove, device, programmed } = omapBoard({ board: "beagleboard-xm" });
    const [loose, tight, other] = [add(device("uart3"), 700), add(device("uart3"), 20), add(device("mcbsp2"), 100)];
    expect(programmed("per")).toBe(ON);
    expect([tight, other, loose].map((handle) => remove(handle) || programmed("per"))).toEqual([RET, OFF, OFF]);
  });

  test("without OFF goes to RET when nothing constrains it", () => {
    const overlay = "&pd_dss { /delete-property/ off-latency-us; };";
    const { add, remove, device, state } = omapBoard({ overlay });
    expect(state("dss")).toBe(RET);
    remove(add(device("dss"), 15));
    expect(state("dss")).toBe(RET);
  });

  test("that is always on accepts a request, and has no register to write", () => {
    const { add, remove, domain, value } = omapBoard();
    const handle = add(domain("wkup"), 0);
    expect([value(domain("wkup")), remove(handle)]).toEqual([0, 0]);
  });

  test("honours a limit set before it was initialised, and is never off", () => {
    const { machine, state, wait } = omapBoard({ overlay: "&hw_dss { wakeup-latency-us = <50>; };" });
    wait(100 * MS);
    expect(state("dss")).toBe(RET);
    expect(machine.result().powerDomains.find(({ name }) => name === "dss").residency).toContainEqual({
      state: "OFF",
      us: 0,
    });
  });

  test("stays on until its last user is idle", () => {
    const { enable, idle, state } = omapBoard({ board: "beagleboard-xm" });
    const steps = [() => enable("uart3"), () => enable("mcbsp2"), () => idle("uart3"), () => idle("mcbsp2")];
    expect(steps.map((step) => step() || state("per"))).toEqual([ON, ON, ON, OFF]);
  });

  test("has a sleep dependency on the MPU only while it has a user", () => {
    const { enable, idle, peek } = omapBoard();
    expect(peek("CM_SLEEPDEP", "dss")).toBe(0);
    expect([enable, idle].map((step) => step("dss") || peek("CM_SLEEPDEP", "dss"))).toEqual([0b10, 0]);
  });

  test("neon sleeps and wakes with the MPU", () => {
    const { call, peek, state, wait } = omapBoard();
    wait(100 * MS);
    expect([peek("PM_WKDEP", "neon"), state("mpu"), state("neon")]).toEqual([0b10, RET, RET]);
    call("omapPmCpuGetFreq");
    expect([state("mpu"), state("neon")]).toEqual([ON, ON]);
  });
});

describe("context loss", () => {
  test("counts each stay in OFF once, and none in RET", () => {
    const { call, domainId, add, remove, device, enable, idle } = omapBoard();
    const losses = () => call("omapContextLosses", domainId("dss"));
    const cycle = () => [enable, idle].map((step) => step("dss") || losses());
    expect([losses(), losses(), ...cycle(), ...cycle()]).toEqual([1, 1, 1, 2, 2, 3]);
    const handle = add(device("dss"), 50);
    expect([...cycle(), ...cycle()]).toEqual([3, 3, 3, 3]);
    remove(handle);
    expect(losses()).toBe(4);
  });

  test.each([
    ["beagleboard", 0],
    ["beagleboard-xm", 3],
  ])("three long sleeps on %s lose the context of the MPU and CORE %i times", (board, expected) => {
    const { call, domainId, wait } = omapBoard({ board });
    const losses = () => {
      wait(1000 * MS);
      return ["mpu", "core"].map((name) => call("omapContextLosses", domainId(name)));
    };
    const [before, , , after] = [losses(), losses(), losses(), losses()];
    expect(after).toEqual(before.map((count) => count + expected));
  });

  test("is 0 for a domain that is always on, and EINVAL for an invalid domain index", () => {
    const { call, domainId } = omapBoard();
    expect([domainId("wkup"), -1, 99].map((index) => call("omapContextLosses", index))).toEqual([0, EINVAL, EINVAL]);
  });

  test.each([
    ["uart3", "UART3", 0x15],
    ["usb_host_hs", "USB_HOST_HS", 0x2015],
    ["dss", "DSS", 0x1],
  ])("%s has its SYSCONFIG restored after a context loss", (name, block, sysconfig) => {
    const { machine, enable, idle } = omapBoard({ board: "beagleboard-xm" });
    const values = [enable, idle, enable].map((step) => step(name) || machine.hardware.peek(`${block}.SYSCONFIG`));
    expect(values).toEqual([sysconfig, 0, sysconfig]);
  });

  test("a module in CORE has its SYSCONFIG restored after C7", () => {
    const { machine, enable, idle, wait } = omapBoard({ board: "beagleboard-xm" });
    enable("mmc1");
    idle("mmc1");
    wait(1000 * MS);
    expect(machine.hardware.peek("MMC1.SYSCONFIG")).toBe(0);
    enable("mmc1");
    expect(machine.hardware.peek("MMC1.SYSCONFIG")).toBe(0x15);
  });
});

describe("a device's idle steps", () => {
  const [BOTH, INTERFACE, NONE] = ["both clocks", "the interface clock", "no clock"];

  function bootWithDevice(name: string, overlay?: string) {
    const board = omapBoard({ overlay });
    const { domain, fclken, iclken } = DEVICES[name];
    const clocks = () => {
      const isFunctional = (board.peek("CM_FCLKEN", domain) & fclken) !== 0;
      if (board.peek("CM_ICLKEN", domain) & iclken) return isFunctional ? BOTH : INTERFACE;
      return isFunctional ? "the functional clock" : NONE;
    };
    return { ...board, clocks };
  }

  test("an idle device takes the deepest idle step that its latency limit allows", () => {
    const { add, update, device, clocks } = bootWithDevice("uart3");
    const handle = add(device("uart3"), 100);
    const clocksAtEachStep = [12, 11, 2, 1, 2, 11, 12, 0, 12].map((limitUs) => update(handle, limitUs) || clocks());
    expect(clocksAtEachStep).toEqual([NONE, INTERFACE, INTERFACE, BOTH, INTERFACE, INTERFACE, NONE, BOTH, NONE]);
  });

  test("the latency limit survives enabling the device, and shutdown ignores the limit", () => {
    const { add, device, enable, idle, shutdown, clocks } = bootWithDevice("uart3");
    add(device("uart3"), 5);
    const clocksAtEachStep = [enable, idle, shutdown, enable, idle].map((step) => step("uart3") || clocks());
    expect(clocksAtEachStep).toEqual([BOTH, INTERFACE, NONE, BOTH, INTERFACE]);
  });

  test("the steps' latencies come from the devicetree", () => {
    const { add, update, device, clocks } = bootWithDevice("uart3", "&hw_uart3 { activate-latency-us = <40 60>; };");
    const handle = add(device("uart3"), 100);
    const clocksAtEachStep = [100, 99, 40, 39].map((limitUs) => update(handle, limitUs) || clocks());
    expect(clocksAtEachStep).toEqual([NONE, INTERFACE, INTERFACE, BOTH]);
  });

  test("a call is rejected for a device in the wrong state, in use by the kernel, or nonexistent", () => {
    const { call, enable, idle, shutdown } = omapBoard();
    expect([idle("dss"), enable("dss"), enable("dss")]).toEqual([EINVAL, 0, EINVAL]);
    expect([idle("timer1"), shutdown("timer1")]).toEqual([EBUSY, EBUSY]);
    expect([call("omapDeviceEnable", -1), call("omapDeviceIdle", 99)]).toEqual([EINVAL, EINVAL]);
  });

  test.each([
    ["enabled", BOTH],
    ["idle", INTERFACE],
    ["shut down", NONE],
  ])("a transfer leaves a device that was %s with %s", (state, expected) => {
    const { call, id, add, device, enable, idle, shutdown, wait, clocks } = bootWithDevice("i2c2");
    add(device("i2c2"), 5);
    if (state !== "idle") (state === "enabled" ? enable : shutdown)("i2c2");
    expect(call("i2cRead", id("i2c2"), 0x50, 16)).toBe(0);
    expect([clocks(), idle("i2c2")]).toEqual([BOTH, EBUSY]);
    wait(10 * MS);
    expect([call("i2cOutcome", id("i2c2")), clocks()]).toEqual([16, expected]);
  });

  function slowToStart(overlay?: string) {
    const board = bootWithDevice("uart3", overlay);
    board.machine.withModel((model) => Object.assign(model.timing, { moduleReadyNs: 0.2 * MS }));
    board.add(board.device("uart3"), 100);
    board.enable("uart3");
    board.idle("uart3");
    board.wait(MS);
    return { clocks: board.clocks(), logged: board.machine.result().log.lines.map(({ message }) => message) };
  }

  test("a step that takes longer than its declared latency logs a warning", () => {
    expect(slowToStart()).toEqual({ clocks: NONE, logged: [expect.stringMatching(/took \d+ µs, not 2$/)] });
  });

  test("with adjust-latencies, a slow step raises its latency, so the clocks stay on to meet the limit", () => {
    expect(slowToStart("&hw_uart3 { adjust-latencies; };")).toEqual({ clocks: BOTH, logged: [] });
  });

  test("a module that never becomes ready returns to its previous state, and can be enabled later", () => {
    const { machine, enable, state, clocks } = bootWithDevice("uart3");
    machine.withModel((model) => Object.assign(model.timing, { moduleReadyNs: 1000 * MS }));
    expect([enable("uart3"), clocks(), state("per")]).toEqual([-110, NONE, RET]);
    machine.withModel((model) => Object.assign(model.timing, { moduleReadyNs: 1000 }));
    expect([enable("uart3"), clocks(), state("per")]).toEqual([0, BOTH, ON]);
  });
});

describe("the OMAP PM interface", () => {
  const [TARGET, INITIATOR] = [1, 2];
  const [L3, VDD1, VDD2] = [2, 3, 4];

  test("a device's new latency request replaces its previous request, and -1 removes the request", () => {
    const { call, id, value } = omapBoard();
    const ask = (name: string, us: number) => call("omapPmSetMaxMpuWakeupLat", id(name), us) || value(CPU_LATENCY);
    const limits = [
      ask("dss", -1),
      ask("dss", 100),
      ask("mmc1", 300),
      ask("dss", 500),
      ask("mmc1", -1),
      ask("dss", -2),
    ];
    expect(limits).toEqual([2e9, 100, 100, 300, 500, EINVAL]);
  });

  test("a device latency request applies to the device's domain, and a DMA latency request to CORE", () => {
    const { call, id, programmed } = omapBoard();
    call("omapPmSetMaxDevWakeupLat", id("uart3"), 200);
    expect(["per", "core"].map(programmed)).toEqual([RET, OFF]);
    call("omapPmSetMaxSdmaLat", id("uart3"), 100);
    expect(["per", "core"].map(programmed)).toEqual([RET, ON]);
  });

  test("a bus throughput request accepts only the target and initiator agents", () => {
    const { call, id, value } = omapBoard();
    const results = [0, TARGET, INITIATOR, 3, -1].map((agent) => call("omapPmSetMinBusTput", id("dss"), agent, 100));
    expect(results).toEqual([EINVAL, 0, 0, EINVAL, EINVAL]);
    expect(value(BUS_THROUGHPUT)).toBe(200);
  });

  test("a bus throughput request raises L3 and VDD2 once 83 MHz is not enough", () => {
    const { machine, call, id } = omapBoard();
    const carried = Math.floor((83e6 * 4) / 1024);
    const ask = (kibPerSecond: number) => {
      call("omapPmSetMinBusTput", id("dss"), INITIATOR, kibPerSecond);
      return [call("oppGet", -1, L3), machine.hardware.peek("CM_CLKSEL1_PLL") >>> 27, call("oppGet", -1, VDD2)];
    };
    const [slow, fast] = [
      [83_000, 2, 1_050_000],
      [166_000, 1, 1_150_000],
    ];
    expect([carried, carried + 1, 0].map(ask)).toEqual([slow, fast, slow]);
  });

  test("the DSP's OPP keeps VDD1 high while the MPU is slow", () => {
    const { call, enable, wait } = omapBoard();
    enable("iva");
    wait(100 * MS);
    const ask = (opp: number) => call("omapPmDspSetMinOpp", opp) || [call("omapPmDspGetOpp"), call("oppGet", -1, VDD1)];
    expect([5, 1, 0, 6].map(ask)).toEqual([[5, 1_350_000], [1, 975_000], EINVAL, EINVAL]);
    expect(call("omapPmCpuGetFreq")).toBe(125_000);
  });

  test("the CPU's minimum frequency rounds up to a rate in its table", () => {
    const { machine, call, wait } = omapBoard();
    const table = [0, 1, 2, 3, 4, 5].map((index) => call("omapPmCpuFreqKhz", index));
    expect(table).toEqual([600_000, 550_000, 500_000, 250_000, 125_000, 0]);
    expect([call("omapPmCpuSetFreq", 0), call("omapPmCpuSetFreq", 200_000)]).toEqual([EINVAL, 0]);
    wait(100 * MS);
    expect([call("omapPmCpuGetFreq"), machine.hardware.rateOf(0)]).toEqual([250_000, 250e6]);
  });
});
