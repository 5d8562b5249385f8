// Text that other tools print, and from which the load cannot be replayed.

import { InputError } from "../../common/diagnostic.js";
import { Source } from "../../common/source.js";

const RECORD = "record the load with: downclock record -o trace.load";
const RECORD_OR_MPSTAT = `${RECORD}; or, without Node.js: mpstat -P ALL 1 60 > load.txt`;
const PERF_RECORD =
  "perf record -a -k mono -e sched:sched_switch -e sched:sched_wakeup -e power:cpu_idle -e power:cpu_frequency sleep 10; perf script > trace.txt";
const RECORD_SWITCHES = `record sched_switch events: ${PERF_RECORD}`;
const PRINT_SWITCHES = `print the same perf.data's sched_switch events: perf script > trace.txt; or record them: ${PERF_RECORD}`;
const SADF = "convert the data file with: sadf -d FILE -- -P ALL > load.csv";

interface UnusableFormat {
  /** Matches a line that only this tool prints. */
  readonly line: RegExp;
  /** Completes "FILE is …". */
  readonly what: string;
  readonly remedy: string;
}

const FORMATS: readonly UnusableFormat[] = [
  {
    line: /^[ \t]*time +cpu +(?:[0-9a-f]+ +)?task name +wait time|^[ \t]*\d+\.\d+ \[\d+\] +\S.{0,60}?(?: +\d+\.\d{3}){3}\b/m,
    what: "the output of `perf sched timehist`, which sums up the scheduler's events",
    remedy: PRINT_SWITCHES,
  },
  {
    line: /^[ \t]*Task +\| +Runtime ms +\||^[ \t]*\*[A-Z]\d .{0,200}? \d+\.\d+ secs/m,
    what: "a report of `perf sched`, which sums up the scheduler's events",
    remedy: PRINT_SWITCHES,
  },
  {
    line: /^[^#\n].{0,80}? \d+\.\d+: +(?:\d+ +)?(?:\w+\/)?(?:cpu-clock|task-clock|(?:cpu[-_])?cycles|instructions)[\w/:=,]*:/m,
    what: "the output of `perf script` with samples, which do not tell when a CPU was idle",
    remedy: RECORD_SWITCHES,
  },
  {
    line: /^[ \t]*Performance counter stats for |^# (?:Total Lost )?Samples: /m,
    what: "a summary from `perf stat` or `perf report`, which does not tell when a CPU was busy",
    remedy: RECORD_SWITCHES,
  },
  {
    line: /^(?:top - \d+:\d\d|%?Cpu(?:\(s\)|\d+) *: *[\d.,]+[ %]us|CPU: +[\d.]+% usr|[ \t]*\d+%cpu +\d+%user|User \d+%, System \d+%)/m,
    what: "the output of top, which Downclock does not read",
    remedy: RECORD_OR_MPSTAT,
  },
  {
    line: /^turbostat version |^[^,;\n]{0,200}\b(?:Avg_MHz|Bzy_MHz|TSC_MHz)(?:[ \t]|$)/m,
    what: "the output of turbostat, which Downclock does not read",
    remedy: RECORD_OR_MPSTAT,
  },
  {
    line: /\bRAM \d+\/\d+MB .{0,200}?\bcpu \[/im,
    what: "the output of tegrastats, which Downclock does not read",
    remedy: RECORD_OR_MPSTAT,
  },
  {
    line: /^avg-cpu: +%user/m,
    what: "the output of iostat, which Downclock does not read",
    remedy: RECORD_OR_MPSTAT,
  },
  {
    line: /^.{0,60} PID +%usr +%system /m,
    what: "the output of pidstat, which has the load of processes and not of CPUs",
    remedy: RECORD_OR_MPSTAT,
  },
  {
    line: /^cpu +\d+ \d+ \d+ \d+[ \d]*\r?\ncpu0 /m,
    what: "a copy of /proc/stat, which holds counts since boot",
    remedy: RECORD_OR_MPSTAT,
  },
  {
    line: /^\s{0,9}\{\s*"sysstat"\s*:|^<sysstat\b|^\S+\t\d+\t[^\t\n]+\t\S+\t%(?:user|usr)\t/m,
    what: "sysstat's output in a form that Downclock does not read",
    remedy: `${SADF}; or record with: mpstat -P ALL 1 60 > load.txt`,
  },
  {
    line: /^\/dts-v1\/;/m,
    what: "a devicetree, not a workload",
    remedy: "give it as the board, or to --overlay",
  },
];

/** Returns the error that names the format, if `head` is the beginning of one of them. */
export function identifyUnusable(path: string, head: string): InputError | undefined {
  for (const { line, what, remedy } of FORMATS) {
    const found = line.exec(head);
    if (!found) continue;
    const place = new Source(path, head).placeAt(found.index, found[0].length);
    return new InputError(`${path} is ${what}`, remedy, { place });
  }
  return undefined;
}
