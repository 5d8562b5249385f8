import { spawnSync } from "node:child_process";
import { root } from "./environment.js";

export const CLI = `${root}/dist/host/cli.cjs`;

/** Runs the built command, as a user would. */
export function downclock(words: string | string[], options: { cwd?: string; env?: object } = {}) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [CLI, ...(Array.isArray(words) ? words : words.split(" "))],
    {
      encoding: "utf8",
      cwd: options.cwd ?? root,
      env: { ...process.env, ...options.env },
      maxBuffer: 1 << 28,
    },
  );
  return { status, stdout, stderr, json: () => JSON.parse(stdout) };
}
