import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { createSimulation, loadBoard, portBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packKit } from "../../host/ui/pack.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { refusal, scratchFile } from "../support/files.js";

const opp = (mhz, millivolts, more = "") =>
  `opp-${mhz} { opp-hz = /bits/ 64 <${mhz}000000>; opp-microvolt = <${millivolts}000>; ${more} };`;
const cpu = (index, table, capacity) => `cpu@${index} {
  device_type = "cpu"; reg = <${index}>; capacity-dmips-mhz = <${capacity}>; operating-points-v2 = <&${table}>;
  cpu-idle-states = <&nap>;
};`;
const boardWith = ({ big = opp(1500, 1100), more = "" } = {}) =>
  scratchFile(
    "pair.dts",
    `/dts-v1/; / {
      compatible = "downclock,generic";
      cpus {
        #address-cells = <1>; #size-cells = <0>; ${cpu(0, "little", 512)} ${cpu(1, "big", 1024)}
        idle-states {
          nap: nap { compatible = "arm,idle-state"; entry-latency-us = <50>; exit-latency-us = <50>; min-residency-us = <200>; };
        };
      };
      little: opp-little { compatible = "operating-points-v2"; ${opp(200, 800)} ${opp(400, 850)} ${opp(1000, 1000)} };
      big: opp-big { compatible = "operating-points-v2"; ${opp(200, 800)} ${opp(400, 850)} ${big} };
      heat { compatible = "downclock,heat"; };
    }; ${more}`,
  );
const overlays = (...texts) => ({ overlays: texts.map((text) => scratchFile("what-if.overlay", text)) });

async function run(board, workload = "steady", options = {}) {
  const held = { policy: "userspace", set: { frequency: "400MHz" } };
  return (await createSimulation(board, { workload, duration: "200ms", ...held, ...options })).run();
}
const requestedWork = ({ work }) => Math.round((work.doneCycles + work.undoneCycles) / 100);
const sizeOf = (result) => [requestedWork(result), result.heat.kelvinPerWatt];

const WHAT_IFS = [
  ["adds a faster entry", `&big { ${opp(1800, 1200)} };`],
  ["adds a turbo entry", `&big { ${opp(1800, 1200, "turbo-mode;")} };`],
  ["removes the fastest entry", `&little { opp-1000 { status = "disabled"; }; };`],
  ["removes the slowest entry", `&big { opp-200 { status = "disabled"; }; };`],
  ["undervolts the fastest entry", "&big { opp-1500 { opp-microvolt = <950000>; }; };"],
  ["makes the little core the faster one", `&big { opp-1500 { status = "disabled"; }; };`],
];

describe.each(WHAT_IFS)("an overlay that %s", (_, overlay) => {
  test("changes nothing of a run that does not use that entry", async () => {
    const path = boardWith();
    const [before, after] = [
      await run(loadBoard(path), "audio"),
      await run(loadBoard(path, overlays(overlay)), "audio"),
    ];
    expect(sizeOf(after)).toEqual(sizeOf(before));
    // The board boots at its top speed, which takes a little energy.
    expect(after.energy.totalJoules / before.energy.totalJoules).toBeCloseTo(1, 1);
    expect(after.cpus[0].busyUs / before.cpus[0].busyUs).toBeCloseTo(1, 2);
  });

  test("does not change the work of workloads that scale with the top speed", async () => {
    const path = boardWith();
    const boards = [loadBoard(path), loadBoard(path, overlays(overlay))];
    for (const workload of [
      "steady",
      scratchFile("load.yaml", "actions: [{ at: 0s, do: load 20 }]"),
      scratchFile("load.csv", "time_ms,cpu0_percent,cpu1_percent\n0,5,10\n100,10,5\n200,0,0\n"),
      scratchFile("app.json", `{ "tasks": { "a": { "loop": 1, "run": 5000 } }, "global": { "duration": 1 } }`),
    ]) {
      const [before, after] = [await run(boards[0], workload), await run(boards[1], workload)];
      expect(requestedWork(before)).toBeGreaterThan(0);
      expect(requestedWork(after), workload).toBe(requestedWork(before));
    }
  });
});

test("the panel, which merges the overlays into the board, gives the same figures as run", async () => {
  const [path, whatIf] = [boardWith(), overlays(WHAT_IFS[0][1])];
  const workload = { nameOrPath: "steady", duration: "100ms" };
  const panel = new PanelBackend(SOCS, await packKit(SOCS, { nameOrPath: path, ...whatIf }, workload, diskFiles));
  while (!panel.getView({ averagingNs: 0 }).ending) panel.advance(50e6);
  const { energy, work, heat } = (
    await createSimulation(loadBoard(path, whatIf), { workload: "steady", duration: "100ms" })
  ).run();
  expect(JSON.parse(panel.result().text)).toMatchObject({ energy, work, heat });
  expect(panel.getView({ averagingNs: 0 }).ending.lines).toContain("Work: 60 Mcycles done, none left undone.");
});

