import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { builtInBoards } from "../../host/board/socs.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";

interface Currents {
  run: number;
  wait: number;
  /** If this is omitted, the state's power is assumed. */
  sleep?: number;
}

/** A microcontroller with a fixed 64 MHz clock and one sleep state. Currents are in µA, at 3 V. */
const mcu = ({ run, wait, sleep }: Currents, extra = "") => `/dts-v1/;
/ {
  cpus {
    #address-cells = <1>;
    #size-cells = <0>;
    cpu@0 {
      device_type = "cpu"; compatible = "arm,cortex-m4"; reg = <0>; clock-frequency = <64000000>;
      cpu-power-states = <&stop>;
      current-microamp = <${run}>; idle-current-microamp = <${wait}>;
    };
    power-states {
      stop: stop {
        compatible = "zephyr,power-state"; power-state-name = "suspend-to-idle";
        min-residency-us = <100>; exit-latency-us = <10>;
        ${sleep === undefined ? "" : `current-microamp = <${sleep}>;`}
      };
    };
  };
  settings: cpu-freq { compatible = "downclock,cpu-freq"; supply-microvolt = <3000000>; };
};
${extra}`;

const CURRENTS = { run: 5000, wait: 1000, sleep: 10 };
/** 10 ms of work each second: a mean of 0.01 × 5000 + 0.99 × 10 = 59.9 µA. */
const WORKLOAD = { duration: "100s", tasks: [{ name: "sample", period: "1s", work: "640kcycles" }] };
const MEAN_AMPS = 59.9e-6;

async function run(source: string, options = {}) {
  const board = await loadBoard(scratchFile("mcu.dts", source));
  return (await createSimulation(board, { workload: WORKLOAD, ...options })).run();
}

const batteryNode = (properties: string) => `/ { battery { compatible = "simple-battery"; ${properties} }; };`;
const CHARGE = "charge-full-design-microamp-hours = <220000>;";
const ENERGY = "energy-full-design-microwatt-hours = <814000>;";
const volts = (min: number, max: number) =>
  `voltage-min-design-microvolt = <${min * 1e6}>; voltage-max-design-microvolt = <${max * 1e6}>;`;
const CONVERTER = "&settings { supply-efficiency-percent = <80>; };";

const expectWithin = (actual: number, wanted: number, share = 0.005) =>
  expect(Math.abs(actual / wanted - 1)).toBeLessThan(share);

/** A linear congruential generator, so that the cases depend on nothing in the product. */
function randomIntegers(seed: number) {
  let state = seed * 7919;
  return (min: number, max: number) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return min + Math.floor((state / 2 ** 32) * (max - min + 1));
  };
}

