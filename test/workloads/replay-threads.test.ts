// What a replay keeps of a trace's threads: wake-ups, preemptions, migrations, classes and the tick's phase.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { comparePolicies, createSimulation } from "../../host/index.js";
import { toFitOptions } from "../../host/run/options.js";
import { openWorkload } from "../../host/workloads/open.js";
import { copyTrace } from "../../host/workloads/reduced-copy.js";
import { TextFile } from "../../host/workloads/traces/text-file.js";
import { boardOf } from "../generic/support.js";
import { memoryFiles, scratchFile, scratchFolder } from "../support/files.js";
import { MS } from "../support/machine.js";
import { open } from "./support.js";
import { frequency, line, wakeup } from "./trace-text.js";

const BOARD = boardOf([{ cpus: 2, mhz: [1000, 500] }]);

const thread = (name: string, pid: number, prio = 120) => ({ name, pid, prio });
const [IDLE, A, B] = [thread("swapper", 0), thread("a", 10), thread("b", 11)];

/** `state` is that of the thread that loses the CPU. */
const switches = (ms: number, cpu: number, from, state: string, to) =>
  line(
    ms,
    cpu,
    `sched_switch: prev_comm=${from.name} prev_pid=${from.pid} prev_prio=${from.prio} prev_state=${state} ==> next_comm=${to.name} next_pid=${to.pid} next_prio=${to.prio}`,
  );
const runs = (who, cpu: number, fromMs: number, toMs: number) =>
  switches(fromMs, cpu, IDLE, "R", who) + switches(toMs, cpu, who, "S", IDLE);
const wakes = (ms: number, { name, pid, prio }, event = "sched_wakeup") =>
  line(ms, 0, `${event}: comm=${name} pid=${pid} prio=${prio} target_cpu=000`);
/** A change that CPU 0 makes to itself. */
const change = (ms: number) => frequency(ms, 0, 1000);
const START = [0, 1].map((cpu) => line(0, cpu, `print: cpu_frequency_devlib: state=1000000 cpu_id=${cpu}`)).join("");

const planOf = (text: string, options = {}, board = BOARD) =>
  open(START + text).plan(board, undefined, toFitOptions({ slack: "0ms", ...options }));
/** By task: each job's release and recorded end in ms, its megacycles, and its CPU. */
const jobsIn = ({ tasks }) =>
  Object.fromEntries(
    tasks.map(({ name, jobs }) => [
      name,
      Array.from({ length: jobs.count }, (_, index) => [
        jobs.releaseNs(index) / MS,
        jobs.deadlineNs(index) / MS,
        jobs.cycles(index) / 1e6,
        jobs.cpuOf?.(index),
      ]),
    ]),
  );
const jobsOf = (text: string, options = {}) => jobsIn(planOf(text, options));

const CONTENDED = [
  wakes(1, A),
  switches(2, 0, IDLE, "R", A),
  wakes(3, B),
  switches(4, 0, A, "R", B),
  switches(7, 0, B, "S", A),
  switches(15, 0, A, "S", IDLE),
  wakes(20, A),
  switches(21, 0, IDLE, "R", A),
  switches(22, 0, A, "D", IDLE),
];
const CONTENDED_JOBS = {
  "a-10": [
    [1, 15, 10, 0],
    [20, 22, 1, 0],
  ],
  "b-11": [[3, 7, 3, 0]],
};

