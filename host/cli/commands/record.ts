import type { Command } from "commander";
import { InputError } from "../../common/diagnostic.js";
import { formatTime, parseTime, plural } from "../../common/units.js";
import { LoadRecorder } from "../../node/load-recorder.js";
import { onStopSignal } from "../../node/signals.js";
import { given } from "../../run/options.js";
import { parseDuration } from "../../workloads/limits.js";
import { examples, type ForceFlag, openOutput, printNotes } from "../shared.js";

interface RecordFlags extends ForceFlag {
  readonly output: string;
  readonly duration: string;
  readonly interval: string;
}

/** The length of a tick, the unit of /proc/stat. */
const TICK_MS = 10;
const MAX_INTERVAL_MS = 3_600_000;
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export function addRecordCommand(program: Command): void {
  program
    .command("record")
    .summary("record this Linux machine's CPU load, to replay as a workload")
    .description("Record this Linux machine's CPU load and frequencies, to replay as a workload on a simulated board.")
    .requiredOption("-o, --output <FILE>", "the .load file to write (required)")
    .option("--force", "replace FILE if it exists")
    .option("--duration <TIME>", "how long to record; Ctrl-C stops early and saves the recording", "30s")
    .option("--interval <TIME>", "the sampling interval", "25ms")
    .addHelpText("after", examples("record -o laptop.load --duration 5s", "run generic --workload laptop.load"))
    .action(record);
}

async function record(flags: RecordFlags): Promise<void> {
  const durationMs = given("duration", flags.duration, parseLengthMs)?.value as number;
  const intervalMs = given("interval", flags.interval, parseIntervalMs)?.value as number;
  const recorder = new LoadRecorder();
  const startMs = performance.now();
  const file = openOutput("output", flags.output, "replaces-nothing", flags);
  file.check();
  file.write(recorder.preamble);

  let isStopped = false;
  let wake = (): void => {};
  onStopSignal(() => {
    isStopped = true;
    wake();
  }, STOP_SIGNALS);
  if (recorder.clockSource === "none") {
    const message = "this machine reports no frequency, so a replay will assume that its CPUs ran at top speed";
    printNotes([{ severity: "note", message }]);
  }
  const cpus = plural(recorder.cpuCount, "CPU");
  process.stderr.write(`recording ${cpus} for ${formatTime(durationMs * 1e6)}; Ctrl-C stops early\n`);

  let recordedMs = 0;
  while (!isStopped && recordedMs < durationMs) {
    // End each frame on a multiple of the interval. After a late frame, skip a multiple that is less than a tick away.
    const dueMs = Math.min(durationMs, Math.ceil((recordedMs + TICK_MS) / intervalMs) * intervalMs);
    await new Promise<void>((resolve) => {
      const timer = setTimeout(() => wake(), Math.ceil(startMs + dueMs - performance.now()));
      wake = () => resolve(clearTimeout(timer));
    });
    const lengthMs = Math.max(1, Math.round(performance.now() - startMs) - recordedMs);
    file.write(recorder.frame(lengthMs));
    recordedMs += lengthMs;
  }
  file.commit();
  process.stderr.write(`wrote ${formatTime(recordedMs * 1e6)} to ${flags.output}\n`);
}

function parseLengthMs(text: string): number {
  return Math.ceil(parseDuration(text) / 1e6);
}

function parseIntervalMs(text: string): number {
  const ns = parseTime(text);
  if (ns >= TICK_MS * 1e6 && ns <= MAX_INTERVAL_MS * 1e6) return Math.round(ns / 1e6);
  throw new InputError(
    `the sampling interval cannot be ${formatTime(ns)}`,
    "use 10ms to 1h: Linux counts CPU time in ticks of 10 ms",
  );
}
