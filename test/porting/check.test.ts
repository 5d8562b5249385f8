import fc from "fast-check";
import { expect, test } from "vitest";
import { RULES } from "../../host/board/rules.js";
import { checkBoard, InputError, listBoards, loadBoard, portBoard } from "../../host/index.js";
import { board, cpu, file, linuxBoard, opp, oppTable, overlay, pstate, zephyrBoard, zephyrTable } from "./support.js";
import { THERMAL_MISTAKES } from "./thermal-boards.js";

const uv = (cells: string | number) => `opp-microvolt = <${cells}>;`;
const V2 = "operating-points-v2 = <&opps>;";
const TWO_SUPPLIES = "a-supply = <1>; b-supply = <1>;";
const ONE = [opp(300)];
const pairs = (cells: string, more = "") => board([cpu(0, `operating-points = <${cells}>; ${more}`)], REGULATOR);
const REGULATOR =
  'vdd: vdd { regulator-name = "core"; regulator-min-microvolt = <900000>; regulator-max-microvolt = <1200000>; };';
const withRegulator = (...entries: string[]) => linuxBoard(entries, "cpu-supply = <&vdd>;", REGULATOR);
const cpuFreq = (properties: string) => `cpu-freq { compatible = "downclock,cpu-freq"; ${properties} };`;
const linuxIdle = (name: string, latency: number, residency: number, compatible = "arm,idle-state") =>
  `${name}: ${name} { compatible = "${compatible}"; arm,psci-suspend-param = <${latency}>; entry-latency-us = <${latency}>; exit-latency-us = <${latency}>; min-residency-us = <${residency}>; };`;
const zephyrIdle = (name: string, latency: number, residency: number) =>
  `${name.replace("-", "_")}: ${name} { compatible = "zephyr,power-state"; power-state-name = "${name}"; exit-latency-us = <${latency}>; min-residency-us = <${residency}>; };`;
const PSCI = 'enable-method = "psci";';
const withIdleStates = (list: string, ...states: string[]) => linuxBoard(ONE, `${PSCI} ${list}`, ...states);
const clustered = (topProperties = "", cpuProperties = "", napProperties = "") =>
  withIdleStates(
    `power-domains = <&core>; power-domain-names = "psci"; ${cpuProperties}`,
    linuxIdle("nap", 5, 50).replace("};", `${napProperties} };`),
    linuxIdle("off", 50, 500, "domain-idle-state"),
    'psci { compatible = "arm,psci-1.0";',
    "core: core { #power-domain-cells = <0>; domain-idle-states = <&nap>; power-domains = <&top>; };",
    `top: top { #power-domain-cells = <0>; domain-idle-states = <&off>; ${topProperties} }; };`,
  );
/** Downclock's own firmware needs no PSCI, so only the shape of the hierarchy is checked. */
const ownClustered = () => clustered().replace("acme,board", "downclock,generic");
const singlePState = (properties: string) => zephyrBoard([pstate("p", 0, 100, properties)]);

