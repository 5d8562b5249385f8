import { describe, expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { bareModel, openBoard, violationOf } from "../support/machine.js";
import { bcm4906, flatOut, PINNED, running, SECOND, zone } from "./support.js";

test("the temperature rises exponentially for 2 W through 20 K/W with a time constant of 10 s", () => {
  const overlay = `&pstate_0 { power-microwatt = <500000>; };
    / { heat { compatible = "downclock,heat"; resistance-millikelvin-per-watt = <20000>; time-constant-ms = <10000>; }; };`;
  const machine = running({ board: "generic", overlay, workload: flatOut(4), policy: "performance" });
  const celsius = [1, 10, 30].map((second) => {
    machine.runTo(second);
    return machine.celsius();
  });
  expect(celsius).toEqual([28.807, 50.285, 63.009]);
  expect(machine.result().heat).toMatchObject({ peakCelsius: 63.009, throttledUs: 0, source: "devicetree" });
});

describe("a passive trip", () => {
  /** Holds each temperature for one sensor reading, and returns the cooling state after each. */
  function coolingStates(states: string | undefined, readings: number[]) {
    const pstates = [7, 6, 5, 4].map(
      (n) => `p${n} { compatible = "downclock,pstate"; clock-frequency = <${n * 50e6}>; load-threshold = <0>; };`,
    );
    const overlay = `${PINNED + zone({ pollMs: 3000, states })} &{/performance-states} { ${pstates.join("")} };`;
    const machine = running({ board: "generic", overlay, policy: "performance" });
    const rates = machine.setup.board.domains[0].pstates.map(({ hz }) => hz);
    machine.run(0.1 * SECOND);
    return readings.map((celsius) => {
      machine.holdAt(celsius, 3);
      return rates.indexOf(machine.hardware.rateOf(0)) + 4 - machine.online().length;
    });
  }

  test("steps with the die's trend, as step_wise does, and holds state 1 until the trip is released", () => {
    const readings = [79, 80.1, 81, 82, 82, 81, 79, 79.5, 78.5, 78.1, 77.9];
    expect(coolingStates(undefined, readings)).toEqual([0, 1, 2, 3, 3, 2, 1, 2, 1, 1, 0]);
  });

  test("stops cores once the slowest p-state is not enough, but never the last core", () => {
    expect(coolingStates("6 0xffffffff", [81, 82, 83, 84, 85, 86, 79, 70])).toEqual([6, 7, 8, 9, 10, 10, 9, 0]);
  });

  test.each([
    ["off", false],
    ["on", true],
  ])("disallows the turbo p-state first (with boost %s, this counts as throttling: %s)", (boost, isThrottled) => {
    const overlay = `${PINNED + zone({ states: "0 1" })} &pstate_0 { turbo-mode; };`;
    const machine = running({ board: "generic", overlay, policy: "performance" });
    machine.do(`echo ${Number(boost === "on")} > cpufreq/boost`);
    machine.holdAt(85);
    expect(machine.hardware.rateOf(0)).toBe(machine.setup.board.domains[0].pstates[1].hz);
    expect(machine.result().heat.throttledUs > 0).toBe(isThrottled);
  });

  test("stays within the cooling map's bounds, and stops no core if the map is bounded", () => {
    expect(coolingStates("0 2", [81, 82, 83, 84])).toEqual([1, 2, 2, 2]);
  });
});

describe("Zephyr's thermal cap", () => {
  const overlay = `${PINNED} &pstate_3 { status = "disabled"; }; / { cap {
    compatible = "zephyr,cpu-freq-thermal-cap"; polling-delay-ms = <100>;
    a { temperature-millicelsius = <80000>; hysteresis-millicelsius = <5000>; cap-pstate = <&pstate_1>; };
    b { temperature-millicelsius = <95000>; hysteresis-millicelsius = <3000>; cap-pstate = <&pstate_2>; };
  }; };`;
  const MHZ = [1600, 1200, 800];

  function capped(extra = "") {
    const machine = running({ board: "generic", overlay: overlay + extra, policy: "userspace" });
    const ask = (pstate: number, celsius?: number) => {
      if (celsius !== undefined) machine.holdAt(celsius);
      machine.firmware.call((entries) => entries.cpuFreqPStateSet(0, pstate));
      machine.run(0.001 * SECOND);
      return MHZ.indexOf(machine.mhz());
    };
    return { machine, ask };
  }

  test.each([
    [
      [25, 25],
      [0, 2],
      [0, 2],
    ],
    [
      [85, 85, 85],
      [0, 1, 2],
      [1, 1, 2],
    ],
    [
      [85, 76, 74],
      [0, 0, 0],
      [1, 1, 0],
    ],
    [
      [96, 93, 91],
      [0, 0, 0],
      [2, 2, 1],
    ],
  ])("at %j °C, asking for %j gives %j", (celsius, asked, given) => {
    const { ask } = capped();
    expect(asked.map((pstate, index) => ask(pstate, celsius[index]))).toEqual(given);
  });

  test("caps to the slowest p-state on the third failed reading, until a reading succeeds", () => {
    const { machine, ask } = capped();
    machine.do("run 50ms", "sensor break", "run 200ms");
    expect(ask(0)).toBe(0);
    machine.do("run 100ms");
    expect(ask(0)).toBe(2);
    machine.do("sensor mend");
    expect([ask(0, 25), ask(2)]).toEqual([0, 2]);
  });

  test("without the fail-safe, keeps the cap that it had", () => {
    const { machine, ask } = capped("/ { cap { downclock,no-fail-safe; }; };");
    expect(ask(0, 85)).toBe(1);
    machine.do("sensor break", "run 2s");
    expect(ask(0)).toBe(1);
  });
});

describe("the vendor's trips", () => {
  const through = (machine: ReturnType<typeof running>, readings: number[]) =>
    readings.map((celsius) => {
      machine.holdAt(celsius);
      return `${machine.online().join("")}@${machine.mhz()}`;
    });
  const options = { overlay: PINNED, policy: "performance", workload: flatOut(4) };

  test("a BCM4908 takes cores offline, and brings none back until it is below 105 °C", () => {
    const seen = through(running(options), [109, 111, 126, 111, 106, 104]);
    expect(seen).toEqual(["0123", "012", "0", "0", "0", "0123"].map((cpus) => `${cpus}@1800`));
  });

  test("a BCM4906 takes its second core offline, and then halves its speed", () => {
    const seen = through(running({ ...options, board: bcm4906() }), [99, 101, 111, 96, 94]);
    expect(seen).toEqual(["01@1800", "0@1800", "0@900", "0@900", "01@1800"]);
  });

  test("neither load, a burst nor the user brings back a core that a thermal trip took offline", () => {
    const machine = running(options);
    machine.holdAt(112);
    machine.do("burst 5s", "run 1s");
    expect(refusal(() => machine.do("cpu online 3")).message).toMatch(/EBUSY/);
    expect(machine.online()).toEqual([0, 1, 2]);
    expect(machine.do("cpu list").at(-1)).toBe("cpu3  offline, held by heat");
  });
});

test("disabling the OMAP3 sensor's clock during a conversion is a violation", () => {
  const { write } = bareModel();
  write(0x4800_4a08, 2);
  write(0x4800_2524, 1 << 8);
  expect(violationOf(() => write(0x4800_4a08, 0)).cause.field).toBe("EN_TS");
});

test.each([
  [zone().replace("temperature = <80000>;", ""), /alert has no temperature/],
  [zone().replace('"passive"', '"pasive"'), /cannot be "pasive"/],
  [zone({ states: "0" }), /cooling-device of map0 is malformed/],
  ['/ { cap { compatible = "zephyr,cpu-freq-thermal-cap"; }; };', /has no trip/],
  [
    '/ { cap { compatible = "zephyr,cpu-freq-thermal-cap"; a { temperature-millicelsius = <1>; cap-pstate = <&cpu0>; }; }; };',
    /not one of the board's p-states/,
  ],
  ["/ { heat { }; };", /lacks its compatible/],
  ['/ { heat { compatible = "downclock,heat"; time-constant-ms = <0>; }; };', /time-constant-ms/],
  ['/ { heat { compatible = "downclock,heat"; ambient-millicelsius = <(-99000)>; }; };', /cannot be -99 °C/],
])("an invalid thermal description is rejected, with its location: %#", (overlay, message) => {
  const diagnostic = refusal(() => openBoard("generic", overlay));
  expect(diagnostic.message).toMatch(message);
  expect(diagnostic.place.file).toMatch(/test\.overlay$/);
});

test("a board with no thermal description has no thermal model", () => {
  const machine = running({ board: "generic" });
  expect(machine.result().heat).toBeUndefined();
  expect(refusal(() => machine.do("ambient 60C")).message).toMatch(/no thermal model/);
});
