import { expect, test } from "vitest";
import { memoize } from "../../host/common/memoize.js";

test("each function keeps one result for each key, and leaves the key as it is", () => {
  const [double, triple] = [2, 3].map((factor) => memoize(({ size }: { size: number }) => [size * factor]));
  const key = Object.freeze({ size: 1 });
  expect(double(key)).toBe(double(key));
  expect([double(key), triple(key), double({ ...key, size: 5 })]).toEqual([[2], [3], [10]]);
});
