// Fixed limits for the figures in docs/design/accuracy.md. Regenerating that page does not change the limits.

import { describe, expect, test } from "vitest";
import { ACCURACY_CASES, compareFrequencies, cyclesByCpu, replayAsRecorded } from "../../bench/accuracy.js";
import { sum } from "../../host/common/sum.js";
import { needsCorpus } from "../support/environment.js";

/** For each domain of each trace: the largest error in mean frequency, and the smallest overlap of the residencies. */
const LIMITS = {
  Juno: [
    { maxError: 0.39, minOverlap: 0.31 },
    { maxError: 0.14, minOverlap: 0.8 },
  ],
  Phone: [
    { maxError: 0.09, minOverlap: 0.87 },
    { maxError: 0.2, minOverlap: 0.33 },
  ],
  Laptop: [{ maxError: 0.2, minOverlap: 0.65 }],
  "Juno, fixed": [
    { maxError: 0.001, minOverlap: 0.999 },
    { maxError: 0.001, minOverlap: 0.999 },
  ],
};

const errorOf = (simulated: number, recorded: number) => Math.abs(simulated / recorded - 1);

describe.each(ACCURACY_CASES)("a replay of the trace $name", (accuracyCase) => {
  test("matches the recorded busy time within 0.1%", async (context) => {
    needsCorpus(context);
    const { result, recordedUs } = await replayAsRecorded(accuracyCase);
    const replayedUs = result.cpus.map(({ busyUs }) => busyUs);
    expect(result.fit).toMatchObject({ cpuMap: [...recordedUs.keys()], scale: 1 });
    expect(errorOf(sum(replayedUs), sum(recordedUs))).toBeLessThan(0.001);
  });

  // A CPU's busy time would not do here: a job starts at its wake-up, and so may run on the other side of a change.
  test("gives each CPU its recorded cycles within 1%", async (context) => {
    needsCorpus(context);
    for (const { replayed, recorded } of await cyclesByCpu(accuracyCase)) {
      expect(errorOf(replayed, recorded)).toBeLessThan(0.01);
    }
  });

  test("chooses frequencies within the limits", async (context) => {
    needsCorpus(context);
    const comparisons = await compareFrequencies(accuracyCase);
    for (const [domain, { maxError, minOverlap }] of LIMITS[accuracyCase.name].entries()) {
      const { recorded, simulated, overlap } = comparisons[domain];
      expect(errorOf(simulated.meanMhz, recorded.meanMhz)).toBeLessThan(maxError);
      expect(overlap).toBeGreaterThan(minOverlap);
    }
  });
});
