// The command line together with bash, named pipes and GNU parallel.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { expect, onTestFinished, test } from "vitest";
import { CLI, runCli, spawnCli } from "../support/cli.js";
import { codeBlocks } from "../support/docs.js";
import { needsProgram } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const SEARCH = "beagleboard --workload video --duration 300ms --budget 40";

/** Runs a line of bash in which `downclock` is the built command. */
function inBash(context, line: string, cwd = scratchFolder()) {
  needsProgram(context, "bash");
  const script = `downclock() { "${process.execPath}" "${CLI}" "$@"; }; ${line}`;
  return spawnSync("bash", ["-c", script], { cwd, encoding: "utf8" });
}

test("a pipe that closes early changes neither the exit status nor the output files", (context) => {
  const cwd = scratchFolder();
  const run = "downclock run generic -v --duration 60s --expect deadlines.total=1 --csv a --mmio-log >(head -c 1)";
  expect(inBash(context, `set -o pipefail; ${run} | head -1`, cwd).status).toBe(1);
  expect(readFileSync(`${cwd}/a`, "utf8")).toMatch(/\n59\.99,60,.*\n$/);
});

test("a short write to stdout is reported", (context) => {
  expect(inBash(context, "ulimit -f 1; downclock dt dump beagleboard > a")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("cannot write to stdout"),
  });
});

test("Ctrl-C ends a command that is blocked on a read, even if the command has an output file", async (context) => {
  needsProgram(context, "mkfifo");
  const cwd = scratchFolder();
  spawnSync("mkfifo", ["pipe"], { cwd });
  const child = spawn(process.execPath, [CLI, ..."run generic -w pipe --csv out".split(" ")], { cwd });
  const exit = once(child, "exit");
  const pipe = await open(`${cwd}/pipe`, "w");
  onTestFinished(() => pipe.close());
  child.kill("SIGINT");
  expect([await exit, readdirSync(cwd)]).toEqual([[null, "SIGINT"], ["pipe"]]);
});

test("tune rejects a pipe as its workload, without waiting for it", (context) => {
  needsProgram(context, "mkfifo");
  const pipe = `${scratchFolder()}/trace`;
  spawnSync("mkfifo", [pipe]);
  expect(spawnCli(["tune", "generic", "-w", pipe])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/is a pipe/),
  });
});

test("the GNU parallel recipe of docs/reference/tune.md gives the same output as an unsharded search", async (context) => {
  needsProgram(context, "parallel");
  const cwd = scratchFolder();
  const [recipe] = codeBlocks("docs/reference/tune.md", "bash");
  const script = recipe
    .replace(/search=".*"/, `search="${SEARCH}"`)
    .replaceAll("npx downclock", `${process.execPath} ${CLI}`);
  expect(
    spawnSync("bash", ["-ec", script], { cwd, encoding: "utf8", env: { ...process.env, PARALLEL_HOME: cwd } }),
  ).toMatchObject({ status: 0 });
  const merged = readFileSync(`${cwd}/tuned.overlay`, "utf8");
  expect(merged).toMatch(/\btuned +on-demand/);
  expect((await runCli(`tune ${SEARCH}`)).stdout).toBe(merged);
});
