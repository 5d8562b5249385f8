import { expect, test } from "vitest";
import { memoize } from "../../host/common/memoize.js";

test("each function keeps one result for each key, which a copy of the key does not share", () => {
  const [double, triple] = [2, 3].map((factor) => memoize(({ size }: { size: number }) => [size * factor]));
  const key = { size: 1 };
  expect(double(key)).toBe(double(key));
  expect([double(key), triple(key), double({ ...key, size: 5 })]).toEqual([[2], [3], [10]]);
  expect(key).toStrictEqual({ size: 1 });
});
