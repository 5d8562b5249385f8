import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Machine } from "../../host/machine/machine.js";
import { refusal, scratchFile } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

const rtApp = (tasks: string, global = "") => `{ "tasks": { ${tasks} }, "global": { "duration": 1, ${global} } }`;
const every = (us: number) => `"timer": { "ref": "unique", "period": ${us} }`;
const fifo = (priority: number) => `"policy": "SCHED_FIFO", "priority": ${priority}`;
const budget = (runtime: number, period: number) =>
  `"policy": "SCHED_DEADLINE", "dl-runtime": ${runtime}, "dl-period": ${period}`;
/** Sends a thread's last event to the list of jobs, where `releasesMs` finds its time. */
const MARK = `"sleep": 1, "run": 1`;

/** The board has one CPU unless it is `generic`, which has four. */
function run(
  tasks: string,
  { board = "beagleboard", policy = "performance", global = "", tick = undefined, os = undefined } = {},
) {
  const jobs = [];
  const { setup } = boot({ board, policy, os, tick, workload: rtApp(tasks, global), isWatched: false });
  const machine = new Machine({ ...setup, onJob: (job) => jobs.push(job) });
  machine.run();
  const result = machine.result();
  expect(result.violations).toEqual([]);
  const releasesMs = (task: number) =>
    jobs.filter((job) => job.task === task).map(({ releaseNs }) => Math.round(releaseNs / MS));
  return {
    ...result,
    jobs,
    releasesMs,
    endsMs: result.tasks.map((_, task) => releasesMs(task).at(-1)),
    missed: result.tasks.map(({ missed }) => missed),
    busyPercent: result.cpus.map(({ busyUs }) => Math.round(busyUs / 1e4)),
  };
}

