import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { builtInBoards } from "../../host/board/socs.js";
import { execute } from "../../host/console/console.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { boot, MS, openBoard } from "../support/machine.js";

const supply = (properties = "") =>
  `/ { cpu-freq { compatible = "downclock,cpu-freq"; supply-microvolt = <3000000>; ${properties} }; };`;
const device = (name: string, properties: string) =>
  `/ { ${name} { compatible = "downclock,device"; ${properties} }; };`;

/** 120 mW while enabled, and 3 mW otherwise. */
const RADIO = [
  supply(),
  device("radio", "current-microamp = <40000>; idle-current-microamp = <1000>; wakeup-latency-us = <5000>;"),
].join("\n");
const RADIO_JOULES = 0.12 * 0.25 + 0.003 * 0.75;
const SEND = `duration: 1s
tasks: [{ name: work, period: 50ms, work: 100kcycles }]
actions: [{ at: 250ms, do: device enable radio }, { at: 500ms, do: device idle radio }]`;

const socJoulesOf = ({ energy }) => energy.runningJoules + energy.idleJoules + energy.transitionJoules;

const HEADING = "device  power domain  state";

describe("a device outside the SoC", () => {
  test.each([...builtInBoards(SOCS).keys()])("draws its two currents on %s", (board) => {
    const result = boot({ board, overlay: RADIO, workload: SEND }).finish();
    expect(result.violations).toEqual([]);
    expect(result.devices).toEqual([{ name: "radio", enabledUs: expect.closeTo(250_000, -4.5), enables: 1 }]);
    const enabledSeconds = result.devices[0].enabledUs / 1e6;
    const joules = 0.12 * enabledSeconds + 0.003 * (1 - enabledSeconds);
    expect(result.energy.totalJoules - socJoulesOf(result)).toBeCloseTo(joules, 5);
  });

  test("follows its register, whoever writes it", () => {
    const machine = boot({ board: "generic", overlay: RADIO });
    execute(machine, "mw 0x10004000 1");
    machine.run(100 * MS);
    expect(machine.result().devices[0].enabledUs).toBeCloseTo(100_000, -3);
    execute(machine, "device idle radio");
    expect(execute(machine, "device list")).toEqual([HEADING, "radio   external      idle"]);
  });

  test("wakes up while the CPU sleeps", () => {
    const machine = boot({ board: "generic", overlay: RADIO });
    execute(machine, "device enable radio");
    machine.run(4 * MS);
    expect(execute(machine, "device list")).toEqual([HEADING, "radio   external      waking up"]);
    machine.run(2 * MS);
    expect(execute(machine, "device list")).toEqual([HEADING, "radio   external      enabled"]);
    expect(machine.result().cpus[0].busyUs).toBeLessThan(1000);
  });

  test("is listed after the SoC's own, and is enabled or idled only once", () => {
    const machine = boot({ overlay: RADIO });
    expect(execute(machine, "device list").join("\n")).toMatch(/mmc1 +core[\s\S]*radio +external +idle$/);
    expect(refusal(() => execute(machine, "device idle radio")).message).toBe("radio is not enabled");
    execute(machine, "device enable radio");
    expect(refusal(() => execute(machine, "device enable radio")).message).toBe("radio is enabled already");
    expect(refusal(() => execute(machine, "device shutdown radio")).remedy).toBe("use device idle radio");
  });

  test("is named without its unit address, unless another has the same name", () => {
    const nodes = ["flash@0", "sensor@48", "sensor@49"].map((name) => device(name, "power-microwatt = <1>;"));
    const disabled = `/ { spi { status = "disabled"; modem { compatible = "downclock,device"; }; }; };`;
    const { board } = openBoard("generic", [...nodes, disabled].join("\n"));
    expect(board.externalDevices.map(({ name }) => name)).toEqual(["flash", "sensor@48", "sensor@49"]);
  });

  test("may be a real part's node, with that part's properties", () => {
    const node = `/ { lora { compatible = "semtech,sx1262", "downclock,device"; spi-max-frequency = <1>;
      power-microwatt = <9>; }; };`;
    expect(openBoard("generic", node).board.externalDevices).toMatchObject([{ microwatts: 9, idleMicrowatts: 0 }]);
  });

  test("does not heat the die", () => {
    const heat = `/ { heat { compatible = "downclock,heat"; }; };`;
    const peakWith = (overlay: string) => boot({ board: "generic", overlay, workload: SEND }).finish().heat.peakCelsius;
    const radioOf = (microwatts: number) => heat + device("radio", `power-microwatt = <${microwatts}>;`);
    expect(peakWith(radioOf(5_000_000))).toBe(peakWith(radioOf(1)));
  });
});

