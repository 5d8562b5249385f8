// Property tests: no output may have a p-state that the table, its speed bins, max-freq or the regulator forbids.
// The checks use the generated numbers directly, so they do not depend on how Downclock reads the board.

import fc from "fast-check";
import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { boardToBuild } from "../../host/build/board.js";
import { InputError, loadBoard, portBoard, tuneBoard } from "../../host/index.js";
import { loadedBoardOf } from "../../host/run/boards.js";
import { safeThresholdsOverlay } from "../../host/ui/worker/edits.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import { file, linuxBoard, opp } from "./support.js";

runTrialsWithoutThreads();

const BITS = [1, 2, 4];

const boards = fc
  .record({
    levels: fc.integer({ min: 0, max: 3 }),
    names: fc.constantFrom([], [], ["good", "poor"]),
    rows: fc.array(
      fc.record({
        stepMv: fc.integer({ min: 0, max: 6 }).map((steps) => 25 * steps),
        masks: fc.array(fc.constantFrom(7, 7, 7, 6, 4, 3, 1), { minLength: 3, maxLength: 3 }),
        isMissingForPoor: fc.nat(5).map((draw) => draw === 0),
      }),
      { minLength: 2, maxLength: 6 },
    ),
    turboCount: fc.nat(2),
    slackMv: fc.constantFrom(0, 25, 150),
    regulatorMv: fc.option(fc.tuple(fc.constantFrom(700, 825, 900), fc.constantFrom(1000, 1100, 1500)), {
      nil: undefined,
    }),
    ceilingMhz: fc.option(fc.integer({ min: 100, max: 1300 }), { nil: undefined }),
    givenPart: fc.option(fc.nat(), { nil: undefined, freq: 2 }),
  })
  .map((drawn) => {
    let mv = 800;
    const entries = drawn.rows.map((row, index) => {
      mv += row.stepMv;
      const byName = { plain: mv, good: mv, poor: row.isMissingForPoor ? 0 : mv + 75 };
      const isTurbo = index >= drawn.rows.length - drawn.turboCount;
      return { mhz: 200 * (index + 1), masks: row.masks.slice(0, drawn.levels), byName, isTurbo };
    });
    const enables = (masks, entry) => entry.masks.every((mask, level) => mask & masks[level]);
    const maskSets = Array(drawn.levels)
      .fill(BITS)
      .reduce((heads, bits) => heads.flatMap((head) => bits.map((bit) => [...head, bit])), [[]]);
    const all = maskSets
      .flatMap((masks) => (drawn.names.length > 0 ? drawn.names : ["plain"]).map((name) => ({ masks, name })))
      .map((part) => ({
        ...part,
        entries: entries.filter((entry) => enables(part.masks, entry) && entry.byName[part.name]),
      }))
      .filter((part) => part.entries.length > 0);
    const isBinned = drawn.levels > 0 || drawn.names.length > 0;
    const given = isBinned && drawn.givenPart !== undefined ? all[drawn.givenPart % all.length] : undefined;
    const bin = given && [...given.masks, ...(given.name === "plain" ? [] : [given.name])].join();
    return { ...drawn, entries, parts: given ? [given] : all, bin };
  });

function sourceOf({ entries, names, slackMv, regulatorMv, ceilingMhz }) {
  const cells = (mv: number) =>
    (mv === 0 ? [0] : [mv, mv - slackMv, mv + slackMv]).map((cellMv) => cellMv * 1000).join(" ");
  const nodes = entries.map(({ mhz, masks, byName, isTurbo }) =>
    opp(
      mhz,
      [
        ...(names.length > 0 ? names : ["plain"]).map(
          (name) => `opp-microvolt${name === "plain" ? "" : `-${name}`} = <${cells(byName[name])}>;`,
        ),
        masks.length > 0 ? `opp-supported-hw = <${masks.join(" ")}>;` : "",
        isTurbo ? "turbo-mode;" : "",
      ].join(" "),
    ),
  );
  const [min, max] = regulatorMv ?? [];
  return linuxBoard(
    nodes,
    regulatorMv ? "cpu-supply = <&vdd>;" : "",
    regulatorMv ? `vdd: vdd { regulator-min-microvolt = <${min}000>; regulator-max-microvolt = <${max}000>; };` : "",
    ceilingMhz ? `cpu-freq { compatible = "downclock,cpu-freq"; max-freq = "${ceilingMhz}MHz"; };` : "",
  );
}