describe("SCHED_FIFO and SCHED_RR", () => {
  test("a real-time thread misses nothing on an overloaded CPU", () => {
    const { missed, tasks } = run(
      `"normal": { "run": 2000, ${every(4000)} }, "rt": { ${fifo(1)}, "run": 17000, ${every(25000)} }`,
    );
    expect(tasks[1]).toMatchObject({ total: 40, missed: 0 });
    expect(missed[0]).toBeGreaterThan(30);
  });

  test("a larger priority goes first, and a normal thread goes last", () => {
    const once = (policy: string) => `{ ${policy}, "loop": 1, "run": 10000, "run": 0, "signal": "x", "run": 1 }`;
    const policies = ['"priority": -20', fifo(1), fifo(9), '"policy": "SCHED_RR"', fifo(11)];
    const tasks = [...policies, budget(20000, 900000)].map((policy) => `"t": ${once(policy)}`);
    expect(run(tasks.join()).endsMs).toEqual([60, 50, 40, 30, 20, 10]);
  });

  test("default_policy applies to tasks that state none", () => {
    const tasks = `"a": { "policy": "SCHED_OTHER", "loop": 1, "run": 5000, ${MARK} }, "b": { "loop": 1, "run": 30000 }`;
    expect(run(tasks, { global: '"default_policy": "SCHED_FIFO"' }).endsMs[0]).toBe(35);
  });

  const pair = (policy: string, events: string) =>
    `"t": { "instance": 2, "policy": "${policy}", "loop": 1, ${events}, "signal": "x", "run": 1 }`;

  test("SCHED_FIFO keeps the CPU from one job to the next, until it yields", () => {
    expect(run(pair("SCHED_FIFO", '"run": 150000, "signal": "x", "run": 50000')).endsMs).toEqual([200, 400]);
    expect(run(pair("SCHED_FIFO", '"run": 150000, "yield": "", "run": 50000')).endsMs).toEqual([350, 400]);
  });

  test("SCHED_RR threads take turns of 100 ms", () => {
    expect(run(pair("SCHED_RR", '"run": 250000')).endsMs).toEqual([450, 500]);
  });

  test("a phase's priority lasts through later phases", () => {
    const phases = `"p": { "run": 10000 }, "q": { "priority": 30, "run": 10000 }, "r": { "run": 10000, "signal": "x", "run": 1 }`;
    const rival = (delay: number) => `"b": { ${fifo(20)}, "loop": 1, "delay": ${delay}, "run": 100000 }`;
    const endMs = (delay: number) =>
      run(`"a": { ${fifo(10)}, "loop": 1, "phases": { ${phases} } }, ${rival(delay)}`).endsMs[0];
    expect([5000, 15000, 25000].map(endMs)).toEqual([130, 30, 30]);
  });

  test("a preempted thread performs no event, not even one that takes no time", () => {
    const tasks = `"c": { ${fifo(9)}, "loop": 1, "suspend", "run": 1 },
      "hog": { ${fifo(5)}, "loop": 1, "run": 50000 }, "waker": { "loop": 1, "delay": 1000, "resume": "c" }`;
    const { endsMs, deadlines } = run(tasks);
    expect([endsMs[0], deadlines.total]).toEqual([50, 2]);
    expect(run(tasks, { board: "generic" }).endsMs[0]).toBe(1);
  });

  test("a thread that wakes a more urgent one is preempted before its next event", () => {
    const tasks = `"high": { ${fifo(9)}, "loop": 1, "suspend", "run": 7000 },
      "low": { "loop": 1, "sleep": 1000, "resume": "high", "sleep": 10000, "run": 1 }`;
    expect(run(tasks).endsMs[1]).toBe(18);
    expect(run(tasks, { board: "generic" }).endsMs[1]).toBe(11);
  });

  test("a thread that is starved before it reaches its work misses a deadline", () => {
    const tasks = `"hog": { ${fifo(5)}, "run": 1000 }, "b": { "lock": "m", "run": 10, "unlock": "m", ${every(5000)} }`;
    expect(run(tasks, { os: "zephyr" }).tasks[1]).toMatchObject({ total: 1, missed: 1, worstLatenessUs: 995_000 });
    // Linux's fair server lets the thread run at the first tick after 950 ms.
    expect(run(tasks, { tick: "1000Hz" }).tasks[1].worstLatenessUs).toBeCloseTo(946_000, -3);
  });

  test("a preempted thread moves to a CPU that has less urgent work", () => {
    const tasks = `"free": { ${fifo(5)}, "cpus": [0, 1], "loop": 1, "run": 100000, ${MARK} },
      "normal": { "cpus": [1], "loop": 1, "run": 300000 },
      "pinned": { ${fifo(9)}, "cpus": [0], "loop": 1, "delay": 20000, "run": 200000 }`;
    const { endsMs, busyPercent } = run(tasks, { board: "generic" });
    expect([endsMs[0], busyPercent]).toEqual([100, [22, 38, 0, 0]]);
  });

  test("a CPU that falls idle pulls a thread that waits elsewhere", () => {
    const tasks = `"long": { ${fifo(9)}, "cpus": [0], "loop": 1, "run": 300000 },
      "short": { ${fifo(9)}, "cpus": [1], "loop": 1, "run": 20000 },
      "waiting": { ${fifo(5)}, "cpus": [0, 1], "loop": 1, "run": 10000, ${MARK} }`;
    expect(run(tasks, { board: "generic" }).endsMs[2]).toBe(30);
  });
});

describe("mutexes", () => {
  const critical = (us: number) => `"lock": "m", "run": ${us}, "unlock": "m"`;

  test("the most urgent waiter gets the mutex", () => {
    const waiter = (priority: number, delay: number) =>
      `"w": { ${fifo(priority)}, "loop": 1, "delay": ${delay}, ${critical(10000)} }`;
    const tasks = `"owner": { "loop": 1, ${critical(10000)} }, ${waiter(1, 1000)}, ${waiter(2, 2000)}`;
    expect(run(tasks, { board: "generic" }).endsMs).toEqual([0, 20, 10]);
  });

  test("pi_enabled ends a priority inversion, through a chain of mutexes", () => {
    const tasks = `"low": { "loop": 1, "lock": "inner", "run": 10000, "unlock": "inner", "run": 50000 },
      "link": { ${fifo(1)}, "loop": 1, "delay": 1000, "lock": "m", "lock": "inner", "unlock": "inner", "unlock": "m" },
      "middle": { ${fifo(5)}, "loop": 1, "delay": 2000, "run": 100000, ${MARK} },
      "high": { ${fifo(9)}, "loop": 1, "delay": 3000, ${critical(1000)} }`;
    expect(run(tasks).endsMs.slice(2)).toEqual([102, 110]);
    expect(run(tasks, { global: '"pi_enabled": true' }).endsMs.slice(2)).toEqual([111, 11]);
  });
});

