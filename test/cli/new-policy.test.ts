import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const contentsOf = (folder: string) =>
  Object.fromEntries(
    readdirSync(folder).flatMap((name) =>
      name === "node_modules" ? [] : [[name, readFileSync(`${folder}/${name}`, "utf8")]],
    ),
  );

const INSTALLED = { "node_modules/downclock/package.json": "{}", "node_modules/vitest/package.json": "{}" };

async function scaffold(files: Record<string, string>, name = "mine") {
  const cwd = scratchFolder(files);
  return { ...(await runCli(["new", "policy", name], { cwd })), after: contentsOf(cwd) };
}

test("in an empty folder, new policy writes everything that npm test needs, including an install step", async () => {
  const { status, after } = await scaffold({}, "slow-start");
  expect([status, Object.keys(after)]).toEqual([
    0,
    ["package.json", "slow-start.test.ts", "slow-start.ts", "tsconfig.json"],
  ]);
  expect(after["slow-start.ts"]).toContain("export class SlowStartPolicy extends Policy");
  expect(JSON.parse(after["package.json"])).toMatchObject({
    scripts: { test: "vitest run", pretest: expect.stringContaining("npm install") },
    devDependencies: { downclock: `file:${root}`, vitest: expect.any(String) },
  });
});

test.each([
  ["file:../downclock.tgz", (parent: string) => `file:${parent}/downclock.tgz`],
  ["^0.1.0", () => "^0.1.0"],
])("if npx installed downclock from %s, the new project depends on that source", (specifier, expected) => {
  const manifest = JSON.stringify({ dependencies: { downclock: specifier } });
  const parent = realpathSync(scratchFolder({ "npx/package.json": manifest, "empty/.keep": "" }));
  const copy = `${parent}/npx/node_modules/downclock`;
  for (const part of ["asconfig.json", "package.json", "dist/host", "templates"])
    cpSync(`${root}/${part}`, `${copy}/${part}`, { recursive: true });
  symlinkSync(`${root}/node_modules`, `${copy}/node_modules`, "junction");

  spawnSync(process.execPath, [`${copy}/dist/host/cli.cjs`, "new", "policy", "mine"], { cwd: `${parent}/empty` });
  expect(JSON.parse(contentsOf(`${parent}/empty`)["package.json"]).devDependencies.downclock).toBe(expected(parent));
});

test("new policy replaces npm's placeholder test script, and keeps the formatting of package.json", async () => {
  const manifest = (script: string) =>
    `{\r\n\t"name": "x",\r\n\t"scripts": {\r\n\t\t"test": ${JSON.stringify(script)}\r\n\t}\r\n}\r\n`;
  const { after } = await scaffold({
    ...INSTALLED,
    "package.json": manifest('echo "Error: no test specified" && exit 1'),
  });
  expect(after["package.json"]).toBe(manifest("vitest run"));
});

test("new policy keeps a project's own test script and tsconfig.json, and says how to run the tests", async () => {
  const files = { "package.json": '{"scripts":{"test":"jest"}}', "tsconfig.json": "{}" };
  const { after, stdout } = await scaffold({ ...INSTALLED, ...files });
  expect(after).toMatchObject(files);
  expect(stdout).toMatch(/kept your tsconfig.json[\s\S]*npx vitest run/);
});

test.each([
  [{ "mine.test.ts": "precious", "package.json": "{}" }, "mine", /mine.test.ts already exists/],
  [{ "package.json": "{ oops" }, "mine", /not a JSON object/],
  [{}, "../mine", /cannot name a policy/],
])("with %j, %s is rejected and nothing is written", async (files, name, message) => {
  expect(await scaffold(files, name)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect((await scaffold(files, name)).after).toEqual(files);
});

test.each([
  [INSTALLED, undefined],
  [{ "node_modules/downclock/package.json": "{}" }, expect.stringMatching(/^"vitest@\^[\d.]+"$/)],
  [{}, expect.stringContaining(`"downclock@file:${root}" "vitest@^`)],
])("new board says how to install the packages that its test needs, in a folder with %j", async (files, expected) => {
  const { stdout } = await runCli("new board mine", { cwd: scratchFolder(files) });
  expect(/npm install --save-dev (.*)/.exec(stdout)?.[1]).toEqual(expected);
});