describe("battery life", () => {
  test.each(Array.from({ length: 25 }, (_, seed) => seed))(
    "is within 0.5%% of current × time, seed %i",
    async (seed) => {
      const between = randomIntegers(seed);
      const currents = { run: between(3000, 30_000), wait: between(500, 2000), sleep: between(2, 300) };
      const [periodMs, periods, capacityMah] = [between(100, 5000), between(20, 60), between(30, 5000)];
      const busyMs = between(2, periodMs / 2);
      const radio = { on: between(5000, 120_000), off: between(0, 50), ms: between(20, periodMs / 4) };
      const constant = between(0, 40);
      const extra = `&settings { constant-current-microamp = <${constant}>; };
      / { radio { compatible = "downclock,device"; current-microamp = <${radio.on}>;
        idle-current-microamp = <${radio.off}>; }; };`;
      const sendAtMs = periodMs + busyMs + 5;
      const workload = {
        duration: `${periodMs * periods}ms`,
        tasks: [{ name: "sample", period: `${periodMs}ms`, work: `${busyMs * 64}kcycles` }],
        actions: [
          { at: `${sendAtMs}ms`, do: "device enable radio" },
          { at: `${sendAtMs + radio.ms}ms`, do: "device idle radio" },
        ],
      };
      const { battery } = await run(mcu(currents, extra), { workload, battery: `${capacityMah}mAh` });

      const [busy, sending] = [busyMs / periodMs, radio.ms / (periodMs * periods)];
      const microamps =
        busy * currents.run + (1 - busy) * currents.sleep + sending * radio.on + (1 - sending) * radio.off + constant;
      expectWithin(battery.hours, (1000 * capacityMah) / microamps);
      expectWithin(battery.meanAmps, microamps / 1e6);
      expect(battery).toMatchObject({ assumedShare: 0, unknownBecause: null, readings: [] });
    },
  );

  const WATTS = 3 * MEAN_AMPS;
  test.each([
    ["a charge", "", "220mAh", 0.22 / MEAN_AMPS],
    ["a charge, as people type it", "", " 0.22 AH ", 0.22 / MEAN_AMPS],
    ["an energy", "", "814mWh", 0.814 / WATTS],
    ["the node's charge", batteryNode(CHARGE + volts(3, 4.25)), undefined, 0.22 / MEAN_AMPS],
    ["the node's energy", batteryNode(ENERGY), undefined, 0.814 / WATTS],
    ["the option, in place of the node", batteryNode(ENERGY), "440mAh", 0.44 / MEAN_AMPS],
    ["a linear regulator, which wastes the higher voltage", "", "220mAh@9V", 0.22 / MEAN_AMPS],
    ["a cell below the supply, which must give more current", "", "220mAh@1.5V", (0.22 * 1.5) / WATTS],
    ["a converter and a stated voltage", CONVERTER, "220mAh@9V", (0.22 * 9 * 0.8) / WATTS],
    ["a converter and both capacities", CONVERTER + batteryNode(CHARGE + ENERGY), undefined, (0.814 * 0.8) / WATTS],
    ["a converter and the node's voltages", CONVERTER + batteryNode(volts(3, 4.25)), "1Ah", (3.625 * 0.8) / WATTS],
  ])("follows from %s", async (_, extra, battery, hours) => {
    expectWithin((await run(mcu(CURRENTS, extra), { battery })).battery.hours, hours);
  });

  test("needs the battery's voltage behind a converter", async () => {
    const { battery } = await run(mcu(CURRENTS, CONVERTER), { battery: "220mAh" });
    expect(battery).toMatchObject({ hours: null, unknownBecause: expect.stringContaining("--battery 2000mAh@3.7V") });
  });

  test.each([
    ["no battery", ""],
    ["a battery without a capacity", batteryNode(volts(3, 4.25))],
    ["a disabled battery", batteryNode(`${CHARGE} status = "disabled";`)],
    ["a capacity that is text", batteryNode('charge-full-design-microamp-hours = "big";')],
    ["two batteries", batteryNode(CHARGE) + batteryNode(CHARGE).replace("battery {", "spare {")],
  ])("is absent for %s", async (_, extra) => {
    expect(await run(mcu(CURRENTS, extra))).not.toHaveProperty("battery");
  });
});

describe("a run that is shorter than a cycle of its workload", () => {
  const RADIO = '/ { radio { compatible = "downclock,device"; current-microamp = <9000>; }; };';
  const send = { name: "send", work: "1Mcycles", holds: ["device radio"] };
  const actions = [
    { at: "1s", every: "90s", do: "device enable radio" },
    { at: "2s", every: "90s", do: "device idle radio" },
  ];

  test.each([
    ["a period", { tasks: [{ ...send, period: "10min" }] }, "the task send", "600s"],
    ["a late start", { tasks: [{ ...send, period: "5s", start: "10s" }] }, "the task send", "15s"],
    ["bursts", { tasks: [{ ...send, period: "1s", burst: { for: "2s", every: "1min" } }] }, "the task send", "60s"],
    ["an action", { tasks: [], actions }, 'the action "device enable radio"', "90s"],
  ])("gives no life for %s, and names a duration that does", async (_, workload, what, duration) => {
    const { battery } = await run(mcu(CURRENTS, RADIO), { workload, battery: "1Ah" });
    expect(battery).toMatchObject({ hours: null, meanAmps: null });
    expect(battery.unknownBecause).toContain(`${what}; use --duration ${duration}`);
    expect((await run(mcu(CURRENTS, RADIO), { workload, battery: "1Ah", duration })).battery.hours).toBeGreaterThan(0);
  });

  test("gives no life for half of the built-in logger's minute", async () => {
    const { battery } = await run(mcu(CURRENTS), { workload: "logger", duration: "30s", battery: "1Ah" });
    expect(battery.unknownBecause).toContain("--duration 60s");
  });
});

