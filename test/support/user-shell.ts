// Follows a guide in a shell, as its reader would.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { expect, vi } from "vitest";
import { scratchFolder } from "./files.js";
import type { Command, SavedFile } from "./guide.js";

/** The environment without the variables that `npm test` sets, as in a user's own shell. */
export const userEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(VITEST|npm_(package|lifecycle|config_local_prefix))/.test(name)),
  ),
  NO_COLOR: "1",
};

/** `ui` serves until it is stopped, unless it writes a file. */
const SERVES = /downclock ui\b(?!.* (-o|--output) )/;

export async function follow(steps: (SavedFile | Command)[], folder: string) {
  // Each command has a shell of its own, and a file carries the variables and the working folder to the next.
  const state = `${scratchFolder({ state: "" })}/state`;
  const script = (line: string) =>
    `exec 2>&1; . "${state}"; set -a\n${line}\nstatus=$?; { export -p; echo 'cd "'"$PWD"'"'; } > "${state}"; exit $status`;
  const run = (line: string) =>
    spawnSync("bash", ["-c", script(line)], { cwd: folder, env: userEnv, encoding: "utf8" });

  for (const step of steps) {
    if ("path" in step) {
      const path = resolve(run("pwd").stdout.trim(), step.path);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, step.content);
    } else if (SERVES.test(step.line)) {
      await expectToServe(script(step.line), folder);
    } else {
      const { status, stdout } = run(step.line);
      expect(status, `${step.line}\n${stdout}`).toBe(step.status);
      expect(linesNotIn(stdout, step.quoted), `${step.line}\n${stdout}`).toEqual([]);
    }
  }
}

/** Returns the quoted lines that the output does not have in that order. */
function linesNotIn(output: string, quoted: string[]) {
  const lines = output.split("\n").map((line) => line.trimEnd());
  let next = 0;
  return quoted.filter((line) => {
    const found = lines.indexOf(line, next);
    if (found >= 0) next = found + 1;
    return found < 0;
  });
}

async function expectToServe(script: string, cwd: string) {
  // The server gets a process group of its own, so that one signal stops the shell, npx and Downclock.
  const server = spawn("bash", ["-c", script], { cwd, env: userEnv, detached: true });
  const closed = once(server, "close");
  let output = "";
  server.stdout.on("data", (text) => {
    output += text;
  });
  try {
    await vi.waitFor(() => expect(output).toMatch(/http:\/\/127\.0\.0\.1:\d+\S*\s/), 60_000);
    const response = await fetch(/http:\/\/127\.0\.0\.1:\d+\S*/.exec(output)[0]);
    expect(await response.text()).toMatch(/<!doctype html>/i);
  } finally {
    if (server.exitCode === null) process.kill(-server.pid);
    await closed;
  }
}
