// What Linux makes of an OPP table and of its regulator, in check, port and a run.

import { describe, expect, test } from "vitest";
import { checkBoard, comparePolicies, createSimulation, loadBoard, portBoard } from "../../host/index.js";
import { loadedBoardOf } from "../../host/run/boards.js";
import { refusal } from "../support/files.js";
import { board, cpu, file, linuxBoard, mhzOf, opp, oppTable, overlay, port, run } from "./support.js";

const uv = (cells: string | number) => `opp-microvolt = <${cells}>;`;
const range = (min: number, max: number) => `regulator-min-microvolt = <${min}>; regulator-max-microvolt = <${max}>;`;
const RANGE = range(750_000, 1_250_000);
const SUPPLY = "cpu-supply = <&vdd>;";
const V2 = "operating-points-v2 = <&opps>;";
const SLOW = opp(350, uv(850_000));
const FAST = opp(700, uv(1_050_000));

const supplied = (entries: string[], regulator = RANGE, ...nodes: string[]) =>
  linuxBoard(entries, SUPPLY, `vdd: vdd { ${regulator} };`, ...nodes);
const findingsOf = (source: string, options = {}) =>
  checkBoard(file(source), options).findings.map(({ severity, rule, message }) => `${severity} ${rule}: ${message}`);
const voltagesOf = ({ domains }) => domains[0].pstates.map(({ hz, microvolt }) => [hz / 1e6, microvolt]);

const REJECTED: [string, string, RegExp][] = [
  ["a supply and no voltages", supplied([opp(350), opp(700)]), /missing-property: opp-350000000 has no opp-microvolt/],
  [
    "a voltage on a later entry only",
    linuxBoard([opp(350), FAST]),
    /missing-property: the first entry, opp-350000000, has no opp-microvolt/,
  ],
  ["two voltages for one supply", supplied([SLOW, opp(700, uv("1000000 1050000"))]), /voltage-triplet: .* 2 numbers/],
  [
    "three powers for one supply",
    supplied([SLOW, opp(700, `${uv(1_050_000)} opp-microwatt = <9 8 7>;`)]),
    /malformed-value: opp-microwatt of opp-700000000 has 3 numbers for one supply/,
  ],
  [
    "two currents for one supply",
    supplied([SLOW, opp(700, `${uv(1_050_000)} opp-microamp = <9 8>;`)]),
    /malformed-value: opp-microamp .* 2 numbers/,
  ],
  ["an entry without a key", supplied([SLOW, `spare { ${uv(900_000)} };`]), /missing-property: spare has no opp-hz/],
  [
    "two rates for one clock",
    supplied([SLOW, `both { opp-hz = /bits/ 64 <700000000 100000000>; ${uv(900_000)} };`]),
    /malformed-value: opp-hz of both has 2 rates/,
  ],
  [
    "a bandwidth and no interconnect",
    supplied([opp(350, `${uv(850_000)} opp-peak-kBps = <800>;`)]),
    /malformed-value: opp-peak-kBps .* 0 interconnect paths/,
  ],
  [
    "one rate at two voltages",
    supplied([SLOW, FAST, opp(700, uv(1_100_000), "again")]),
    /duplicate-frequency: again repeats the 700 MHz of opp-700000000 at another voltage/,
  ],
  [
    "a required OPP that is disabled",
    linuxBoard(
      [opp(350, "required-opps = <&low>;"), opp(700, "required-opps = <&high>;")],
      "",
      'levels { low: low { opp-level = <1>; }; high: high { opp-level = <2>; status = "disabled"; }; };',
    ),
    /required-opps: opp-700000000 requires high/,
  ],
  [
    "a fixed regulator with a range",
    supplied([SLOW, FAST], `compatible = "regulator-fixed"; ${RANGE}`),
    /regulator-driver: vdd is a fixed regulator/,
  ],
  [
    "a broken regulator upstream",
    supplied(
      [SLOW, FAST],
      `${RANGE} vin-supply = <&main>;`,
      `main: main { compatible = "regulator-fixed"; ${RANGE} };`,
    ),
    /regulator-driver: main is a fixed regulator.*feeds vdd/,
  ],
  [
    "a regulator on a disabled bus",
    linuxBoard([SLOW, FAST], SUPPLY, `i2c { status = "disabled"; pmic { vdd: vdd { ${RANGE} }; }; };`),
    /regulator-driver: the regulator vdd is in i2c, which is not enabled/,
  ],
  [
    "a regulator with one limit",
    supplied([SLOW, FAST], 'compatible = "acme,buck"; regulator-max-microvolt = <1250000>;'),
    /regulator-driver: vdd has no regulator-min-microvolt/,
  ],
  [
    "a regulator that Linux may not adjust",
    supplied([SLOW, FAST], 'compatible = "acme,buck";'),
    /regulator-driver: the table needs several voltages/,
  ],
  [
    "a regulator without a range, and one speed bin that needs only one voltage",
    supplied(
      [opp(350, `${uv(850_000)} opp-supported-hw = <3>;`), opp(700, `${uv(1_050_000)} opp-supported-hw = <2>;`)],
      'compatible = "regulator-fixed";',
    ),
    /regulator-driver: the table needs several voltages/,
  ],
  [
    "a GPIO regulator without states",
    supplied([SLOW, FAST], `compatible = "regulator-gpio"; ${RANGE}`),
    /regulator-driver: the GPIO regulator vdd has no states/,
  ],
  [
    "0 V on every entry",
    supplied([opp(350, uv(0)), opp(700, uv(0))], `compatible = "pwm-regulator"; ${RANGE}`),
    /voltage-regulator: every entry asks for 0 V/,
  ],
];

