// A fact is one line about a public name, such as "Result.energy.totalJoules: number".

import { existsSync, readdirSync } from "node:fs";
import { type GeneratedFile, readText } from "../generator.js";

function wordsIn(text: string): string[] {
  return text.match(/[A-Za-z_][\w-]*/g) ?? [];
}

/** Returns the name that a fact is about, such as totalJoules. */
function nameIn(fact: string): string {
  const [path = ""] = fact.split(/: | is | may | takes no | in | read$| write$| VALUE$| awaited/);
  return wordsIn(path.replace(/\(.*/, "")).at(-1) ?? fact;
}

/** Keeps the facts about names that the user docs show. Any other name may change freely. */
export function documented(facts: readonly string[]): string[] {
  const pages = readdirSync("docs", { recursive: true, encoding: "utf8" }).filter(
    (name) => name.endsWith(".md") && !/(architecture|extending)\.md$/.test(name),
  );
  const paths = ["README.md", ...pages.map((name) => `docs/${name}`)];
  const words = new Set(paths.flatMap((path) => wordsIn(readText(path))));
  return facts.filter((fact) => words.has(nameIn(fact)));
}

/** Keeps the facts of which one page shows every name. For a module whose internal members have everyday names. */
export function documentedIn(page: string, facts: readonly string[]): string[] {
  const words = new Set((readText(page).match(/`[^`]*`/g) ?? []).flatMap(wordsIn));
  return facts.filter((fact) => wordsIn(fact.split(/: | is /)[0] ?? "").every((word) => words.has(word)));
}

/** Returns the pinned facts that are no longer true, except for names that the newest release lists as removed. */
function brokenPromises(pinned: readonly string[], facts: ReadonlySet<string>, changelog: string): string[] {
  const [, newest = ""] = changelog.split(/^## /m);
  const section = newest.split(/^### /m).find((text) => text.startsWith("Removed\n")) ?? "";
  const removed = new Set([...section.matchAll(/^- `([^`]+)`/gm)].map(([, name = ""]) => nameIn(name)));
  return pinned.filter((fact) => fact !== "" && !facts.has(fact) && !removed.has(nameIn(fact)));
}

/** Returns the new text of a file of facts, with an error if it would lose one that has no upgrade step. */
export function pin(path: string, facts: readonly string[], changelog: string): GeneratedFile {
  if (facts.length === 0) throw new Error(`found nothing to list in ${path}`);
  const present = new Set(facts);
  const pinned = existsSync(path) ? readText(path).split(/\r?\n/) : [];
  const broken = brokenPromises(pinned, present, changelog);
  const remedy = 'Restore each name, or give its upgrade step under "Removed" in CHANGELOG.md.';
  return {
    path,
    text: `${[...present].sort().join("\n")}\n`,
    error: broken.length > 0 ? `these lines are no longer true:\n  ${broken.join("\n  ")}\n${remedy}` : undefined,
  };
}
