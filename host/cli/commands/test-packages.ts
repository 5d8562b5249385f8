// The packages that the tests written by `new` import, and where npm can get them.

import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../common/diagnostic.js";
import { Source } from "../../common/source.js";
import { withForwardSlashes } from "../../node/files.js";
import { isTaken } from "../../node/output-file.js";
import type { Output } from "../../node/output-set.js";
import { packageRoot } from "../../node/package.js";

interface Manifest {
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

const MANIFEST = "package.json";
const TEST_SCRIPT = "vitest run";
/** The placeholder test script that `npm init` writes. */
const PLACEHOLDER = /^echo \\?"Error: no test specified/;

/** What makes `npm test` work in the current folder. */
export interface TestSetup {
  /** package.json, unless it needs no change. */
  readonly outputs: readonly Output[];
  /** The lines that tell the user of that change. */
  readonly report: readonly string[];
  readonly testCommand: string;
}

/** `testFilter` selects the new tests, in a clone of Downclock, where `npm test` would run the project's own too. */
export function planTestSetup(testFilter: string): TestSetup {
  if (isInClone()) return { outputs: [], report: [], testCommand: `npx ${TEST_SCRIPT} ${testFilter}` };
  const before = isTaken(MANIFEST) ? readFileSync(MANIFEST, "utf8") : undefined;
  const { text: content, added, testCommand } = completeManifest(before);
  if (before === undefined) {
    return {
      outputs: [{ path: MANIFEST, content, kind: "replaces-nothing" }],
      report: [`wrote ${MANIFEST}`],
      testCommand,
    };
  }
  if (added.length === 0) return { outputs: [], report: [], testCommand };
  const report = [`added to ${MANIFEST}: ${added.join(", ")}`];
  return { outputs: [{ path: MANIFEST, content, kind: "replaces-anything" }], report, testCommand };
}

/** Adds the scripts and packages that the test needs to package.json. Values that the user wrote are kept. */
function completeManifest(before: string | undefined): { text: string; added: string[]; testCommand: string } {
  const manifest: Manifest =
    before === undefined ? ({ private: true, type: "module" } as Manifest) : parseManifest(before);
  const added: string[] = [];
  const add = (section: "scripts" | "devDependencies", key: string, value: string): void => {
    manifest[section] = { ...manifest[section], [key]: value };
    added.push(`${section}.${key}`);
  };

  const { test, pretest } = manifest.scripts ?? {};
  if (test === undefined || PLACEHOLDER.test(test)) add("scripts", "test", TEST_SCRIPT);
  const missing = missingTestPackages();
  for (const [name, version] of missing) {
    if (!(name in { ...manifest.dependencies, ...manifest.devDependencies })) add("devDependencies", name, version);
  }
  const runsVitest = /\bvitest\b/.test(manifest.scripts?.test ?? "");
  const installsItself = missing.length > 0 && runsVitest && pretest === undefined;
  if (installsItself) add("scripts", "pretest", "npm ls --silent || npm install");

  const indent = /^[ \t]+(?=")/m.exec(before ?? "")?.[0] ?? 2;
  const text = `${JSON.stringify(manifest, null, indent)}\n`.replaceAll("\n", before?.includes("\r\n") ? "\r\n" : "\n");
  const install = missing.length > 0 && !installsItself ? "npm install && " : "";
  return { text, added, testCommand: install + (runsVitest ? "npm test" : `npx ${TEST_SCRIPT}`) };
}

/** Returns the packages that the current folder cannot import. The vitest version is the one that Downclock uses. */
export function missingTestPackages(): [name: string, specifier: string][] {
  if (isInClone()) return [];
  const vitest = readManifest(`${packageRoot}/${MANIFEST}`).devDependencies?.vitest ?? "";
  return Object.entries({ downclock: ownSpecifier(), vitest }).filter(([name]) => !isInstalled(name, resolve(".")));
}

/** A clone has vitest, and Node resolves a package's imports of its own name. */
function isInClone(): boolean {
  return realpathSync(".") === realpathSync(packageRoot);
}

/**
 * Returns the npm specifier with which another folder can install Downclock. An installed copy cannot be linked to,
 * because npm would try to build it. In that case, reuse the specifier of the project that installed the copy, such as
 * npx's folder.
 */
function ownSpecifier(): string {
  const owner = /^(.*)\/node_modules\/downclock$/.exec(packageRoot)?.[1];
  const path = `${owner}/${MANIFEST}`;
  const { dependencies, devDependencies } = owner && existsSync(path) ? readManifest(path) : ({} as Manifest);
  const specifier = dependencies?.downclock ?? devDependencies?.downclock ?? `file:${packageRoot}`;
  const file = /^file:(?!\/\/)(.*)/.exec(specifier)?.[1];
  return file === undefined ? specifier : `file:${withForwardSlashes(resolve(owner ?? ".", file))}`;
}

function readManifest(path: string): Manifest {
  return parseManifest(readFileSync(path, "utf8"), path);
}

function parseManifest(text: string, path = MANIFEST): Manifest {
  try {
    const manifest = JSON.parse(text.replace(/^\uFEFF/, ""));
    if (manifest?.constructor === Object) return manifest;
  } catch {
    // Invalid JSON gets the same error as a non-object, below.
  }
  const place = new Source(path, text).placeAt(0);
  throw new InputError(`${path} is not a JSON object`, "fix it, or move it away; nothing was written", { place });
}

function isInstalled(name: string, folder: string): boolean {
  return (
    existsSync(join(folder, "node_modules", name)) || (dirname(folder) !== folder && isInstalled(name, dirname(folder)))
  );
}
