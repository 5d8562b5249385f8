import { describe, expect, test } from "vitest";
import { checkBoard, loadBoard, portBoard } from "../../host/index.js";
import { CPP_FLAGS, dtc, listing, nodeAt, read, readWithOverlays, run as runProgram } from "../devicetree/support.js";
import { needsProgram, root } from "../support/environment.js";
import { refusal, scratchFile } from "../support/files.js";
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

test("an entry keeps its voltage, power and turbo mark; a disabled one drops out", () => {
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
  ["opp-shared joins", [V2, V2], "opp-shared;", [[0, 1]]],
  ["without it each is alone", [V2, V2], "", [[0], [1]]],
  ["equal performance-domains join", [1, 2, 1].map((n) => `${V2} performance-domains = <${n}>;`), "", [[0, 2], [1]]],
  ["equal pairs join", [V1, "operating-points = <100000 900000>;", V1], "", [[0, 2], [1]]],
  ["a like CPU joins the pairs before it", [V1, "", 'compatible = "other";', 'compatible = "other";'], "", [[0, 1]]],
  ["but not a v2 table", [V2, ""], "opp-shared;", [[0]]],
  ["v2 wins over pairs", [`${V1} ${V2}`, V1], "", [[0], [1]]],
])("domains: %s", (_name, cpus, ofTable, expected) => {
  const source = board(["cpu-map { };", ...cpus.map((one, index) => cpu(index, one))], oppTable("opps", TWO, ofTable));
  expect(port(source).domains.map((domain) => domain.cpus)).toEqual(expected);
  const withOverlay = loadBoard(file(source), { overlays: [overlay(port(source).overlay)] });
  expect(withOverlay.domains).toEqual(loadBoard(file(source)).domains);
  expect(withOverlay.domains.flatMap((domain) => domain.cpus)).toHaveLength(cpus.length);
});

test("a faulty table is listed as written, with the findings beside it, and its overlay still runs", async () => {
  const source = linuxBoard([
    opp(300, "opp-microvolt = <950000>;", "a"),
    opp(300, "opp-microvolt = <975000>;", "b"),
    opp(600, "opp-microvolt = <900000>;"),
  ]);
  const ported = port(source);
  expect([mhzOf(ported.domains[0]), thresholdsOf(ported.domains[0])]).toEqual([
    [600, 300, 300],
    [40, 0, 0],
  ]);
  expect(ported.findings.map(({ rule }) => rule).sort()).toEqual(["duplicate-frequency", "voltage-order"]);
  expect(ported.overlay).toContain("error (voltage-order)");
  const { loaded } = await run(file(source), { overlays: [overlay(ported.overlay)] });
  expect(loaded.domains[0].pstates.map(({ microvolt }) => microvolt)).toEqual([900_000, 975_000]);
});

test.each([
  [board([cpu(0)], 'firmware { scmi { compatible = "arm,scmi-smc"; }; };'), /SCMI firmware/],
  [board([cpu(0, "qcom,freq-domain = <1 0>;")]), /in hardware/],
  [board([cpu(0)]), /no CPU has operating-points/],
  [board([]), /no CPU under/],
  [linuxBoard(["opp-1 { opp-level = <1>; };"]), /only levels/],
  [zephyrBoard([pstate("p", 0, 100, 'status = "disabled";')]), /empty/],
])("a board without a table says why (%#)", (source, reason) => {
  expect(port(source)).toMatchObject({
    domains: [],
    overlay: null,
    findings: [{ rule: "no-table", message: expect.stringMatching(reason) }],
  });
  expect(refusal(() => loadBoard(file(source))).message).toMatch(reason);
});