describe.each(REJECTED)("a board with %s", (_name, source, cause) => {
  test("gets one error from check, and no overlay from port", () => {
    expect(findingsOf(source)).toEqual([expect.stringMatching(new RegExp(`^error ${cause.source}.*, so Linux`))]);
    expect(port(source).overlay).toBeNull();
  });

  test("is assumed to stay at its table's slowest rate", () => {
    const { domains, notes } = loadBoard(file(source));
    expect(domains.map(mhzOf)).toEqual([[350]]);
    expect(notes.map(({ message }) => message)).toContainEqual(expect.stringContaining("the fixed clock is assumed"));
  });

  test("runs at the boot clock that it states", async () => {
    const { loaded, result } = await run(file(source.replace(V2, `${V2} clock-frequency = <500000000>;`)));
    expect(loaded.domains.map(mhzOf)).toEqual([[500]]);
    expect(result.domains[0].residency.filter(({ us }) => us > 0).map(({ hz }) => hz)).toEqual([500e6]);
    expect(loaded.notes.map(({ message }) => message)).toContainEqual(expect.stringContaining(", so Linux"));
  });
});

describe("a rejected table", () => {
  const clusters = (properties: string) =>
    board(
      [
        cpu(0, `${V2} clock-frequency = <350000000>; ${properties}`),
        cpu(1, `operating-points-v2 = <&big>; clock-frequency = <900000000>; ${properties}`),
      ],
      oppTable("opps", [SLOW, FAST]),
      oppTable("big", [opp(900, uv("900000 950000")), opp(1800, uv(1_100_000))]),
    );

  test("stops cpufreq-dt on every cluster, but a hardware driver only on its own", () => {
    expect(loadBoard(file(clusters(""))).domains.map(mhzOf)).toEqual([[350], [900]]);
    expect(loadBoard(file(clusters("qcom,freq-domain = <1 0>;"))).domains.map(mhzOf)).toEqual([[700, 350], [900]]);
  });

  test("keeps a cluster together, at the clock that one of its CPUs states", () => {
    const source = board(
      [cpu(0, `${V2} clock-frequency = <500000000>;`), cpu(1, V2)],
      oppTable("opps", [opp(350), FAST]),
    );
    const { domains, notes } = loadBoard(file(source));
    expect(domains.map((domain) => [domain.cpus, mhzOf(domain)])).toEqual([[[0, 1], [500]]]);
    expect(notes.map(({ message }) => message).filter((message) => /fixed|stay/.test(message))).toEqual([
      "Linux would start no cpufreq driver, so the run holds CPUs 0-1 at a fixed 500 MHz",
    ]);
  });

  test("leaves nothing for cpufreq.off=1 to change", async () => {
    const resultWith = async (bootargs: string) => (await run(file(clusters("")), {}, { bootargs })).result.energy;
    expect(await resultWith("cpufreq.off=1")).toEqual(await resultWith(""));
  });

  test("stops compare, and does not size the work of a run in which an overlay corrects it", async () => {
    const path = file(clusters(""));
    await expect(comparePolicies(path, { workload: "ramp" })).rejects.toThrow(
      /rejects the whole table, and every policy/,
    );
    const overlays = [overlay(`&big { opp-900000000 { ${uv(900_000)} }; };`)];
    const correct = await run(file(clusters("").replace("900000 950000", "900000")));
    expect((await run(path, { overlays })).result.energy).toEqual(correct.result.energy);
  });

  test("affects only the speed bins that read the mistake", () => {
    const source = linuxBoard([opp(350, "opp-microvolt-a = <850000>; opp-microvolt-b = <800000 810000>;")]);
    expect(findingsOf(source, { bin: "a" })).toEqual([]);
    expect(findingsOf(source, { bin: "b" })).toEqual([expect.stringContaining("rejects the whole table")]);
    expect(voltagesOf(loadBoard(file(source)))).toEqual([[350, 850_000]]);
    const rejected = loadBoard(file(source), { bin: "b" });
    expect(voltagesOf(rejected)).toEqual([[350, null]]);
    expect(rejected.notes[0].message).toContain("opp-microvolt-b");
  });

  test("is written with --ignore, and the board then runs with that overlay", () => {
    const source = file(supplied([SLOW, FAST], `compatible = "regulator-fixed"; ${RANGE}`));
    const overlays = [overlay(portBoard(source, { ignore: ["regulator-driver"] }).overlay)];
    expect(loadBoard(source, { overlays }).domains.map(mhzOf)).toEqual([[700, 350]]);
  });
});

