import { describe, expect, test } from "vitest";
import { checkBoard, loadBoard, portBoard } from "../../host/index.js";
import { listing, nodeAt, readWithOverlays } from "../devicetree/support.js";
import { root } from "../support/environment.js";
import { refusal } from "../support/files.js";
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
  thresholdsOf,
  zephyrBoard,
  zephyrTable,
} from "./support.js";

const V2 = "operating-points-v2 = <&opps>;";
const V1 = "operating-points = <300000 900000 600000 1000000>;";
const TWO = [opp(300), opp(600)];

test("an entry keeps its voltage, power and turbo mark; a disabled entry is left out", () => {
  const source = linuxBoard(
    [
      opp(408, "opp-microvolt = <825000 800000 1200000>, <1000000 900000 1100000>; clock-latency-ns = <40001>;"),
      opp(4400, "opp-microvolt = <1300000>; opp-microwatt = <900000 100000>; turbo-mode;"),
      opp(1200, 'status = "disabled";'),
      opp(1800, "opp-microvolt = <1200000>;"),
    ],
    "dynamic-power-coefficient = <436>;",
  );
  expect(port(source).domains).toEqual([
    {
      cpus: [0],
      pstates: [
        { hz: 4400e6, microvolt: 1_300_000, loadThreshold: 32, turbo: true, microwatt: 1_000_000 },
        { hz: 1800e6, microvolt: 1_200_000, loadThreshold: 3, turbo: false, microwatt: 1_130_112 },
        { hz: 408e6, microvolt: 825_000, loadThreshold: 0, turbo: false, microwatt: 121_075 },
      ],
      transitionLatencyUs: 41,
      headroom: 20,
      bins: [],
    },
  ]);
});

test.each([
  ["CPUs share a table that has opp-shared", [V2, V2], "opp-shared;", [[0, 1]]],
  ["without opp-shared, each CPU is its own domain", [V2, V2], "", [[0], [1]]],
  [
    "CPUs with equal performance-domains share a domain",
    [1, 2, 1].map((n) => `${V2} performance-domains = <${n}>;`),
    "",
    [[0, 2], [1]],
  ],
  [
    "CPUs with equal operating-points share a domain",
    [V1, "operating-points = <100000 900000>;", V1],
    "",
    [[0, 2], [1]],
  ],
  [
    "a CPU without a table shares the previous CPU's operating-points if their compatibles match",
    [V1, "", 'compatible = "other";', 'compatible = "other";'],
    "",
    [[0, 1]],
  ],
  ["a CPU without a table does not share an operating-points-v2 table", [V2, ""], "opp-shared;", [[0]]],
  ["operating-points-v2 overrides operating-points", [`${V1} ${V2}`, V1], "", [[0], [1]]],
])("domains: %s", (_name, cpus, tableProperties, expected) => {
  const source = board(
    ["cpu-map { };", ...cpus.map((properties, index) => cpu(index, properties))],
    oppTable("opps", TWO, tableProperties),
  );
  expect(port(source).domains.map((domain) => domain.cpus)).toEqual(expected);
  const withOverlay = loadBoard(file(source), { overlays: [overlay(port(source).overlay)] });
  expect(withOverlay.domains).toEqual(loadBoard(file(source)).domains);
  expect(withOverlay.domains.flatMap((domain) => domain.cpus)).toHaveLength(cpus.length);
});

test("a faulty table gets no overlay, unless each of its errors is ignored", async () => {
  const source = linuxBoard([
    opp(300, "opp-microvolt = <950000>;", "a"),
    opp(300, "opp-microvolt = <975000>;", "b"),
    opp(600, "opp-microvolt = <900000>;"),
  ]);
  const ported = port(source, { ignore: ["voltage-order"] });
  expect([mhzOf(ported.domains[0]), ported.overlay]).toEqual([[600, 300], null]);
  expect(ported.findings.map(({ rule }) => rule).sort()).toEqual(["duplicate-frequency", "voltage-order"]);
  const accepted = port(source, { ignore: ["voltage-order,duplicate-frequency"] }).overlay;
  const { loaded } = await run(file(source), { overlays: [overlay(accepted)] });
  expect(loaded.domains[0].pstates.map(({ microvolt }) => microvolt)).toEqual([900_000, 975_000]);
});

test.each([
  [board([cpu(0)], 'firmware { scmi { compatible = "arm,scmi-smc"; }; };'), /SCMI firmware/],
  [board([cpu(0, "qcom,freq-domain = <1 0>;")]), /in hardware/],
  [board([]), /no CPU under/],
  [linuxBoard(["opp-1 { opp-level = <1>; };"]), /only levels/],
  [zephyrBoard([pstate("p", 0, 100, 'status = "disabled";')]), /empty/],
])("the error for a board without a table gives the reason (%#)", (source, reason) => {
  expect(port(source)).toMatchObject({
    domains: [],
    overlay: null,
    findings: [{ rule: "no-table", message: expect.stringMatching(reason) }],
  });
  expect(refusal(() => loadBoard(file(source))).message).toMatch(reason);
});

test("port has nothing to write for a board with a fixed clock, and says so in its system's terms", () => {
  const reasonFor = (properties: string) => port(board([cpu(0, properties)])).findings[0].message;
  expect(reasonFor('enable-method = "psci";')).toMatch(/no CPU has operating-points/);
  expect(reasonFor("")).toMatch(/no \/performance-states/);
});

