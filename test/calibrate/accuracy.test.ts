// The figures in docs/design/accuracy.md, from published measurements.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { groupBy } from "../../host/common/group-by.js";
import { inCorpus, needsCorpus, root } from "../support/environment.js";
import { boardFile, calibrate, quantile, rowsOf, runBusy } from "./support.js";

/** The model's form was chosen on these SoCs alone. */
const DEVELOPMENT = "exynos5250 gs201 mt6768 sdm660 sdm845 sm6150ac sm7150ac sm8150ac zuma".split(" ");

/** Calibrates from the slowest, middle and fastest of [kHz, mW], and scores the result on the others. */
function score(readings: number[][]) {
  const sorted = readings.toSorted(([a], [b]) => a - b);
  const given = [sorted[0], sorted[sorted.length >> 1], sorted.at(-1)];
  const board = boardFile({ cpus: 1, khz: sorted.map(([khz]) => khz) });
  const [{ pstates, mostEfficientHz }] = calibrate(board, ["khz,mw", ...given].join("\n")).domains;
  const errors = sorted
    .filter((reading) => !given.includes(reading))
    .map(([khz, mw]) => Math.abs(pstates.find(({ hz }) => hz === 1000 * khz).runningMicrowatts / 1000 / mw - 1));
  const costs = new Map(sorted.map(([khz, mw]) => [1000 * khz, mw / khz]));
  return { errors, loss: costs.get(mostEfficientHz) / Math.min(...costs.values()) - 1 };
}

function summarize(clusters: number[][][]) {
  const scores = clusters.map(score);
  const [errors, losses] = [scores.flatMap(({ errors }) => errors), scores.map(({ loss }) => loss)];
  const figures = [quantile(errors, 0.5), quantile(errors, 0.9), quantile(losses, 0.5), Math.max(...losses)];
  const cells = [clusters.length, errors.length, ...figures.map((share) => `${(100 * share).toFixed(1)}%`)];
  return { error: figures[0], loss: figures[2], row: `| ${cells.join(" | ")} |` };
}

const documented = () => readFileSync(`${root}/docs/design/accuracy.md`, "utf8").replace(/ +/g, " ");

test.for([
  ["the development SoCs", (soc: string) => DEVELOPMENT.includes(soc)],
  ["the held-out SoCs", (soc: string) => !DEVELOPMENT.includes(soc)],
  ["all SoCs", () => true],
] as const)("three readings predict the others on %s of freqbench", ([, isChosen], context) => {
  needsCorpus(context);
  const rows = rowsOf("freqbench.csv").filter(([soc]) => isChosen(soc));
  const clusters = [...groupBy(rows, ([soc, cpu]) => soc + cpu).values()];
  const { error, loss, row } = summarize(clusters.map((cluster) => cluster.map(([, , khz, mw]) => [+khz, +mw])));
  expect(error).toBeLessThanOrEqual(0.05);
  expect(loss).toBeLessThanOrEqual(0.04);
  expect(documented()).toContain(row);
});

test("three readings predict the others on two boards and a microcontroller", (context) => {
  needsCorpus(context);
  const series = (rows: string[][], read: (row: string[]) => number[]) =>
    [...groupBy(rows, ([name]) => name).values()].map((same) => same.map(read));
  const sets = [
    series(rowsOf("odroid-xu3-sleep-stress.csv"), ([, mhz, , watts]) => [1000 * +mhz, 1000 * +watts]),
    series(
      rowsOf("hikey960.csv").filter(([, , busy]) => busy === "1"),
      ([, khz, , , mw]) => [+khz, +mw],
    ),
    series(
      rowsOf("sf32lb52x.csv").filter(([, , mode]) => mode !== "D1"),
      ([, mhz, , ua]) => [1000 * +mhz, 0.0033 * +ua],
    ),
  ];
  for (const { row } of sets.map(summarize)) expect(documented()).toContain(row);
});

test("a calibrated HiKey 960 draws what was measured with one to four busy cores", async (context) => {
  needsCorpus(context);
  const board = inCorpus("linux/src/arm64/hisilicon/hi3660-hikey960.dts");
  const options = { includeDirs: [inCorpus("linux/include")] };
  const rows = rowsOf("hikey960.csv");
  const { overlay } = calibrate(board, ["cluster,khz,busy_cpus,perf,mw", ...rows].join("\n"), options);
  for (const [cluster, khz, busy, , mw] of rows.filter(([, , busy]) => busy === "1" || busy === "4")) {
    const cpus = Array.from({ length: +busy }, (_, index) => 4 * +cluster + index);
    const { result } = await runBusy(board, overlay, 1000 * +khz, cpus, options);
    expect(Math.abs(result.domains[+cluster].joules / 0.2 / (+mw / 1000) - 1)).toBeLessThan(0.03);
  }
});
