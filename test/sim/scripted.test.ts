import fc from "fast-check";
import { expect, test } from "vitest";
import { Machine } from "../../host/machine/machine.js";
import { diskFiles } from "../../host/node/files.js";
import { openWorkload } from "../../host/workloads/open.js";
import { scratchFile } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

const rtApp = (tasks: string, seconds = 1) => `{ "tasks": { ${tasks} }, "global": { "duration": ${seconds} } }`;
const TIMER = `"timer": { "ref": "unique", "period": 10000 }`;

function run(policy: string, tasks: string, board = "beagleboard") {
  const jobs = [];
  const { setup } = boot({ board, policy, workload: rtApp(tasks), isWatched: false });
  const machine = new Machine({ ...setup, onJob: (job) => jobs.push(job) });
  machine.run();
  expect(machine.result().violations).toEqual([]);
  return { ...machine.result(), jobs, notes: machine.notes };
}

test("a timer loop behaves as the periodic task that it describes, idle states included", () => {
  const scripted = run("performance", `"a": { "run": 2000, ${TIMER} }`);
  const workload = "{ duration: 1s, tasks: [{ name: a, period: 10ms, work: 2ms@600MHz }] }";
  const periodic = boot({ policy: "performance", workload }).finish();
  expect([scripted.deadlines, scripted.cpus, scripted.energy]).toEqual([
    periodic.deadlines,
    periodic.cpus,
    periodic.energy,
  ]);
});

test("a slower clock stretches run but not runtime, and delays whoever waits for it", () => {
  const tasks = `"b": { "suspend", "run": 10 }, "a": { "loop": 1, "sleep": 5000, "run": 10000, "runtime": 2000, "resume": "b" }`;
  const wokenMs = (policy) => run(policy, tasks).jobs.find(({ task }) => task === 0).releaseNs / MS;
  expect(wokenMs("performance")).toBeCloseTo(5 + 10 + 2, -0.5);
  expect(wokenMs("powersave")).toBeCloseTo(5 + 48 + 2, -0.5);
});

test("work before or after a timer is due at the timer's expiry, and other work after the slack", () => {
  const deadlinesMs = (events) =>
    run("performance", `"a": { "loop": 2, ${events} }`).jobs.map((job) => job.deadlineNs / MS);
  expect(deadlinesMs(`"run": 1000, ${TIMER}`)).toEqual([10, 20]);
  expect(deadlinesMs(`${TIMER}, "run": 1000`)).toEqual([20, 41]);
  expect(deadlinesMs(`"run": 1000, "yield": ""`)).toEqual([21, 22]);
  expect(deadlinesMs(`"sleep": 50000, "run": 1000, ${TIMER}`)[0]).toBeCloseTo(71, 0);
});

test("a thread that overruns its timer misses every deadline", () => {
  // Each pass takes 19.2 ms at 125 MHz.
  expect(run("powersave", `"a": { "run": 4000, ${TIMER} }`).deadlines).toMatchObject({ total: 52, missed: 52 });
});

test("a phase's cpus list migrates its thread, and unpinned threads spread over the CPUs", () => {
  const busyMs = (tasks) =>
    run("performance", tasks, "generic").cpus.map(({ busyUs }) => Math.round(busyUs / 1e4) * 10);
  const phases = `"p": { "cpus": [1], "run": 100000 }, "q": { "run": 200000 }`;
  expect(busyMs(`"a": { "loop": 1, "cpus": [3], "phases": { ${phases} } }`)).toEqual([0, 100, 0, 200]);
  expect(busyMs(`"a": { "loop": 1, "instance": 2, "cpus": [2, 3], "run": 100000 }`)).toEqual([0, 0, 100, 100]);
  expect(busyMs(`"a": { "loop": 1, "instance": 4, "run": 100000 }`)).toEqual([100, 100, 100, 100]);
});

test("CPU numbers beyond the board's wrap around, with a note", () => {
  const { jobs, notes } = run("performance", `"a": { "cpus": [7], "run": 10, ${TIMER} }`, "generic");
  expect([jobs[0].cpu, notes.at(-1).message]).toEqual([3, expect.stringContaining("CPU 7 is 3")]);
});

test("run is timed on the calibration CPU, which is CPU 0 unless the file says otherwise", () => {
  const cpu = (index: number, capacity: number) =>
    `cpu@${index} { device_type = "cpu"; reg = <${index}>; capacity-dmips-mhz = <${capacity}>;
      operating-points = <1000000 1000000>; };`;
  const board = scratchFile(
    "two-sizes.dts",
    `/dts-v1/; / { cpus { #address-cells = <1>; #size-cells = <0>; ${cpu(0, 256)} ${cpu(1, 1024)} }; };`,
  );
  const busyPercent = (global: string) => {
    const tasks = `"a": { "cpus": [0], "run": 2000, ${TIMER} }, "b": { "cpus": [1], "run": 2000, ${TIMER} }`;
    const workload = `{ "tasks": { ${tasks} }, "global": { "duration": 1, ${global} } }`;
    const { cpus } = boot({ board, policy: "performance", workload }).finish();
    return cpus.map(({ busyUs }) => Math.round(busyUs / 1e4));
  };
  expect(["", '"calibration": "CPU0"', '"calibration": "CPU1"', '"calibration": 37'].map(busyPercent)).toEqual([
    [20, 5],
    [20, 5],
    [80, 20],
    [80, 20],
  ]);
});