describe("a thread's jobs", () => {
  const text = CONTENDED.join("");
  const raw = (preempted: string) =>
    text.replace(/state=(\w) ==>/g, (_, state) => `state=${{ R: preempted, S: 1, D: 2 }[state]}`);

  test.each([
    ["the kernel's text", text],
    ["R+ for a preemption", text.replaceAll("state=R", "state=R+")],
    ["raw states", raw("0")],
    ["a new kernel's raw preemption flag", raw("256")],
    ["an old kernel's raw preemption flag", raw("4096")],
    [
      "trace-cmd's short fields",
      text
        .replace(/prev_comm=(\w+) prev_pid=(\d+) prev_prio=(\d+) prev_state=/g, "  $1:$2 [$3] ")
        .replace(/(?:next_)?comm=(\w+) \w*pid=(\d+) \w*prio=(\d+)/g, "$1:$2 [$3]")
        .replaceAll("target_cpu=", "CPU:"),
    ],
    ["sched_waking", text.replaceAll("sched_wakeup", "sched_waking")],
    ["sched_waking and a later sched_wakeup", text.replaceAll("sched_wakeup", "sched_waking") + wakes(1.5, A)],
    ["a new thread", text.replace("sched_wakeup", "sched_wakeup_new")],
    ["a wake-up of a running thread", text + wakes(10, A)],
    ["an old kernel's failed wake-up", text + wakes(5, A).replace("target", "success=0 target")],
  ])("start at a wake-up and last until the next sleep, with %s", (_form, content) => {
    expect(jobsOf(content)).toEqual(CONTENDED_JOBS);
  });

  test("do not depend on the order of the lines", () => {
    const orders = fc.shuffledSubarray(CONTENDED, { minLength: CONTENDED.length });
    fc.assert(
      fc.property(orders, (lines) => void expect(jobsOf(lines.join(""))).toEqual(CONTENDED_JOBS)),
      { seed: 1, numRuns: 30 },
    );
  });

  test("are the same in a reduced copy, which names no task in a wake-up", () => {
    let copy = "";
    const original = text + wakes(5, thread("hush", 99));
    copyTrace(new TextFile("t", [Buffer.from(original)]), (used) => {
      copy += used;
    });
    expect(copy).not.toMatch(/hush/);
    expect(jobsOf(copy)).toEqual(CONTENDED_JOBS);
  });

  test("keep their times, threads and classes in a trace of thousands of switches", () => {
    const turns = Array.from({ length: 3000 }, (_, turn) => turn);
    const threadOf = (turn: number) => (turn % 3 === 0 ? thread("rt", 12, 49) : A);
    const plan = planOf(turns.map((turn) => runs(threadOf(turn), 0, 2 * turn + 1, 2 * turn + 2)).join(""));
    const jobsOfPid = (pid: number) =>
      turns.filter((turn) => threadOf(turn).pid === pid).map((turn) => [2 * turn + 1, 2 * turn + 2, 1, 0]);
    expect(jobsIn(plan)).toEqual({ "a-10": jobsOfPid(10), "rt-12": jobsOfPid(12) });
    expect(plan.tasks.map(({ priority }) => priority)).toEqual([0, -50]);
  });

  test("start at the switch to the thread if the trace has no wake-ups", () => {
    const jobs = jobsOf(CONTENDED.filter((event) => !event.includes("wakeup")).join(""));
    expect([jobs["a-10"].map(([releaseMs]) => releaseMs), jobs["b-11"]]).toEqual([[2, 21], [[4, 7, 3, 0]]]);
  });

  test("start again after the thread was throttled", () => {
    const throttled = switches(1, 0, IDLE, "R", A) + switches(3, 0, A, "R", IDLE) + runs(A, 0, 9, 10);
    expect(jobsOf(throttled)["a-10"]).toEqual([
      [1, 3, 2, 0],
      [9, 10, 1, 0],
    ]);
  });

  test("belong to one task although the thread changes its name", () => {
    const [task, ...others] = planOf(runs(thread("sh", 10), 0, 1, 2) + runs(thread("gzip", 10), 0, 3, 9)).tasks;
    expect([task.name, task.jobs.nameOf(0), task.jobs.nameOf(1), others]).toEqual(["gzip-10", "sh-10", "gzip-10", []]);
  });
});

describe("a thread that migrates", () => {
  // A is preempted on CPU 0 at 5 ms, and gets CPU 1 once B sleeps there.
  const text =
    switches(1, 0, IDLE, "R", A) +
    switches(2, 1, IDLE, "R", B) +
    switches(5, 0, A, "R", IDLE) +
    switches(6, 1, B, "S", A) +
    switches(10, 1, A, "S", IDLE);

  test("is one task, whose job is split at the move", () => {
    expect(jobsOf(text)["a-10"]).toEqual([
      [1, 5, 4, 0],
      [1, 10, 4, 1],
    ]);
  });

  test("may move at most 5 ms before it did", () => {
    const late = switches(1, 0, IDLE, "R", A) + switches(30, 0, A, "R", IDLE) + runs(A, 1, 31, 40);
    expect(jobsOf(late)["a-10"]).toEqual([
      [1, 30, 29, 0],
      [26, 40, 9, 1],
    ]);
  });

  test("keeps one job if both CPUs land on the same one", () => {
    expect(jobsOf(text, { cpuMap: "1,1" })["a-10"]).toEqual([[1, 10, 8, 1]]);
  });

  test("has the cycles of the core that each job lands on", () => {
    const board = boardOf([{ mhz: [1000], workPerCycle: 0.5 }, { mhz: [1000] }]);
    expect(jobsIn(planOf(text, {}, board))["a-10"].map(([, , megacycles]) => megacycles)).toEqual([2, 4]);
  });

  test.each(["linux", "zephyr"])("runs on its recorded CPUs under %s", async (os) => {
    const workload = scratchFile("t.txt", START + runs(A, 0, 10, 40) + runs(A, 1, 50, 60) + wakeup(200));
    const options = { workload, os, policy: "performance", cpuMap: "2,3", scale: 1.8 };
    const { cpus } = (await createSimulation("bcm4908", options)).run();
    expect(cpus.map(({ busyUs }) => Math.round(busyUs / 10_000))).toEqual([0, 0, 3, 1]);
  });
});

