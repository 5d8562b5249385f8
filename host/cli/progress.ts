import { setImmediate } from "node:timers/promises";
import { formatTime } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import { drained } from "./streams.js";

export const SLICE_MS = 50;
const FIRST_SLICE_US = 100_000;
/** The counters of every task are read after each slice. A slice lasts at least this many times as long as that takes. */
const MIN_SLICE_TO_OVERHEAD = 8;
const SHOW_AFTER_MS = 1000;
/** In a log, each update adds a line, so updates are less frequent than on a terminal. */
const LOG_EVERY_MS = 5000;

/** Uses `process.uptime`, because `performance` would take a few ms to load. */
const wallMs = (): number => process.uptime() * 1000;

/** Shows a command's progress on stderr, once the command has run for SHOW_AFTER_MS. */
export class ProgressLine {
  private showAtMs = wallMs() + SHOW_AFTER_MS;
  private isShown = false;

  constructor(private readonly rewrites = process.stderr.isTTY) {}

  show(line: string): void {
    const nowMs = wallMs();
    if (nowMs < this.showAtMs) return;
    process.stderr.write(this.rewrites ? `\r${line}\x1b[K` : `${line}\n`);
    this.showAtMs = nowMs + (this.rewrites ? SLICE_MS : LOG_EVERY_MS);
    this.isShown = true;
  }

  end(): void {
    if (this.isShown && this.rewrites) process.stderr.write("\r\x1b[K");
  }
}

/**
 * Runs the simulation to its end in slices. Between slices, Ctrl-C is handled, output drains, and progress is shown.
 * Wall-clock time affects only the size of the slices, and the result does not depend on their size.
 */
export async function runWithProgress(
  machine: Machine,
  afterSlice: () => void,
  isVerbose: boolean,
  label = "",
): Promise<void> {
  const { stderr, stdout } = process;
  const progress = new ProgressLine(stderr.isTTY && !isVerbose);
  const { durationNs } = machine.setup.plan;
  let doneUs = 0;
  let overheadMs = Number.POSITIVE_INFINITY;

  // A slice of 1 µs comes first, to time the overhead.
  for (let sliceUs = 1; !machine.isFinished; ) {
    const beforeMs = wallMs();
    machine.run(1000 * sliceUs);
    doneUs += sliceUs;
    afterSlice();
    const tookMs = wallMs() - beforeMs;
    overheadMs = Math.min(overheadMs, tookMs);
    const wantedMs = Math.max(SLICE_MS, MIN_SLICE_TO_OVERHEAD * overheadMs);
    sliceUs = doneUs === 1 ? FIRST_SLICE_US : Math.ceil(sliceUs * Math.min(10, wantedMs / tookMs));

    if (!machine.isFinished) {
      const percent = Math.floor((100 * 1000 * doneUs) / durationNs);
      progress.show(`${label}simulated ${Math.floor(doneUs / 1e6)} s of ${formatTime(durationNs)} (${percent}%)`);
    }
    for (const stream of [stdout, stderr]) await drained(stream);
    await setImmediate();
  }
  progress.end();
}