describe("thresholds", () => {
  const OWN = zephyrTable([1000, 800, 600, 300], [90, 120, 20, 5]);

  test("a table's own thresholds are kept and checked, unless --recompute is given", () => {
    const [kept, recomputed] = [port(OWN), port(OWN, { recompute: true, headroom: "40%" })];
    expect([kept, recomputed].map(({ domains }) => thresholdsOf(domains[0]))).toEqual([
      [90, 120, 20, 5],
      [48, 28, 10, 0],
    ]);
    expect([kept.findings.map(({ rule }) => rule), recomputed.findings]).toEqual([
      ["threshold-range", "threshold-last"],
      [],
    ]);
    expect(kept.overlay).toBeNull();
    expect(refusal(() => port(OWN, { headroom: 0 })).remedy).toContain("--recompute");
    expect(thresholdsOf(loadBoard(file(OWN), { overlays: [overlay(recomputed.overlay)] }).domains[0])).toEqual([
      48, 28, 10, 0,
    ]);
  });

  test("missing thresholds are derived", () => {
    const ported = port(OWN.replace(/load-threshold = <\d+>;/g, ""));
    expect([thresholdsOf(ported.domains[0]), ported.findings]).toEqual([[64, 38, 14, 0], []]);
  });

  test("thresholds are not derived from assumed rates, and the suggested overlay supplies the rates", () => {
    const path = file(zephyrBoard([pstate("a", 50), pstate("b", 0)]));
    const { snippet } = refusal(() => portBoard(path, { recompute: true }));
    expect(thresholdsOf(portBoard(path, { recompute: true, overlays: [overlay(snippet)] }).domains[0])).toEqual([
      40, 0,
    ]);
  });

  test("the interval is longer than a slow transition", () => {
    expect(port(linuxBoard([opp(300, "clock-latency-ns = <20000000>;")])).intervalUs).toBe(30_000);
  });

  test.each([
    { headroom: 51 },
    { headroom: "0.2" },
    { headroom: "lots" },
    { format: "zephir" },
    { cpu: 0 },
    { format: "zephyr", cpu: 9 },
  ])("%j is rejected", (options) => {
    expect(refusal(() => port(OWN, options)).argument.option).toBe(Object.keys(options).at(-1));
  });
});

describe("the overlay", () => {
  const VENDOR = `${root}/examples/vendor-board.dts`;

  test("passes check, and its turbo entry is used only with boost", async () => {
    const options = { overlays: [overlay(portBoard(VENDOR, { bin: "0x2" }).overlay)] };
    expect(checkBoard(VENDOR, options).findings).toEqual([]);
    const used = async (set) =>
      (await run(VENDOR, options, { set })).result.domains[1].residency.flatMap(({ hz, us }) =>
        us > 0 ? hz / 1e6 : [],
      );
    expect([await used({}), await used({ boost: 1 })]).toEqual([
      [1600, 1200, 600],
      [2000, 1600, 1200, 600],
    ]);
  });
});

describe("Zephyr's format", () => {
  const tableOf = (base: string, text: string) =>
    nodeAt(readWithOverlays(base, text), "/performance-states").children.map((node) =>
      [node.labels[0], ...node.properties.map(({ name }) => name)].join(" "),
    );

  test("has only upstream's three properties, replaces the board's table, and holds the domain of one CPU", () => {
    const ported = portBoard(`${root}/examples/vendor-board.dts`, { format: "zephyr", cpu: 2 });
    expect(ported.overlay).not.toMatch(/dts-v1|plugin/);
    expect(ported.overlay).toMatch(/the one for CPU 2[\s\S]*CONFIG_CPU_FREQ_INTERVAL_MS=10\n[\s\S]*1600 MHz, 1.100 V/);
    expect(tableOf(zephyrTable([9, 8, 7, 6], [3, 2, 1, 0]), ported.overlay)).toEqual(
      [0, 1, 2].map((id) => `pstate_${id} compatible load-threshold pstate-id`),
    );
  });

  test("keeps the board's own properties and referenced labels, but drops measurements", () => {
    const source = zephyrBoard(
      [
        'hp: a { compatible = "nordic,nrf54h-pstate"; load-threshold = <50>; cpu-clock = <&clock>; power-microwatt = <5>; };',
        'lp: b { compatible = "acme,pstate"; load-threshold = <0>; voltage-microvolt = <900000>; flash { wait = <2>; }; };',
      ],
      "",
      'clock: clock { cap = <&lp>; }; nap { compatible = "zephyr,power-state"; power-microwatt = <1>; };',
    ).replace("performance-states {", "performance-states { acme,ramp-us = <7>;");
    const measured =
      "&hp { clock-frequency = <48000000>; }; &lp { clock-frequency = <8000000>; voltage-microvolt = <950000>; };";
    const text = port(source, { format: "zephyr", overlays: [overlay(measured)] }).overlay;
    expect(tableOf(source, text)).toEqual([
      "hp compatible load-threshold cpu-clock",
      "lp compatible load-threshold voltage-microvolt phandle",
    ]);
    expect(text).toMatch(/acme,ramp-us = <7>;[\s\S]*voltage-microvolt = <950000>;[\s\S]*flash {\s+wait = <2>;/);
    expect(listing(readWithOverlays(source, text)).join()).not.toContain("microwatt");
  });
});
