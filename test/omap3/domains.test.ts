import { describe, expect, test } from "vitest";
import {
  AUTOMATIC,
  cm,
  type Domain,
  FORCE_SLEEP,
  FORCE_WAKE,
  INACTIVE,
  OFF,
  ON,
  omap3,
  prm,
  RET,
} from "./registers.js";

const IN_TRANSITION = 1 << 20;
const LOGIC = 4;
const UART3 = { clock: 1 << 11, SYSCONFIG: 0x4902_0054, SYSSTATUS: 0x4902_0058 };
const [NO_IDLE, SMART_IDLE] = [1 << 3, 2 << 3];

test.each<[Domain, number]>([
  ["iva2", 0xff0f07],
  ["mpu", 0x030107],
  ["core", 0x0f0307],
  ["sgx", 0x030107],
  ["dss", 0x030107],
  ["cam", 0x030107],
  ["per", 0x030107],
  ["neon", 0x000007],
  ["usbhost", 0x030107],
])("%s boots ON, with no clock enabled", (domain, control) => {
  const { read } = omap3();
  const addresses = [prm(domain, "PWSTCTRL"), prm(domain, "PWSTST"), cm(domain, "CLKSTST"), cm(domain, "FCLKEN")];
  expect(addresses.map((address) => read(address))).toEqual([control, LOGIC | ON, 1, 0]);
});

test.each<[Domain, number, number]>([
  ["iva2", RET, 350],
  ["iva2", OFF, 1100],
  ["sgx", OFF, 1000],
  ["dss", RET, 20],
  ["dss", OFF, 70],
  ["cam", RET, 35],
  ["cam", OFF, 850],
  ["per", RET, 31],
  ["per", OFF, 671],
  ["usbhost", RET, 150],
  ["usbhost", OFF, 800],
])("%s wakes from state %i in %i µs, and shows that state until then", (domain, state, us) => {
  const { release, read, write, wait } = omap3();
  const asleep = state === RET ? LOGIC | RET : OFF;
  release(domain, state);
  expect([read(prm(domain, "PWSTST")), read(cm(domain, "CLKSTST"))]).toEqual([asleep, 0]);
  write(cm(domain, "CLKSTCTRL"), FORCE_WAKE);
  wait(us - 0.1);
  expect([read(prm(domain, "PWSTST")), read(prm(domain, "PWSTST"))]).toEqual([IN_TRANSITION | asleep, LOGIC | ON]);
});

test("a domain that is programmed to ON sleeps as INACTIVE, and wakes at once", () => {
  const { release, stateOf, write } = omap3();
  release("cam", ON);
  expect(stateOf("cam")).toBe(INACTIVE);
  write(cm("cam", "FCLKEN"), 1);
  expect(stateOf("cam")).toBe(ON);
});

test("a sleeping domain enters a newly programmed state only after it next wakes", () => {
  const { release, program, stateOf, read, write, wait } = omap3();
  release("dss", OFF);
  program("dss", RET);
  expect([read(prm("dss", "PWSTCTRL")) & 3, stateOf("dss")]).toEqual([RET, OFF]);
  write(cm("dss", "CLKSTCTRL"), FORCE_WAKE);
  write(cm("dss", "CLKSTCTRL"), AUTOMATIC);
  wait(70);
  expect(stateOf("dss")).toBe(RET);
});

test("PREPWSTST holds the deepest state since it was written", () => {
  const { release, program, read, write, wait } = omap3();
  const previous = prm("dss", "PREPWSTST");
  write(previous, 0);
  expect(read(previous)).toBe(LOGIC | ON);
  release("dss", OFF);
  program("dss", RET);
  write(cm("dss", "CLKSTCTRL"), FORCE_WAKE);
  wait(70);
  write(cm("dss", "CLKSTCTRL"), AUTOMATIC);
  expect(read(previous)).toBe(OFF);
  write(previous, 0);
  expect(read(previous)).toBe(LOGIC | RET);
});

