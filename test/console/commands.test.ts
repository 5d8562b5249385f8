import { describe, expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { open } from "./support.js";

const [OFF, RET, ON] = [0, 1, 3];

/** The clocks' dividers and multipliers, and the rails in mV, from the model's registers. */
function hardware(register: (name: string) => number) {
  const millivolts = (name: string) => 600 + 12.5 * register(`${name}.VPVOLTAGE`);
  return {
    vdd1: millivolts("PRM_VP1_VOLTAGE"),
    vdd2: millivolts("PRM_VP2_VOLTAGE"),
    dspMhz: register("CM_CLKSEL1_PLL_IVA2.IVA2_DPLL_MULT"),
    l3Mhz:
      register("CM_CLKSEL1_PLL.CORE_DPLL_MULT") /
      register("CM_CLKSEL1_PLL.CORE_DPLL_CLKOUT_DIV") /
      register("CM_CLKSEL_CORE.CLKSEL_L3"),
  };
}

const AT_IDLE = { vdd1: 975, vdd2: 1050, dspMhz: 90, l3Mhz: 83 };

describe("run", () => {
  test("says how the time was spent", async () => {
    const { type } = await open("beagleboard", { os: "linux" });
    expect(type("run 1s", "run 500 ms")).toMatch(/^at 1\.500\d* s: 125 MHz; 4[.\d]* mW; C5 100\.0%$/);
  });

  test("leaves out the time in which the CPU woke for an earlier command", async () => {
    const { type } = await open("beagleboard-xm");
    expect(type("run 1s", "qos add x cpu-latency 300us", "run 100ms")).toMatch(/mW; C2 100\.0%$/);
  });

  test("stops at the end of the workload, after which only read-only commands work", async () => {
    const { type } = await open("beagleboard", { duration: "1s" });
    expect(type("run 1h")).toMatch(/^at 1 s:/);
    for (const line of ["run 1s", "qos add x dss 1us"])
      expect(refusal(() => type(line)).message).toBe("the run is over");
    expect(type("qos list")).toBe("no requests");
  });
});

test("the strictest request on a device decides its domain's next state", async () => {
  const { type, register } = await open();
  const after = (line: string) => {
    type(line);
    return register("PM_PWSTCTRL_DSS.POWERSTATE");
  };
  const lines = [
    "qos add a dss 50us",
    "qos add b dss 1 us",
    "qos update b 1s",
    "qos remove a",
    "qos update b dss 50us",
  ];
  expect(lines.map(after)).toEqual([RET, ON, RET, OFF, RET]);
});

test.each([
  ["cpu-latency 1500ns", "1 µs"],
  ["network-latency 2 ms", "2 ms"],
  ["network-throughput 1.5Mbit/s", "1500 kbit/s"],
  ["cpu-response-frequency 2.5Hz", "3 Hz"],
  ["bus-throughput 1MB/s", "977 KiB/s"],
  ["bus-throughput 2000kib/s", "2000 KiB/s"],
  ["dsp-opp 3", "OPP 3"],
])("qos add x %s is listed as %s", async (request, listed) => {
  const { type } = await open();
  const lines = type(`qos add x ${request} # a comment`, "qos list").split("\n");
  expect(lines.map((line) => line.split(/ {2,}/))).toEqual([
    ["request", "target", "value"],
    ["x", request.split(" ")[0], listed],
  ]);
});

test("a request is rejected when the pool is full, and its name stays available", async () => {
  const { type } = await open();
  for (let index = 0; index < 64; index++) type(`qos add r${index} cpu-latency 1s`);
  expect(refusal(() => type("qos add x dss 50us")).message).toMatch(/pool .* is full/);
  expect(type("qos remove r0", "qos add x dss 50us", "why dss")).toContain("held by x");
});

test("an enabled device has its clocks and its domain on, and keeps CORE awake", async () => {
  const { type, register, stretch } = await open();
  const state = () => [register("PM_PWSTST_DSS") & 3, register("CM_ICLKEN_DSS"), ...stretch("1s").mostly];
  type("device enable dss");
  expect(state()).toEqual([ON, 1, "C3"]);
  expect(type("device list")).toMatch(/^dss +dss +enabled$/m);
  type("device idle dss", "run 1ms");
  expect(state()).toEqual([OFF, 0, "C5"]);
  expect(type("device shutdown dss", "device list")).toMatch(/^dss +dss +shut down$/m);
});

describe("clocks and voltages", () => {
  test("bus throughput adds up, and moves the L3 clock and VDD2", async () => {
    const { type, register } = await open();
    type("run 1s", "qos add a bus-throughput 200MB/s");
    expect(hardware(register)).toEqual(AT_IDLE);
    type("qos add b bus-throughput 200MB/s");
    expect(hardware(register)).toEqual({ ...AT_IDLE, l3Mhz: 166, vdd2: 1150 });
    type("qos remove a");
    expect(hardware(register)).toEqual(AT_IDLE);
  });

  test("VDD1 is the higher of what the MPU and the DSP need", async () => {
    const { type, register, simulation } = await open();
    type("run 1s", "qos add x dsp-opp 5");
    expect(hardware(register)).toEqual({ ...AT_IDLE, dspMhz: 430, vdd1: 1350 });
    type("opp register fast mpu=500MHz", "opp set fast");
    expect(hardware(register).vdd1).toBe(1350);
    type("qos remove x");
    expect(hardware(register)).toEqual({ ...AT_IDLE, vdd1: 1200 });
    type("opp clear", "run 1s");
    expect(hardware(register)).toEqual(AT_IDLE);
    expect(simulation.result().violations).toEqual([]);
  });

  test("an operating point from the devicetree sets only the parameters that it lists", async () => {
    const { type, register } = await open();
    type("run 1s", "opp set playback");
    expect(hardware(register)).toEqual({ vdd1: 1200, vdd2: 1150, dspMhz: 360, l3Mhz: 166 });
    expect(type("opp get")).toMatch(/^\(now\) +125 MHz +360 MHz +166 MHz +1\.200 V +1\.150 V$/m);
    type("opp set quiet");
    expect(hardware(register)).toEqual(AT_IDLE);
  });

  test("an operating point can be registered and set, and unregistered only while inactive", async () => {
    const { type, register } = await open();
    type("run 1s", "opp register margin vdd1 = 1100 mV l3=83 MHz", "opp set margin");
    expect(hardware(register)).toEqual({ ...AT_IDLE, vdd1: 1100 });
    expect(type("opp get margin")).toMatch(/^margin +- +- +83 MHz +1\.100 V +- +active$/m);
    expect(refusal(() => type("opp unregister margin")).message).toBe("margin is active");
    expect(type("opp clear", "opp unregister margin", "opp get")).not.toContain("margin");
  });
});

test("mw writes a register, and md shows it by name or by address", async () => {
  const { type } = await open();
  const shown = type("mw PM_PWSTCTRL_DSS 0x0003_0105", "md pm_pwstctrl_dss");
  expect(shown).toMatch(/^0x48306EE0 0x00030105 DSS_PRM\.PM_PWSTCTRL_DSS\n.*\n {2}1:0 +POWERSTATE +1 \(RET\)$/s);
  expect(type("md 0x48306ee0")).toBe(shown);
});

describe("why", () => {
  test("for a domain, names the limiting request and the state allowed without it", async () => {
    const { type } = await open();
    expect(type("qos add tight per 1us", "qos add loose uart3 200us", "run 1s", "why per").split("\n")).toEqual([
      "per is INACTIVE, and must stay powered",
      "  held by tight: per within 1 µs",
      "  without it: RET",
    ]);
  });

  test("for a domain, names every request that must be removed to change its state", async () => {
    const { type } = await open();
    expect(type("qos add a dss 50us", "qos add b dss 60us", "qos add c dss 1s", "why dss").split("\n")).toEqual([
      "dss is RET, and may go as deep as RET",
      "  held by a: dss within 50 µs",
      "  held by b: dss within 60 µs",
      "  without them: OFF",
    ]);
  });

  test("for a CPU, names a request that limits it through a power domain", async () => {
    const { type, stretch } = await open("beagleboard-xm", { os: "linux" });
    expect(type("qos add x core 1ms", "why cpu0").split("\n")).toEqual([
      "cpu0 idles no deeper than C6",
      "  core may go no deeper than RET",
      "    held by x: core within 1 ms",
      "    without it: OFF",
    ]);
    expect(stretch("2s").mostly).toEqual(["C6"]);
  });

  test("for a CPU, names the devices that block its requested idle state", async () => {
    const { type } = await open();
    const text = type("device enable uart3", "qos add x dss 1us", "why cpu0");
    expect(text).toContain("core stays ON");
    expect(text).toContain("kept awake by uart3, which is enabled");
    expect(text).toContain("kept awake by dss, which is idle, with both clocks on to wake in time for x");
  });

  test("for the frequency, names the operating point or the user's limit", async () => {
    const { type } = await open();
    expect(type("run 1s", "opp register fast mpu=500MHz", "opp set fast", "why frequency")).toMatch(
      /^the frequency is 500 MHz\n.*chose 125 MHz.*\n {2}held by the operating point fast; without it: 125 MHz$/,
    );
    const capped = await open("beagleboard", { policy: "performance", set: { "max-freq": "250MHz" } });
    expect(capped.type("run 1s", "why frequency")).toMatch(/is 250 MHz\n.*\n.*max-freq.*without it: 600 MHz$/);
  });

  test("for the frequency, names the requests that vlp uses", async () => {
    const { type } = await open("beagleboard", { policy: "vlp" });
    expect(type("qos add disk cpu-response-frequency 2Hz", "run 1s", "why frequency")).toContain(
      "disk requests a cpu-response-frequency of 2 Hz",
    );
  });
});

test.each([
  ["rnu 1s", /no command "rnu"/, /did you mean run/],
  ["run 5", /no unit/, /10ms/],
  ["qos", /needs a subcommand/, /add, update/],
  ["qos add x cpu-latency", /too few/, /qos add NAME TARGET VALUE/],
  ["qos add cpu-latency 300 us", /has no name/, /before the target/],
  ["qos add x cpu-latncy 1us", /no QoS target/, /did you mean cpu-latency/],
  ["qos add x cpu-latency 1h", /cannot be 1h/, /use 0 to/],
  ["qos add x cpu-latency --timeout 5ms", /too few arguments/, /VALUE/],
  ["qos add x cpu-latency 3us --timeout", /needs a value/, /--timeout TIME/],
  ["qos add x cpu-latency 3us --timeout5ms", /has no option --timeout5ms/, /--timeout TIME/],
  ["qos add x cpu-latency 3us --timeout 0s", /timeout cannot be/, /1us to 1h/],
  ["qos add x bus-throughput 10Mb/s", /in bits/, /MB\/s/],
  ["qos add x dsp-opp 6", /cannot be 6/, /1 to 5/],
  ["qos remove x", /no request "x"/, /add one/],
  ["device idle dss", /not enabled/, /enable it/],
  ["device idle timer1", /in use/, /timers/],
  ["opp set quite", /no operating point/, /did you mean quiet/],
  ["opp register mpu=500MHz l3=83MHz", /has no name/, /before the values/],
  ["opp register a mpu=500MHz=3", /not PARAMETER=VALUE/, /mpu=500MHz/],
  ["opp register a mpu", /not PARAMETER=VALUE/, /mpu=500MHz/],
  ["opp register a mpu=500MHz mpu=250MHz", /cannot be/, /once/],
  ["opp register a mpu=333MHz", /no p-state at 333 MHz/, /change the value/],
  ["opp register a mpu=600MHz vdd1=1V", /^600 MHz needs 1\.350 V$/, /change the value/],
  ["md 48004a40", /has no 0x/, /0x48004a40/],
  ["md 0x48004a41", /no register is at/, /docs/],
  ["mw PM_PWSTCTRL_DSS 0x1_0000_0000", /cannot be/, /4294967295/],
  ["why dsss", /no "dsss" to explain/, /did you mean dss/],
])("%s is rejected, and changes nothing", async (line, cause, expectedRemedy) => {
  const { type } = await open();
  const state = () => ["qos list", "device list", "opp get"].map((query) => type(query));
  const before = state();
  const { message, remedy } = refusal(() => type(line));
  expect([message, remedy]).toEqual([expect.stringMatching(cause), expect.stringMatching(expectedRemedy)]);
  expect(state()).toEqual(before);
});

test.each(["device shutdown dss", "i2c read i2c1 0x50 1"])("%s is rejected on the generic SoC", async (line) => {
  const { type } = await open("generic");
  expect(refusal(() => type(line)).remedy).toMatch(/use the board beagleboard or beagleboard-xm/);
});
