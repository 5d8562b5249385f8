import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { readDoc } from "../support/docs.js";
import { root } from "../support/environment.js";

const wordsIn = (text: string) => text.match(/[A-Za-z_][\w-]*/g) ?? [];

const USER_DOCS = readdirSync(`${root}/docs`).filter((name) => name.endsWith(".md") && name !== "architecture.md");
const DOCUMENTED = new Set(
  ["README.md", ...USER_DOCS.map((name) => `docs/${name}`)].flatMap((path) => wordsIn(readDoc(path))),
);

/** What a fact is about: "Result.energy.totalJoules: number" is about totalJoules. */
function subjectOf(fact: string): string {
  const [path] = fact.split(/: | is | may | takes no | in | read$| write$| VALUE$| awaited/);
  return wordsIn(path.replace(/\(.*/, "")).at(-1) ?? fact;
}

/** Keeps the facts about names that the user docs show. Any other name may change freely. */
export function documented(facts: Iterable<string>): string[] {
  return [...facts].filter((fact) => DOCUMENTED.has(subjectOf(fact)));
}

/** The lines of `pinned` that are no longer true, and whose subject the newest release does not list as removed. */
export function brokenPromises(pinned: string[], facts: Set<string>, changelog: string): string[] {
  const [, newest = ""] = changelog.split(/^## /m);
  const removed = newest.split(/^### /m).find((section) => section.startsWith("Removed\n")) ?? "";
  const named = new Set([...removed.matchAll(/^- `([^`]+)`/gm)].map(([, name]) => subjectOf(name)));
  return pinned.filter((fact) => fact !== "" && !facts.has(fact) && !named.has(subjectOf(fact)));
}

/**
 * Holds test/surface/NAME.txt to `facts`, one to a line. `npm run generate` adds new ones. It drops one only after
 * CHANGELOG.md lists it under "Removed", with its upgrade step.
 */
export async function expectPinned(name: string, facts: Iterable<string>) {
  const path = `${root}/test/surface/${name}.txt`;
  const present = new Set(facts);
  expect(present.size).toBeGreaterThan(0);
  const pinned = existsSync(path) ? readFileSync(path, "utf8").split(/\r?\n/) : [];
  const broken = brokenPromises(pinned, present, readDoc("CHANGELOG.md"));
  expect(broken, `these lines of test/surface/${name}.txt are no longer true, and have no upgrade step`).toEqual([]);
  await expect(`${[...present].sort().join("\n")}\n`).toMatchFileSnapshot(path);
}