describe("a long busy stretch", () => {
  const hog = (mhz: number, endMs: number) =>
    scratchFile("hog.txt", frequency(0, 0, mhz) + runs(A, 0, 0, 1000) + wakeup(endMs));
  const boot = (workload: string, options) => createSimulation("beagleboard", { workload, ...options });

  test("is cut into jobs that share the wake-up", () => {
    expect(jobsOf(wakes(1, A) + runs(A, 0, 2, 122))["a-10"]).toEqual([
      [1, 52, 50, 0],
      [1, 102, 50, 0],
      [1, 122, 20, 0],
    ]);
  });

  test("ends early at a faster clock, without a pause", async () => {
    const simulation = await boot(hog(300, 1000), { policy: "performance" });
    simulation.step("510ms");
    expect(simulation.result()).toMatchObject({ work: { doneCycles: 300e6 }, deadlines: { total: 20, missed: 0 } });
  });

  test("misses deadlines all along at a slower clock", async () => {
    const { deadlines } = (await boot(hog(600, 3000), { policy: "userspace", set: { frequency: "250MHz" } })).run();
    expect(deadlines).toMatchObject({ total: 20, missed: 20 });
  });

  test("is in progress, not overdue, while the board keeps its pace", async () => {
    const simulation = await boot(hog(600, 1000), { policy: "performance" });
    simulation.step("400ms");
    const { undoneCycles, inProgressCycles } = simulation.result().work;
    expect(undoneCycles).toBeGreaterThan(350e6);
    expect(inProgressCycles).toBeGreaterThanOrEqual(undoneCycles);
  });

  test.each(["linux", "zephyr"])("shares its CPU with a short job under %s", async (os) => {
    const text = switches(0, 0, IDLE, "R", A) + switches(100, 0, A, "R", B) + switches(101, 0, B, "S", A);
    const workload = scratchFile("t.txt", frequency(0, 0, 500) + text + switches(500, 0, A, "S", IDLE));
    expect((await boot(workload, { policy: "performance", os })).run().deadlines).toMatchObject({ missed: 0 });
  });
});

describe("a thread's class", () => {
  const classOf = (text: string) => planOf(text).tasks.map(({ scheduling, priority }) => [scheduling, priority])[0];
  const DEADLINE = { policy: "SCHED_DEADLINE", runtimeNs: 0, deadlineNs: 0, periodNs: 0 };

  test.each([
    ["a", 120, { policy: "SCHED_OTHER", nice: 0 }, 0],
    ["a", 100, { policy: "SCHED_OTHER", nice: -20 }, 0],
    ["a", 139, { policy: "SCHED_OTHER", nice: 19 }, 0],
    ["a", 49, { policy: "SCHED_FIFO", priority: 50 }, -50],
    ["a", 0, { policy: "SCHED_FIFO", priority: 99 }, -99],
    ["a", -1, DEADLINE, -100],
    ["a", 4_294_967_295, DEADLINE, -100],
    ["migration/0", 0, DEADLINE, -100],
  ])("of %s with prio %i", (name, prio, scheduling, priority) => {
    expect(classOf(runs(thread(name, 10, prio), 0, 1, 2))).toEqual([scheduling, priority]);
  });

  test("is the one with which it ran longest", () => {
    const [boosted, niced] = [thread("a", 10, 49), thread("a", 10, 125)];
    const text = runs(boosted, 0, 1, 2) + runs(niced, 0, 3, 6) + runs(boosted, 0, 7, 8);
    expect(classOf(text)).toEqual([{ policy: "SCHED_OTHER", nice: 5 }, 0]);
  });

  test("is known for a thread that was running at the start", () => {
    expect(classOf(switches(5, 0, thread("a", 10, 49), "S", IDLE))[1]).toBe(-50);
  });

  test("is SCHED_RR if a thread of the same real-time priority preempts it", () => {
    const [first, second] = [thread("a", 10, 49), thread("b", 11, 49)];
    const text = switches(0, 0, IDLE, "R", first) + switches(100, 0, first, "R", second) + wakeup(101);
    expect(classOf(text)[0]).toEqual({ policy: "SCHED_RR", priority: 50 });
  });
});