describe("a mistake is located, and has a remedy", () => {
  test.each([
    [device("radio", "current-microamp = <5>;"), /needs the voltage/, /supply-microvolt/],
    [device("radio", ""), /radio states no current/, /add current-microamp/],
    [device("radio", "power-microwat = <5>;"), /power-microwat is not a property/, /did you mean power-microwatt/],
    [device("radio", "power-microwatt = <5>; startup-delay-us = <5>;"), /not a property/, /wakeup-latency-us/],
    [device("radio", 'power-microwatt = "5mW";'), /power-microwatt/, /</],
    [device("mmc1", "power-microwatt = <5>;"), /already has a device or a power domain named mmc1/, /another name/],
    [`/ { radio { compatible = "downclock,devise"; }; };`, /nothing is compatible/, /downclock,device/],
    [
      `/ { a { x { compatible = "downclock,device"; power-microwatt = <5>; }; }; }; ${device("x", "power-microwatt = <5>;")}`,
      /both devices named x/,
      /rename/,
    ],
    [`/dts-v1/; /plugin/; &cpu_freq { }; ${device("radio", "power-microwatt = <5>;")}`, /left out/, /&\{\/\}/],
    [supply("supply-efficiency-percent = <0>;"), /at least 1/, /1 to 100/],
    [`&cpu_freq { constant-current-microamp = <5>; };`, /needs the voltage/, /supply-microvolt/],
  ])("in %s", (overlay, message, remedy) => {
    const diagnostic = refusal(() => openBoard("beagleboard", overlay));
    expect(diagnostic.message).toMatch(message);
    expect(diagnostic.remedy).toMatch(remedy);
    expect(diagnostic.place).toMatchObject({ file: expect.stringMatching(/test\.overlay$/), line: 1 });
  });

  test.each([
    [RADIO.replace("radio", "radios"), /has no device "radio"/, /did you mean radios/],
    ["", /has no device "radio"/, /downclock,device/],
    [device("radio", "idle-power-microwatt = <5>;"), /what radio draws while it is enabled/, /current-microamp/],
  ])("in an action on the board with %s", (overlay, message, remedy) => {
    const diagnostic = refusal(() => boot({ board: "generic", overlay, workload: SEND }));
    expect(diagnostic).toMatchObject({ place: { line: 3 } });
    expect(diagnostic.message).toMatch(message);
    expect(diagnostic.remedy).toMatch(remedy);
  });

  test("check reports it too", async () => {
    const overlay = scratchFile("radio.overlay", device("radio", "current-microamp = <5>;"));
    const checked = await runCli(["check", "generic", "--overlay", overlay, "--json"]);
    expect(checked.json().findings).toMatchObject([{ rule: "missing-property" }]);
  });
});

describe("the constant load and the supply's efficiency", () => {
  const overlay = RADIO + supply("constant-current-microamp = <2000>; supply-efficiency-percent = <80>;");
  const folder = () => ({ cwd: scratchFolder({ "b.overlay": overlay, "w.yaml": SEND }) });

  test("are in the total, and the mean current is that of the loads", () => {
    const result = boot({ board: "generic", overlay, workload: SEND }).finish();
    const loadJoules = socJoulesOf(result) + RADIO_JOULES + 0.006;
    expect(result.energy.totalJoules).toBeCloseTo(loadJoules / 0.8, 4);
    const { breakdown, totalJoules } = result.energy;
    expect(breakdown.reduce((sum, { joules }) => sum + joules, 0)).toBeCloseTo(totalJoules, 7);
    expect(breakdown.slice(-3)).toEqual([
      { kind: "device", name: "radio", joules: expect.closeTo(RADIO_JOULES, 4) },
      { kind: "constant", name: "constant load", joules: 0.006 },
      { kind: "supply", name: "supply loss", joules: expect.closeTo(0.2 * totalJoules, 7) },
    ]);
    expect(result.energy.meanAmps).toBeCloseTo(loadJoules / 3, 4);
  });

  test("are in the CSV, whose power adds up to the total", async () => {
    const options = folder();
    const run = await runCli("run generic --overlay b.overlay -w w.yaml --csv out.csv --json", options);
    const [headings, ...rows] = readFileSync(`${options.cwd}/out.csv`, "utf8")
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
    const meanOf = (heading: string) =>
      rows.reduce((sum, row) => sum + Number(row[headings.indexOf(heading)]), 0) / rows.length;
    expect(meanOf("watts")).toBeCloseTo(run.json().energy.totalJoules, 5);
    expect(meanOf("radio_on_percent")).toBeCloseTo(25, 0);
  });

  test("raise the lower bound on energy by what they take", async () => {
    const options = folder();
    const whole = (await runCli("compare generic --overlay b.overlay -w w.yaml --json", options)).json();
    const bare = scratchFile("bare.overlay", device("radio", "power-microwatt = <0>;"));
    const soc = (await runCli(`compare generic --overlay ${bare} -w w.yaml --json`, options)).json();
    expect(whole.lowerBoundJoules).toBeCloseTo((soc.lowerBoundJoules + RADIO_JOULES + 0.006) / 0.8, 3);
    for (const { energy } of whole.runs) expect(energy.totalJoules).toBeGreaterThan(whole.lowerBoundJoules);
  });
});
