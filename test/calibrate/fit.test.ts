import { describe, expect, test } from "vitest";
import { fillIn } from "../../host/board/power-fit.js";
import { nonNegativeLeastSquares } from "../../host/common/least-squares.js";
import { randomFrom } from "../../host/common/random.js";
import { checkBoard, comparePolicies, loadBoard, portBoard } from "../../host/index.js";
import { refusal, scratchFile } from "../support/files.js";
import { boardFile, calibrate, runBusy } from "./support.js";

const KHZ = [200, 400, 600, 800, 1000, 1200, 1400].map((mhz) => 1000 * mhz);
const milliwattsOf = ({ pstates }) => pstates.map(({ runningMicrowatts }) => runningMicrowatts / 1000);

describe("the fit", () => {
  test("least squares drops a term that would be negative", () => {
    const columns = [
      [1, 1, 1],
      [1, 2, 3],
    ];
    expect(nonNegativeLeastSquares(columns, [3, 5, 7])).toEqual([expect.closeTo(1), expect.closeTo(2)]);
    expect(nonNegativeLeastSquares(columns, [1, 3, 5])).toEqual([0, expect.closeTo(22 / 14)]);
  });

  test("recovers a constant and a straight line, as a microcontroller has", () => {
    const [domain] = calibrate(boardFile({ cpus: 1, khz: KHZ }), "mhz,mw\n200,30\n800,90\n1400,150").domains;
    expect(milliwattsOf(domain)).toEqual([150, 130, 110, 90, 70, 50, 30]);
    expect(domain.pstates.map(({ isMeasured }) => +isMeasured)).toEqual([1, 0, 0, 1, 0, 0, 1]);
    expect(domain).toMatchObject({ method: "fitted", mostEfficientHz: 1400e6 });
    expect(domain.pstates[0].idleMicrowatts).toBeNull();
  });

  test("follows the table's voltages from two readings", () => {
    // 50 mW + 0.25 × MHz × V², at 1.1, 1.0, 0.9 and 0.8 V.
    const [domain] = calibrate("generic", "mhz,mw\n400,114\n1600,534").domains;
    expect(milliwattsOf(domain)).toEqual([534, 350, 212, 114]);
  });

  test("scales the assumed model by a single reading", () => {
    const [domain] = calibrate("generic", "mhz,mw\n1200,600").domains;
    expect(milliwattsOf(domain)).toEqual([968, 600, 324, 128]);
    expect(domain).toMatchObject({ method: "scaled", leaveOneOut: null, nextReadingHz: 1600e6 });
  });

  test("finds a wrong reading by leaving it out", () => {
    const rows = KHZ.map((khz) => `${khz},${(10 + khz / 10_000) * (khz === 600_000 ? 1.25 : 1)}`);
    const [domain] = calibrate(boardFile({ cpus: 1, khz: KHZ }), ["khz,mw", ...rows].join("\n")).domains;
    expect(domain).toMatchObject({ method: "measured", nextReadingHz: null });
    expect(domain.leaveOneOut).toMatchObject({ worstHz: 600e6, worst: expect.closeTo(0.2, 2) });
  });

  test("asks for the ends, then the middle, then the most efficient frequency", () => {
    const board = boardFile({ cpus: 1, khz: KHZ });
    const after = (rows: string) => calibrate(board, `mhz,mw\n${rows}`).domains[0];
    expect(after("1400,900").nextReadingHz).toBe(200e6);
    expect(after("1400,900\n200,100").nextReadingHz).toBe(800e6);
    expect(after("1400,900\n200,100\n800,260")).toMatchObject({ nextReadingHz: 600e6, mostEfficientHz: 600e6 });
  });

  test("keeps any readings, and fills in nothing negative or outside its neighbours", () => {
    const random = randomFrom(1);
    for (let round = 0; round < 500; round++) {
      const points = KHZ.map((khz) => ({
        hz: khz * 1000,
        microvolts: round % 2 && 8e5 + 4e5 * random(),
        assumed: khz,
      }));
      const measured = points.map(() => (random() < 0.5 ? undefined : Math.floor(10 ** (6 * random())) - 1));
      if (measured.every((value) => value === undefined)) continue;
      for (const [index, value] of fillIn(points, measured).entries()) {
        const below = measured.slice(0, index + 1).findLast((other) => other !== undefined) ?? 0;
        const above = measured.slice(index).find((other) => other !== undefined) ?? Number.MAX_VALUE;
        expect(value >= Math.min(below, above) && value <= Math.max(below, above)).toBe(true);
      }
    }
  });
});

