// Tests which mistakes stop `port` and `tune` from writing a table.

import { describe, expect, test } from "vitest";
import { writeDtb } from "../../host/devicetree/index.js";
import { CheckFailure, checkBoard, loadBoard, portBoard, tuneBoard } from "../../host/index.js";
import { read } from "../devicetree/support.js";
import { refusal, scratchFile } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import {
  board,
  cpu,
  file,
  linuxBoard,
  mhzOf,
  opp,
  oppTable,
  overlay,
  port,
  pstate,
  run,
  zephyrBoard,
} from "./support.js";

runTrialsWithoutThreads();

const uv = (cells: string | number) => `opp-microvolt = <${cells}>;`;
const REGULATOR = "vdd: vdd { regulator-min-microvolt = <900000>; regulator-max-microvolt = <1200000>; };";
const supplied = (...entries: string[]) => linuxBoard(entries, "cpu-supply = <&vdd>;", REGULATOR);
const VALID_BOARD = supplied(opp(300, uv(900_000)), opp(600, uv(1_000_000)));
const QUICK = { duration: "50ms", budget: 2, jobs: 1 };

const errorsOf = ({ findings }) => findings.flatMap(({ severity, rule }) => (severity === "error" ? rule : []));
const rowsOf = ({ domains }) => domains[0].pstates.map(({ hz, microvolt }) => `${hz / 1e6}@${microvolt}`).join(" ");

describe("an error that affects an entry's voltage or status stops port and tune", () => {
  test.each([
    [
      "a triplet out of order",
      VALID_BOARD,
      `&opps { opp-600000000 { ${uv("950000 1000000 1050000")} }; };`,
      "voltage-triplet",
    ],
    [
      "a voltage in mV, which the regulator cannot supply",
      VALID_BOARD,
      `&opps { opp-600000000 { ${uv(1000)} }; };`,
      "voltage-unit",
    ],
    [
      "a misspelt voltage",
      VALID_BOARD,
      "&opps { opp-600000000 { opp-microvolts = <1100000>; }; };",
      "unknown-property",
    ],
    ["a misspelt status", VALID_BOARD, '&opps { opp-600000000 { status = "disable"; }; };', "malformed-value"],
    ["a misspelt p-state", "beagleboard", "&pstate_0 { turbo; }; &pstate_1 { voltage = <1>; };", "unknown-property"],
    ["a voltage under the SoC's rating", "beagleboard", "&pstate_2 { voltage-microvolt = <1150000>; };", "soc"],
    ["an entry disabled under a wrong name", VALID_BOARD, '&opps { opp-600 { status = "disabled"; }; };', "overlay"],
    ["an entry deleted under a wrong name", VALID_BOARD, "&opps { /delete-node/ opp-600; };", "overlay"],
    ["a regulator under a wrong name", VALID_BOARD, "/ { v_dd { regulator-max-microvolt = <950000>; }; };", "overlay"],
    ["a table under a wrong name", VALID_BOARD, `/ { ops { ${opp(900, uv(1_100_000))} }; };`, "overlay"],
  ])("%s", async (_name, source, change, rule) => {
    const [path, overlays] = [source.includes("{") ? file(source) : source, [overlay(change)]];
    const ported = portBoard(path, { overlays });
    expect([ported.overlay, new Set(errorsOf(ported))]).toEqual([null, new Set([rule])]);
    expect(errorsOf(checkBoard(path, { overlays }))).toContain(rule);
    expect(errorsOf(checkBoard(path, { overlays, ignore: [rule] }))).toEqual([]);
    expect(portBoard(path, { overlays, ignore: [rule] }).overlay).toContain(`--ignore ${rule}`);
    for (const format of ["downclock", "zephyr", "linux"]) {
      await expect(tuneBoard(path, { ...QUICK, overlays, format })).rejects.toBeInstanceOf(CheckFailure);
    }
  });

  test("a rule that does not exist cannot be ignored", () => {
    expect(refusal(() => port(VALID_BOARD, { ignore: ["voltage-ordr"] })).remedy).toContain("voltage-order");
  });
});

