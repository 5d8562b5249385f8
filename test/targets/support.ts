import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { downclock } from "../support/cli.js";

/** A folder that a file's tests share, as a build takes seconds. */
export function sharedFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "downclock-targets-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Returns the report. */
export function build(words: string[], cwd: string) {
  const outcome = downclock(["build", ...words, "--json"], { cwd });
  expect(outcome).toMatchObject({ status: 0, stderr: "" });
  return outcome.json();
}

export function make(cwd: string, ...words: string[]) {
  const { status, stdout, stderr } = spawnSync("make", ["-s", ...words], { cwd, encoding: "utf8", timeout: 100_000 });
  return { status, output: stdout + stderr };
}

/** Runs `action` while the file is changed. */
export function withAltered<Result>(path: string, alter: (text: string) => string, action: () => Result): Result {
  const text = readFileSync(path, "utf8");
  const altered = alter(text);
  expect(altered === text).toBe(false);
  writeFileSync(path, altered);
  try {
    return action();
  } finally {
    writeFileSync(path, text);
  }
}
