// `check` on a whole Linux tree, against compiling the same boards with cpp and dtc on the same cores.

import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { findBoards } from "../host/check/find-boards.js";
import type { CheckPathsResult } from "../host/check/result.js";
import { bestOf, CLI, elapsedMs, execute, type Figure, scratch } from "./measure.js";

const FOLDERS = ["arch/arm/boot/dts", "arch/arm64/boot/dts"];

const ROUNDS = 2;

/** Compiles each board that it is given, with the flags of Linux's own build. Prints the boards that fail. */
const CPP_AND_DTC = `for board; do
  cpp -nostdinc -undef -D__DTS__ -x assembler-with-cpp -I "$PREFIXES" "$board" -o "$OUTPUT/$$.dts" &&
    dtc -q -i "\${board%/*}" -i "$PREFIXES" -o "$OUTPUT/$$.dtb" "$OUTPUT/$$.dts" || echo "$board"
done`;

export async function check(): Promise<Figure[]> {
  const linux = process.env.LINUX_SOURCE;
  if (!linux) {
    console.error(
      "check: set LINUX_SOURCE to the folder of a Linux source tree; without one, its figures are left out",
    );
    return [];
  }
  const folders = FOLDERS.map((folder) => resolve(linux, folder));
  const boards = findBoards(folders, new Map()).map(({ file }) => file);
  const cores = availableParallelism();
  const list = join(scratch, "boards.txt");
  writeFileSync(list, boards.join("\0"));
  const env = { PREFIXES: resolve(linux, "scripts/dtc/include-prefixes"), OUTPUT: scratch };
  const xargs = ["-0", "-a", list, "-P", String(cores), "-n", "16", "sh", "-c", CPP_AND_DTC, "sh"];

  const compileAll = (): string[] => execute("xargs", xargs, env).split("\n").filter(Boolean);

  let whole: CheckRun = { unreadable: [], peakMib: 0 };
  let failed: string[] = [];
  const [oursMs, theirsMs] = await bestOf(ROUNDS, [
    () => elapsedMs(() => (whole = runCheck(folders))),
    () => elapsedMs(() => (failed = compileAll())),
  ]);
  // Giving up on a board would save time. An old dtc rejects a few of Linux's boards, which favours dtc.
  const missed = whole.unreadable.find((board) => !failed.includes(board));
  if (missed) throw new Error(`check cannot read ${missed}, which cpp and dtc compile`);
  const { peakMib } = whole;
  const quarterMib = runCheck(boards.filter((_, index) => index % 4 === 0)).peakMib;
  return [
    {
      name: `check of Linux's ${boards.length} arm and arm64 boards`,
      value: oursMs / theirsMs,
      unit: "× cpp and dtc",
      detail: `${(oursMs / 1000).toFixed(1)} s against ${(theirsMs / 1000).toFixed(1)} s, on ${cores} cores`,
    },
    {
      name: "those boards against a quarter of them: memory",
      value: peakMib / quarterMib,
      unit: "×",
      detail: `${peakMib.toFixed(0)} MiB against ${quarterMib.toFixed(0)} MiB`,
    },
  ];
}

interface CheckRun {
  readonly unreadable: string[];
  readonly peakMib: number;
}

function runCheck(paths: readonly string[]): CheckRun {
  const [probe, status] = [join(scratch, "peak.mjs"), join(scratch, "status.txt")];
  writeFileSync(
    probe,
    `import { readFileSync, writeFileSync } from "node:fs";
    process.on("exit", () => writeFileSync(${JSON.stringify(status)}, readFileSync("/proc/self/status")));`,
  );
  const words = ["--import", pathToFileURL(probe).href, CLI, "check", ...paths, "--json"];
  // The exit status is not 0, because real boards have errors.
  const { stdout, stderr } = spawnSync(process.execPath, words, { encoding: "utf8", env: {}, maxBuffer: 1 << 28 });
  if (stdout === "") throw new Error(`check failed: ${stderr}`);
  const { boards } = JSON.parse(stdout) as CheckPathsResult;
  return {
    unreadable: boards.flatMap(({ file, isReadable }) => (isReadable ? [] : file)),
    peakMib: Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))?.[1]) / 1024,
  };
}
