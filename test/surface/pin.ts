import { existsSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { root } from "../support/environment.js";

/**
 * Holds test/surface/NAME.txt to `facts`, one to a line. `npm run generate` adds new ones, but never drops one:
 * that takes an edit by hand.
 */
export async function expectPinned(name: string, facts: Iterable<string>) {
  const path = `${root}/test/surface/${name}.txt`;
  const present = new Set(facts);
  expect(present.size).toBeGreaterThan(0);
  const pinned = existsSync(path) ? readFileSync(path, "utf8").split(/\r?\n/) : [];
  const lost = pinned.filter((fact) => fact !== "" && !present.has(fact));
  expect(lost, `these lines of test/surface/${name}.txt were promised, and are no longer true`).toEqual([]);
  await expect(`${[...present].sort().join("\n")}\n`).toMatchFileSnapshot(path);
}
