import { setImmediate } from "node:timers/promises";
import { formatTime } from "../common/units.js";
import type { Simulation } from "../index.js";
import { drained } from "./streams.js";

const SLICE_MS = 50;
const QUIET_MS = 1000;
/** A log gets a new line each time, so it gets fewer. */
const LOG_EVERY_MS = 5000;

/** `performance` would take a few ms to load. */
const wallMs = (): number => process.uptime() * 1000;

/** Says on stderr how far a command is, once it has taken a while. */
export class ProgressLine {
  private showAtMs = wallMs() + QUIET_MS;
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
 * Runs to the end in slices. Between two, Ctrl-C is heard, output drains, and a long run says how far it is.
 * The wall clock only sizes the slices, which the result does not depend on.
 */
export async function runWithProgress(
  simulation: Simulation,
  afterSlice: () => void,
  isChatty: boolean,
  label = "",
): Promise<void> {
  const { stderr, stdout } = process;
  const progress = new ProgressLine(stderr.isTTY && !isChatty);
  let doneUs = 0;

  for (let sliceUs = 100_000; !simulation.isFinished; ) {
    const beforeMs = wallMs();
    simulation.step(`${sliceUs}us`);
    doneUs += sliceUs;
    afterSlice();
    const nowMs = wallMs();
    sliceUs = Math.ceil(sliceUs * Math.min(10, SLICE_MS / (nowMs - beforeMs)));

    if (!simulation.isFinished) {
      const percent = Math.floor((100 * doneUs) / simulation.durationUs);
      progress.show(
        `${label}simulated ${Math.floor(doneUs / 1e6)} s of ${formatTime(simulation.durationUs * 1000)} (${percent}%)`,
      );
    }
    for (const stream of [stdout, stderr]) await drained(stream);
    await setImmediate();
  }
  progress.end();
}