describe("SCHED_DEADLINE", () => {
  test("a thread gets its budget and no more, and leaves the rest to others", () => {
    const greedy = `"dl": { ${budget(3000, 10000)}, "run": 50000 }`;
    const alone = run(greedy);
    expect([alone.busyPercent, alone.missed, alone.work.doneCycles / 600e6]).toEqual([
      [30],
      [0],
      expect.closeTo(0.3, 3),
    ]);
    const shared = run(`${greedy}, "rt": { ${fifo(99)}, "run": 50000 }`);
    expect(shared.tasks.map(({ work }) => Math.round(work.doneCycles / 6e6))).toEqual([30, 70]);
  });

  test("a slower clock uses the budget more slowly", () => {
    const { busyPercent, work } = run(`"dl": { ${budget(1000, 10000)}, "run": 50000 }`, { policy: "powersave" });
    expect([busyPercent[0], work.doneCycles / 600e6]).toEqual([expect.closeTo(48, -0.5), expect.closeTo(0.1, 2)]);
  });

  test("a budget that equals the work is enough, and a smaller one is not", () => {
    const totals = (us: number) => run(`"dl": { ${budget(us, 10000)}, "run": 4000, ${every(10000)} }`).deadlines;
    expect(totals(4000)).toMatchObject({ total: 100, missed: 0 });
    expect(totals(2000).missed).toBeGreaterThanOrEqual(49);
  });

  test("yield waits for the next period, and the work before it is due at dl-deadline", () => {
    const { jobs } = run(`"dl": { ${budget(2000, 10000)}, "dl-deadline": 6000, "loop": 3, "run": 1000, "yield": "" }`);
    expect(jobs.map(({ releaseNs, deadlineNs }) => [releaseNs, deadlineNs].map((ns) => Math.round(ns / MS)))).toEqual([
      [0, 6],
      [10, 16],
      [20, 26],
    ]);
  });

  test("the earlier dl-deadline goes first", () => {
    const task = (deadline: number) =>
      `"t": { ${budget(20000, 100000)}, "dl-deadline": ${deadline}, "loop": 1, "run": 10000, "signal": "x", "run": 1 }`;
    expect(run(`${task(90000)}, ${task(30000)}`).endsMs).toEqual([20, 10]);
  });
});

describe("runtime is wall time", () => {
  const spinners = (more: string) => `"t": { "instance": 4, ${more} "runtime": 12000, ${every(40000)} }`;

  test("normal threads on one CPU spin side by side", () => {
    const { deadlines, busyPercent, jobs, work } = run(spinners(""), { tick: "1000Hz" });
    expect(deadlines).toMatchObject({ total: 100, missed: 0 });
    expect(busyPercent[0]).toBeGreaterThan(30);
    expect(busyPercent[0]).toBeLessThan(40);
    expect(work.stall).toMatchObject({ doneUs: 1_200_000, undoneUs: 0 });
    // The lower bound on energy takes the jobs' stalls for CPU time.
    const stalledPercent = jobs.slice(0, 100).reduce((ns, job) => ns + job.stallNs, 0) / 1e7;
    expect(stalledPercent).toBeLessThan(busyPercent[0] + 5);
  });

  test("SCHED_FIFO threads of one priority spin one after the other", () => {
    expect(run(spinners(`${fifo(5)},`)).busyPercent).toEqual([100]);
  });

  test("the time passes while the thread is preempted, but the thread needs the CPU to go on", () => {
    const endMs = (hogUs: number) =>
      run(`"a": { "loop": 1, "run": 2000, "runtime": 20000, "run": 3000, ${MARK} },
        "hog": { ${fifo(5)}, "loop": 1, "delay": 5000, "run": ${hogUs} }`).endsMs[0];
    expect([endMs(10000), endMs(40000)]).toEqual([25, 48]);
  });

  test("a thread that spins leaves half of the CPU to another", () => {
    const tasks = `"spin": { "loop": 1, "runtime": 500000 }, "work": { "loop": 1, "run": 100000, ${MARK} }`;
    expect(run(tasks).endsMs[1]).toBeCloseTo(200, -1);
  });
});

