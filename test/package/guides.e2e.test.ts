// Follows each guide in an empty project that has only the packed package and vitest.

import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { pagesIn } from "../support/docs.js";
import { needsProgram, root } from "../support/environment.js";
import { commandsOf, stepsOf } from "../support/guide.js";
import { follow, userEnv } from "../support/user-shell.js";

const NOT_PACKED = [".git", "build", "node_modules", "scripts", "test"];
const OPTIONAL_PROGRAMS = ["dtc", "fdtoverlay", "fdtget"];
const TIMEOUT_MS = 10 * 60_000;
let project: string;
let manifest: string;

beforeAll(() => {
  const folder = mkdtempSync(join(tmpdir(), "downclock-guides-"));
  project = mkdtempSync(join(folder, "project-"));
  const npm = (cwd: string, ...words: string[]) =>
    execFileSync("npm", words, { cwd, env: userEnv, encoding: "utf8", stdio: "pipe" }).trim();
  // The checkout is already built. A copy without the scripts folder packs without building again.
  const copy = `${folder}/package`;
  cpSync(root, copy, { recursive: true, filter: (path) => !NOT_PACKED.includes(relative(root, path)) });
  const tarball = npm(copy, "pack", "--silent", "--pack-destination", folder);
  const vitest = `vitest@${JSON.parse(readFileSync(`${root}/package.json`, "utf8")).devDependencies.vitest}`;
  npm(project, "init", "--yes");
  npm(project, "install", "--save-dev", "--prefer-offline", "--no-audit", "--no-fund", `${folder}/${tarball}`, vitest);
  manifest = readFileSync(`${project}/package.json`, "utf8");
  return () => rmSync(folder, { recursive: true, force: true });
}, TIMEOUT_MS);

beforeEach((context) => {
  needsProgram(context, "bash");
  const leftOver = readdirSync(project).filter((name) => !["node_modules", "package-lock.json"].includes(name));
  for (const name of leftOver) rmSync(`${project}/${name}`, { recursive: true });
  writeFileSync(`${project}/package.json`, manifest);
});

test.for(pagesIn("docs/guides"))("%s works from start to end", { timeout: TIMEOUT_MS }, async (page, context) => {
  const programs = commandsOf(page).map(({ line }) => line.split(" ")[0]);
  for (const program of OPTIONAL_PROGRAMS) if (programs.includes(program)) needsProgram(context, program);
  expect(programs.length).toBeGreaterThan(2);
  await follow(stepsOf(page), project);
});