test("a slow wake-up comes with the life that it leaves at the running current", async () => {
  const slow = "&stop { exit-latency-us = <20000>; min-residency-us = <30000>; };";
  const { battery } = await run(mcu(CURRENTS, slow), { battery: "220mAh" });
  expectWithin(battery.hours, 0.22 / MEAN_AMPS);
  expect(battery.sensitivity).toMatchObject([{ assumption: expect.stringContaining("entering and leaving") }]);
  expectWithin(battery.sensitivity[0].hours, 0.22 / (0.03 * 5000e-6 + 0.97 * 10e-6), 0.01);
});

describe("assumed figures", () => {
  const { sleep: _, ...withoutSleep } = CURRENTS;

  test("that make over a tenth of the energy give no life, and the reading is named", async () => {
    const { battery } = await run(mcu(withoutSleep), { battery: "220mAh" });
    // The assumed sleep draws half of the 1000 µA of WFI.
    const share = expect.closeTo((0.99 * 500) / (0.99 * 500 + 50), 3);
    expect(battery).toMatchObject({ hours: null, meanAmps: null, assumedShare: share });
    expect(battery.readings).toEqual([
      { what: expect.stringMatching(/^idle in /), property: "current-microamp in the idle state", share },
    ]);
  });

  test.each([
    [4300, false],
    [4500, true],
  ])("beside a constant load of %i µA leave a life: %s", async (microamps, hasLife) => {
    // The assumed 495 µA are a tenth of the whole at a load of 4405 µA.
    const extra = `&settings { constant-current-microamp = <${microamps}>; supply-efficiency-percent = <50>; };`;
    const { battery } = await run(mcu(withoutSleep, extra), { battery: "1Wh" });
    expect(battery.hours !== null).toBe(hasLife);
  });

  test("that leave a life come with the lives that they could give instead", async () => {
    const extra = "&settings { constant-current-microamp = <9455>; supply-efficiency-percent = <50>; };";
    const { battery } = await run(mcu(withoutSleep, extra), { battery: "1Wh" });
    // The assumed sleep draws 500 µA.
    for (const [index, sleep] of [5000, 50].entries()) {
      const measured = await run(mcu({ ...CURRENTS, sleep }, extra), { battery: "1Wh" });
      expectWithin(battery.sensitivity[index].hours, measured.battery.hours, 0.001);
    }
  });

  test("include a clock that the board does not state", async () => {
    const { battery } = await run(mcu(CURRENTS).replace("clock-frequency = <64000000>;", ""), { battery: "1Wh" });
    expect(battery).toMatchObject({ hours: null, readings: [{ property: "clock-frequency in the CPU's node" }] });
  });

  test.each([...builtInBoards(SOCS).keys()])("and the measured ones make up all the energy of %s", async (name) => {
    const simulation = await createSimulation(await loadBoard(name), { duration: "300ms", battery: "2000mAh" });
    const { battery, energy } = simulation.run();
    expect(battery.hours).toBeNull();
    const measuredJoules = energy.sources.running === "assumed" ? 0 : energy.runningJoules + energy.transitionJoules;
    const shares = battery.readings.reduce((sum, { share }) => sum + share, 0);
    expect(shares).toBeCloseTo(1 - measuredJoules / energy.totalJoules, 4);
  });
});