/** Each row holds a board with one mistake, the expected severity and rule, the message, and text from its line. */
const MISTAKES: [string, string, RegExp, string][] = [
  ...THERMAL_MISTAKES,
  [linuxBoard(ONE, "/* downclock-ignore voltage */"), "error suppression", /no rule "voltage"/, "downclock-ignore"],
  [linuxBoard(["x { opp-hz = <600000000>; };"]), "error malformed-value", /32 bits.*\/bits\/ 64 <600000000>/, "x {"],
  [linuxBoard(['x { opp-hz = "600MHz"; };']), "error malformed-value", /a string/, "x {"],
  [linuxBoard([opp(300, "turbo-mode = <0>;")]), "error malformed-value", /true whatever/, "turbo"],
  [board([cpu(0, "operating-points-v2 = <77>;")]), "error malformed-value", /does not refer to a node/, "77"],
  [pairs("600000 1000000 300000"), "error malformed-value", /pairs/, "600000"],
  [linuxBoard([opp(300), `x { ${uv(900_000)} };`]), "error missing-property", /no opp-hz/, "x {"],
  [withRegulator(opp(300, uv(900_000)), opp(600)), "error missing-property", /no voltage/, "opp-600"],
  [singlePState("current-microamp = <5>;"), "error missing-property", /supply-microvolt/, "current"],
  [singlePState("").replace(/pstate-id = <\d+>;/, ""), "error missing-property", /pstate-id/, "p: p"],
  [linuxBoard([opp(300, "opp-microvolts = <900000>;")]), "error unknown-property", /mean opp-microvolt\?/, "volts"],
  [linuxBoard([opp(300, "clock-latency = <9>;")]), "warning unknown-property", /clock-latency-ns/, "latency"],
  [linuxBoard(ONE).replace("opp-shared", "opp_shared"), "warning unknown-property", /opp-shared/, "opp_"],
  [linuxBoard(ONE, "cpu-suply = <1>;"), "error unknown-property", /cpu-supply/, "suply"],
  [
    withRegulator(opp(300, uv(900_000))).replace("max-microvolt", "max-microvolts"),
    "error unknown-property",
    /regulator/,
    "volts",
  ],
  [singlePState("power-microwat = <1>;"), "warning unknown-property", /power-microwatt/, "microwat"],
  [
    singlePState("").replace("generic-pstate", "generic-p-state"),
    "warning unknown-compatible",
    /no binding/,
    "p-state",
  ],
  [linuxBoard([opp(300), opp(0.6, "", "top")]), "error frequency-unit", /in Hz, not kHz.*600000000/, "top"],
  [linuxBoard([opp(300), opp(12_000, "", "top")]), "error frequency-unit", /faster than any CPU/, "top"],
  [pairs("600000000 1000000"), "error frequency-unit", /in kHz/, "600000000"],
  [pairs("600 1000000"), "error frequency-unit", /in kHz, not MHz.*write 600000$/, "600"],
  [zephyrTable([0.6], [0]), "warning frequency-unit", /in Hz, not kHz/, "p0"],
  [linuxBoard([opp(105, "", "opp-1050000000")]), "warning frequency-name", /a tenth/, "opp-105"],
  [linuxBoard([opp(300, "", "opp-300"), opp(648, "", "opp-684")]), "warning frequency-name", /684 MHz/, "opp-684"],
  [zephyrTable([100, 200], [50, 0]), "error frequency-order", /fastest first/, "p1"],
  [linuxBoard([opp(300, "", "a"), opp(300, "", "b")]), "error duplicate-frequency", /b repeats/, "b {"],
  [pairs("300000 900000 300000 950000"), "error duplicate-frequency", /300 MHz/, "300000"],
  [linuxBoard([opp(300, "turbo-mode;"), opp(600)]), "error turbo-order", /faster/, "turbo"],
  [
    linuxBoard([opp(300, "opp-supported-hw = <0xffffffff>;"), opp(600, "opp-supported-hw = <0>;")]),
    "warning unused-entry",
    /no chip/,
    "opp-600",
  ],
  [linuxBoard([opp(300, uv(900_000)), opp(600, uv(1100))]), "error voltage-unit", /write 1100000/, "opp-600"],
  [linuxBoard([opp(300, uv("900000 950000 990000"))]), "error voltage-triplet", /<950000 900000 990000>/, "opp-300"],
  [
    linuxBoard([opp(300, uv("900000 800000 990000 1200000 900000 1100000"))], TWO_SUPPLIES),
    "error voltage-triplet",
    /maximum/,
    "opp-300",
  ],
  [withRegulator(opp(300, uv("900000 950000"))), "error voltage-triplet", /2 numbers/, "opp-300"],
  [linuxBoard([opp(300, uv(900_000)), opp(600, uv(850_000))]), "error voltage-order", /0.900 V.*0.850 V/, "opp-600"],
  [
    linuxBoard([9, 15, 11, 12].map((volts, at) => opp(100 * (at + 1), uv(volts * 1e5)))),
    "error voltage-order",
    /1.500 V/,
    "opp-200",
  ],
  [
    withRegulator(opp(300, uv(1_200_000)), opp(600, uv(1_200_001))),
    "warning voltage-regulator",
    /core stops at 1.200 V.*left out/,
    "opp-600",
  ],
  [withRegulator(opp(300, uv(800_000)), opp(600, uv(900_000))), "warning voltage-regulator", /starts at/, "opp-300"],
  [withRegulator(opp(300, uv("850000 850000 950000"))), "note voltage-regulator", /runs at that voltage/, "opp-300"],
  [
    pairs("300000 1220000", "cpu0-supply = <&vdd>; voltage-tolerance = <2>;"),
    "note voltage-regulator",
    /runs at that voltage/,
    "300000",
  ],
  [
    linuxBoard(
      [opp(300, uv(900_000))],
      "",
      `performance-states { ${pstate("p", 0, 300, "voltage-microvolt = <850000>;")} };`,
    ),
    "error operating-point",
    /0.850 V, but opps needs at least 0.900 V/,
    "p: p",
  ],
  [
    linuxBoard(ONE, "", `performance-states { ${pstate("p", 0, 400)} };`),
    "error operating-point",
    /ends at 300/,
    "p: p",
  ],
  [zephyrTable([200, 100], [120, 0]), "error threshold-range", /120/, "p0"],
  [zephyrTable([300, 200, 100], [20, 50, 0]), "error threshold-order", /p1 is never chosen/, "p1"],
  [zephyrTable([200, 100], [40, 15]), "warning threshold-last", /under 15%/, "p1"],
  [
    zephyrTable([600, 200], [60, 0]),
    "warning flip-overload",
    /280 MHz.*600 MHz \(load 46%\) and 200 MHz \(load 100%\)/,
    "p0",
  ],
  [zephyrTable([48, 0.032768], [1, 0]), "warning flip-overload", /disable the slower/, "p0"],
  [zephyrTable([600, 550, 500, 250, 125], [80, 60, 40, 20, 0]), "warning flip-wide", /27%/, "load-threshold"],
  [
    linuxBoard(ONE, "clock-latency = <2000000>;", cpuFreq("interval-us = <1000>;")),
    "warning interval-latency",
    /2 ms.*1 ms/,
    "interval",
  ],
  [
    linuxBoard(ONE, "clock-latency = <2000000>;", cpuFreq('on-demand { interval = "1ms"; };')),
    "warning interval-latency",
    /1 ms/,
    "interval",
  ],
  [linuxBoard([opp(300), opp(600, "clock-latency-ns = <40000000>;")]), "warning interval-latency", /40 ms/, "opp-600"],
  [
    board(
      [0, 1].map((n) => cpu(n, `${V2} clocks = <1 2>;`)),
      oppTable("opps", ONE, ""),
    ),
    "warning shared-clock",
    /lacks opp-shared/,
    "opps:",
  ],
  [board([cpu(0, V2), cpu(1)], oppTable("opps", ONE)), "warning shared-clock", /cpu@1 has no table/, "cpu@1"],
  [
    board([cpu(0, `${V2} capacity-dmips-mhz = <9>;`), cpu(1, V2)], oppTable("opps", ONE)),
    "warning capacity",
    /ignored/,
    "cpu@1",
  ],
  [
    withIdleStates("cpu-idle-states = <&off &nap>;", linuxIdle("nap", 5, 50), linuxIdle("off", 50, 500)),
    "error idle-order",
    /nap.*after.*off/,
    "cpu-idle",
  ],
  [
    withIdleStates("cpu-idle-states = <&nap &nap>;", linuxIdle("nap", 5, 50)),
    "warning idle-order",
    /twice/,
    "cpu-idle",
  ],
  [
    withIdleStates(
      "cpu-power-states = <&standby &active>;",
      zephyrIdle("active", 5, 50),
      zephyrIdle("standby", 5, 500),
    ),
    "error idle-order",
    /shallowest/,
    "cpu-power",
  ],
  [
    withIdleStates("cpu-power-states = <&standby>;", zephyrIdle("standby", 50, 5)),
    "warning idle-residency",
    /4.3.0 accepts/,
    "standby:",
  ],
  [
    withIdleStates("cpu-power-states = <&stanby>;", zephyrIdle("stanby", 5, 50)),
    "error malformed-value",
    /mean standby/,
    "stanby:",
  ],
  [withIdleStates("cpu-idle-states = <&nap>;", linuxIdle("nap", 50, 5)), "warning idle-residency", /entry/, "nap:"],
  [clustered().replace("entry-latency-us = <5>;", ""), "error missing-property", /entry-latency-us/, "nap:"],
  [clustered().replace(PSCI, 'enable-method = "spin-table";'), "error idle-driver", /no idle driver/, "spin-table"],
  [clustered().replace("arm,idle-state", "idle-state"), "error idle-rejected", /only WFI/, "nap:"],
  [clustered().replace('"domain-idle-state"', '"arm,idle-state"'), "error idle-skipped", /skips off/, "off:"],
  [
    withIdleStates("", `power-states { ${zephyrIdle("standby", 5, 50)} };`),
    "warning idle-unlisted",
    /no CPU/,
    "standby:",
  ],
  [
    withIdleStates("cpu-power-states = <&soft_off>;", zephyrIdle("soft-off", 5, 50)),
    "error idle-soft-off",
    /55 µs/,
    "soft_off:",
  ],
  [linuxBoard(ONE, "", 'chosen { bootargs = "quiet maxcpus=two"; };'), "warning bootargs", /maxcpus/, "chosen"],
  [clustered("power-domains = <&core>;"), "error idle-hierarchy", /core is its own ancestor/, "top:"],
  [clustered("power-domains = <77>;"), "error idle-hierarchy", /does not refer to a node/, "top:"],
  [clustered().replace("power-domains = <&top>;", ""), "warning idle-hierarchy", /top contains no CPU/, "top:"],
  [clustered("", "cpu-idle-states = <&nap>;"), "warning idle-hierarchy", /is ignored/, "cpu-idle"],
  [clustered("", "", "downclock,enabled-parent-state = <0>;"), "warning idle-hierarchy", /never enter off/, "off:"],
  [clustered("", "", "downclock,enabled-parent-state = <2>;"), "warning idle-hierarchy", /the 1 state/, "nap:"],
  [ownClustered().replace("cpus {", `cpus { ${cpu(1, V2)}`), "warning idle-hierarchy", /in no power domain/, "cpu@1"],
  [
    ownClustered().replace("cpus {", `cpus { ${cpu(1, `${V2} power-domains = <&core>;`)}`),
    "warning idle-hierarchy",
    /shares core/,
    "cpu@0",
  ],
  [ownClustered().replace("<&off>", "<&off &nap>"), "error idle-order", /nap.*after.*off/, "top:"],
  [ownClustered().replace("#power-domain-cells = <0>;", ""), "error missing-property", /#power-domain-cells/, "core:"],
  [clustered().replace("states = <&off>", "state = <&off>"), "warning unknown-property", /domain-idle-states/, "top:"],
  [linuxBoard(ONE, "", cpuFreq('policy = "ondemand";')), "error cpu-freq", /on-demand/, "policy"],
  [linuxBoard([opp(900)]).replace("acme,board", "ti,omap3430"), "error soc", /cannot run at 900 MHz/, "opp-900"],
  [linuxBoard([opp(600, uv(1_000_000))]).replace("acme,board", "ti,omap3430"), "error soc", /needs 1.350 V/, "opp-600"],
  [
    linuxBoard(
      ONE,
      "",
      'radio { compatible = "downclock,device"; power-microwatt = <5>; idle-power-microwatt = <9>; };',
    ),
    "warning device",
    /more while it is idle/,
    "radio",
  ],
  [
    linuxBoard(ONE, "", 'cell { compatible = "simple-battery"; charge-full-design-microamp-hours = "2Ah"; };'),
    "warning battery",
    /not one number/,
    "charge-full",
  ],
  [linuxBoard([]), "error no-table", /empty/, "opps:"],
  [singlePState("").replace("performance-states", "performance_states"), "error no-table", /rename/, "performance_"],
  [board([cpu(0, 'enable-method = "psci";')]), "note no-table", /no CPU has/, "cpu@0"],
  [linuxBoard([opp(300), opp(600, 'status = "enabled";')]), "error malformed-value", /left out/, "enabled"],
  [zephyrBoard([pstate("a", 50, 200, "status;"), pstate("b", 0, 100)]), "error malformed-value", /left out/, "a: a"],
  [
    withIdleStates("cpu-idle-states = <&nap>;", 'nap: nap { status = "okey"; };'),
    "warning malformed-value",
    /left out/,
    "okey",
  ],
  [
    linuxBoard([opp(300, "opp-microvolt = /bits/ 64 <900000>;")]),
    "error malformed-value",
    /remove .bits. 64/,
    "opp-300",
  ],
  [withRegulator(opp(300, uv("0 900000 0 900000 0 950000"))), "error malformed-value", /64-bit/, "opp-300"],
  [linuxBoard([opp(300, uv("900000 900000 11000000"))]), "warning voltage-unit", /write 1100000$/, "opp-300"],
  [linuxBoard([opp(300, uv("900000 85000 950000"))]), "warning voltage-unit", /write 850000$/, "opp-300"],
  [
    withRegulator(opp(300, uv(900_000)))
      .replace("min-microvolt = <900000>", "min-microvolt = <900>")
      .replace("1200000", "1200"),
    "error voltage-unit",
    /core stops at 1200 µV.*write 1200000$/,
    "vdd:",
  ],
  [
    linuxBoard([opp(300, "opp-microvolts-speed0 = <900000>;")]),
    "error unknown-property",
    /mean opp-microvolt-speed0/,
    "volts",
  ],
  [
    linuxBoard([opp(300, "opp-microvolt_slow = <900000>;")]),
    "error unknown-property",
    /mean opp-microvolt-slow/,
    "slow",
  ],
  [
    linuxBoard(ONE).replace('"operating-points-v2"', '"operating-point-v2"'),
    "warning unknown-compatible",
    /OPP table/,
    "opps:",
  ],
  [
    linuxBoard(ONE).replace('compatible = "operating-points-v2";', ""),
    "warning missing-property",
    /no compatible/,
    "opps:",
  ],
  [zephyrBoard(["p { load-threshold = <0>; };"]), "warning missing-property", /no compatible/, "p {"],
  [linuxBoard(["x { opp-hz = <600000000 200000000>; };"]), "error frequency-unit", /read as one.*bits. 64/, "x {"],
  [singlePState("clock-latency-ns = <1>;"), "error unknown-property", /clock-latency-ns/, "p: p"],
  [
    zephyrTable([200, 100], [0, 0])
      .replace("<0>", "<20>")
      .replaceAll(/id = <\d+>/g, "id = <4>"),
    "error duplicate-id",
    /id 4 of p0/,
    "p1",
  ],
  [
    board([cpu(0, V2), cpu(1, 'status = "fail";')], oppTable("opps", ONE)),
    "note unused-cpu",
    /Linux does not use/,
    "fail",
  ],
  [
    linuxBoard([opp(300, "required-opps = <&low>;"), opp(600)], "", "levels { low: low {}; };"),
    "error required-opps",
    /no entry of levels/,
    "opp-600",
  ],
  [
    linuxBoard([opp(300, uv(900_000)), opp(600, uv(950_000))], "", REGULATOR),
    "note voltage-supply",
    /nothing in Linux sets/,
    "cpu@0",
  ],
  [
    withRegulator(opp(300, uv(900_000))).replace("regulator-name", 'compatible = "regulator-fixed"; regulator-name'),
    "error regulator-driver",
    /fixed regulator.*0.900 V to 1.200 V/,
    "vdd:",
  ],
  [
    linuxBoard([opp(1200.61952, "", "opp-1200000000")]),
    "warning frequency-name",
    /1200619520 Hz, not the 1200000000 Hz/,
    "opp-1200",
  ],
  [
    linuxBoard(ONE, "", 'points { compatible = "downclock,operating-points"; quiet { cores = <0>; }; };'),
    "error named-point",
    /cores cannot be 0/,
    "quiet",
  ],
  [linuxBoard(ONE, "", "late;"), "warning syntax", /follows a child/, "late"],
];

test.each(MISTAKES.map(([source, ...rest], index) => [index, ...rest, source]))(
  "mistake %d: %s",
  (_index, finding, expectedText, line, source) => {
    const { findings } = checkBoard(file(source));
    expect(findings.map(({ severity, rule }) => `${severity} ${rule}`)).toEqual([finding]);
    const [{ message, remedy, excerpt }] = findings;
    expect(`${message} = ${remedy}`).toMatch(expectedText);
    expect(excerpt).toContain(line);
  },
);

test("MISTAKES has a case for every rule", () => {
  // These rules are tested in test/cppc, test/board/listing.test.ts, gate.test.ts and test/check.
  const testedElsewhere = ["acpi", "listing", "overlay", "unreadable"];
  expect(new Set([...testedElsewhere, ...MISTAKES.map(([, finding]) => finding.split(" ")[1])])).toEqual(
    new Set(Object.keys(RULES)),
  );
});

test.each([
  ["a decompiled opp-hz", linuxBoard(["opp-500000000 { opp-hz = <0x0 0x1dcd6500>; };"])],
  ["two clocks", linuxBoard(["opp-500000000 { opp-hz = /bits/ 64 <500000000 100000000>; };"], "clocks = <1>, <1>;")],
  [
    "node names with a rounded frequency or an index",
    linuxBoard([opp(666.666667, "", "opp-666000000"), opp(300, "", "opp100"), opp(800, "", "opp02")]),
  ],
  [
    "one rate in two bins",
    linuxBoard([1, 2].map((bit) => opp(300, `opp-supported-hw = <${bit}>; ${uv(bit * 5e5)}`, `b${bit}`))),
  ],
  [
    "a faster bin on less voltage",
    linuxBoard([1, 2].map((bit) => opp(300 * bit, `opp-supported-hw = <${bit}>; ${uv(1e6 / bit)}`))),
  ],
  [
    "three supplies of one cell each",
    linuxBoard([opp(300, uv("900000 1000000 800000"))], "a-supply = <1>; b-supply = <1>; c-supply = <1>;"),
  ],
  ["a first supply that firmware sets", linuxBoard([opp(300, uv("0 900000"))], "a-supply = <1>; b-supply = <1>;")],
  ["a vendor's table", linuxBoard(ONE).replace('"operating-points-v2"', '"allwinner,sun50i-h6-operating-points"')],
  ["voltages of 0", pairs("300000 0 600000 0", "cpu-supply = <&vdd>;")],
  [
    "a vendor's properties",
    linuxBoard([opp(300, "qcom,opp-fuse-level = <1>; opp-microamp-fast = <5>;")], "cpu1-supply = <1>;"),
  ],
  ["a microcontroller's slow clocks", zephyrTable([2, 0.8, 0.032768], [30, 1, 0])],
  ["a mistake in a disabled entry", linuxBoard([opp(300), 'x { opp-hz = <1>; status = "disabled"; };'])],
])("check reports nothing for %s", (_name, source) => {
  expect(checkBoard(file(source)).findings).toEqual([]);
});

test.each([
  ["p-states", zephyrTable([160e-6, 16e-6], [50, 0])],
  ["operating points", linuxBoard([opp(800e-6), opp(600e-6)])],
])("%s written in MHz are not also reported as duplicates or as out of order", (_name, source) => {
  expect(checkBoard(file(source)).findings.map(({ rule }) => rule)).toEqual(["frequency-unit", "frequency-unit"]);
});

test("port derives no thresholds from p-states in MHz, and writes no power that a cell cannot hold", () => {
  expect(() => portBoard(file(zephyrTable([160e-6, 16e-6], [50, 0])), { recompute: true })).toThrow(/runs at 160 Hz/);
  expect(() =>
    portBoard(file(linuxBoard([opp(300, "opp-microwatt = <4000000000 1000000000>;")], TWO_SUPPLIES))),
  ).toThrow(/5000 W/);
});

test("the built-in boards have no findings", () => {
  expect(listBoards().flatMap(({ name }) => checkBoard(name).findings)).toEqual([]);
});

test("check continues after an unreadable entry, and lists the rules that it skipped", () => {
  const { findings } = checkBoard(file(linuxBoard(["x { opp-hz = <1>; };", opp(300, uv(900))])));
  expect(findings.map(({ rule }) => rule)).toEqual(["malformed-value", "voltage-unit"]);
  const { skipped } = checkBoard(file(zephyrBoard([pstate("a", 50), pstate("b", 0)])));
  expect(skipped).toContainEqual({ rule: "flip-overload", reason: "a p-state has no frequency" });
  expect(skipped.map(({ rule }) => rule)).not.toContain("threshold-order");
});

test("check never throws on a mutated value, and if it finds no error, the board loads with port's overlay", () => {
  const values = [
    "",
    "= <>",
    "= <0>",
    "= <1>",
    "= <0xffffffff>",
    "= <1 2 3>",
    "= <0 0>",
    '= "x"',
    "= [01]",
    "= <&{/cpus}>",
    "= /bits/ 64 <0xffffffffffffffff>",
  ];
  const boards = [...new Set(MISTAKES.map(([source]) => source))];
  const ignoringInputError = (action) => {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof InputError && error.diagnostic.place)) throw error;
    }
  };
  fc.assert(
    fc.property(fc.constantFrom(...boards), fc.nat(), fc.constantFrom(...values), (source, pick, value) => {
      const assignments = [...source.matchAll(/= [^;]*/g)];
      const { index, 0: old } = assignments[pick % assignments.length];
      // A bare 1 is the phandle of whichever node is referenced first, and an overlay may change which node that is.
      fc.pre(!(old.includes("&") && value === "= <1>"));
      const path = file(source.slice(0, index) + value + source.slice(index + old.length));
      const { findings } = checkBoard(path);
      const text = ignoringInputError(() => portBoard(path).overlay);
      const isValid = findings.every(({ severity, rule }) => severity !== "error" && rule !== "no-table");
      if (isValid) expect(loadBoard(path, { overlays: [overlay(text)] }).domains).not.toEqual([]);
      else ignoringInputError(() => loadBoard(path));
    }),
    { seed: 4, numRuns: 400 },
  );
});
