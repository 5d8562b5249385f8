import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packageRoot } from "../host/node/package.js";

export const CLI = `${packageRoot}/dist/host/cli.cjs`;

/** One line of the report. */
export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
  readonly detail?: string;
}

export const scratch = mkdtempSync(join(tmpdir(), "downclock-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** Runs a program, and returns what it printed. */
export function execute(program: string, words: readonly string[], env: NodeJS.ProcessEnv = {}): string {
  const { status, error, stdout, stderr } = spawnSync(program, words, {
    encoding: "utf8",
    // Settings such as NODE_OPTIONS or extra certificates would slow `node -e 0` most, and understate every ratio.
    env: { PATH: process.env.PATH, HOME: process.env.HOME, ...env },
    maxBuffer: 1 << 28,
  });
  if (status !== 0) throw new Error(`${program} ${words.join(" ")} failed: ${error?.message ?? stderr}`);
  return stdout;
}

export async function elapsedMs(action: () => unknown): Promise<number> {
  const startMs = performance.now();
  await action();
  return performance.now() - startMs;
}

/**
 * Returns the minimum of each measurement over `rounds` rounds. The measurements are interleaved, so that a change
 * in the machine's load does not skew the ratio of two of them.
 */
export async function bestOf<const Measures extends readonly (() => number | Promise<number>)[]>(
  rounds: number,
  measures: Measures,
): Promise<{ [Index in keyof Measures]: number }> {
  const best = measures.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measures.entries()) best[index] = Math.min(best[index] ?? 0, await measure());
  }
  return best as { [Index in keyof Measures]: number };
}

/** Compiles tick_floor.c, and returns a function that measures F, the time of one of its ticks, in ns. */
export function compileFloor(): () => number {
  const program = join(scratch, "tick_floor");
  execute(process.env.CC ?? "cc", ["-O2", `${packageRoot}/bench/tick_floor.c`, "-o", program]);
  return () => Number(execute(program, []).trim().split("\n").at(-1));
}

/** On Linux, maxRSS starts from that of the process that spawned it. */
const PEAK_KIB = `import { readFileSync as readStatus } from "node:fs";
  const peakKib = () => process.platform === "linux"
    ? Number(/VmHWM:\\s*(\\d+)/.exec(readStatus("/proc/self/status", "utf8"))[1])
    : process.resourceUsage().maxRSS;`;

/** Runs `script`, an ES module, in a new process. In it, `peakKib()` gives that process's peak memory. */
export function runModule(script: string, env: NodeJS.ProcessEnv = {}): string {
  return execute(process.execPath, ["--input-type=module", "-e", PEAK_KIB + script], env);
}

/** Returns the quoted import specifier of one of a checkout's built entry points. */
export function builtEntry(name: string, checkout: string = packageRoot): string {
  return JSON.stringify(pathToFileURL(`${checkout}/dist/host/${name}.js`).href);
}

export function commandMs(...words: string[]): Promise<number> {
  return elapsedMs(() => execute(process.execPath, words));
}
