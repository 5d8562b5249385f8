import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { diskFiles } from "../../host/node/files.js";
import { openWorkload } from "../../host/workloads/open.js";
import { runCli } from "../support/cli.js";
import { inCorpus, needsCorpus, root } from "../support/environment.js";
import { memoryFiles, refusal, scratchFile } from "../support/files.js";
import { boot, MS, openBoard } from "../support/machine.js";

const open = (content) => openWorkload("a.json", memoryFiles({ "a.json": content }));
const file = (tasks: string, global = "") => `{ "tasks": {\n${tasks}\n}, "global": { ${global} } }`;

/** The duration, then each thread's busy time, in µs. */
function nominal(tasks: string, global = "") {
  const { durationUs, cpus } = open(file(tasks, global)).summary;
  return [durationUs, ...cpus.map(({ busyUs }) => busyUs)];
}

test("downclock workloads names each thread as a run does, including instances and forks", async () => {
  const tasks = `"a": { "instance": 2, "loop": 1, "run": 1000 },
    "parent": { "loop": 2, "run": 2000, "fork": "b" },
    "b": { "instance": 0, "loop": 1, "run": 3000 }`;
  const path = scratchFile("a.json", file(tasks, '"duration": 0.01'));
  const { stdout } = await runCli(["workloads", path]);
  const rows = [...stdout.matchAll(/^ +(\S+) +(\d+)% busy$/gm)].map(([, name, percent]) => [name, Number(percent)]);
  expect(rows).toEqual([
    ["a-0", 10],
    ["a-1", 10],
    ["parent", 40],
    ["b-fork0", 30],
    ["b-fork1", 30],
  ]);
  const result = (await runCli(["run", "generic", "--workload", path, "--json"])).json();
  expect(result.tasks.map(({ name }) => name)).toEqual(rows.map(([name]) => name));
});

