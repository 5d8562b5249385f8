// The boards and workloads on which the policies are compared. No policy was tuned on them: if one ever is, choose new
// boards and a new seed.

import { existsSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { randomFrom } from "../../host/common/random.js";
import { sum } from "../../host/common/sum.js";
import { type Board, loadBoard } from "../../host/index.js";
import { packageRoot } from "../../host/node/package.js";
import { loadedBoardOf } from "../../host/run/boards.js";
import { topSpeed } from "../../host/workloads/fit.js";
import { scratch } from "../measure.js";

const CORPUS = join(packageRoot, "../shared/corpus");

const LINUX_BOARDS = [
  "arm/allwinner/sun7i-a20-cubieboard2",
  "arm/nxp/imx/imx6q-sabresd",
  "arm/ti/omap/omap4-panda",
  "arm64/amlogic/meson-g12b-odroid-n2",
  "arm64/hisilicon/hi3660-hikey960",
  "arm64/renesas/r9a07g044l2-smarc",
];
const SEED = 3;
const PERIODS_MS = [2, 4, 5, 8, 10, 16, 20, 33, 50, 100];
const DURATION_MS = 4000;

export interface Suite {
  readonly name: string;
  readonly board: Board;
  readonly workloads: readonly string[];
}

export const hasCorpus = existsSync(CORPUS);

/** Linux's boards on the generic SoC, each with four seeded workloads of each of three kinds. */
export function heldOutSuites(): Suite[] {
  return LINUX_BOARDS.map((path, stream) => {
    const name = basename(path);
    const board = loadBoard(join(CORPUS, "linux/src", `${path}.dts`));
    const random = randomFrom(SEED, stream);
    const save = (file: string, text: string): string => {
      writeFileSync(join(scratch, `${name}-${file}`), text);
      return join(scratch, `${name}-${file}`);
    };
    const workloads = [0, 1, 2, 3].flatMap((index) => [
      save(`pinned${index}.json`, taskSet(board, random, true)),
      save(`unpinned${index}.json`, taskSet(board, random, false)),
      save(`load${index}.csv`, noisyLoad(random)),
    ]);
    return { name, board, workloads };
  });
}

/** One to five periodic tasks that start at random times, and together take 10 to 80% of one CPU. */
function taskSet(loaded: Board, random: () => number, isPinned: boolean): string {
  const { board } = loadedBoardOf(loaded);
  const randomBelow = (count: number): number => Math.floor(random() * count);
  const cpu = randomBelow(board.cpus.length);
  const speeds = board.cpus.map((_, index) => topSpeed(board, index));
  const hz = (0.1 + 0.7 * random()) * (isPinned ? (speeds[cpu] ?? 0) : Math.min(...speeds));
  const weights = Array.from({ length: 1 + randomBelow(5) }, () => 0.2 + random());
  const total = sum(weights);
  const tasks = weights.map((weight, index) => {
    const periodMs = PERIODS_MS[randomBelow(PERIODS_MS.length)] ?? 0;
    const work = `${Math.round((hz * weight * periodMs) / total / 1000)}cycles`;
    return {
      name: `t${index}`,
      period: `${periodMs}ms`,
      work,
      start: `${randomBelow(500)}ms`,
      ...(isPinned && { cpu }),
    };
  });
  return JSON.stringify({ duration: `${DURATION_MS}ms`, tasks });
}

/** A recorded load that jumps to a new level now and then, with noise on top. */
function noisyLoad(random: () => number): string {
  const noise = 30 * random();
  const rows = ["time_ms,load (%)"];
  for (let ms = 0, level = 60 * random(); ms < DURATION_MS; ms += 20) {
    if (random() < 0.03) level = 100 * random() * random();
    rows.push(`${ms},${Math.max(0, Math.min(100, level + noise * (random() - 0.5))).toFixed(1)}`);
  }
  return rows.join("\n");
}
