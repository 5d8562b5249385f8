import fc from "fast-check";
import { expect, test } from "vitest";
import { coveredHz, deriveThresholds, findOscillations } from "../../host/board/thresholds.js";

const TABLE_B = [600, 550, 500, 250, 125];
const inHz = (mhz: number[]) => mhz.map((rate) => rate * 1e6);
const steps = (mhz: number[], thresholds: number[]) =>
  inHz(mhz).map((hz, index) => ({ hz, loadThreshold: thresholds[index] }));

test.each([
  [TABLE_B, 20, [73, 61, 27, 6, 0]],
  [TABLE_B, 0, [91, 76, 34, 8, 0]],
  [TABLE_B, 40, [55, 45, 20, 5, 0]],
  [[1000, 800, 600, 300], 20, [64, 38, 14, 0]],
  [[1800, 900, 450, 225], 20, [40, 10, 2, 0]],
  [[1800, 900, 450, 225], 40, [30, 7, 1, 0]],
  [[1000, 999, 998, 10, 5], 20, [79, 78, 2, 1, 0]],
  [[300], 20, [0]],
])("%j MHz with %d%% headroom get %j", (mhz, headroom, thresholds) => {
  expect(deriveThresholds(inHz(mhz), headroom)).toEqual(thresholds);
});

test("findOscillations returns the ranges of demand in which the policy oscillates", () => {
  const flips = findOscillations(steps(TABLE_B, [73, 61, 27, 6, 0]));
  expect(flips.map((flip) => [TABLE_B[flip.faster], TABLE_B[flip.slower], flip.fromHz / 1e6, flip.toHz / 1e6])).toEqual(
    [
      [600, 550, 401.5, 438],
      [600, 500, 365, 366],
      [550, 500, 305, 335.5],
      [500, 250, 67.5, 135],
      [250, 125, 7.5, 15],
    ],
  );
  const wideFlips = findOscillations(steps(TABLE_B, [80, 60, 40, 20, 0])).filter(
    ({ faster, slower }) => slower > faster + 1,
  );
  expect(coveredHz(wideFlips) / 600e6).toBeCloseTo(0.27, 2);
});

test("findOscillations agrees with a step-by-step run of the policy, for any table and demand", () => {
  const falling = (max: number) =>
    fc.uniqueArray(fc.integer({ min: 1, max }), { minLength: 5, maxLength: 5 }).map((all) => all.sort((a, b) => b - a));
  fc.assert(
    fc.property(falling(2000), falling(100), fc.nat(2000), (mhz, thresholds, demandMhz) => {
      const table = steps(mhz, thresholds);
      const demandHz = demandMhz * 1e6 + 1;
      const next = (at: number) => {
        const found = table.findIndex(
          ({ loadThreshold }) => Math.min(100, (100 * demandHz) / table[at].hz) >= loadThreshold,
        );
        return found < 0 ? table.length - 1 : found;
      };
      const followed = table.flatMap((_, at) => (next(at) > at && next(next(at)) === at ? [[at, next(at)]] : []));
      const predicted = findOscillations(table).filter(({ fromHz, toHz }) => fromHz <= demandHz && demandHz < toHz);
      expect(predicted.map(({ faster, slower }) => [faster, slower])).toEqual(followed);
    }),
    { seed: 4, numRuns: 1000 },
  );
});