test("load 100 keeps a CPU busy at a speed far above the board's own", async () => {
  const board = loadBoard(boardWith(), overlays(`&big { ${opp(4000, 1300)} };`));
  const workload = scratchFile("load.yaml", "actions: [{ at: 0s, do: load 100 }]");
  const { cpus } = await run(board, workload, { policy: "performance", set: {} });
  expect(cpus[1].busyUs / 200_000).toBeCloseTo(1, 2);
});

test("a slow speed bin, and its table from port, keep the best bin's workload and heatsink", async () => {
  const path = boardWith({
    big: `${opp(1200, 1000, "opp-supported-hw = <3>;")} ${opp(1500, 1100, "opp-supported-hw = <2>;")}`,
    more: "&big { opp-200 { opp-supported-hw = <3>; }; opp-400 { opp-supported-hw = <3>; }; };",
  });
  const slow = loadBoard(path, { bin: "0x1" });
  const ported = loadBoard(path, overlays((await portBoard(path, { bin: "0x1" })).overlay));
  expect([slow, ported].map(({ domains }) => domains[1].pstates[0].hz)).toEqual([1200e6, 1200e6]);
  const size = sizeOf(await run(loadBoard(path)));
  expect([sizeOf(await run(slow)), sizeOf(await run(ported))]).toEqual([size, size]);
});

test("the first overlay with real frequencies scales the workload, and later overlays do not", async () => {
  const pstate = (name, threshold) =>
    `${name}: ${name} { compatible = "zephyr,generic-pstate"; load-threshold = <${threshold}>; pstate-id = <${threshold}>; };`;
  const path = scratchFile(
    "mcu.dts",
    `/dts-v1/; / { performance-states { ${pstate("fast", 50)} ${pstate("slow", 0)} }; };`,
  );
  const real = "&fast { clock-frequency = <64000000>; }; &slow { clock-frequency = <50000000>; };";
  const cyclesWith = async (...texts) =>
    (await run(loadBoard(path, overlays(...texts)), "steady", { set: {} })).work.doneCycles;
  expect(await cyclesWith(real)).toBe(0.3 * 0.2 * 64e6);
  expect(await cyclesWith(real, "&fast { clock-frequency = <80000000>; };")).toBe(0.3 * 0.2 * 64e6);
});

test("an overlay that replaces every frequency rescales the workload", async () => {
  const off = [200, 400, 1000].map((mhz) => `opp-${mhz} { status = "disabled"; };`).join(" ");
  const board = loadBoard(boardWith(), overlays(`&little { ${off} ${opp(24, 800)} ${opp(48, 900)} };`));
  expect((await run(board, "audio", { policy: "performance", set: {} })).cpus[0].busyUs / 200_000).toBeCloseTo(0.05, 2);
});

test("the first power figures size the heatsink, and a later undervolt keeps it", async () => {
  const figures = [0, 1].map((index) => `&{/cpus/cpu@${index}} { dynamic-power-coefficient = <1000>; };`).join(" ");
  const path = boardWith();
  for (const texts of [[figures], [figures, WHAT_IFS[4][1]]]) {
    const { heat } = await run(loadBoard(path, overlays(...texts)));
    expect(heat.kelvinPerWatt).toBeCloseTo(50 / (1 + 1.5 * 1.1 ** 2), 5);
  }
});

test("a user who edits the board can pin the work, the assumed power and the heatsink", async () => {
  const before = await run(loadBoard(boardWith()));
  const big = opp(1800, 1200);
  expect(requestedWork(await run(loadBoard(boardWith({ big }))))).toBeGreaterThan(requestedWork(before));
  const more = `/ {
    cpu-freq { compatible = "downclock,cpu-freq"; reference-freq = "1GHz", "1500MHz"; };
    heat { resistance-millikelvin-per-watt = <${Math.round(1000 * before.heat.kelvinPerWatt)}>; };
  };`;
  const after = await run(loadBoard(boardWith({ big, more })));
  expect(requestedWork(after)).toBe(requestedWork(before));
  expect(after.heat.kelvinPerWatt).toBeCloseTo(before.heat.kelvinPerWatt, 3);
  expect(after.energy.totalJoules / before.energy.totalJoules).toBeCloseTo(1, 1);
});

test.each([
  ["<1000000 1000000 1000000>", "reference-freq has 3 values, but the board has 2 clocks"],
  ["<0>", "no CPU runs at 0 Hz"],
  ['"fast"', '"fast"'],
])("reference-freq = %s is rejected", (value, cause) => {
  const more = `/ { cpu-freq { compatible = "downclock,cpu-freq"; reference-freq = ${value}; }; };`;
  expect(refusal(() => loadBoard(boardWith({ more }))).message).toContain(cause);
});