describe("a run with the overlay", () => {
  const V1_PAIRS = `/dts-v1/; / { cpus { cpu@0 { device_type = "cpu"; dynamic-power-coefficient = <100>;
    operating-points = <900000 1200000 600000 1100000 300000 1000000>; }; }; };`;
  const FIXED = `/dts-v1/; / { cpus { cpu@0 { device_type = "cpu"; clock-frequency = <64000000>; }; }; };`;

  test.for([
    ["p-states", () => "beagleboard", "125,150\n500,600\n600,1000"],
    ["an OPP table", () => boardFile({ cpus: 1, khz: KHZ }), "200,100\n800,260\n1400,900"],
    ["operating-points pairs", () => scratchFile("v1.dts", V1_PAIRS), "300,100\n900,500"],
    ["a fixed clock", () => scratchFile("fixed.dts", FIXED), "64,10"],
  ] as const)("draws the calibrated power on %s", async ([, open, rows]) => {
    const board = open();
    const { overlay, domains } = calibrate(board, `mhz,mw\n${rows}`);
    for (const { hz, runningMicrowatts } of domains[0].pstates) {
      const { milliwatts, result } = await runBusy(board, overlay, hz, [0]);
      expect(Math.abs((1000 * milliwatts) / runningMicrowatts - 1)).toBeLessThan(0.01);
      expect(result.energy.sources.running).toBe(domains[0].pstates.length > 1 ? "mixed" : "devicetree");
    }
  });

  test.for(["bcm4908", "cppc", "sst"])("draws the calibrated power on %s", async (board) => {
    const rates = loadBoard(board)
      .domains[0].pstates.filter(({ turbo }) => !turbo)
      .map(({ hz }) => hz);
    const { overlay, domains } = calibrate(board, `cpu,hz,mw\n0,${rates[0]},900\n0,${rates.at(-1)},200`);
    const { taskMilliwatts } = await runBusy(board, overlay, rates[rates.length >> 1], [0]);
    const { runningMicrowatts } = domains[0].pstates.find(({ hz }) => hz === rates[rates.length >> 1]);
    expect(Math.abs((1000 * taskMilliwatts) / runningMicrowatts - 1)).toBeLessThan(0.01);
    expect(checkBoard(board, { overlays: [scratchFile("power.overlay", overlay)] }).findings).toEqual(
      checkBoard(board).findings,
    );
  });

  const TOTALS = "mhz,busy_cpus,mw\n400,1,80\n400,4,230\n1600,1,600\n1600,2,1050\n1600,4,1950";

  test.for([
    ["without idle readings", TOTALS],
    ["with idle readings", `${TOTALS}\n400,0,8\n1600,0,40`],
  ])("draws the measured power for each number of busy CPUs, %s", async ([, text]) => {
    const { overlay } = calibrate("generic", text);
    for (const [hz, cpus, expected] of [
      [400e6, [0], 80],
      [400e6, [0, 1, 2], 180],
      [1600e6, [0], 600],
      [1600e6, [0, 1, 2, 3], 1950],
    ] as const) {
      const { milliwatts, result } = await runBusy("generic", overlay, hz, cpus);
      expect(milliwatts / expected).toBeCloseTo(1, 2);
      expect(result.energy.breakdown.reduce((sum, { joules }) => sum + joules, 0)).toBeCloseTo(
        result.energy.totalJoules,
        6,
      );
    }
  });

  test("separates the cluster's power from the cores', and draws none of it while all are idle", async () => {
    const board = boardFile({ cpus: 4, khz: [400_000, 1_600_000] });
    const { overlay, domains } = calibrate(board, `${TOTALS}\n400,0,8\n1600,0,40`);
    expect(domains[0].pstates[0]).toMatchObject({
      runningMicrowatts: 460_000,
      idleMicrowatts: 10_000,
      clusterMicrowatts: 110_000,
    });
    expect((await runBusy(board, overlay, 1600e6, [])).milliwatts).toBeCloseTo(40, 0);
  });

  test("keeps the lower bound on energy below every policy", async () => {
    const overlays = [scratchFile("power.overlay", calibrate("generic", TOTALS).overlay)];
    const { runs, lowerBoundJoules } = await comparePolicies(loadBoard("generic", { overlays }), {
      duration: "200ms",
      policies: ["performance", "on-demand"],
    });
    for (const { energy } of runs) expect(energy.totalJoules).toBeGreaterThan(lowerBoundJoules);
  });

  test("a later measurement replaces a fitted figure", async () => {
    const { overlay } = calibrate("beagleboard", "mhz,mw\n125,150\n600,1000");
    const { milliwatts } = await runBusy(
      "beagleboard",
      `${overlay}\n&pstate_2 { power-microwatt = <500000>; };`,
      500e6,
      [0],
    );
    expect(milliwatts).toBeCloseTo(500, -1);
  });

  test("a second calibration adds to the first, and keeps a current as a current", () => {
    const own = "&cpu_freq { supply-microvolt = <4000000>; }; &pstate_0 { current-microamp = <100000>; };";
    const overlays = [scratchFile("own.overlay", own)];
    overlays.push(
      scratchFile("first.overlay", calibrate("beagleboard", "mhz,mw\n125,150\n600,1000", { overlays }).overlay),
    );
    const [again] = calibrate("beagleboard", "mhz,mw\n500,600", { overlays }).domains;
    expect(again).toEqual(calibrate("beagleboard", "mhz,mw\n125,150\n500,600\n600,1000").domains[0]);
  });

  test("port carries the fitted power over, still marked as fitted", () => {
    const board = boardFile({ cpus: 1, khz: KHZ });
    const overlays = [scratchFile("power.overlay", calibrate(board, "mhz,mw\n200,30\n800,90\n1400,150").overlay)];
    expect(portBoard(board, { overlays }).overlay).toContain("fitted-power-microwatt = <130000>;");
  });

  test("a table without frequencies needs them first", () => {
    const board = scratchFile(
      "mcu.dts",
      `/dts-v1/; / { performance-states { a { compatible = "zephyr,generic-pstate"; pstate-id = <0>; load-threshold = <0>; }; }; };`,
    );
    expect(refusal(() => calibrate(board, "mhz,mw\n100,10")).message).toContain("a has none");
  });
});

describe("a run on a partly measured table", () => {
  test.for([
    ["one reading", { 2: 600 }],
    ["three readings", { 0: 1000, 2: 600, 4: 150 }],
  ] as const)("fills in what calibrate would, from %s", async ([, readings]) => {
    const { pstates } = loadBoard("beagleboard").domains[0];
    const entries = Object.entries(readings);
    const overlay = entries.map(([index, mw]) => `&pstate_${index} { power-microwatt = <${1000 * mw}>; };`).join("\n");
    const [domain] = calibrate(
      "beagleboard",
      ["hz,mw", ...entries.map(([index, mw]) => [pstates[index].hz, mw])].join("\n"),
    ).domains;
    for (const { hz, runningMicrowatts } of domain.pstates) {
      const { milliwatts, result } = await runBusy("beagleboard", overlay, hz, [0]);
      expect((1000 * milliwatts) / runningMicrowatts).toBeCloseTo(1, 2);
      expect(result.energy.sources.running).toBe("mixed");
    }
  });
});
