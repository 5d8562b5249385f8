import { readFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { replayAsRecorded } from "../../bench/accuracy.js";
import { InputError } from "../../host/common/diagnostic.js";
import { createSimulation, describeWorkload } from "../../host/index.js";
import { openWorkload } from "../../host/workloads/open.js";
import { boardOf } from "../generic/support.js";
import { runCli } from "../support/cli.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { memoryFiles, refusal, scratchFile } from "../support/files.js";
import { MS } from "../support/machine.js";
import { open } from "./support.js";

const switchTo = (name: string, pid: number, fromPid = 0) =>
  `sched_switch: prev_comm=a prev_pid=${fromPid} prev_prio=120 prev_state=S ==> next_comm=${name} next_pid=${pid} next_prio=120`;
const at = (ms: number, cpu: number, event: string) =>
  `  some task-7   [00${cpu}] d..2 ${(100 + ms / 1000).toFixed(6)}: ${event}\n`;
const clock = (mhz: number, cpu: number) => `cpu_frequency: state=${mhz * 1000} cpu_id=${cpu}`;
const LEAVE = "cpu_idle: state=4294967295 cpu_id=1";

const HEADER = "# tracer: nop\n#\n# entries-in-buffer/entries-written: 11/11   #P:3\n";
const EVENTS = [
  at(0, 0, switchTo("kworker/0:1", 20)),
  at(1, 0, clock(1000, 0)),
  at(2, 0, clock(500, 0)),
  at(3, 0, LEAVE),
  at(4, 0, switchTo("swapper/0", 0, 20)),
  at(5, 1, switchTo("rs:main Q-é", 30)),
  at(6, 1, "cpu_idle: state=0 cpu_id=1"),
  at(17, 1, switchTo("swapper/1", 0, 30)),
  at(18, 1, LEAVE),
  at(19, 0, switchTo("rs:main Q-é", 30)),
  at(21, 0, "sched_migrate_task: comm=a pid=1 prio=120 orig_cpu=1 dest_cpu=0"),
];
const TRACE = HEADER + EVENTS.join("");
const SUMMARY = {
  format: 1,
  kind: "ftrace",
  durationUs: 21_000,
  cpus: [{ busyUs: 6000, cycles: 4e6, meanHz: 525e6 }, { busyUs: 14_000 }, { busyUs: 0 }],
};

const VIEWER = `<!DOCTYPE html>\n<script>\nopen('<script class="trace-data" type="application/text">');\n${at(900, 0, LEAVE)}</script>\n`;
const block = (text: string) => `  <script class="trace-data" type="application/text">\n${text}  </script>\n`;
const messagesOf = (text: string) => open(text).notes.map(({ message, place }) => [message, place?.line]);

describe("reading an ftrace file", () => {
  test("load comes from sched_switch, or earlier from cpu_idle; the first frequency applies from the start", () => {
    expect(open(TRACE).summary).toEqual(SUMMARY);
  });

  const short = TRACE.replace(
    /prev_comm.*prev_pid=(\d+).*next_comm=(.*) next_pid=(\d+).*/g,
    "   a:$1 [120] S ==> $2:$3 [120]",
  );
  const halves = [TRACE.slice(0, 300), TRACE.slice(300)];
  const padded = TRACE.replaceAll("\n", `\r\n#${"é".repeat(9001)}\r\n`);
  test.each([
    ["no flags", TRACE.replaceAll("d..2 ", "")],
    ["five flags, with a hex digit", TRACE.replaceAll("d..2", "dNh1a")],
    ["a real-time kernel's flags", TRACE.replaceAll("d..2", "d?.h1.11..")],
    ["a tgid", TRACE.replaceAll("-7   ", "-7 (-----) ")],
    ["nanoseconds since 1970", TRACE.replace(/ 100\.(\d+)/g, " 1700000000.$1001")],
    [
      "trace-cmd's header and raw fields",
      `version = 6\nCPU 2 is empty\ncpus=3\n${EVENTS.join("").replaceAll("==> ", "")}`,
    ],
    ["trace-cmd's short fields", short],
    ["trace-cmd's latency columns", TRACE.replace(/\[00(\d)\] /g, "$1")],
    ["the kernel's latency columns", TRACE.replace(/\[00(\d)\] d..2 100\.0*(\d+)/g, "$1d..2 $2us+")],
    [
      "perf script's names",
      TRACE.replaceAll("-7", " 7").replace(
        /d..2 (\S+) (sched|cpu)/g,
        (_, time, word) => `${time} ${word === "cpu" ? "power" : word}:${word}`,
      ),
    ],
    ["devlib's markers", TRACE.replaceAll("cpu_frequency:", "print: tracing_mark_write: cpu_frequency_devlib:  ")],
    ["a clock marker at time 0", `${TRACE}dummy-0000 [009] 0.0: 0: trace_event_clock_sync: parent_ts=0.0`],
    ["atrace's preamble", `capturing trace... done\nTRACE:\n${TRACE}`],
    ["a task name that looks like a column", TRACE.replaceAll("some task", "[2] a>b: 1")],
    ["a NUL in a field", TRACE.replace("dest_cpu", "\0")],
    ["adb's line endings", TRACE.replaceAll("\n", "\r\r\n")],
    ["many chunks", padded],
    ["many chunks of UTF-16", Buffer.from(`\uFEFF${padded}`, "utf16le")],
    ["gzip compression", gzipSync(padded)],
    [
      "concatenated gzip streams and zero padding",
      Buffer.concat([...halves.map((half) => gzipSync(half)), Buffer.alloc(20_000)]),
    ],
    ["atrace -z compression", Buffer.concat([Buffer.from("TRACE:\n"), deflateSync(TRACE)])],
    [
      "the newer systrace HTML format",
      VIEWER + block("PROCESS DUMP\nUSER PID\n") + block(TRACE) + block(`{"a": "${at(900, 0, LEAVE)}"}`),
    ],
    [
      "the older systrace HTML format",
      `${VIEWER}<script>\n  var linuxPerfData = "\\\n${TRACE.trimEnd().replaceAll("\n", "\\n\\\n")}\\n";\n  draw();\n</script>`,
    ],
  ])("a trace with %s gives the same summary", (_form, content) => {
    const { summary, notes } = open(content);
    expect([summary, notes.length]).toEqual([SUMMARY, 1]);
  });

  test("lines may come in any order", () => {
    const orders = fc.shuffledSubarray(EVENTS, { minLength: EVENTS.length });
    fc.assert(
      fc.property(orders, (events) => void expect(open(HEADER + events.join("")).summary).toEqual(SUMMARY)),
      { seed: 1, numRuns: 50 },
    );
  });

  test("skipped lines are reported once for each kind, with the count and the first line", () => {
    const more = `hello\n${at(21, 0, "do_timer <-tick")}world\n${at(21, 0, "sched_switch: prev_co")}`;
    expect(messagesOf(TRACE + more)).toEqual([
      ["2 events carry no load and are left out: sched_migrate_task, function", undefined],
      ["text that is not an event is left out (2 lines, the first here)", 15],
      [expect.stringMatching(/without a next task.*1 line/), 18],
    ]);
  });

  const corrupt = gzipSync(TRACE);
  corrupt[corrupt.length - 6] ^= 1;
  test.each([
    [HEADER, /no ftrace event/],
    [VIEWER, /no ftrace event/],
    ["[14:03:07.25] host sched_switch: { cpu_id = 0 }, { next_pid = 7 }", /no ftrace event/],
    [
      [0, 10].map((ms) => at(ms, 0, "thermal_temperature: thermal_zone=soc temp=50000")).join(""),
      /load cannot be known/,
    ],
    [EVENTS[0], /span no time/],
    [TRACE.replace(/100\.(\d+)/g, "100$1"), /counts, not seconds/],
    [TRACE.replace("100.021", "99999999.021"), /longer than 100 days/],
    [TRACE.replace("#P:3", "#P:5000"), /5000 CPUs/],
    [TRACE.replace("state=500000", "state=500000000"), /500000000 kHz/],
    [gzipSync(TRACE).subarray(0, -20), /cut short/],
    [corrupt, /damaged/],
    [Buffer.from("\x17\x08Dtracing6\0\0\x08", "latin1"), /trace-cmd report -i x > trace.txt/],
    [gzipSync(Buffer.from("\n\x5a\x32\x50\x0a\x0c\x08\x06\x10\xe5", "latin1")), /traceconv systrace x trace.txt/],
    ['{"traceEvents": []}', /traceconv systrace x trace.txt/],
  ])("an unusable trace is rejected with a remedy (%#)", (content, words) => {
    const { message, remedy } = refusal(() => open(content));
    expect(`${message}: ${remedy}`).toMatch(words);
  });

  test("a randomly edited trace is either read and planned, or rejected with an InputError", () => {
    const edit = fc.tuple(
      fc.nat(TRACE.length),
      fc.nat(6),
      fc.constantFrom("", "\n", " ", ":", "0", "-", "9".repeat(20)),
    );
    const board = boardOf([{ mhz: [1000] }]);
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 4 }), (edits) => {
        const text = edits.reduce(
          (all, [from, cut, added]) => all.slice(0, from) + added + all.slice(from + cut),
          TRACE,
        );
        try {
          const cycles = open(text)
            .plan(board, undefined, {})
            .tasks.map(({ jobs }) => jobs.cycles(jobs.count - 1));
          expect(cycles.every((count) => count >= 0 && Number.isFinite(count))).toBe(true);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
        }
      }),
      { seed: 2, numRuns: 300 },
    );
  });

  test("a YAML workload can replay a trace, and a trace line in its comments does not make it a trace", () => {
    const files = memoryFiles({ "w.yaml": `#${EVENTS[0]}trace: t.gz\n`, "t.gz": gzipSync(TRACE) });
    expect(openWorkload("w.yaml", files).summary).toMatchObject({ kind: "tasks", cpus: SUMMARY.cpus });
  });

  test("the workloads command reads a compressed trace", async () => {
    expect((await runCli(["workloads", scratchFile("t", gzipSync(TRACE)), "--json"])).json()).toEqual(SUMMARY);
  });
});

