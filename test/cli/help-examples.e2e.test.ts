import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { CLI } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";
import { examplesIn, helpTexts } from "./help-texts.js";

/** Without -o, `ui` serves the panel until it is stopped. */
const isServer = (line: string) => line.startsWith("downclock ui") && !line.includes(" -o ");

test.for(await helpTexts())("the examples of %s work in an empty folder", { timeout: 600_000 }, ([, help]) => {
  const commands = examplesIn(help).filter((line) => !isServer(line));
  const script = [`downclock() { "${process.execPath}" "${CLI}" "$@"; }`, ...commands].join("\n");
  const { status, stderr } = spawnSync("bash", ["-exc", script], { cwd: scratchFolder(), encoding: "utf8", input: "" });
  expect(status, stderr).toBe(0);
});
