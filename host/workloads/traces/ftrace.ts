// The text of Linux's tracer, as the kernel, `trace-cmd report`, atrace, traceconv and `perf script` print it.

import { InputError } from "../../common/diagnostic.js";
import { MAX_DURATION_NS, MAX_RECORDED_CPUS, MAX_RECORDED_HZ, MIN_DURATION_NS } from "../limits.js";
import { RecordedCpu, type Recording, stepDetails } from "../recording.js";
import { CAPTURE_COMMAND, findKnownSpan, findPidSpans, NEGLIGIBLE_NS, type PidSpans } from "./coverage.js";
import { CpuEvents, type TracedTask } from "./cpu-events.js";
import { EventTimes } from "./event-times.js";
import { FrequencyEvents, writeClocks } from "./frequency-events.js";
import { markGovernorWork } from "./governor-work.js";
import { nextTaskOf, previousTaskOf, wokenPidOf } from "./sched-fields.js";
import { Suspends } from "./suspends.js";
import { IDLE_TASK, TaskTable, UNKNOWN_PID } from "./task-table.js";
import type { TextFile } from "./text-file.js";
import { UnusedEvents } from "./unused-events.js";
import { isWakeupEvent, WakeupEvents } from "./wakeup-events.js";
import { WarningCounter } from "./warning-counter.js";

// A task's name may hold anything, so an event is found by what follows it. Each of these gives the CPU, the time's
// whole and fractional digits, and the event's name, which the function tracer's lines lack.
const NAME = String.raw`\s*(?:\(\+\d+\)\s+)?(?:(?:\d+ )?(?:sched|power):(?=\w))?(?:(\w+(?::\w+)?):)?`;
/** `[002] d..2  1212.465062: sched_switch:` */
const EVENT = new RegExp(String.raw`\[(\d+)\]\s*(?:[\w.?]{3,12}\s+)?(\d+)\.(\d{1,9}):${NAME}`);
/** `trace-cmd report -l`: `2d..2  1212.465062: sched_switch:` */
const TERSE_EVENT = new RegExp(String.raw`-\d+\s+(\d+)[a-zA-Z.][\w.]{2,8}\s+(\d+)\.(\d{1,9}):${NAME}`);
/** The kernel's latency-format option: `2d..2  1212465062us+: sched_switch:` */
const LATENCY_EVENT = new RegExp(String.raw`-\d+\s+(\d+)[a-zA-Z.][\w.]{2,8}\s+(\d*?)(\d{1,6})us.?:${NAME}`);
/** Matches an event from a trace clock that counts cycles or events instead of time. */
const UNTIMED_EVENT = /-\d+\s.{0,20}\[\d+\]\s*(?:[\w.?]{3,12}\s+)?\d+: +\w+:/;
/** Matches a load event in an unknown column layout, so that the file gets a trace error instead of a YAML error. */
const ANY_LOAD_EVENT = /\b(?:sched_switch: .*next_pid|cpu_idle: .*cpu_id)\b/;

