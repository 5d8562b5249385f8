import type { InputError, Origin } from "../common/diagnostic.js";
import { plural } from "../common/units.js";
import { errnoName, type LogLevel } from "../firmware/firmware.js";
import type { LogLine } from "../result/result.js";
import type { VirtualClock } from "../sim/time.js";
import { FirmwareError } from "./firmware-error.js";

const MAX_KEPT_LINES = 20;

/** Collects the firmware's log. The last line that a failed call logs becomes the message of its error instead. */
export class FirmwareLog {
  /** The first few lines. */
  readonly lines: LogLine[] = [];
  /** The number of lines, including those that were not kept. */
  total = 0;
  /** The lines that the latest failed call logged. */
  errorMessages: readonly string[] = [];
  /** The latest of the lines that are not in `lines`. */
  private readonly latest: LogLine[] = [];
  /** The lines of the call that `capture` is running. */
  private captured: LogLine[] | undefined;

  constructor(private readonly clock: VirtualClock) {}

  write(level: LogLevel, message: string): void {
    const line = { timeUs: this.clock.nowNs / 1000, level, message };
    if (this.captured) this.captured.push(line);
    else this.keep(line);
  }

  /** Runs a call and returns its result. If the result is an errno, the call's lines stay out of the log. */
  capture(call: () => number): number {
    const captured: LogLine[] = [];
    this.captured = captured;
    let result = 0;
    try {
      result = call();
    } finally {
      // A call can also end by throwing: a violation, or a call that a built image lacks.
      this.captured = undefined;
      if (result < 0) this.errorMessages = captured.map(({ message }) => message);
      else for (const line of captured) this.keep(line);
    }
    return result;
  }

  /** Returns the error for the last call that failed. */
  errorFor(errno: number, origin?: Origin): InputError {
    return new FirmwareError(
      this.errorMessages.at(-1) ?? `the firmware returned ${errnoName(errno)}`,
      "change the value, or one that it depends on",
      origin,
    );
  }

  /** Formats what was logged after the first `count` lines, for a console. It says how many of them were not kept. */
  formatAfter(count: number): string[] {
    const format = ({ level, message }: LogLine): string => `firmware ${level}: ${message}`;
    const first = this.lines.slice(count);
    const latest = this.latest.slice(Math.max(0, count - (this.total - this.latest.length)));
    const lost = this.total - count - first.length - latest.length;
    const gap = lost > 0 ? [`… ${plural(lost, "line")} of the firmware's log left out`] : [];
    return [...first.map(format), ...gap, ...latest.map(format)];
  }

  private keep(line: LogLine): void {
    if (this.total++ < MAX_KEPT_LINES) this.lines.push(line);
    else if (this.latest.push(line) > MAX_KEPT_LINES) this.latest.shift();
  }
}