/** Parses an overlay's p-states from the summary comment beside each node. */
function writtenIn(text: string) {
  const ceilingKhz = Number(/max-freq = <(\d+)>/.exec(text)?.[1] ?? Number.POSITIVE_INFINITY);
  const nodes = [...text.matchAll(/{ \/\* (\d+) MHz, ([\d.]+) V[^}]*/g)];
  expect(nodes).toHaveLength(text.match(/load-threshold/g)?.length ?? 0);
  const pstates = nodes.map(([node, mhz, volts]) => ({
    mhz: Number(mhz),
    mv: Number(/voltage-microvolt = <(\d+)>/.exec(node)?.[1] ?? Math.round(Number(volts) * 1e6)) / 1000,
    isTurbo: node.includes("turbo-mode;"),
  }));
  return { pstates, ceilingMhz: ceilingKhz / 1000 };
}

/** The p-states and the ceiling that `build` puts in an image. */
function builtInto(path: string, bin: string | undefined, target: string) {
  const { domains, settings } = boardToBuild(SOCS, path, { bin }, { target }).board.board;
  const ceiling = settings.find(({ tunable }) => tunable.name === "max-freq")?.value ?? "Infinity";
  const pstates = domains[0].pstates.map(({ hz, microvolts, isTurbo }) => ({
    mhz: hz / 1e6,
    mv: microvolts / 1000,
    isTurbo,
  }));
  return { pstates, ceilingMhz: Number.parseFloat(ceiling) };
}

function expectAllowed(board, written) {
  const { parts, slackMv, regulatorMv: [minMv, maxMv] = [0, Number.POSITIVE_INFINITY], ceilingMhz } = board;
  for (const { mhz, mv, isTurbo } of written.pstates) {
    expect(mv >= minMv && mv <= maxMv, `the regulator supplies ${mv} mV`).toBe(true);
    expect(Math.min(mhz, written.ceilingMhz)).toBeLessThanOrEqual(ceilingMhz ?? Number.POSITIVE_INFINITY);
    for (const { name, masks, entries } of parts) {
      const entry = entries.find((candidate) => candidate.mhz === mhz);
      expect(entry, `the part ${masks} ${name} has ${mhz} MHz`).toBeDefined();
      expect(isTurbo).toBe(entry.isTurbo);
      expect(mv).toBeGreaterThanOrEqual(entry.byName[name] - slackMv);
      if (slackMv > 0) expect(mv).toBeLessThanOrEqual(entry.byName[name] + slackMv);
    }
  }
}

/** Returns how many outputs had a p-state. An output that fails with an InputError is not counted. */
async function countWritten(board, outputs: (() => object)[]): Promise<number> {
  let count = 0;
  for (const output of outputs) {
    const written = await (async () => output())().catch((error) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (written) expectAllowed(board, written);
    if (written?.pstates.length > 0) count++;
  }
  return count;
}

test("port, build and the panel write no p-state that a part, a limit or the regulator forbids", async () => {
  let written = 0;
  const property = fc.asyncProperty(boards, async (board) => {
    const [path, { bin }] = [file(sourceOf(board)), board];
    written += await countWritten(board, [
      ...["downclock", "zephyr"].map((format) => () => writtenIn(portBoard(path, { bin, format }).overlay ?? "")),
      ...["wasm", "policy-only"].map((target) => () => builtInto(path, bin, target)),
      () => {
        const { source, board: running } = loadedBoardOf(loadBoard(path, { bin }));
        return writtenIn(safeThresholdsOverlay({ source, board: running, bin }, running, []));
      },
    ]);
  });
  await fc.assert(property, { seed: 14, numRuns: 150 });
  expect(written).toBeGreaterThan(300);
});

test("tune writes no forbidden p-state, and its script for Linux keeps the ceiling", async () => {
  let [written, ceilings] = [0, 0];
  const property = fc.asyncProperty(boards, async (board) => {
    const path = file(sourceOf(board));
    const options = { bin: board.bin, duration: "40ms", budget: 1, jobs: 1, workloads: ["steady"], maxMissed: "100%" };
    const textFor = async (format: string) => (await tuneBoard(path, { ...options, format })).text;
    const script = async () => {
      const text = await textFor("linux");
      const limits = [...text.matchAll(/echo (\d+) > \S+scaling_(min|max)_freq/g)];
      for (const [, khz] of limits) expect(khz / 1000).toBeLessThanOrEqual(board.ceilingMhz ?? 1200);
      if (board.ceilingMhz && /scaling_governor/.test(text)) expect(text).toContain(`echo ${board.ceilingMhz}000 > `);
      ceilings += limits.filter(([, , end]) => end === "max").length;
      return writtenIn(text);
    };
    const overlays = ["downclock", "zephyr"].map((format) => async () => writtenIn(await textFor(format)));
    written += await countWritten(board, [...overlays, script]);
  });
  await fc.assert(property, { seed: 14, numRuns: 10 });
  expect([written > 5, ceilings > 2]).toEqual([true, true]);
});