describe("replaying an ftrace file", () => {
  const startHz = { value: [1e9], origin: {} };
  const planOn = (cpus: number, text = TRACE) =>
    open(text).plan(boardOf([{ cpus, mhz: [1000, 500] }]), undefined, { startHz });
  const jobsOf = ({ jobs }) =>
    Array.from({ length: jobs.count }, (_, index) => [
      jobs.releaseNs(index) / MS,
      jobs.deadlineNs(index) / MS,
      jobs.cycles(index),
    ]);

  test("each recorded task becomes a simulated task, whose jobs have the recorded cycles", () => {
    const { tasks, fit } = planOn(1);
    expect(fit).toMatchObject({ cpuMap: [0, 0, 0], scale: 1 });
    expect(Object.fromEntries(tasks.map((task) => [task.name, jobsOf(task)]))).toEqual({
      "kworker/0:1-20": [[0, 24, 3e6]],
      cpu1: [[3, 25, 2e6]],
      "rs:main Q-é-30": [
        [5, 37, 12e6],
        [19, 41, 1e6],
      ],
    });
  });

  test("a task's jobs stay in order when a lost switch makes the task appear on two CPUs at once", () => {
    const { tasks } = planOn(1, TRACE + at(6, 2, switchTo("rs:main Q-é", 30)) + at(9, 2, switchTo("i", 0, 30)));
    for (const releases of tasks.map((task) => jobsOf(task).map(([ms]) => ms))) {
      expect(releases).toEqual(releases.toSorted((a, b) => a - b));
    }
    expect(tasks.at(-1).jobs.nameOf(0)).toBe("rs:main Q-é-30");
  });

  test("beyond the 4096 busiest, tasks are merged, and their jobs keep their names", () => {
    const startMs = (index: number) => (index < 3 ? index ** 2 / 1000 : index / 100);
    const lines = Array.from({ length: 4099 }, (_, index) => at(startMs(index), 0, switchTo("t", index + 1, index)));
    const { tasks } = planOn(1, lines.join(""));
    const { name, jobs } = tasks.at(-1);
    expect([tasks.length, name, jobs.count, jobs.nameOf(1), jobs.nameOf(0)]).toEqual([4097, "cpu0", 2, "t-2", "t-1"]);
  });

  test("a replay on the same board at the recorded frequencies matches the recorded busy time within 1%", async () => {
    const lines = Array.from({ length: 100 }, (_, round) => [
      at(10 * round, 0, clock([850, 450, 700][round % 3], 0)),
      at(10 * round + 1, 0, switchTo("work", 5)),
      at(10 * round + 2 + (round % 7), 0, switchTo("swapper/0", 0, 5)),
    ]);
    const path = scratchFile("own.txt", lines.flat().join(""));
    const { result, recordedUs } = await replayAsRecorded({ path, domains: [{ cpus: [0], mhz: [850, 700, 450] }] });
    expect(result.fit).toMatchObject({ cpuMap: [0], scale: 1 });
    expect(Math.abs(result.cpus[0].busyUs / recordedUs[0] - 1)).toBeLessThan(0.01);
  });
});