describe("the nominal run, in which each thread has its own CPU at the calibration speed", () => {
  const timer = (period: number, more = "", ref = "unique") =>
    `"timer": { "ref": "${ref}", "period": ${period}${more} }`;
  const overrun = (mode: string) =>
    `"a": { "loop": 1, "phases": { "p": { "run": 25, ${timer(10, mode)} }, "p": { "loop": 3, "run": 1, ${timer(10, mode)} } } }`;
  const waiter = `"loop": 1, "lock": "m", "wait": { "ref": "c", "mutex": "m" }, "run": 10, "unlock": "m"`;

  test.each([
    [
      "repeated and numbered keys are all events",
      `"a": { "loop": 2, "run": 1, "sleep": 10, "run": 2, "runtime7": 4, }`,
      [34, 14],
    ],
    [
      "each instance is a thread that starts after the delay",
      `"a": { "instance": 2, "delay": 50, "loop": 1, "run": 5 }, "b": { "instance": 0 }`,
      [55, 5, 5],
    ],
    ["a timer counts from the thread's start", `"a": { "delay": 7, "loop": 3, "run": 2, ${timer(10)} }`, [37, 6]],
    ["a relative timer restarts after an overrun", overrun(""), [55, 28]],
    ["an absolute timer catches up after an overrun", overrun(', "mode": "absolute"'), [40, 28]],
    [
      "each thread advances a shared timer by one period",
      `"a": { "instance": 2, "loop": 2, "run": 1, ${timer(10, "", "tick")} }`,
      [40, 2, 2],
    ],
    [
      "a suspend without a value waits on the task's name",
      `"a": { "suspend", "run": 3 }, "b": { "loop": 2, "sleep": 10, "resume": "a" }`,
      [23, 6, 0],
    ],
    [
      "a resume before the suspend is lost",
      `"b": { "loop": 1, "resume": "a", "run": 1 }, "a": { "suspend": "", "run": 3 }`,
      [1, 1, 0],
    ],
    [
      "a mutex admits one thread at a time",
      `"a": { "instance": 3, "loop": 1, "lock": "m", "run": 10, "unlock": "m", "run": 1 }`,
      [31, 11, 11, 11],
    ],
    [
      "a signal wakes only the first waiter",
      `"a": { "instance": 2, ${waiter} }, "b": { "loop": 1, "signal": "c" }`,
      [10, 10, 0, 0],
    ],
    [
      "a broadcast wakes all waiters, which take the mutex in turn",
      `"a": { "instance": 2, ${waiter} }, "b": { "loop": 1, "broad": "c" }`,
      [20, 10, 10, 0],
    ],
    [
      "sync wakes a suspended thread, whose resume ends the wait",
      `"a": { "suspend": "c", "run": 5, "resume": "c" },
       "b": { "loop": 1, "lock": "m", "sync": { "ref": "c", "mutex": "m" }, "unlock": "m", "run": 2 }`,
      [7, 5, 2],
    ],
    [
      "a barrier blocks until all of its threads arrive",
      `"a": { "instance": 2, "loop": 2, "barrier": "x", "run": 1 }, "b": { "loop": 2, "run": 10, "barrier": "x" }`,
      [21, 2, 2, 20],
    ],
    [
      "one absolute event makes the whole timer absolute, even for earlier events",
      `"a": { "loop": 1, "phases": { "p": { "run": 25, ${timer(10)} }, "q": { "loop": 3, "run": 1, ${timer(10)} },
        "r": { ${timer(10, ', "mode": "absolute"')} } } }`,
      [50, 28],
    ],
    [
      "another task's absolute event does not affect a unique timer",
      `${overrun("")}, "b": { "loop": 1, ${timer(10, ', "mode": "absolute"')} }`,
      [55, 28, 0],
    ],
    [
      "a timer without a period restarts from now",
      `"a": { "loop": 1, "run": 7, "timer": { "ref": "t" }, ${timer(10, "", "t")} }`,
      [17, 7],
    ],
    [
      "a wait without names uses the default name 'unknown'",
      `"a": { "loop": 1, "lock": "unknown", "wait": {}, "unlock": "unknown", "run": 3 },
       "b": { "loop": 1, "lock": "unknown", "signal": "unknown", "run": 10, "unlock": "unknown" }`,
      [13, 3, 10],
    ],
    [
      "a resume of either the suspend's string or the task's name wakes the thread, only once",
      `"a": { "suspend": "other", "run": 3 },
       "b": { "loop": 1, "sleep": 10, "resume": "a", "resume": "other", "sleep": 10, "resume": "other" }`,
      [23, 6, 0],
    ],
    [
      "a resume waits for the mutex that has the same name",
      `"a": { "loop": 1, "suspend", "run": 3 }, "b": { "loop": 1, "lock": "a", "run": 10, "unlock": "a" },
       "c": { "loop": 1, "resume": "a" }`,
      [13, 3, 10, 0],
    ],
    [
      "a semaphore remembers its posts",
      `"a": { "loop": 3, "sem_post": "s" }, "b": { "delay": 5, "sem_wait": "s", "run": 10 }`,
      [35, 0, 30],
    ],
    [
      "a post wakes one waiter",
      `"a": { "instance": 2, "sem_wait": "s", "run": 4 }, "b": { "loop": 3, "sleep": 10, "sem_post": "s" }`,
      [34, 8, 4, 0],
    ],
    [
      "a forked thread runs, and can fork in turn",
      `"a": { "loop": 2, "run": 10, "fork": "b" }, "b": { "instance": 0, "loop": 1, "run": 3, "fork": "c" },
       "c": { "loop": 1, "run": 1 }`,
      [24, 20, 1, 3, 1, 3, 1],
    ],
    [
      "a forked thread's delay and timer count from the start of the run",
      `"a": { "loop": 1, "sleep": 25, "fork": "b" },
       "b": { "instance": 0, "delay": 2, "loop": 4, "run": 1, ${timer(10, ', "mode": "absolute"')} }`,
      [42, 0, 4],
    ],
    [
      "a SCHED_DEADLINE thread is throttled when its budget runs out",
      `"a": { "policy": "SCHED_DEADLINE", "dl-runtime": 200, "dl-period": 1000, "loop": 1, "run": 500, "runtime": 1150 }`,
      [4000, 500 + 100 + 200],
    ],
    ["the obsolete exec and period keys make a periodic task", `"a": { "loop": 3, "exec": 2, "period": 10 }`, [30, 6]],
  ])("%s", (_, tasks, expected) => expect(nominal(tasks)).toEqual(expected));

  test("a loop of 0 repeats a phase for ever, as in rt-app, but skips a task that has phases", () => {
    const tasks = `"a": { "loop": 1, "phases": { "p": { "loop": 0, "run": 100, "sleep": 900 }, "q": { "run": 1 } } },
      "b": { "loop": 0, "phases": { "p": { "run": 1 } } }`;
    expect(nominal(tasks, `"duration": 1`)).toEqual([1e6, 1e5, 0]);
  });

  test("work is cut at the duration", () => {
    expect(nominal(`"a": { "run": 600000, "sleep": 100000 }`, `"duration": 1`)).toEqual([1e6, 900_000]);
  });

  test("the summary covers the whole run, even beyond the step limit of the initial check", () => {
    expect(nominal(`"a": { "run": 10, "sleep": 30 }`, `"duration": 4`)).toEqual([4e6, 1e6]);
  });

  test("the corpus agrees with expected.json, and runs", (context) => {
    needsCorpus(context);
    const expected = Object.entries(JSON.parse(readFileSync(inCorpus("traces/expected.json"), "utf8")));
    const rtAppCases = expected.filter(([, { kind }]) => kind === "rt-app");
    expect(rtAppCases.length).toBeGreaterThan(0);
    for (const [name, figures] of rtAppCases) {
      const workload = inCorpus(`traces/${name}`);
      expect(openWorkload(workload, diskFiles).summary).toEqual({ format: 1, ...figures });
      for (const board of ["generic", "beagleboard"]) {
        const { violations, deadlines } = boot({ board, workload, durationNs: 2500 * MS, isWatched: false }).finish();
        expect([violations, deadlines.total > 0]).toEqual([[], true]);
      }
    }
  });
});