describe("speed bins", () => {
  const hw = (masks: string, microvolts: number) => `opp-supported-hw = <${masks}>; opp-microvolt = <${microvolts}>;`;
  const BINNED = linuxBoard([
    opp(300),
    opp(600, hw("0xff 1", 1_100_000), "slow"),
    opp(600, hw("0xff 6", 1_000_000), "fast"),
    opp(900, hw("1 2 2 4", 1_200_000)),
  ]);
  const summary = ({ domains }) => domains[0].pstates.map(({ hz, microvolt }) => `${hz / 1e6}@${microvolt}`).join(" ");

  test("without one, port takes what is safe on every part and lists the bins; a run takes the best part", () => {
    const ported = port(BINNED);
    expect(summary(ported)).toBe("600@1100000 300@null");
    expect(ported.findings).toEqual([]);
    expect(ported.notes).toMatchObject([
      {
        message: expect.stringContaining("safe choice"),
        snippet: expect.stringMatching(/--bin 0x1,0x2 +900, 600, 300 MHz/),
      },
    ]);
    for (const { bin, hz } of ported.domains[0].bins)
      expect(mhzOf(port(BINNED, { bin }).domains[0])).toEqual(hz.map((one) => one / 1e6));
    const loaded = loadBoard(file(BINNED));
    expect(summary(loaded)).toBe("900@1200000 600@1100000 300@null");
    expect(loaded.notes.map(({ message }) => message)).toContainEqual(expect.stringContaining("best part"));
  });

  test("every mask of some group must share a bit with the part's", () => {
    expect(["2,4", "2,2", "0x3, 0x3"].map((bin) => summary(port(BINNED, { bin })))).toEqual([
      "900@1200000 600@1000000 300@null",
      "600@1000000 300@null",
      "900@1200000 600@1100000 300@null",
    ]);
    expect(summary(loadBoard(file(BINNED), { bin: "2,2" }))).toBe("600@1000000 300@null");
  });

  test("where no frequency is in every bin, it takes the slowest bin and says that this is not certain", () => {
    const ported = port(linuxBoard([opp(800, hw("1", 1_100_000)), opp(500, hw("2", 1_000_000))]));
    expect([summary(ported), ported.notes[0].message]).toEqual(["500@1000000", expect.stringContaining("not certain")]);
  });

  test("a named voltage is picked by its name or by its bit, and falls back to the plain one", () => {
    const source = linuxBoard([
      opp(300, "opp-microvolt = <800000>;"),
      opp(600, "opp-microvolt-speed0 = <1000000>; opp-microvolt-speed1 = <900000>;"),
    ]);
    expect([undefined, "speed1", "0x2"].map((bin) => summary(port(source, { bin })))).toEqual([
      "600@1000000 300@800000",
      "600@900000 300@800000",
      "600@900000 300@800000",
    ]);
  });

  test.each([
    [BINNED, "2", /takes 2 masks/],
    [BINNED, "fast", /no speed bin "fast"/],
    [BINNED, "", /no speed bin/],
    [linuxBoard([opp(800, hw("1", 1_100_000))]), "4", /no entry/],
    [linuxBoard(TWO), "1", /no speed bins/],
  ])("a bin that the table cannot have is refused (%#)", (source, bin, cause) => {
    expect(refusal(() => port(source, { bin }))).toMatchObject({
      message: expect.stringMatching(cause),
      argument: { option: "bin" },
    });
  });
});