test.each([
  ["with its functional clock on keeps its domain ON", SMART_IDLE, { FCLKEN: 1, AUTOIDLE: 1, ICLKEN: 1 }, ON],
  ["with its interface clock on keeps its domain ON", SMART_IDLE, { FCLKEN: 0, AUTOIDLE: 0, ICLKEN: 1 }, ON],
  [
    "with its interface clock in autoidle lets its domain sleep",
    SMART_IDLE,
    { FCLKEN: 0, AUTOIDLE: 1, ICLKEN: 1 },
    RET,
  ],
  [
    "in no-idle, with its interface clock in autoidle, keeps its domain ON",
    NO_IDLE,
    { FCLKEN: 0, AUTOIDLE: 1, ICLKEN: 1 },
    ON,
  ],
  ["in no-idle, with no clock, lets its domain sleep", NO_IDLE, { FCLKEN: 0, AUTOIDLE: 0, ICLKEN: 0 }, RET],
])("a module %s", (_how, sysconfig, clocks, state) => {
  const { setClocks, release, stateOf, write, wait } = omap3();
  setClocks("per", UART3.clock);
  wait(1);
  write(UART3.SYSCONFIG, sysconfig);
  release("per", RET);
  for (const name of ["FCLKEN", "AUTOIDLE", "ICLKEN"] as const) write(cm("per", name), clocks[name] * UART3.clock);
  expect(stateOf("per")).toBe(state);
});

describe("dependencies", () => {
  test("a domain stays on until the domain in its SLEEPDEP sleeps, unless it is forced asleep", () => {
    const { release, stateOf, write } = omap3();
    for (const domain of ["dss", "per"] as const) {
      write(cm(domain, "SLEEPDEP"), 4);
      release(domain, RET);
    }
    write(cm("per", "CLKSTCTRL"), FORCE_SLEEP);
    expect([stateOf("dss"), stateOf("per")]).toEqual([ON, RET]);
    release("iva2", OFF);
    expect(stateOf("dss")).toBe(RET);
  });

  test.each([
    [AUTOMATIC, ON],
    [FORCE_SLEEP, RET],
  ])("a domain in mode %i is in state %i after the domain in its WKDEP wakes", (mode, state) => {
    const { release, stateOf, write, wait } = omap3();
    release("iva2", OFF);
    write(prm("dss", "WKDEP"), 4);
    write(cm("dss", "SLEEPDEP"), 4);
    release("dss", RET);
    write(cm("dss", "CLKSTCTRL"), mode);
    write(cm("iva2", "CLKSTCTRL"), FORCE_WAKE);
    wait(20);
    expect(stateOf("dss")).toBe(state);
  });

  test("two domains with wake-up dependencies on each other both go to sleep", () => {
    const { release, stateOf, write } = omap3();
    write(prm("iva2", "WKDEP"), 1 << 7);
    write(prm("per", "WKDEP"), 1 << 2);
    release("iva2", ON);
    release("per", ON);
    write(cm("per", "AUTOIDLE"), 1);
    write(cm("per", "ICLKEN"), 1);
    expect([stateOf("iva2"), stateOf("per")]).toEqual([INACTIVE, INACTIVE]);
  });

  test("the MPU, NEON and CORE stay ON until WFI", () => {
    const { prepareSleep, stateOf } = omap3();
    prepareSleep(RET, RET);
    expect([stateOf("mpu"), stateOf("neon"), stateOf("core")]).toEqual([ON, ON, ON]);
  });
});