test("a pinned thread runs elsewhere while its CPU is offline", () => {
  const trace = scratchFile("a.json", rtApp(`"a": { "cpus": [2], "run": 2000, ${TIMER} }`));
  const actions = "[{ at: 301ms, do: cpu offline 2 }, { at: 601ms, do: cpu online 2 }]";
  const workload = `{ trace: ${trace}, actions: ${actions}, expect: { deadlines.total: 100 } }`;
  const { cpus, deadlines, expectations } = boot({ board: "generic", policy: "performance", workload }).finish();
  expect([deadlines.missed, expectations[0].met]).toEqual([0, true]);
  expect(cpus[2].busyUs / 140_000).toBeCloseTo(1, 1);
});

test("a deadlock that only a slow clock brings about counts as a missed deadline", () => {
  const tasks = `"a": { "loop": 1, "run": 5000, "suspend", "run": 10 }, "b": { "loop": 1, "sleep": 10000, "resume": "a" }`;
  expect(run("performance", tasks).deadlines).toMatchObject({ total: 2, missed: 0 });
  const [slow] = run("powersave", tasks).tasks;
  expect(slow).toMatchObject({ total: 2, missed: 1 });
  expect(slow.deadlockedAtUs / 24_000).toBeCloseTo(1, 1);
  expect(slow.worstLatenessUs / (1e6 - 44_000)).toBeCloseTo(1, 2);
});

test("a workload plan can be reused, and gives the same result", () => {
  const first = boot({ board: "generic", workload: "examples/camera.json", durationNs: 600 * MS });
  const result = first.finish();
  const second = new Machine(first.setup);
  while (!second.isFinished) second.run(7 * MS);
  expect(second.result()).toEqual(result);
});

test("threads that cannot lose a wake-up do all their work, on any CPUs and across hotplug", () => {
  const us = fc.integer({ min: 1, max: 900 });
  const event = fc.oneof(
    us.map((time) => `"run": ${time}`),
    us.map((time) => `"sleep": ${time}`),
    us.map((time) => `"timer": { "ref": "shared", "period": ${time} }`),
    us.map((time) => `"lock": "m", "run": ${time}, "unlock": "m"`),
  );
  const phase = fc
    .tuple(fc.subarray([0, 1, 2, 3]), fc.array(event, { minLength: 1, maxLength: 4 }))
    .map(([cpus, events]) => `"p": { "cpus": [${cpus}], ${events} }`);
  const tasks = fc
    .array(fc.array(phase, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 6 })
    .map((all) => all.map((phases) => `"t": { "loop": 4, "phases": { ${phases}, "q": { "barrier": "b" } } }`).join());
  const property = fc.property(tasks, us, (text, offUs) => {
    const trace = scratchFile("a.json", rtApp(text));
    const actions = `[{ at: ${offUs}us, do: cpu offline 2 }, { at: ${5 * offUs + 1000}us, do: cpu online 2 }]`;
    const { setup } = boot({ board: "generic", workload: `{ trace: ${trace}, actions: ${actions} }` });
    const busyUs = setup.plan.tasks.map(() => 0);
    let released = 0;
    const onJob = ({ task, cycles }) => {
      released++;
      busyUs[task] += cycles / 1600;
    };
    const machine = new Machine({ ...setup, onAccess: undefined, onJob });
    machine.run();
    expect(machine.result()).toMatchObject({ violations: [], deadlines: { total: released } });
    expect(busyUs).toEqual(openWorkload(trace, diskFiles).summary.cpus.map((cpu) => cpu.busyUs));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test("without a duration, jobs that a slow clock never reaches count as undone work", () => {
  const workload = `{ "tasks": { "a": { "loop": 10, "run": 8000, "runtime": 1000, ${TIMER} } } }`;
  const workOf = (policy: string, durationNs?: number) => boot({ policy, workload, durationNs }).finish().work;
  expect(workOf("performance")).toMatchObject({ doneCycles: 48e6, undoneCycles: 0, stall: { undoneUs: 0 } });
  const slow = workOf("powersave");
  expect(slow.doneCycles).toBeLessThan(13e6);
  expect([slow.doneCycles + slow.undoneCycles, slow.stall.doneUs + slow.stall.undoneUs]).toEqual([48e6, 10_000]);
  expect(workOf("performance", 50 * MS)).toMatchObject({ doneCycles: 24e6, undoneCycles: 0 });
});

test("runtime that passes while its thread is preempted counts as done", () => {
  const hog = `"hog": { "policy": "SCHED_FIFO", "delay": 100000, "loop": 1, "run": 5000000 }`;
  const [{ work }] = run("performance", `"a": { "loop": 1, "runtime": 3000000 }, ${hog}`).tasks;
  expect([work.stall.doneUs, work.stall.undoneUs].map((us) => Math.round(us / 1e4))).toEqual([100, 200]);
});