describe("a mistake that does not affect the output does not stop port", () => {
  const BAD_TRIPLET = uv("1000000 1100000 1150000");
  const twoClusters = board(
    [cpu(0, "operating-points-v2 = <&little>;"), cpu(1, "operating-points-v2 = <&big>;")],
    oppTable("little", [opp(300, uv(900_000))]),
    oppTable("big", [opp(900, BAD_TRIPLET)]),
  );
  const masks = (mask: number) => `opp-supported-hw = <${mask}>;`;

  test.each([
    ["an idle state", linuxBoard([opp(300)], "cpu-idle-states = <&nap>;", "nap: nap { };"), {}],
    ["another cluster's table", twoClusters, { format: "zephyr", cpu: 0 }],
    ["another bin's entry", linuxBoard([opp(300, masks(3) + uv(900_000)), opp(600, masks(2) + BAD_TRIPLET)]), {}],
    [
      "a turbo entry",
      linuxBoard([opp(300, uv(900_000)), opp(600, `turbo-mode; ${BAD_TRIPLET}`)]),
      { format: "zephyr" },
    ],
    ["thresholds that are replaced", zephyrBoard([pstate("a", 10, 200), pstate("b", 50, 100)]), { recompute: true }],
  ])("in %s", (_name, source, options) => {
    expect(errorsOf(checkBoard(file(source)))).not.toEqual([]);
    expect(port(source, options)).toMatchObject({ overlay: expect.stringContaining("load-threshold"), findings: [] });
  });
});