describe("thresholds", () => {
  const OWN = zephyrTable([1000, 800, 600, 300], [90, 120, 20, 5]);

  test("a table's own are kept, with their faults shown, unless recomputed", () => {
    const [kept, recomputed] = [port(OWN, { headroom: 0 }), port(OWN, { recompute: true, headroom: "40%" })];
    expect([kept, recomputed].map(({ domains }) => thresholdsOf(domains[0]))).toEqual([
      [90, 120, 20, 5],
      [48, 28, 10, 0],
    ]);
    expect([kept.findings.map(({ rule }) => rule), recomputed.findings]).toEqual([
      ["threshold-range", "threshold-last"],
      [],
    ]);
    expect(kept.notes).toMatchObject([{ remedy: expect.stringContaining("--recompute") }]);
    expect(thresholdsOf(loadBoard(file(OWN), { overlays: [overlay(recomputed.overlay)] }).domains[0])).toEqual([
      48, 28, 10, 0,
    ]);
  });

  test("missing ones are derived", () => {
    const ported = port(OWN.replace(/load-threshold = <\d+>;/g, ""));
    expect([thresholdsOf(ported.domains[0]), ported.findings]).toEqual([[64, 38, 14, 0], []]);
  });

  test("they are not derived from assumed rates, and the overlay that is offered supplies real ones", () => {
    const path = file(zephyrBoard([pstate("a", 50), pstate("b", 0)]));
    const { snippet } = refusal(() => portBoard(path, { recompute: true }));
    expect(thresholdsOf(portBoard(path, { recompute: true, overlays: [overlay(snippet)] }).domains[0])).toEqual([
      40, 0,
    ]);
  });

  test("the interval outlasts a slow transition", () => {
    expect(port(linuxBoard([opp(300, "clock-latency-ns = <20000000>;")])).intervalUs).toBe(30_000);
  });

  test.each([
    { headroom: 51 },
    { headroom: "0.2" },
    { headroom: "lots" },
    { format: "zephir" },
    { cpu: 0 },
    { format: "zephyr", cpu: 9 },
  ])("%j is refused", (options) => {
    expect(refusal(() => port(OWN, options)).argument.option).toBe(Object.keys(options).at(-1));
  });
});

describe("the overlay", () => {
  const VENDOR = `${root}/examples/vendor-board.dts`;

  test("compiles by itself, with cpp or without, and after its board", (context) => {
    needsProgram(context, "dtc");
    needsProgram(context, "cpp");
    const cpp = (text: string) => runProgram("cpp", [...CPP_FLAGS, "-"], text);
    const source = board([cpu(0, V1), cpu(1, V2)], oppTable("opps", TWO)).replace(
      "/ {",
      '/ { model = "a */ b /* c \\n#error \\\\";',
    );
    const text = port(source).overlay;
    const blob = dtc(text);
    expect(dtc(cpp(text))).toEqual(blob);
    const merged = listing(readWithOverlays(source, text));
    expect(merged).toContain("/performance-states-cpu1/pstate-1");
    expect(listing(read(dtc(cpp(source + text))))).toEqual(merged);
    expect(listing(read(source + text))).toEqual(merged);
    const included = read(`${source}#include "p.overlay"`, { others: { "p.overlay": text } });
    expect(listing(included)).toEqual(merged);
    const compiled = loadBoard(file(dtc(source)), { overlays: [scratchFile("p.dtbo", blob)] });
    expect(compiled.domains).toEqual(loadBoard(file(source)).domains);
  });

  test("passes check, and leaves turbo to boost", async () => {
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

  test("keeps a vendor's properties and the labels that others use, and strips measurements", () => {
    const measured = "power-microwatt = <5>; voltage-microvolt = <900000>; clock-frequency = <48000000>;";
    const source = zephyrBoard(
      [
        `hp: a { compatible = "nordic,nrf54h-pstate"; load-threshold = <50>; cpu-clock = <&clock>; ${measured} };`,
        'lp: b { compatible = "acme,pstate"; load-threshold = <0>; acme,mode = "low"; idle-power-microwatt = <1>; };',
      ],
      "",
      'clock: clock { cap = <&lp>; }; nap { compatible = "zephyr,power-state"; power-microwatt = <1>; };',
    );
    const text = port(source, { format: "zephyr" }).overlay;
    expect(tableOf(source, text)).toEqual([
      "hp compatible load-threshold cpu-clock",
      "lp compatible load-threshold acme,mode phandle",
    ]);
    expect(listing(readWithOverlays(source, text)).join()).not.toContain("microwatt");
  });
});