describe("a module", () => {
  test.each<[string, Domain, number, number, number, number]>([
    ["timer2", "per", 0x4903_2010, 1 << 3, 1 << 3, 0x315],
    ["uart3", "per", 0x4902_0054, 1 << 11, 1 << 11, 0x15],
    ["mcbsp2", "per", 0x4902_208c, 1, 1, 0x314],
    ["i2c1", "core", 0x4807_0020, 1 << 15, 1 << 15, 0x315],
    ["i2c2", "core", 0x4807_2020, 1 << 16, 1 << 16, 0x315],
    ["i2c3", "core", 0x4806_0020, 1 << 17, 1 << 17, 0x315],
    ["uart1", "core", 0x4806_a054, 1 << 13, 1 << 13, 0x15],
    ["mcspi1", "core", 0x4809_8010, 1 << 18, 1 << 18, 0x315],
    ["mmc1", "core", 0x4809_c010, 1 << 24, 1 << 24, 0x315],
    ["dss", "dss", 0x4805_0010, 1, 2, 0x1],
    ["usb_host_hs", "usbhost", 0x4806_4010, 3, 2, 0x2315],
  ])(
    "%s is ready 1 µs after its clocks, and SOFTRESET clears its SYSCONFIG",
    (_name, domain, sysconfig, clocks, idle, value) => {
      const { read, write, wait } = omap3();
      write(cm(domain, "FCLKEN"), clocks);
      write(cm(domain, "ICLKEN"), clocks & -clocks);
      wait(0.9);
      expect([read(cm(domain, "IDLEST")) & idle, read(cm(domain, "IDLEST")) & idle]).toEqual([idle, 0]);
      write(sysconfig, value);
      expect(read(sysconfig)).toBe(value);
      write(sysconfig, value | 2);
      expect(read(sysconfig)).toBe(0);
    },
  );

  test.each([
    ["keeps its context in RET", 0x030105, 31, SMART_IDLE],
    ["loses its context in RET without logic", 0x030101, 31, 0],
    ["loses its context in OFF", 0x030104, 671, 0],
  ])("%s, and is ready 1 µs after its domain", (_what, control, wakeUs, left) => {
    const { setClocks, read, write, wait } = omap3("beagleboard-xm"); // This chip is free of erratum i582.
    write(prm("per", "PWSTCTRL"), control);
    setClocks("per", UART3.clock);
    write(cm("per", "CLKSTCTRL"), AUTOMATIC);
    wait(1);
    write(UART3.SYSCONFIG, SMART_IDLE);
    setClocks("per", 0);
    setClocks("per", UART3.clock);
    wait(wakeUs + 0.8);
    expect(read(cm("per", "IDLEST")) & UART3.clock).toBe(UART3.clock);
    wait(0.1);
    expect([read(UART3.SYSCONFIG), read(UART3.SYSSTATUS)]).toEqual([left, 1]);
  });
});

test("residency counts INACTIVE as ON and wake-up time as the previous state, and sums to the elapsed time", () => {
  const { platform, release, write, wait } = omap3();
  release("cam", ON);
  release("sgx", OFF);
  write(cm("sgx", "CLKSTCTRL"), FORCE_WAKE);
  wait(5000);
  const totals = Object.fromEntries(
    platform.powerDomains.map((domain) => domain.totals()).map(({ name, residency }) => [name, residency]),
  );
  const { nowNs } = platform.clock;
  expect(Object.keys(totals).join(" ")).toBe("iva2 mpu core sgx dss cam per neon usbhost wkup");
  expect(totals.sgx).toEqual([
    { state: "ON", ns: nowNs - 1_000_050 },
    { state: "OFF", ns: 1_000_050 },
  ]);
  expect(totals.cam).toEqual([
    { state: "ON", ns: nowNs },
    { state: "RET", ns: 0 },
    { state: "OFF", ns: 0 },
  ]);
  expect(totals.wkup).toEqual([{ state: "ON", ns: nowNs }]);
});

test("the PRM's and CM's register names are unique without their block's prefix", () => {
  const names = omap3().platform.bus.registers.flatMap(({ name }) => /_(?:PRM|CM)\.(.*)/.exec(name)?.[1] ?? []);
  expect(names).toContain("PM_PWSTCTRL_MPU");
  expect(new Set(names).size).toBe(names.length);
});
