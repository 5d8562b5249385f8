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

/** Compiles each board that it is given, with the flags of Linux's own build. */
const CPP_AND_DTC = `for board; do
  cpp -nostdinc -undef -D__DTS__ -x assembler-with-cpp -I "$PREFIXES" "$board" -o "$OUTPUT/$$.dts" &&
    dtc -q -i "\${board%/*}" -i "$PREFIXES" -o "$OUTPUT/$$.dtb" "$OUTPUT/$$.dts" || exit 255
done`;

export async function check(): Promise<Figure[]> {
  const linux = process.env.LINUX_SOURCE;
  if (!linux) {
    console.error("check: set LINUX_SOURCE to the folder of a Linux source tree; without one, its figures are left out");
    return [];
  }
  const folders = FOLDERS.map((folder) => resolve(linux, folder));
  const boards = findBoards(folders, new Map()).map(({ file }) => file);
  const cores = availableParallelism();
  const list = join(scratch, "boards.txt");
  writeFileSync(list, boards.join("\0"));
  const env = { PREFIXES: resolve(linux, "scripts/dtc/include-prefixes"), OUTPUT: scratch };
  const xargs = ["-0", "-a", list, "-P", String(cores), "-n", "16", "sh", "-c", CPP_AND_DTC, "sh"];

  let peakMib = 0;
  const checkAll = (): void => {
    peakMib = Math.max(peakMib, runCheck(folders, boards.length));
  };
  const [oursMs, theirsMs] = await bestOf(ROUNDS, [
    () => elapsedMs(checkAll),
    () => elapsedMs(() => execute("xargs", xargs, env)),
  ]);
  const quarter = boards.filter((_, index) => index % 4 === 0);
  const quarterMib = runCheck(quarter, quarter.length);
  return [
    {
      name: `check of Linux's ${boards.length} arm and arm64 boards`,
      value: oursMs / theirsMs,
      unit: "× cpp and dtc",
      limit: 0.5,
      detail: `${(oursMs / 1000).toFixed(1)} s against ${(theirsMs / 1000).toFixed(1)} s, on ${cores} cores`,
    },
    {
      name: "those boards against a quarter of them: memory",
      value: peakMib / quarterMib,
      unit: "×",
      limit: 1.5,
      detail: `${peakMib.toFixed(0)} MiB against ${quarterMib.toFixed(0)} MiB`,
    },
  ];
}

/** Runs the command, and returns its peak memory in MiB. Throws unless it has read `count` boards. */
function runCheck(paths: readonly string[], count: number): number {
  const [probe, status] = [join(scratch, "peak.mjs"), join(scratch, "status.txt")];
  writeFileSync(
    probe,
    `import { readFileSync, writeFileSync } from "node:fs";
    process.on("exit", () => writeFileSync(${JSON.stringify(status)}, readFileSync("/proc/self/status")));`,
  );
  const words = ["--import", pathToFileURL(probe).href, CLI, "check", ...paths, "--json"];
  // Status 1 is expected, because real boards have errors.
  const { stdout, stderr } = spawnSync(process.execPath, words, { encoding: "utf8", env: {}, maxBuffer: 1 << 28 });
  if (stdout === "") throw new Error(`check failed: ${stderr}`);
  const read = (JSON.parse(stdout) as CheckPathsResult).boards.filter(({ isReadable }) => isReadable).length;
  if (read !== count) throw new Error(`check read ${read} of ${count} boards`);
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))?.[1]) / 1024;
}
