// Finds and runs the user's LLVM programs.

import { type SpawnSyncReturns, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { InputError } from "../../common/diagnostic.js";
import { diskFiles } from "../../node/files.js";

/** The Debian package of each program. */
const PACKAGES = { clang: "clang", "wasm-ld": "lld", "llvm-symbolizer": "llvm", "llvm-objdump": "llvm" } as const;

export type Tool = keyof typeof PACKAGES;

const TIME_LIMIT_S = 120;
const MAX_OUTPUT_BYTES = 256 << 20;

/** Returns the path of `tool` on the PATH. Debian may install only NAME-VERSION, and the newest of those is taken. */
export function findTool(tool: Tool): string | undefined {
  const pattern = new RegExp(`^${tool}(?:-(\\d+))?(?:\\.exe)?$`);
  const found = (process.env.PATH ?? "").split(delimiter).flatMap((folder) =>
    (diskFiles.list(folder) ?? []).flatMap((name) => {
      const match = pattern.exec(name);
      return match ? { path: diskFiles.resolve(join(folder, name)), version: Number(match[1] ?? 1e6) } : [];
    }),
  );
  return found.sort((a, b) => b.version - a.version)[0]?.path;
}

export function installRemedy(...tools: Tool[]): string {
  const packages = [...new Set(tools.map((tool) => PACKAGES[tool]))].join(" ");
  return `on Debian or Ubuntu: sudo apt install ${packages}; on macOS: brew install llvm lld, and put them on the PATH`;
}

/** Returns the path of each of `tools`. `purpose` completes the sentence "… needs clang". */
export function requireTools(purpose: string, ...tools: Tool[]): string[] {
  const paths = tools.map(findTool);
  const missing = tools.filter((_, index) => paths[index] === undefined);
  if (missing.length === 0) return paths as string[];
  const verb = missing.length > 1 ? "are" : "is";
  throw new InputError(
    `${purpose} needs ${missing.join(" and ")}, which ${verb} not on the PATH`,
    installRemedy(...missing),
  );
}

/** Returns whatever the exit status is. No shell is involved, so an argument needs no quotes. */
export function runTool(path: string, words: readonly string[], folder: string, input = ""): SpawnSyncReturns<string> {
  const result = spawnSync(path, words, {
    cwd: folder,
    input,
    encoding: "utf8",
    timeout: TIME_LIMIT_S * 1000,
    maxBuffer: MAX_OUTPUT_BYTES,
  });
  const code = (result.error as NodeJS.ErrnoException | undefined)?.code;
  if (code === "ETIMEDOUT") {
    throw new InputError(`${path} did not finish in ${TIME_LIMIT_S} s`, "check the policy's macros and includes");
  }
  if (code !== undefined && code !== "EPIPE") {
    throw new InputError(`cannot run ${path} (${code})`, "install it again, or take it off the PATH");
  }
  return result;
}

export function inTemporaryFolder<Result>(action: (folder: string) => Result): Result {
  let folder: string;
  try {
    folder = mkdtempSync(join(tmpdir(), "downclock-"));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(`cannot write in ${tmpdir()} (${code})`, "set TMPDIR to a folder that you can write in");
  }
  try {
    return action(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
