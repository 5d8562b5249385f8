// Fixed limits on how far Downclock may be from the recorded kernel. `npm run linux -- score` prints every run's error.

import { beforeAll, expect, test } from "vitest";
import { scoreRuns } from "../../bench/linux/score.js";
import { PROJECT_SET, readRuns } from "../../bench/linux/set.js";
import { type Summary, summarize } from "../../bench/linux/summary.js";
import { inCorpus, needsCorpus } from "../support/environment.js";

let summaries: Summary[];
beforeAll(async () => {
  summaries = summarize(await scoreRuns(PROJECT_SET, readRuns(PROJECT_SET)));
});

const summaryOf = (group: string, mode: string) => summaries.find((line) => line.group === group && line.mode === mode);

test.each([
  ["one CPU", "replay", 2, 3, 36],
  ["one CPU", "tasks", 2, 3, 33],
  ["four equal", "replay", 3, 4, 8],
  ["four equal", "tasks", 3, 4, 6],
  ["big.LITTLE", "replay", 4, 3, 18],
  ["big.LITTLE", "tasks", 8, 6, 14],
])(
  "%s, %s: the median errors are at most %i percent in frequency and %i in energy",
  (group, mode, frequency, energy, runs) => {
    const summary = summaryOf(group, mode);
    expect(summary.runs).toBe(runs);
    expect(summary.frequencyError.median).toBeLessThanOrEqual(frequency);
    expect(summary.energyError.median).toBeLessThanOrEqual(energy);
  },
);

test.each([
  ["one CPU", "replay", 80],
  // The selection has more than its share of the runs that go wrong. The last test holds all recordings to 80.
  ["one CPU", "tasks", 75],
  ["four equal", "replay", 70],
  ["four equal", "tasks", 70],
  ["big.LITTLE", "replay", 60],
])("%s, %s: at least %i percent of the runs are within 5 percent in both", (group, mode, percent) => {
  expect(summaryOf(group, mode).withinPercent).toBeGreaterThanOrEqual(percent);
});

test.each(["replay", "tasks"])("one CPU, %s: at most 1 pair of governors in 20 is in the wrong order", (mode) => {
  const { pairs, wrongPairs } = summaryOf("one CPU", mode);
  expect(pairs).toBeGreaterThanOrEqual(20);
  expect(wrongPairs).toBeLessThanOrEqual(pairs / 20);
});

test("big.LITTLE, tasks: the median error in the big cluster's share of the work is at most 6 points", () => {
  expect(summaryOf("big.LITTLE", "tasks").bigShareError.median).toBeLessThanOrEqual(6);
});

test("one CPU, all recordings: at least 80 percent of the runs are within 5 percent in both", async (context) => {
  needsCorpus(context);
  const set = inCorpus("kernel");
  const runs = readRuns(set).filter(({ name }) => /\.one(-no-em)?$/.test(name));
  const lines = summarize(await scoreRuns(set, runs));
  expect(lines.map(({ mode, runs }) => `${mode} ${runs}`)).toEqual(["replay 72", "tasks 66"]);
  for (const { withinPercent } of lines) expect(withinPercent).toBeGreaterThanOrEqual(80);
});