describe("the regulator", () => {
  test("excludes entries that it cannot supply, or clamps them within their range, in port and in a run", () => {
    const source = supplied(
      opp(200, uv(800_000)),
      opp(300, uv("850000 850000 950000")),
      opp(600, uv(1_200_000)),
      opp(900, uv("1250000 1225000 1300000")),
    );
    const ported = port(source);
    const withOverlay = loadBoard(file(source), { overlays: [overlay(ported.overlay)] });
    expect([ported, loadBoard(file(source)), withOverlay].map(rowsOf)).toEqual(Array(3).fill("600@1200000 300@900000"));
  });

  test("excludes a Zephyr p-state too, and a thermal cap on that p-state moves to the next slower one", async () => {
    const volts = (microvolts: number) => `voltage-microvolt = <${microvolts}>;`;
    const source = zephyrBoard(
      [
        pstate("a", 60, 900, volts(1_300_000)),
        pstate("b", 30, 600, volts(1_100_000)),
        pstate("c", 0, 300, volts(900_000)),
      ],
      "cpu-supply = <&vdd>;",
      REGULATOR,
      'cap { compatible = "zephyr,cpu-freq-thermal-cap"; warm { temperature-millicelsius = <0>; cap-pstate = <&a>; }; };',
    );
    expect(port(source).overlay).toMatch(/a {\s+status = "disabled";/);
    const { result } = await run(file(source), {}, { policy: "performance", duration: "3s" });
    expect(result.domains[0].finalHz).toBe(600e6);
  });

  test("causes an error if it can supply no entry", () => {
    expect(refusal(() => port(supplied(opp(300, uv(800_000))))).message).toMatch(/vdd can supply no entry/);
  });
});

describe("no part of an overlay is silently dropped or hidden", () => {
  const plugin = (body: string) => scratchFile("test.dtso", `/dts-v1/;\n/plugin/;\n${body}`);
  const NO_CHANGE = "&vdd { regulator-always-on; };";

  test.each([
    ["a node outside every fragment", `/ { opps { opp-600000000 { status = "disabled"; }; }; }; ${NO_CHANGE}`],
    ["a deletion", "&opps { /delete-node/ opp-600000000; };"],
    ["a property beside __overlay__", '/ { fragment@0 { target = <&vdd>; status = "disabled"; __overlay__ { }; }; };'],
  ])("%s of a plugin is an error", (_name, body) => {
    const overlays = [plugin(body)];
    expect(errorsOf(port(VALID_BOARD, { overlays }))).toEqual(["overlay"]);
    expect(() => loadBoard(file(VALID_BOARD), { overlays })).toThrow(/left out|cannot delete/);
  });

  test("a dropped node that Downclock does not read is a warning, and a metadata node is not reported", () => {
    const findingsWith = (node: string) =>
      port(VALID_BOARD, { overlays: [plugin(`/ { ${node} { a; }; }; ${NO_CHANGE}`)] });
    expect(findingsWith("leds")).toMatchObject({ overlay: expect.any(String), findings: [{ severity: "warning" }] });
    expect(findingsWith("metadata").findings).toEqual([]);
  });

  test("fragments apply without /plugin/, and the overlay's own compatible does not reach the board", () => {
    const withTarget = (target: string) => [
      overlay(`/dts-v1/; / { compatible = "ti,omap3430";
        fragment@0 { target-path = "${target}"; __overlay__ { ${opp(900, uv(1_100_000))} }; }; };`),
    ];
    const loaded = loadBoard(file(VALID_BOARD), { overlays: withTarget("/opps") });
    expect([loaded.soc, mhzOf(loaded.domains[0])]).toEqual(["generic", [900, 600, 300]]);
    expect(refusal(() => port(VALID_BOARD, { overlays: withTarget("/opp-table") })).message).toMatch(/names no node/);
  });

  test.each([
    ["a new entry", `&opps { ${opp(900, uv(1_100_000))} };`],
    ["a new voltage", `&opps { opp-600000000 { ${uv(950_000)} }; };`],
    ["a disabled entry", '&opps { opp-300000000 { status = "disabled"; }; };'],
    ["a deleted entry", "&opps { /delete-node/ opp-300000000; };"],
    ["a new bin that needs a higher voltage", "&opps { opp-600000000 { opp-microvolt-slow = <1100000>; }; };"],
    ["a measurement", "&opps { opp-300000000 { opp-microwatt = <5000>; }; };"],
    ["a latency", "&opps { opp-300000000 { clock-latency-ns = <90000>; }; };"],
  ])("old p-states with an overlay for %s are rejected in either order, and porting again works", (_name, text) => {
    const [path, change, old] = [file(VALID_BOARD), overlay(text), overlay(port(VALID_BOARD).overlay)];
    for (const overlays of [
      [old, change],
      [change, old],
    ]) {
      expect(portBoard(path, { overlays }).overlay).toBeNull();
      expect(refusal(() => loadBoard(path, { overlays })).remedy).toMatch(/port the board again/);
    }
    const ported = overlay(portBoard(path, { overlays: [change] }).overlay);
    expect(loadBoard(path, { overlays: [change, ported] }).domains).toEqual(
      loadBoard(path, { overlays: [change] }).domains,
    );
  });
});

test("a file with several DTBs needs --tree", () => {
  const blobOf = (model: string, mhz: number) =>
    writeDtb(read(linuxBoard([opp(mhz)]).replace("/ {", `/ { model = "${model}";`)));
  const path = scratchFile("boot.dtb", Buffer.concat([blobOf("Phone", 300), Buffer.alloc(13), blobOf("Tablet", 600)]));
  expect(refusal(() => portBoard(path))).toMatchObject({
    message: expect.stringContaining("holds 2 trees"),
    snippet: "--tree 1  Phone\n--tree 2  Tablet",
  });
  expect([1, "2"].map((tree) => mhzOf(portBoard(path, { tree }).domains[0]))).toEqual([[300], [600]]);
  expect(refusal(() => portBoard(path, { tree: 0 })).remedy).toContain("from 1 to 2");
  expect(refusal(() => port(VALID_BOARD, { tree: 2 })).message).toMatch(/only one tree/);
  expect(refusal(() => port(VALID_BOARD, { overlays: [path] })).message).toMatch(/holds 2 trees/);
});

test.each([
  ["between two entries, below the slower one's voltage", 800, 950_000, /needs at least 1.000 V/],
  ["above the entry's maximum", 600, 1_150_000, /allows at most 1.100 V/],
  ["at a turbo entry, without turbo-mode", 1200, 1_200_000, /only as turbo/],
  ["at a disabled entry", 450, 1_000_000, /which opps disables/],
])("a p-state %s is an error", (_name, mhz, microvolts, message) => {
  const source = linuxBoard([
    opp(450, 'status = "disabled";'),
    opp(600, uv("1000000 1000000 1100000")),
    opp(900, uv(1_100_000)),
    opp(1200, `turbo-mode; ${uv(1_200_000)}`),
  ]);
  const overlays = [
    overlay(`/ { performance-states { ${pstate("p", 0, mhz, `voltage-microvolt = <${microvolts}>;`)} }; };`),
  ];
  expect(port(source, { overlays })).toMatchObject({
    overlay: null,
    findings: [{ rule: "operating-point", message: expect.stringMatching(message) }],
  });
});

test.each([
  ['all-policies { max_freq = "400MHz"; };', /not read in all-policies/],
  ['on-demand { max-freq = "400MHz"; };', /not read in on-demand/],
  ["max-freq = <400000000>;", /400 GHz|400000 MHz/],
])("a max-freq that would have no effect, as in %s, stops port", (text, message) => {
  const overlays = [overlay(`/ { cpu-freq { compatible = "downclock,cpu-freq"; ${text} }; };`)];
  expect(() => port(VALID_BOARD, { overlays, format: "zephyr" })).toThrow(message);
});

test("a thermal cap on a disabled p-state stops port", () => {
  const source = zephyrBoard(
    [pstate("a", 50, 200), pstate("b", 0, 100, 'status = "disabled";')],
    "",
    'cap { compatible = "zephyr,cpu-freq-thermal-cap"; warm { temperature-millicelsius = <0>; cap-pstate = <&b>; }; };',
  );
  expect(port(source, { format: "zephyr" }).overlay).toBeNull();
});