describe("entries that Linux leaves out or adjusts", () => {
  const MASKED = [opp(350, `${uv(850_000)} opp-supported-hw = <1>;`), FAST];

  test.each([
    [
      "a later entry without a voltage",
      supplied([SLOW, opp(700)]),
      /error missing-property: .*left out/,
      [[350, 850_000]],
    ],
    [
      "an exact repeat",
      supplied([SLOW, opp(350, uv(850_000), "again")]),
      /error duplicate-frequency: .*only one/,
      [[350, 850_000]],
    ],
    [
      "an entry without a mask, where the driver reads fuses",
      supplied(MASKED).replace('"operating-points-v2"', '"operating-points-v2-kryo-cpu"'),
      /warning unused-entry: opp-700000000 has no opp-supported-hw/,
      [[350, 850_000]],
    ],
    [
      "a voltage between the states of a GPIO regulator",
      supplied([SLOW, FAST], `compatible = "regulator-gpio"; ${RANGE} states = <850000 0>, <1100000 1>;`),
      /warning voltage-regulator: .*has no such step, so it is left out/,
      [[350, 850_000]],
    ],
    [
      "a range that holds a step of a PWM regulator",
      supplied(
        [opp(350, uv("850000 850000 950000"))],
        `compatible = "pwm-regulator"; ${RANGE} voltage-table = <800000 0>, <900000 50>, <940000 60>;`,
      ),
      /note voltage-regulator: .*runs at 0.900 V/,
      [[350, 900_000]],
    ],
    [
      "a range that exceeds a continuous regulator's",
      supplied([SLOW, opp(700, uv("1050000 1050000 1300000"))], `compatible = "pwm-regulator"; ${RANGE}`),
      /warning voltage-regulator: opp-700000000 allows 1.050 V to 1.300 V/,
      [[350, 850_000]],
    ],
  ])("%s", (_name, source, finding, voltages) => {
    expect(findingsOf(source)).toEqual([expect.stringMatching(finding)]);
    expect(voltagesOf(loadBoard(file(source)))).toEqual(voltages);
    expect(voltagesOf(port(source))).toEqual(voltages);
  });
});

describe("voltages that nothing sets", () => {
  const SPARE = `vdd: vdd { ${RANGE} };`;

  test("are a note, and the board is still ported and run", () => {
    const source = linuxBoard([SLOW, FAST], "", SPARE);
    expect(findingsOf(source)).toEqual([expect.stringMatching(/^note voltage-supply: .*0.850 V to 1.050 V/)]);
    expect(port(source).overlay).toContain("1050000");
    expect(loadBoard(file(source)).domains.map(mhzOf)).toEqual([[700, 350]]);
  });

  test("are a warning if only a later CPU of the clock names the supply", () => {
    const source = board([cpu(0, V2), cpu(1, V2 + SUPPLY)], oppTable("opps", [SLOW, FAST]), SPARE);
    expect(findingsOf(source)).toEqual([expect.stringMatching(/^warning voltage-supply: cpu@0/)]);
  });

  test.each([
    ["one voltage serves every entry", linuxBoard([SLOW, opp(700, uv(850_000))], "", SPARE)],
    ["hardware sets them", linuxBoard([SLOW, FAST], "performance-domains = <1 0>;", SPARE)],
    ["a platform's driver has its own name for the supply", linuxBoard([SLOW, FAST], "core-supply = <&vdd>;", SPARE)],
  ])("are not reported if %s", (_name, source) => {
    expect(findingsOf(source)).toEqual([]);
  });
});