describe("the recorded governor's work", () => {
  const [sugov, kworker] = [thread("sugov:0", 20, -1), thread("kworker/0:1", 21)];
  const megacyclesIn = (text: string, options = {}) => {
    const plan = planOf(text, options);
    const tasks = Object.entries(jobsIn(plan)).map(([name, jobs]) => [name, jobs.map(([, , cycles]) => cycles)]);
    return { ...Object.fromEntries(tasks), governor: (plan.fit.governorCycles ?? 0) / 1e6 };
  };

  test("in sugov is left out and counted, and does not end the job that it preempts", () => {
    const text = switches(1, 0, IDLE, "R", A) + switches(2, 0, A, "R", sugov) + switches(4, 0, sugov, "S", A);
    expect(megacyclesIn(text + switches(6, 0, A, "S", IDLE), { scale: 2 })).toEqual({ "a-10": [6], governor: 4 });
  });

  test("in a kworker is only the short runs that change the frequency", () => {
    const text =
      runs(kworker, 0, 1, 1.5) + change(1.5) + runs(kworker, 0, 3, 3.25) + runs(kworker, 0, 5, 9) + change(6);
    expect(megacyclesIn(text)).toEqual({ "kworker/0:1-21": [0.25, 4], governor: 0.5 });
  });

  test("is none where the scheduler changes the frequency in whichever task runs", () => {
    const text = runs(kworker, 0, 1, 1.5) + change(1.2) + runs(A, 0, 3, 6) + change(4) + change(5);
    expect(megacyclesIn(text)).toEqual({ "a-10": [3], "kworker/0:1-21": [0.5], governor: 0 });
  });
});

test("a tick falls on a whole second of the trace's clock, wherever the replay starts", () => {
  const text = runs(A, 0, 401.5, 450) + frequency(410.25, 0, 1000);
  const files = memoryFiles({ "t.txt": text, "base.yaml": "base: { workload: t.txt }\n" });
  const tickMsOf = (name: string, startFreq?: string) =>
    openWorkload(name, files).plan(BOARD, undefined, toFitOptions({ startFreq })).firstTickNs / MS;
  expect([tickMsOf("t.txt", "1GHz"), tickMsOf("t.txt"), tickMsOf("base.yaml")]).toEqual([598.5, 589.75, 589.75]);
});

describe("a random schedule", () => {
  const THREADS = [A, B, thread("rt", 12, 49), thread("nice", 13, 130), thread("sugov:0", 20, -1)];
  const move = fc.record({
    cpu: fc.nat(1),
    next: fc.nat(6),
    sleeps: fc.boolean(),
    gapMs: fc.constantFrom(0, 1, 3, 60),
  });
  const schedules = fc.array(move, { minLength: 20, maxLength: 60 });

  /** Returns the trace, and the megacycles that each CPU ran in it. */
  function traceOf(moves) {
    const running = [IDLE, IDLE];
    const megacycles = [0, 0];
    let text = START + wakeup(1);
    let ms = 0;
    for (const { cpu, next, sleeps, gapMs } of [...moves, { cpu: 0, next: 6, gapMs: 1 }]) {
      for (const each of [0, 1]) if (running[each] !== IDLE) megacycles[each] += gapMs;
      ms += gapMs;
      const to = THREADS[next] === undefined || running.includes(THREADS[next]) ? IDLE : THREADS[next];
      text += wakes(ms, THREADS[(next + 1) % THREADS.length]) + switches(ms, cpu, running[cpu], sleeps ? "S" : "R", to);
      running[cpu] = to;
    }
    return { text, megacycles: megacycles[0] + megacycles[1] };
  }

  test("keeps all its cycles, in jobs that are in order and have time to run", () => {
    const check = (moves) => {
      const { text, megacycles } = traceOf(moves);
      const plan = planOf(text);
      let total = (plan.fit.governorCycles ?? 0) / 1e6;
      for (const jobs of Object.values(jobsIn(plan))) {
        for (const [index, [releaseMs, endMs, cycles]] of jobs.entries()) {
          const [lastReleaseMs, lastEndMs] = jobs[index - 1] ?? [0, 0];
          expect([releaseMs >= lastReleaseMs, endMs >= lastEndMs, endMs - releaseMs >= cycles]).not.toContain(false);
          total += cycles;
        }
      }
      expect(total).toBe(megacycles);
    };
    fc.assert(fc.property(schedules, check), { seed: 4, numRuns: 200 });
  });

  test("has a lower bound on energy that no policy beats while it meets the deadlines", async () => {
    let checked = 0;
    for (const moves of fc.sample(schedules, { seed: 5, numRuns: 3 })) {
      const workload = scratchFile("t.txt", traceOf(moves).text);
      const comparison = await comparePolicies("generic", {
        workload,
        scale: 0.5,
        policies: ["schedutil", "linux-ondemand"],
      });
      for (const run of comparison.runs.filter(({ deadlines }) => deadlines.missed === 0)) {
        expect(comparison.lowerBoundJoules).toBeLessThanOrEqual(run.energy.totalJoules);
        checked++;
      }
    }
    expect(checked).toBeGreaterThanOrEqual(3);
  });
});