describe("run --battery", () => {
  const contentOfPage = (path: string) =>
    gunzipSync(Buffer.from(/application\/gzip">([^<]*)/.exec(readFileSync(path, "utf8"))[1], "base64")).toString();
  const folder = () => ({
    cwd: scratchFolder({ "mcu.dts": mcu(CURRENTS), "w.json": JSON.stringify(WORKLOAD) }),
  });

  test("prints the life and the mean current, and puts them in the report", async () => {
    const options = folder();
    const { stdout } = await runCli("run mcu.dts -w w.json --battery 220mAh --report r.html", options);
    expect(stdout).toMatch(/^battery +153 days on 220 mAh, at a mean of (59\.9|60) µA$/m);
    expect(contentOfPage(`${options.cwd}/r.html`)).toMatch(/Battery life.{1,30}153 days/);
  });

  test("prints the assumed figures under a life and how they can move it, and puts them in the report", async () => {
    const board = mcu({ run: 5000, wait: 1000 }, "&settings { constant-current-microamp = <9455>; };");
    const cwd = scratchFolder({ "mcu.dts": board, "w.json": JSON.stringify(WORKLOAD) });
    const { stdout } = await runCli("run mcu.dts -w w.json --battery 2400mAh --report r.html", { cwd });
    const shorter = /6\.92 days if the assumed figures are 10 times too low/;
    expect(stdout).toMatch(shorter);
    expect(stdout).toMatch(/^assumed +(4\.9|5\.0)% idle in stop: current-microamp in the idle state$/m);
    const page = contentOfPage(`${cwd}/r.html`);
    expect(page).toMatch(shorter);
    expect(page).toMatch(/Measured and assumed power.*Assumed figures.*idle in stop/);
    expect(page).not.toContain("does not predict");
  });

  test("tells the loads' current from the battery's behind a converter", async () => {
    const cwd = scratchFolder({ "mcu.dts": mcu(CURRENTS, CONVERTER), "w.json": JSON.stringify(WORKLOAD) });
    const { stdout } = await runCli("run mcu.dts -w w.json --battery 220mAh@9V", { cwd });
    expect(stdout).toMatch(/^energy .* (59\.9|60) µA in the loads/m);
    expect(stdout).toMatch(/^battery .* at a mean of 25 µA$/m);
  });

  test("prints a wake-up's energy in nJ, and an expectation takes that unit", async () => {
    const { status, stdout } = await runCli("run mcu.dts -w w.json --expect wakeups.sample.joules=<9000nJ", folder());
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^task sample +\d+ .* [1-9][\d.]* nJ$/m)]);
  });

  test("prints the readings to take, and puts them in the report", async () => {
    const options = folder();
    const { stdout } = await runCli("run beagleboard -w idle --battery 2000mAh --report r.html", options);
    expect(stdout).toMatch(/^battery +no life is given, because assumed figures make 100% of the energy$/m);
    expect(stdout).toMatch(/^measure +\d+% idle in C\d: current-microamp in the idle state$/m);
    expect(contentOfPage(`${options.cwd}/r.html`)).toContain("Measurements that are needed for a battery life");
  });

  test.each([
    ["battery.hours=>3600", 0],
    ["battery.hours=150d..155d", 0],
    ["battery.hours=>155d", 1],
    ["battery.meanAmps=<61uA", 0],
    ["battery.meanAmps=<0.059mA", 1],
  ])("--expect %s exits %i", async (condition, status) => {
    const outcome = await runCli(`run mcu.dts -w w.json --battery 220mAh --expect ${condition}`, folder());
    expect(outcome.status).toBe(status);
  });

  test("--expect fails on a life that is not known, and says why", async () => {
    const outcome = await runCli("run generic --duration 100ms --battery 2Wh --expect battery.hours=>1");
    expect(outcome.status).toBe(1);
    expect(outcome.stdout).toMatch(/FAILED.*\n +assumed figures make/);
  });

  test.each([
    ["2000", "the battery capacity 2000 has no unit"],
    ["2000mA", '"mA" is not a unit of battery capacity'],
    ["0mAh", "must be above 0"],
    ["2,000mAh", "is not a battery capacity"],
    ["2000mAh@3.7", "the voltage 3.7 has no unit"],
  ])("%s is rejected", async (text, cause) => {
    const { status, stderr } = await runCli(["run", "generic", "--battery", text]);
    expect(status).toBe(2);
    expect(stderr).toContain(cause);
    expect(stderr).toContain(`--battery ${text}`);
    expect(stderr).toContain("write it like 2000mAh or 7.4Wh");
  });
});

test("a current in the node of a CPU that has a table is reported, because it has no effect there", async () => {
  const overlay = scratchFile("cpu.overlay", "&{/cpus/cpu@0} { power-microwatt = <5>; };");
  const { findings } = (await runCli(["check", "generic", "--overlay", overlay, "--json"])).json();
  expect(findings).toMatchObject([{ severity: "error", remedy: "move it to each p-state" }]);
});
