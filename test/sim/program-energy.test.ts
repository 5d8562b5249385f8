// Fixed limits for the figures in docs/design/accuracy.md. Regenerating that page does not change the limits.

import { expect, test } from "vitest";
import { predictPrograms } from "../../bench/program-energy.js";
import { needsCorpus } from "../support/environment.js";

test("a stall and a power factor predict the metered energy of 80% of the XU3's programs within 5%", async (context) => {
  needsCorpus(context);
  const programs = await predictPrograms();
  const shareWithin = (key: string) => programs.filter((errors) => Math.abs(errors[key]) <= 0.05).length / 30;
  expect(programs).toHaveLength(30);
  expect(shareWithin("fitted")).toBeGreaterThanOrEqual(0.8);
  expect(shareWithin("plain")).toBeLessThan(0.5);
});