describe("the transition latency", () => {
  const timed = (mhz: number, microvolts: string | number, ns = 30_000) =>
    opp(mhz, `${uv(microvolts)} clock-latency-ns = <${ns}>;`);
  const TIMED = [timed(350, 850_000), timed(700, 1_050_000)];
  const RAMP = `${RANGE} regulator-ramp-delay = <3000>;`;

  test.each([
    ["the CPU's, if that is longer", linuxBoard(TIMED, "clock-latency = <220000>;"), 220],
    ["an entry's, if that is longer", linuxBoard(TIMED, "clock-latency = <5000>;"), 30],
    ["longer by the ramp over 200 mV, rounded up", supplied(TIMED, RAMP), 30 + 67],
    [
      "longer by the ramp from the lowest minimum to the highest maximum",
      supplied([timed(350, "850000 800000 900000"), timed(700, "1050000 1000000 1100000")], RAMP),
      30 + 100,
    ],
    ["free of the ramp to an entry that is left out", supplied([...TIMED, timed(900, 1_400_000)], RAMP), 30 + 67],
    ["longer by a settling time", supplied(TIMED, `${RANGE} regulator-settling-time-up-us = <140>;`), 30 + 140],
  ])("is %s", async (_name, source, us) => {
    const ported = port(source);
    expect(ported.domains[0].transitionLatencyUs).toBe(us);
    for (const overlays of [[], [overlay(ported.overlay)]]) {
      const simulation = await createSimulation(loadBoard(file(source), { overlays }));
      expect(simulation.execute("cat /sys/devices/system/cpu/cpufreq/policy0/cpuinfo_transition_latency").trim()).toBe(
        `${us}000`,
      );
    }
  });

  test("counts against the policy's interval, and the finding points at the ramp", () => {
    const { findings } = checkBoard(file(supplied(TIMED, `${RANGE} regulator-ramp-delay = <10>;`)));
    expect(findings).toMatchObject([{ rule: "interval-latency", excerpt: expect.stringContaining("ramp-delay") }]);
  });

  test("of an overlay from release 0.1, which has no ramp, is kept", () => {
    const old = overlay(port(supplied(TIMED)).overlay);
    const unrelated = overlay('/ { model = "Renamed"; };');
    expect(portBoard(file(supplied(TIMED, RAMP)), { overlays: [old, unrelated] }).domains[0]).toMatchObject({
      transitionLatencyUs: 30,
    });
  });

  test("of ported p-states may not hide a later change to the ramp", () => {
    const source = file(supplied(TIMED, RAMP));
    const overlays = [overlay(portBoard(source).overlay), overlay("&vdd { regulator-ramp-delay = <500>; };")];
    expect(refusal(() => loadBoard(source, { overlays })).message).toContain("the transition latency");
  });
});

describe("opp-microwatt-NAME", () => {
  const source = linuxBoard([
    opp(350, `${uv(850_000)} opp-microwatt = <100000>; opp-microwatt-leaky = <300000>;`),
    opp(700, `${uv(1_050_000)} opp-microwatt = <400000>; opp-microwatt-leaky = <1200000>;`),
  ]);
  const powerOf = (options = {}) => port(source, options).domains[0].pstates.map(({ microwatt }) => microwatt);

  test("is the power of that bin in port, which otherwise takes the highest", () => {
    expect(powerOf({ bin: "leaky" })).toEqual([1_200_000, 300_000]);
    expect(powerOf({ bin: "default" })).toEqual([400_000, 100_000]);
    expect(powerOf()).toEqual([1_200_000, 300_000]);
  });

  test("is what Linux's energy model reads, while the user's own measurement gives the energy", () => {
    const overlays = [overlay("&opps { opp-350000000 { power-microwatt = <77000>; }; };")];
    const { board: described } = loadedBoardOf(loadBoard(file(source), { bin: "leaky", overlays }));
    expect(described.domains[0].pstates).toMatchObject([
      { oppMicrowatts: 1_200_000, microwatts: 1_200_000 },
      { oppMicrowatts: 300_000, microwatts: 77_000 },
    ]);
  });

  test("is the power of that bin in a run", async () => {
    const plain = linuxBoard([
      opp(350, `${uv(850_000)} opp-microwatt = <300000>;`),
      opp(700, `${uv(1_050_000)} opp-microwatt = <1200000>;`),
    ]);
    const joules = async (text: string, bin?: string) => (await run(file(text), { bin })).result.energy.totalJoules;
    expect(await joules(source, "leaky")).toBe(await joules(plain));
    expect(await joules(source, "default")).toBeLessThan(await joules(plain));
  });
});

test.each([
  ["opp-806400000", "0x301a0000", true],
  ["opp-806400000", "806400000", false],
  ["opp-806", "806400000", false],
  ["opp-806400", "806400512", false],
  ["opp-806400000", "806500000", true],
  ["opp-333000000", "333333333", false],
  ["opp-333333333", "333333334", false],
])("the name %s on a rate of %s is a finding: %s", (name, hz, isFinding) => {
  const { findings } = checkBoard(file(linuxBoard([`${name} { opp-hz = <0 ${hz}>; };`])));
  expect(findings.map(({ rule }) => rule)).toEqual(isFinding ? ["frequency-name"] : []);
});
