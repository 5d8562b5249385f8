// The text of Linux's tracer, as the kernel, `trace-cmd report`, atrace, traceconv and `perf script` print it.

import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { FASTEST_RECORDED_HZ, LONGEST_DURATION_NS, MOST_RECORDED_CPUS, SHORTEST_DURATION_NS } from "../limits.js";
import { MOST_OWNERS, NOBODY, RecordedCpu, type Recording } from "../recording.js";
import { Tally } from "./tally.js";
import { detached, type TextFile } from "./text-file.js";

// A task's name may hold anything, so an event is found by what follows it. Each of these gives the CPU, the time's
// whole and fractional digits, and the event's name, which the function tracer's lines lack.
const NAME = String.raw`\s*(?:\(\+\d+\)\s+)?(?:(?:\d+ )?(?:sched|power):(?=\w))?(?:(\w+(?::\w+)?):)?`;
/** `[002] d..2  1212.465062: sched_switch:` */
const EVENT = new RegExp(String.raw`\[(\d+)\]\s*(?:[\w.?]{3,12}\s+)?(\d+)\.(\d{1,9}):${NAME}`);
/** `trace-cmd report -l`: `2d..2  1212.465062: sched_switch:` */
const TERSE_EVENT = new RegExp(String.raw`-\d+\s+(\d+)[a-zA-Z.][\w.]{2,8}\s+(\d+)\.(\d{1,9}):${NAME}`);
/** The kernel's latency-format option: `2d..2  1212465062us+: sched_switch:` */
const LATENCY_EVENT = new RegExp(String.raw`-\d+\s+(\d+)[a-zA-Z.][\w.]{2,8}\s+(\d*?)(\d{1,6})us.?:${NAME}`);
/** Under a clock that counts cycles or events. */
const UNTIMED_EVENT = /-\d+\s.{0,20}\[\d+\]\s*(?:[\w.?]{3,12}\s+)?\d+: +\w+:/;
/** In columns that are not known. Such a file is told what a trace lacks, and not that it is bad YAML. */
const ANY_LOAD_EVENT = /\b(?:sched_switch: .*next_pid|cpu_idle: .*cpu_id)\b/;

