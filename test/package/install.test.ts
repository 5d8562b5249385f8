import { execFileSync } from "node:child_process";
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { needsProgram, root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const MINUTES = 60_000;
const A_RUN = /beagleboard \(OMAP3430\)[\s\S]*violations +none/;

/** Without the settings that `npm test` leaves in the environment, as in a user's own shell. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
const shell =
  (cwd: string) =>
  (program: string, ...words: string[]) =>
    execFileSync(program, words, { cwd, env, encoding: "utf8", stdio: "pipe", shell: process.platform === "win32" });

/** The working tree as a fresh clone of it would be. */
function freshClone() {
  const folder = scratchFolder();
  const tracked = shell(root)("git", "ls-files", "--cached", "--others", "--exclude-standard", "-z").split("\0");
  for (const path of tracked.filter((one) => one && existsSync(`${root}/${one}`)))
    cpSync(`${root}/${path}`, `${folder}/${path}`);
  return folder;
}

function installInto(source: string) {
  const folder = scratchFolder({ "package.json": '{ "type": "module" }' });
  shell(folder)("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source);
  return folder;
}

test("a fresh clone starts, and packs into something that installs, runs and has types", {
  timeout: 5 * MINUTES,
}, (context) => {
  needsProgram(context, "git");
  const clone = freshClone();
  expect(shell(clone)("npm", "start")).toMatch(A_RUN);

  const project = installInto(`${clone}/${shell(clone)("npm", "pack", "--silent").trim()}`);
  expect(shell(project)("npx", "downclock", "run", "beagleboard")).toMatch(A_RUN);

  const program = `import { createSimulation } from "downclock";
    const result = (await createSimulation("beagleboard", { workload: "audio" })).run();
    // @ts-expect-error: the result is typed
    result.deadlines.mised;
    console.log(result.deadlines.total);`;
  for (const name of ["main.ts", "main.js"]) writeFileSync(`${project}/${name}`, program);
  expect(shell(project)("node", "main.js")).toBe("1000\n");
  const tsc = [`${root}/node_modules/typescript/bin/tsc`, "--strict", "--noEmit", "--module", "nodenext", "main.ts"];
  expect(shell(project)("node", ...tsc)).toBe("");
});

test("it installs from a git URL", { timeout: 5 * MINUTES }, (context) => {
  needsProgram(context, "git");
  const clone = freshClone();
  const git = (...words: string[]) =>
    shell(clone)("git", "-c", "user.name=test", "-c", "user.email=test@example.com", ...words);
  git("init");
  git("add", "--all");
  git("commit", "--no-gpg-sign", "--message", "all");
  expect(shell(installInto(`git+${pathToFileURL(clone)}`))("npx", "downclock", "run", "beagleboard")).toMatch(A_RUN);
});