describe("fork", () => {
  const child = `"child": { "instance": 0, "loop": 1, "run": 10000 }`;

  test("each fork starts a thread, on its parent's CPUs unless it has its own", () => {
    const { tasks, endsMs, busyPercent } = run(
      `"parent": { "cpus": [2], "loop": 2, "sleep": 100000, "fork": "child", "fork": "pinned" }, ${child},
       "pinned": { "instance": 0, "cpus": [3], "loop": 1, "run": 20000 }`,
      { board: "generic" },
    );
    expect(tasks.map(({ name }) => name)).toEqual([
      "parent",
      "child-fork0",
      "child-fork1",
      "pinned-fork0",
      "pinned-fork1",
    ]);
    expect([endsMs.slice(1), busyPercent]).toEqual([
      [100, 200, 100, 200],
      [0, 0, 2, 4],
    ]);
  });

  test("an endless loop forks for as long as the run lasts", () => {
    const { tasks, deadlines } = run(`"parent": { "fork": "child", ${every(80000)} }, ${child}`);
    expect([tasks.length, deadlines.total]).toEqual([1 + 13, 13]);
  });

  test("more forks than rt-app allows are rejected, unless the run ends before them", () => {
    const workload = rtApp(`"parent": { "fork": "c", "sleep": 500 }, "c": { "instance": 0, "loop": 1, "run": 1 }`);
    expect(refusal(() => boot({ workload })).message).toBe(
      "at 512 ms, c is forked more than 1024 times, which stops rt-app too",
    );
    expect(boot({ workload, durationNs: 10 * MS }).finish().deadlines.total).toBe(20);
  });
});

test("under any mix of policies, threads do all their work, whichever CPU goes offline", () => {
  const us = fc.integer({ min: 1, max: 900 });
  const policy = fc.oneof(
    fc.constantFrom('"policy": "SCHED_OTHER"', '"policy": "SCHED_IDLE"', '"policy": "SCHED_RR"', fifo(10), fifo(20)),
    fc.integer({ min: 200, max: 1000 }).map((runtime) => budget(runtime, 1000)),
  );
  const event = fc.oneof(
    us.map((time) => ({ text: `"run": ${time}`, run: time })),
    us.map((time) => ({ text: `"runtime": ${time}`, runtime: time })),
    us.map((time) => ({ text: `"sleep": ${time}` })),
    us.map((time) => ({ text: `"lock": "m", "run": ${time}, "unlock": "m"`, run: time })),
    us.map((time) => ({ text: `"lock": "n", "lock": "m", "sleep": ${time}, "unlock": "m", "unlock": "n"` })),
    fc.constantFrom({ text: '"yield": ""' }, { text: '"sem_post": "s", "sem_wait": "s"' }),
  );
  const phase = fc.record({ policy, cpus: fc.subarray([0, 1, 2]), events: fc.array(event, { maxLength: 4 }) });
  const threads = fc.array(fc.array(phase, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 7 });
  const property = fc.property(threads, fc.boolean(), us, (all, hasInheritance, offUs) => {
    const textOf = ({ policy, cpus, events }) =>
      `"p": { ${[policy, `"cpus": [${cpus}]`, ...events.map(({ text }) => text)]} }`;
    const tasks = all.map(
      (phases) => `"t": { "loop": 3, "phases": { ${phases.map(textOf)}, "q": { "barrier": "b" } } }`,
    );
    const trace = scratchFile("a.json", rtApp(tasks.join(), `"pi_enabled": ${hasInheritance}`));
    const actions = `[{ at: ${offUs}us, do: cpu offline 2 }, { at: ${5 * offUs + 1000}us, do: cpu online 2 }]`;
    const workload = `{ trace: ${trace}, actions: ${actions} }`;
    const result = boot({ board: "generic", policy: "schedutil", workload, isWatched: false }).finish();
    const askedUs = (phases, kind) =>
      3 * phases.flatMap(({ events }) => events).reduce((sum, step) => sum + (step[kind] ?? 0), 0);
    expect(result.violations).toEqual([]);
    expect(result.tasks.map(({ work }) => [work.doneCycles, work.undoneCycles, work.stall?.doneUs ?? 0])).toEqual(
      all.map((phases) => [askedUs(phases, "run") * 1600, 0, askedUs(phases, "runtime")]),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