const HEADER = /^\s*(?:$|#|version = \d|cpus=\d|CPU \d+ is empty|TRACE:|capturing trace)/;
const START_OF_CAPTURE = /^\s*(?:# tracer: |cpus=\d)/;
/** The header lines that count CPUs or events. */
const HEADER_COUNTS = /#P:\d|entries-written: |^# latency: /;
/** traceconv writes this header on every trace, whatever its CPUs and events. */
const TRACECONV_HEADER = /entries-written: 30624\/30624\s+#P:4\b/;
const LOST_EVENTS = /^\s*CPU:\s*(\d+) \[(?:LOST (?:\d+ )?EVENTS|(?:\d+ )?EVENTS DROPPED)\]/;
const BUFFER_STARTED = /^\s*#+ CPU \d+ buffer started/;
/** Matches the fields of a load event, to detect a line whose leading columns are damaged. */
const LOAD_FIELDS = /\b(?:sched_switch: .*next_pid=|cpu_(?:idle|frequency|frequency_devlib): +state=)/;

const USED_EVENTS: ReadonlySet<string | undefined> = new Set([
  "sched_switch",
  "cpu_idle",
  "cpu_frequency",
  "cpu_frequency_limits",
  "suspend_resume",
]);

/** What precedes the CPU's column: `sshd-1639`, `sshd-1639 ( 1601)`, or perf's `sshd  1639`. */
const LINE_TASK = /^(.*?)[- ]+(\d+)\s*(?:\([- \d]+\))?$/;
const MAX_TASK_COLUMN_WIDTH = 64;
const STATE_AND_CPU = /state=(-?\d+),?\s+cpu_id=(\d+)/;
const LIMITS_AND_CPU = /min=(\d+),?\s+max=(\d+),?\s+cpu_id=(\d+)/;
/** -1, as printed in 32 bits, in 64, and signed. */
const LEAVES_IDLE = ["4294967295", "18446744073709551615", "-1"];
const NS_PER_DIGIT = [1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1];

const CAPTURE = `capture it with: ${CAPTURE_COMMAND}`;

export function isFtrace(head: string): boolean {
  if (/^\s*(?:# tracer: |(?:version = \d+\s+)?(?:CPU \d+ is empty\s+)*cpus=\d+\s)/.test(head)) return true;
  const isEvent = (line: string): boolean =>
    !/(?:^|\s)#\s/.test(line.slice(0, line.indexOf("["))) &&
    [EVENT, TERSE_EVENT, LATENCY_EVENT, UNTIMED_EVENT, ANY_LOAD_EVENT].some((form) => form.test(line));
  return head.split(/[\r\n]+/).some(isEvent);
}

export function readFtrace(file: TextFile): Recording {
  const reader = new FtraceReader(file);
  file.forEachLine((text) => reader.read(text));
  return reader.finish();
}

/** Parses a trace line by line. The lines need not be sorted by time. */
export class FtraceReader {
  private readonly cpus: CpuEvents[] = [];
  private readonly frequencies: FrequencyEvents[] = [];
  private readonly tasks = new TaskTable();
  private readonly times = new EventTimes();
  private readonly suspends = new Suspends();
  private readonly wakeups = new WakeupEvents();
  private readonly unused = new UnusedEvents();
  private readonly skipped: WarningCounter;
  /** Times count from the first line's second, as nanoseconds since 1970 would not be exact. */
  private baseSeconds: number | undefined;
  private overrunLine: number | undefined;
  private headerCpuCount: number | undefined;
  /** The error for a damaged event. It is thrown if an event follows, as only a file's end may be cut short. */
  private damage: InputError | undefined;

  constructor(private readonly file: TextFile) {
    this.skipped = new WarningCounter(file);
  }

  read(text: string): void {
    const event = matchEvent(text);
    if (!event) {
      this.readOther(text);
      return;
    }
    const name = event[4];
    const fields = text.slice(event.index + event[0].length);
    if (name !== "sched_switch" && name !== "cpu_idle" && text.includes("trace_event_clock_sync")) return;
    if (this.damage) throw this.damage;
    const cpu = this.cpus[this.checkCpu(Number(event[1]), text)] as CpuEvents;
    const atNs = this.timeOf(event, text);
    cpu.addLine(atNs);
    if (cpu.onlyTask !== null && !cpu.hasLoadEvents) cpu.addLineTask(taskOfLine(text, event));

    if (name === "sched_switch") this.readSwitch(atNs, cpu, fields, text);
    else if (name === "cpu_idle") this.readIdle(atNs, cpu, fields, text);
    else if (isWakeupEvent(name)) this.readWakeup(name, atNs, fields);
    else if (name === "cpu_frequency") {
      cpu.changesNs.push(atNs);
      this.readFrequency(atNs, cpu, fields, text);
    } else if (name === "cpu_frequency_limits") this.readLimits(atNs, fields, text);
    else if (name === "suspend_resume" && this.suspends.add(atNs, fields)) return;
    else if (isMarker(name) && fields.includes("cpu_frequency_devlib:")) this.readFrequency(atNs, cpu, fields, text);
    else this.unused.add(name === "0" ? "tracing_mark_write" : (name ?? "function"));
  }

  finish(): Recording {
    this.rejectEmptyTrace();
    const { tasks, times, overrunLine, headerCpuCount } = this;
    for (const cpu of this.cpus) cpu.close();
    const trace = { path: this.file.path, cpus: this.cpus, tasks, times, overrunLine, suspends: this.suspends.spans };
    const pidSpans = findPidSpans(trace);
    const { span, notes } = findKnownSpan(trace, pidSpans);

    const cpus = this.cpus.map((events) => {
      const cpu = new RecordedCpu({ hasFractionalShares: false });
      const task = taskThatNeverSwitched(events, pidSpans);
      if (task) events.firstTask = tasks.idOf(task.pid, task.name);
      events.writeActivity(cpu.activity, times.all.firstNs, trace.suspends);
      return cpu;
    });
    writeClocks(this.frequencies, cpus, span.fromNs);
    const traced = cpus.map((cpu, index) => ({
      activity: cpu.close(span.fromNs, span.toNs).activity,
      changesNs: (this.cpus[index] as CpuEvents).changesNs,
    }));
    markGovernorWork(traced, tasks.names, span.fromNs);
    return {
      kind: "ftrace",
      durationNs: span.toNs - span.fromNs,
      cpus,
      owners: { names: tasks.names, pids: tasks.threadPids, wakeups: this.wakeups.close(span.fromNs) },
      // Linux ticks at multiples of the period on its monotonic clock, so every whole second is a tick.
      tickAtNs: Math.ceil(span.fromNs / 1e9) * 1e9 - span.fromNs,
      headerCpuCount,
      notes: [...this.unused.notes, ...notes, ...this.skipped.warnings],
    };
  }

  private rejectEmptyTrace(): void {
    const { firstNs, lastNs } = this.times.all;
    const origin = { place: { ...this.file.place(""), line: 1 } };
    if (firstNs > lastNs) throw new InputError("the trace holds no ftrace event", CAPTURE, origin);
    if (!this.cpus.some(({ hasLoadEvents }) => hasLoadEvents)) {
      const cause = "the load cannot be known: the trace has no complete sched_switch or cpu_idle event";
      throw new InputError(cause, CAPTURE, origin);
    }
    if (lastNs - firstNs < MIN_DURATION_NS) throw new InputError("the trace's events span no time", CAPTURE, origin);
  }

  private readOther(text: string): void {
    const lost = LOST_EVENTS.exec(text);
    if (lost) this.cpus[this.checkCpu(Number(lost[1]), text)]?.addLoss(this.file.line);
    else if (BUFFER_STARTED.test(text)) this.overrunLine ??= this.file.line;
    else if (HEADER.test(text)) this.readHeader(text);
    else if (this.baseSeconds === undefined && UNTIMED_EVENT.test(text)) {
      const remedy = "record it under a clock that counts time: trace-cmd record -C mono, or echo mono > trace_clock";
      throw this.error(text, "the trace's times are counts, not seconds", remedy);
    } else if (this.baseSeconds !== undefined && LOAD_FIELDS.test(text)) this.noteDamage("CPU or time", text);
    else if (!text.includes("trace_event_clock_sync")) this.skipped.add("text that is not an event is left out", text);
  }

  private readHeader(text: string): void {
    if (START_OF_CAPTURE.test(text)) this.times.startCapture();
    const [, count] = /(?:#P:|^\s*cpus=)(\d+)/.exec(text) ?? [];
    if (TRACECONV_HEADER.test(text)) this.headerCpuCount = Number(count);
    else if (count) this.checkCpu(Number(count) - 1, text);
    // The second form is the latency format's.
    const [, kept, written] = /(?:entries-written: |^# latency: .* #)(\d+)\/(\d+)/.exec(text) ?? [];
    if (Number(kept) < Number(written)) this.overrunLine ??= this.file.line;
  }

  private readSwitch(atNs: number, cpu: CpuEvents, fields: string, text: string): void {
    const next = nextTaskOf(fields);
    if (!next) {
      cpu.truncatedSwitches.push({ atNs, line: this.file.line });
      this.skipped.add("a sched_switch event without a next task is left out", text);
      return;
    }
    const previous = previousTaskOf(fields);
    if (atNs < cpu.firstSwitchNs) {
      cpu.firstTask = previous ? this.tasks.idOf(previous.pid, previous.name) : IDLE_TASK;
      if (previous) cpu.firstDetails = stepDetails(previous.prio, false);
    }
    const details = stepDetails(next.prio, previous?.isRunnable ?? false);
    cpu.addSwitch(atNs, previous?.pid ?? UNKNOWN_PID, this.tasks.idOf(next.pid, next.name), details, this.file.line);
  }

  private readWakeup(name: string, atNs: number, fields: string): void {
    const pid = wokenPidOf(fields);
    if (pid === undefined) this.unused.add(name);
    else this.wakeups.add(name, atNs, pid);
  }

  private readIdle(atNs: number, reporter: CpuEvents, fields: string, text: string): void {
    // A CPU reports its own idle states, and they do not count after its first switch. Damage is harmless there.
    if (atNs >= reporter.firstSwitchNs && !STATE_AND_CPU.test(fields)) {
      this.skipped.add("an incomplete cpu_idle event is left out", text);
      return;
    }
    const found = this.stateAndCpu(fields, text);
    if (found) this.cpus[found.cpu]?.addIdleEvent(atNs, LEAVES_IDLE.includes(found.state));
  }

  private readFrequency(atNs: number, reporter: CpuEvents, fields: string, text: string): void {
    const found = this.stateAndCpu(fields, text);
    if (!found) return;
    const hz = Number(found.state) * 1000;
    if (hz < 0 || hz > MAX_RECORDED_HZ) {
      throw this.error(text, `CPU ${found.cpu} runs at ${found.state} kHz`, "fix or delete the line: state is in kHz");
    }
    // No CPU works at 0 Hz. The event marks one that is offline, and its last frequency still holds when it returns.
    if (hz === 0) this.unused.add("cpu_frequency of 0");
    else this.frequencies[found.cpu]?.add(atNs, hz, reporter);
  }

  private readLimits(atNs: number, fields: string, text: string): void {
    const [, minKhz, maxKhz, cpu] = LIMITS_AND_CPU.exec(fields) ?? [];
    const limits = { atNs, minHz: Number(minKhz) * 1000, maxHz: Number(maxKhz) * 1000 };
    if (limits.maxHz > 0 && limits.maxHz <= MAX_RECORDED_HZ) {
      this.frequencies[this.checkCpu(Number(cpu), text)]?.limits.push(limits);
    } else this.unused.add("cpu_frequency_limits");
  }

  private stateAndCpu(fields: string, text: string): { state: string; cpu: number } | undefined {
    const found = STATE_AND_CPU.exec(fields);
    if (found) return { state: found[1] as string, cpu: this.checkCpu(Number(found[2]), text) };
    this.noteDamage("state or cpu_id", text);
    return undefined;
  }

  private noteDamage(part: string, text: string): void {
    this.damage ??= this.error(text, `the ${part} of this event cannot be read`, `fix the line, or ${CAPTURE}`);
    this.skipped.add("an incomplete event at the end of the file is left out", text);
  }

  private timeOf(event: RegExpExecArray, text: string): number {
    const seconds = Number(event[2]);
    const fraction = event[3] as string;
    this.baseSeconds ??= seconds;
    // In the latency format's first second, the microseconds are not padded.
    const digits = event[2] === "" ? 6 : fraction.length;
    const atNs = (seconds - this.baseSeconds) * 1e9 + Number(fraction) * (NS_PER_DIGIT[digits] as number);
    this.times.add(atNs, this.file.line);
    const { firstNs, lastNs } = this.times.all;
    if (Math.abs(atNs) <= MAX_DURATION_NS && lastNs - firstNs <= MAX_DURATION_NS) return atNs;
    throw this.error(text, "with this event the trace is longer than 100 days", "fix or delete the line");
  }

  private checkCpu(cpu: number, text: string): number {
    if (cpu >= MAX_RECORDED_CPUS) {
      throw this.error(text, `the trace has ${cpu + 1} CPUs`, `the limit is ${MAX_RECORDED_CPUS}`);
    }
    while (this.cpus.length <= cpu) {
      this.cpus.push(new CpuEvents());
      this.frequencies.push(new FrequencyEvents());
    }
    return cpu;
  }

  private error(text: string, cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.file.place(text) });
  }
}

function matchEvent(text: string): RegExpExecArray | null {
  if (text.startsWith("#") && /^#\s/.test(text)) return null;
  return EVENT.exec(text) ?? TERSE_EVENT.exec(text) ?? LATENCY_EVENT.exec(text);
}

/**
 * Returns the part of a line that `FtraceReader` uses, or undefined if it uses none. An event that carries no load keeps
 * its task, CPU and time, because they show how long the trace is and what was running. A wake-up also keeps its pid.
 */
export function usedPartOf(text: string): string | undefined {
  const event = matchEvent(text);
  if (!event) {
    if (HEADER.test(text) && (START_OF_CAPTURE.test(text) || HEADER_COUNTS.test(text))) return text;
    return (LOST_EVENTS.exec(text) ?? BUFFER_STARTED.exec(text))?.[0];
  }
  const name = event[4];
  if (USED_EVENTS.has(name) || (isMarker(name) && text.includes("cpu_frequency_devlib:"))) return text;
  if (text.includes("trace_event_clock_sync")) return undefined;
  const fieldsAt = event.index + event[0].length;
  const pid = isWakeupEvent(name) ? wokenPidOf(text.slice(fieldsAt)) : undefined;
  if (pid !== undefined) return `${text.slice(0, fieldsAt)} pid=${pid}`;
  return `${text.slice(0, text.indexOf(":", event.index))}: unused:`;
}

function isMarker(name: string | undefined): boolean {
  return name === "tracing_mark_write" || name === "print" || name === "0";
}

/** The task that was running when the line was written. */
function taskOfLine(text: string, event: RegExpExecArray): TracedTask | undefined {
  // In the terse formats, the match starts at the pid.
  const column = text.slice(0, event.index) + (/^-\d+/.exec(event[0]) ?? "");
  const [, name = "", pid] = LINE_TASK.exec(column.trim().slice(-MAX_TASK_COLUMN_WIDTH)) ?? [];
  return pid === undefined ? undefined : { name, pid: Number(pid) };
}

/** A task can keep a CPU for a whole trace. It then appears in no switch, but on every line of that CPU. */
function taskThatNeverSwitched(cpu: CpuEvents, pidSpans: PidSpans): TracedTask | undefined {
  const { onlyTask, hasLoadEvents, firstLineNs, lastLineNs } = cpu;
  if (hasLoadEvents || !onlyTask || pidSpans.has(onlyTask.pid)) return undefined;
  return lastLineNs - firstLineNs > NEGLIGIBLE_NS ? onlyTask : undefined;
}
