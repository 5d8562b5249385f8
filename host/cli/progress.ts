import { setImmediate } from "node:timers/promises";
import { formatTime } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import { drained } from "./streams.js";

const SLICE_MS = 50;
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

  for (let sliceUs = 100_000; !machine.isFinished; ) {
    const beforeMs = wallMs();
    machine.run(1000 * sliceUs);
    doneUs += sliceUs;
    afterSlice();
    const nowMs = wallMs();
    sliceUs = Math.ceil(sliceUs * Math.min(10, SLICE_MS / (nowMs - beforeMs)));

    if (!machine.isFinished) {
      const percent = Math.floor((100 * 1000 * doneUs) / durationNs);
      progress.show(`${label}simulated ${Math.floor(doneUs / 1e6)} s of ${formatTime(durationNs)} (${percent}%)`);
    }
    for (const stream of [stdout, stderr]) await drained(stream);
    await setImmediate();
  }
  progress.end();
}