describe("reading an rt-app file", () => {
  const text = readFileSync(`${root}/examples/camera.json`, "utf8");

  test.each([
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["a byte-order mark", `\uFEFF${text}`],
    ["UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["gzip compression", gzipSync(text)],
    ["comments that look like other formats", `// a=1\n/*\ntime,load\n0,50\n1,60\n*/\n${text}`],
  ])("a file with %s gives the same summary", (_, content) =>
    expect(open(content).summary).toEqual(open(text).summary),
  );

  test("a Downclock workload in JSON is not mistaken for an rt-app file", () => {
    expect(open(`{ "tasks": [{ "name": "a", "work": "1cycles" }] }`).summary.kind).toBe("tasks");
  });

  test("a key that rt-app ignores gets one warning, with its count and first line", () => {
    const tasks = `"a": { "run": 5, "slep0": 1, "period": 3,\n"slep1": 1 }, "b": { "run": 1, "phases": { "p": { "run": 9 } } }`;
    const { notes } = open(file(tasks, `"duration": 1, "default_policy": "SCHED_OTHER", "logdir": "./"`));
    expect(notes.map(({ message, place }) => `${place.line}: ${message}`)).toEqual([
      '2: the unknown key "slep" is ignored, as rt-app ignores it (2 times, first here)',
      "2: period is ignored here, as rt-app ignores it (once)",
      "3: an event beside phases is ignored, as rt-app ignores it (once)",
    ]);
    expect(notes[0].remedy).toBe("did you mean sleep?");
  });

  test.each([
    `"a": { "loop": 1, "run": 5, "util_min": 0, "util_max": 1024, "nodes_membind": [0], "mem": 0 }`,
    `"a": { "loop": 1, "phases": { "p": { "run": 2, "taskgroup": "/x" }, "q": { "run": 3, "taskgroup": "/y" } } }`,
    `"a": { "loop": 1, "run": 5, "taskgroup": "/x" }, "b": { "instance": 2, "loop": 1, "run": 5, "taskgroup": "/x" }`,
    `"a": { "loop": 1, "run": 5, "taskgroup": "/x" }, "b": { "loop": 1, "run": 5, "policy": "SCHED_FIFO" }`,
  ])("keys that do not affect the simulation are accepted: %#", (tasks) => {
    const { notes, summary } = open(file(tasks));
    expect([notes, summary.cpus[0]]).toEqual([[], { busyUs: 5 }]);
  });

  test("the plan keeps each thread's policy and nice value", () => {
    const tasks = `"a": { "priority": -7, "dl-runtime": 3000, "run": 5 }, "b": { "policy": "SCHED_BATCH", "run": 5 },
      "c": { "policy": "SCHED_RR", "run": 5 }, "d": { "policy": "SCHED_DEADLINE", "runtime": 200, "period": 900 }`;
    const plan = open(file(tasks)).plan(openBoard().board, MS, {});
    expect(plan.tasks.map(({ priority, scheduling }) => [priority, scheduling])).toEqual([
      [0, { policy: "SCHED_OTHER", nice: -7, sliceNs: 3e6 }],
      [0, { policy: "SCHED_BATCH", nice: 0 }],
      [-10, { policy: "SCHED_RR", priority: 10 }],
      [-100, { policy: "SCHED_DEADLINE", runtimeNs: 200_000, deadlineNs: 900_000, periodNs: 900_000 }],
    ]);
  });

  test.each([
    ['"calibration": "big"', "calibration must name a CPU"],
    ['"calibration": -3', "calibration must name a CPU"],
    ['"default_policy": "FIFO"', "no such default_policy"],
    ['"pi_enabled": "yes"', "pi_enabled must be true or false"],
  ])("%s is rejected", (global, cause) => {
    expect(refusal(() => open(file(`"a": { "run": 1 }`, global))).message).toContain(cause);
  });

  test.each(["global", "resources"])("a file with only %s is rejected because it has no tasks", (section) => {
    expect(refusal(() => open(`{ "${section}": {} }`)).message).toBe('the rt-app file has no "tasks"');
  });

  test("a deadlock gets a warning, but a looping thread left waiting after the others end does not", () => {
    const lockBoth = (first, second) => `{ "lock": "${first}", "run": 5, "lock": "${second}" }`;
    expect(open(file(`"a": ${lockBoth("x", "y")}, "b": ${lockBoth("y", "x")}`)).notes[0].message).toBe(
      'deadlock at 5 µs: a waits for ever for the mutex "y" (1 other thread also blocked)',
    );
    expect(open(file(`"a": { "suspend", "run": 3 }, "b": { "loop": 1, "resume": "a" }`)).notes).toEqual([]);
  });

  test("a CPU map may be longer than the file needs, but not shorter", () => {
    const workload = open(file(`"a": { "loop": 1, "cpus": [1], "run": 5 }`));
    const plan = (value) => workload.plan(openBoard("generic").board, undefined, { cpuMap: { value, origin: {} } });
    expect(plan([0, 3, 1]).tasks[0].cpus).toEqual([3]);
    expect(refusal(() => plan([0])).message).toBe("the map names 1 CPU, but the file has 2");
  });

  test("a file that never ends needs a duration", () => {
    const workload = open(file(`"a": { "run": 1000, "sleep": 3000 }`));
    const { board } = openBoard();
    expect(refusal(() => workload.plan(board, undefined, {})).remedy).toContain("--duration");
    expect(workload.plan(board, 1e9, {}).durationNs).toBe(1e9);
    expect([workload.summary.cpus, workload.notes[0].message]).toEqual([
      [{ busyUs: 2.5e6 }],
      expect.stringContaining("10 s"),
    ]);
  });

  test.each([
    [`"a": { "run": 1 "sleep": 1 }`, "expected a comma or }"],
    [`"a": { "run": 10ms }`, "expected a value"],
    [`"a": { run: 1 }`, "expected a key"],
    [`"a": { "run": 1 /* }`, "comment is never closed"],
    [`"a": { "resume": "b }`, "string does not end"],
    [`"a": ${"[".repeat(1e5)}`, "nested too deeply"],
    [`"a": { "run": -1 }`, "run must be a time"],
    [`"a": { "run": "5" }`, "run must be a time"],
    [`"a": { "run": 1, "loop": 1.5 }`, "loop must be a whole number"],
    [`"a": { "run": 1, "cpus": 1 }`, "cpus must be a list"],
    [`"a": { "timer": 5 }`, "timer must be an object"],
    [`"a": { "timer": { "mode": "Absolute" } }`, "no such mode"],
    [`"a": { "run": 1, "mem2": 4096 }`, "mem cannot be simulated"],
    [`"a": { "run": 1, "iorun": 4096 }`, "iorun cannot be simulated"],
    [`"a": { "memrun": { "type": "read", "size": 64, "count": 1 } }`, "memrun cannot be simulated"],
    [`"a": { "run": 1, "util_min": 300 }`, "util_min cannot be simulated"],
    [`"a": { "phases": { "p": { "run": 1, "util_max": 300 } } }`, "util_max cannot be simulated"],
    [`"a": { "run": 1, "taskgroup": "/x" }, "b": { "run": 1 }`, "taskgroup cannot be simulated"],
    [`"a": { "exec": 1, "period": 9, "lock_order": ["m"] }`, "cannot have lock_order"],
    [`"a": { "exec": 1, "period": 9, "deadline": 5 }`, "deadline belongs to rt-app's obsolete format"],
    [`"a": { "run": 1, "policy": "SCHED_EXT" }`, "no such policy"],
    [`"a": { "run": 1, "priority": 50 }`, "the priority of SCHED_OTHER must be a whole number from -20 to 19"],
    [`"a": { "run": 1, "policy": "SCHED_FIFO", "priority": 0 }`, "from 1 to 99"],
    [`"a": { "run": 1, "policy": "SCHED_DEADLINE" }`, "needs a dl-runtime"],
    [`"a": { "run": 1, "policy": "SCHED_DEADLINE", "dl-runtime": 900, "dl-period": 800 }`, "900, 800, 800"],
    [`"a": { "run": 1, "policy": "SCHED_DEADLINE", "dl-runtime": 900, "fork": "a" }`, "SCHED_DEADLINE thread fork"],
    [`"a": { "run": 1, "fork": "b" }`, "fork names no task"],
    [`"a": { "loop": 1, "fork": "b" }, "b": { "run": 1, "barrier": "x" }`, "b is forked and has a barrier"],
    [`"a": { "sem_wait": "s" }`, 'waits for ever for the semaphore "s"'],
    [`"a": { "run": 1, "instance": 1e9 }`, "from 0 to 4096"],
    [`"a": { "run": 1, "instance": 4096 }, "b": { "run": 1 }`, "more than 4096 threads"],
    [`"a": {}`, "loops without taking any time"],
    [`"a": { "resume": "b", "suspend" }, "b": { "resume": "a", "suspend" }`, "loops without taking any time"],
    [`"a": { "suspend" }`, "deadlock at 0"],
    [`"a": { "loop": 1 }`, "the threads end at once", 1],
    [`"a": { "instance": 20, "run": 1 }`, "events in 100 ms", 1],
  ])("an invalid file is rejected with its line, cause and remedy (%#)", (tasks, cause, line = 2) => {
    const { message, place, remedy } = refusal(() => open(file(tasks)));
    expect([message, place.line, remedy]).toEqual([expect.stringContaining(cause), line, expect.any(String)]);
  });
});
