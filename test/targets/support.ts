import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { inflateRawSync } from "node:zlib";
import { afterAll, expect } from "vitest";
import { SOCS } from "../../boards/index.js";
import { build as buildWithLibrary } from "../../host/build/build.js";
import { spawnCli } from "../support/cli.js";
import { root } from "../support/environment.js";

/** A folder that a file's tests share, as a build takes seconds. */
export function sharedFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "downclock-targets-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Returns the report. */
/** The only note that a built-in board gives. */
const NO_TRIP_NOTE = /^note: with the assumed heatsink.*\n {2}= .*\n$/;

export function build(words: string[], cwd: string) {
  const outcome = spawnCli(["build", ...words, "--json"], { cwd });
  expect(outcome).toMatchObject({
    status: 0,
    stderr: words[0] === "bcm4908" ? expect.stringMatching(NO_TRIP_NOTE) : "",
  });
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

/** Returns the report. It is quicker than the command, as the compiler stays loaded from one build to the next. */
export async function buildInProcess(board: string, { overlays, ...options }) {
  return (await buildWithLibrary(SOCS, board, { overlays }, { target: "wasm", with: [], ...options })).report;
}

/** The files under `output` that name `userFolder` or the package's folder, in any form that a build stores. */
export function privatePathsIn(output: string, userFolder: string): string[] {
  const names = [basename(userFolder), root];
  const files = readdirSync(output, { recursive: true }).filter((name) => statSync(`${output}/${name}`).isFile());
  return files.filter((name) => {
    const text = decodedText(name, readFileSync(`${output}/${name}`));
    // C identifiers have underscores and lower case.
    return names.some((word) => text.includes(word) || text.includes(word.replace(/\W/g, "_").toLowerCase()));
  });
}

function decodedText(name: string, bytes: Buffer): string {
  const parts = [bytes];
  if (name.endsWith(".wasm")) {
    const [section] = WebAssembly.Module.customSections(new WebAssembly.Module(bytes), "downclock");
    parts.push(inflateRawSync(Buffer.from(section).subarray(1, -4)));
  }
  if (name === "downclock.c")
    parts.push(
      Buffer.from(
        bytes
          .toString()
          .match(/(?<=0x)\w\w(?=,)/g)
          .join(""),
        "hex",
      ),
    );
  // The firmware's strings are UTF-16. In packed data, the mask 0xaa follows every four letters.
  return Buffer.concat(parts).toString("latin1").replaceAll("\0", "").replaceAll("\xaa", "");
}