const HEADER = /^\s*(?:$|#|version = \d|cpus=\d|CPU \d+ is empty|TRACE:|capturing trace)/;
const LOST = /^\s*(?:CPU:\s*\d+ \[(?:LOST (?:\d+ )?EVENTS|(?:\d+ )?EVENTS DROPPED)\]|#+ CPU \d+ buffer started)/;
const NEXT_TASK = /(?:next_comm=(.*?) )?next_pid=(\d+)/;
/** trace-cmd's, and an old kernel's: `==> kworker/2:1:2923 [120]` */
const SHORT_NEXT_TASK = /==> (.*):(\d+) \[/;
const STATE_AND_CPU = /state=(-?\d+),?\s+cpu_id=(\d+)/;
/** -1, as printed in 32 bits, in 64, and signed. */
const LEAVES_IDLE = ["4294967295", "18446744073709551615", "-1"];
const LONGEST_SILENCE_NS = 60e9;
const NS_A_DIGIT = [1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1];

/** The owners that come after NOBODY, who owns what cpu_idle events tell. */
const IDLE_TASK = 1;
const UNCOUNTED_TASKS = 2;

const CAPTURE = "capture it with: trace-cmd record -e sched_switch -e cpu_idle -e cpu_frequency sleep 10";

const FAULTS = {
  lost: { message: "the tracer lost events, so the load around them is wrong", remedy: "record with a larger buffer" },
  overrun: {
    message: "the buffer overflowed, so each CPU seems idle until its oldest event",
    remedy: "record with a larger buffer",
  },
  leap: {
    message: "the time leaps by over a minute, and each CPU stays as it was meanwhile",
    remedy: "if the line is from another trace or another clock, delete it",
  },
  stopped: { message: "a frequency of 0 makes the work at that time count for no cycles" },
  foreign: { message: "what is not an event is left out" },
  nameless: { message: "function calls and other entries without an event's name are left out" },
  incomplete: { message: "an event whose fields are cut short or unknown is left out" },
};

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

/** Takes a trace's lines in any order of time. */
export class FtraceReader {
  private readonly cpus: RecordedCpu[] = [];
  private readonly firstSwitchNs: number[] = [];
  private readonly owners = new Owners();
  private readonly ignored: Tally;
  private readonly faults: Tally;
  /** Times count from the first line's second, as nanoseconds since 1970 would not be exact. */
  private baseSeconds: number | undefined;
  private firstNs = Number.POSITIVE_INFINITY;
  private lastNs = Number.NEGATIVE_INFINITY;

  constructor(private readonly file: TextFile) {
    this.ignored = new Tally(file, (name) => ({ message: `${name} events carry no load, and are left out` }));
    this.faults = new Tally(file, (kind) => FAULTS[kind as keyof typeof FAULTS]);
  }

  read(text: string): void {
    const event = EVENT.exec(text) ?? TERSE_EVENT.exec(text) ?? LATENCY_EVENT.exec(text);
    if (!event || (text.startsWith("#") && /^#\s/.test(text))) {
      this.readOther(text);
      return;
    }
    const name = event[4];
    const fields = text.slice(event.index + event[0].length);
    if (name !== "sched_switch" && name !== "cpu_idle" && text.includes("trace_event_clock_sync")) return;
    const cpu = this.checkCpu(Number(event[1]), text);
    const atNs = this.timeOf(event, text);

    if (name === "sched_switch") this.readSwitch(atNs, cpu, fields, text);
    else if (name === "cpu_idle") this.readIdle(atNs, fields, text);
    else if (name === "cpu_frequency") this.readFrequency(atNs, fields, text);
    else if (name === undefined) this.faults.add("nameless", text);
    else if (isMarker(name) && fields.includes("cpu_frequency_devlib:")) this.readFrequency(atNs, fields, text);
    else this.ignored.add(name === "0" ? "tracing_mark_write" : name);
  }

  finish(): Recording {
    const { firstNs, lastNs } = this;
    const place = this.file.place("");
    if (!(lastNs - firstNs >= SHORTEST_DURATION_NS)) {
      const cause = firstNs > lastNs ? "the trace holds no ftrace event" : "the trace's events take no time";
      throw new InputError(cause, CAPTURE, { place });
    }
    const notes: Diagnostic[] = [...this.ignored.warnings, ...this.faults.warnings];
    if (this.cpus.every(({ activity }) => activity.length === 0)) {
      const message = "the trace has neither sched_switch nor cpu_idle events, so every CPU is idle";
      notes.push({ severity: "warning", message, remedy: CAPTURE, place: { ...place, line: 1 } });
    }
    for (const [index, { activity }] of this.cpus.entries()) {
      const switchNs = this.firstSwitchNs[index] as number;
      // Out of order, an idle event may have been read before the switch that precedes it.
      activity.keep((step) => activity.startNs(step) < switchNs || activity.owners.at(step) !== NOBODY);
    }
    const cpus = this.cpus.map((cpu) => cpu.close(firstNs, lastNs));
    return { kind: "ftrace", durationNs: lastNs - firstNs, cpus, owners: this.owners.names, notes };
  }

  private readOther(text: string): void {
    if (LOST.test(text)) this.faults.add("lost", text);
    else if (HEADER.test(text)) this.readHeader(text);
    else if (this.baseSeconds === undefined && UNTIMED_EVENT.test(text)) {
      const remedy = "record it under a clock that counts time: trace-cmd record -C mono, or echo mono > trace_clock";
      throw this.error(text, "the trace's times are counts, not seconds", remedy);
    } else if (!text.includes("trace_event_clock_sync")) this.faults.add("foreign", text);
  }

  private readHeader(text: string): void {
    const [, count] = /(?:#P:|^\s*cpus=)(\d+)/.exec(text) ?? [];
    if (count) this.checkCpu(Number(count) - 1, text);
    const [, kept, written] = /entries-written: (\d+)\/(\d+)/.exec(text) ?? [];
    if (Number(kept) < Number(written)) this.faults.add("overrun", text);
  }

  private readSwitch(atNs: number, cpu: number, fields: string, text: string): void {
    const next = NEXT_TASK.exec(fields) ?? SHORT_NEXT_TASK.exec(fields);
    if (!next) {
      this.faults.add("incomplete", text);
      return;
    }
    const pid = Number(next[2]);
    const owner = pid === 0 ? IDLE_TASK : this.owners.idOf(pid, next[1] ?? "<...>");
    (this.cpus[cpu] as RecordedCpu).activity.add(atNs, pid === 0 ? 0 : 1, owner);
    if (atNs < (this.firstSwitchNs[cpu] as number)) this.firstSwitchNs[cpu] = atNs;
  }

  /** It counts only until the CPU's first switch: after that, an interrupt in the idle task is no work. */
  private readIdle(atNs: number, fields: string, text: string): void {
    const found = this.stateAndCpu(fields, text);
    if (!found || atNs >= (this.firstSwitchNs[found.cpu] as number)) return;
    (this.cpus[found.cpu] as RecordedCpu).activity.add(atNs, LEAVES_IDLE.includes(found.state) ? 1 : 0);
  }

  private readFrequency(atNs: number, fields: string, text: string): void {
    const found = this.stateAndCpu(fields, text);
    if (!found) return;
    const hz = Number(found.state) * 1000;
    if (hz < 0 || hz > FASTEST_RECORDED_HZ) {
      throw this.error(text, `CPU ${found.cpu} runs at ${found.state} kHz`, "mend or delete the line: state is in kHz");
    }
    if (hz === 0) this.faults.add("stopped", text);
    (this.cpus[found.cpu] as RecordedCpu).clock.add(atNs, hz);
  }

  private stateAndCpu(fields: string, text: string): { state: string; cpu: number } | undefined {
    const found = STATE_AND_CPU.exec(fields);
    if (found) return { state: found[1] as string, cpu: this.checkCpu(Number(found[2]), text) };
    this.faults.add("incomplete", text);
    return undefined;
  }

  private timeOf(event: RegExpExecArray, text: string): number {
    const seconds = Number(event[2]);
    const fraction = event[3] as string;
    this.baseSeconds ??= seconds;
    // In the latency format's first second, the microseconds are not padded.
    const digits = event[2] === "" ? 6 : fraction.length;
    const atNs = (seconds - this.baseSeconds) * 1e9 + Number(fraction) * (NS_A_DIGIT[digits] as number);
    const silenceNs = Math.max(this.firstNs - atNs, atNs - this.lastNs);
    if (silenceNs > LONGEST_SILENCE_NS && Number.isFinite(silenceNs)) this.faults.add("leap", text);
    if (atNs < this.firstNs) this.firstNs = atNs;
    if (atNs > this.lastNs) this.lastNs = atNs;
    if (Math.abs(atNs) <= LONGEST_DURATION_NS && this.lastNs - this.firstNs <= LONGEST_DURATION_NS) return atNs;
    throw this.error(text, "with this event the trace is longer than 100 days", "mend or delete the line");
  }

  private checkCpu(cpu: number, text: string): number {
    if (cpu >= MOST_RECORDED_CPUS) {
      throw this.error(text, `the trace has ${cpu + 1} CPUs`, `the limit is ${MOST_RECORDED_CPUS}`);
    }
    while (this.cpus.length <= cpu) {
      this.cpus.push(new RecordedCpu({ hasPartShares: false }));
      this.firstSwitchNs.push(Number.POSITIVE_INFINITY);
    }
    return cpu;
  }

  private error(text: string, cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.file.place(text) });
  }
}

function isMarker(name: string): boolean {
  return name === "tracing_mark_write" || name === "print" || name === "0";
}

/** Numbers the tasks. A pid that takes another name, as it does at exec, is another task. */
class Owners {
  readonly names = ["", "<idle>-0", "<others>"];
  private readonly ids = new Map<string, number>();
  private readonly latest = new Map<number, { readonly name: string; readonly id: number }>();

  idOf(pid: number, name: string): number {
    const latest = this.latest.get(pid);
    if (latest?.name === name) return latest.id;
    const fullName = detached(`${name}-${pid}`);
    const id = this.ids.get(fullName) ?? this.names.length;
    if (id > MOST_OWNERS) return UNCOUNTED_TASKS;
    this.names[id] = fullName;
    this.ids.set(fullName, id);
    this.latest.set(pid, { name: detached(name), id });
    return id;
  }
}