describe("an expectation that release 0.1 wrote for a part of a thread", () => {
  const trace =
    START + runs(A, 0, 1, 5) + runs(A, 1, 10, 15) + runs(thread("sh", 10), 1, 20, 21) + runs(B, 0, 150, 160);
  const boot = (source: string, path: string) => {
    const text = `format: 1\nduration: 100ms\n${source}\nexpect:\n  "${path}": 3\n`;
    const folder = scratchFolder({ "trace.txt": trace, "old.yaml": text });
    return createSimulation("bcm4908", { workload: `${folder}/old.yaml`, policy: "performance" });
  };

  test.each([
    ["trace: trace.txt", "tasks.a-10@cpu1.total"],
    ["trace: trace.txt", "tasks[a-10@cpu0].total"],
    ["trace: trace.txt", "tasks.sh-10.total"],
    ["base: { workload: trace.txt }", "tasks.a-10@cpu1.total"],
  ])("tests the whole thread, with a note (%#)", async (source, path) => {
    const simulation = await boot(source, path);
    expect(simulation.run().expectations).toMatchObject([{ actual: 3, met: true }]);
    expect(simulation.notes.filter(({ remedy }) => remedy === "write a-10")).toHaveLength(1);
  });

  test("opens, and is not met, if the thread has no work in the replay", async () => {
    const simulation = await boot("trace: trace.txt", "tasks.b-11@cpu0.total");
    expect(simulation.run().expectations).toMatchObject([
      { actual: null, met: false, cause: expect.stringContaining("the replay has no task b-11") },
    ]);
  });

  test("is rejected if the trace has no such thread", async () => {
    await expect(boot("trace: trace.txt", "tasks.c-10@cpu1.total")).rejects.toThrow('has no "c-10@cpu1"');
  });
});

describe("a replay that fits only if the oldest work runs first", () => {
  // At 600 MHz the CPU is never 20 ms behind. But b has the higher priority, and keeps a waiting for 48 ms.
  const busy = runs(thread("b", 11, 50), 1, 2, 38);
  const run = async (text: string, scale?: number) => {
    const workload = scratchFile("trace.txt", START + text + wakeup(200));
    const simulation = await createSimulation("beagleboard", { workload, policy: "performance", scale });
    return { ...simulation.run(), remedies: simulation.notes.map(({ remedy }) => remedy) };
  };

  test("gets a scale at which no deadline is missed", async () => {
    const text = runs(A, 0, 1, 4) + busy;
    const { fit, deadlines, remedies } = await run(text, 0.8);
    expect(deadlines.missed).toBe(1);
    expect(remedies).toContain(`--scale ${fit.scaleThatFits} would fit`);
    const scaled = await run(text, fit.scaleThatFits);
    expect([scaled.deadlines.missed, scaled.fit.scaleThatFits]).toEqual([0, undefined]);
  });

  test("gets no scale if the scheduler's order misses nothing", async () => {
    const { fit, deadlines } = await run(busy + runs(A, 0, 36, 39), 0.8);
    expect([deadlines.missed, fit.scaleThatFits]).toEqual([0, undefined]);
  });
});