test.for([
  "android-8cpu-youtube",
  "android-atrace-1cpu",
  "android-tegra-launcher",
  "android-tgid-short",
  "idle-no-header",
  "idle-unsorted",
  "juno-rtapp-switch-wakeup",
  "juno-schedutil-idle-freq",
])(
  "the real trace %s matches the corpus's expected summary, and the performance policy misses no deadline",
  async (name, context) => {
    needsCorpus(context);
    const workload = inCorpus(`traces/ftrace/${name}.txt`);
    const figuresIn = (file: string) =>
      JSON.parse(readFileSync(inCorpus(`traces/${file}`), "utf8"))[`ftrace/${name}.txt`];
    const expected = figuresIn("corrections.json") ?? figuresIn("expected.json");
    const { kind, durationUs, cpus } = describeWorkload(workload);
    expect({ kind, durationUs, cpus }).toEqual(expected);
    const result = (await createSimulation("generic", { workload, policy: "performance" })).run();
    expect(result).toMatchObject({ violations: [], deadlines: { missed: 0 } });
    expect(result.fit.startUs + result.durationUs).toBe(durationUs);
  },
);

test("the real trace that has only thermal events is rejected", (context) => {
  needsCorpus(context);
  const { message } = refusal(() => describeWorkload(inCorpus("traces/ftrace/juno-thermal.txt")));
  expect(message).toMatch(/the load cannot be known/);
});
