import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { complete, execute } from "../../host/console/console.js";
import { Session } from "../../host/console/session.js";
import { Explainer, worstMissesOf } from "../../host/explain/explainer.js";
import { listBoards } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

const sum = (parts) => parts.reduce((total, { us }) => total + us, 0);
const usOf = (parts, wanted: object) =>
  sum(parts.filter((part) => Object.entries(wanted).every(([key, value]) => part[key] === value)));
/** The firmware's register accesses take a few µs. */
const about = (us: number) => expect.closeTo(us, -1.5);

function explain(machine, jobs = worstMissesOf(machine)) {
  const explainer = new Explainer(machine, jobs);
  expect(explainer.advance()).toBe(true);
  return explainer.explanations();
}

/** Checks each task's worst job against the figures that the first run counted. */
function expectPartsToAddUp(machine) {
  const { tasks } = machine.result();
  const explanations = explain(machine, machine.runner.worstJobs);
  expect(explanations.length).toBeGreaterThan(0);
  for (const { task, parts, responseUs, lateUs } of explanations) {
    const counted = tasks.find(({ name }) => name === task);
    expect(sum(parts), task).toBe(responseUs);
    expect(lateUs, task).toBe(counted.worstLatenessUs);
    if (counted.missed === 0) expect(responseUs, task).toBe(counted.worstResponseUs);
  }
  return explanations;
}

/** One CPU at 50 or 100 MHz. Its state `nap` takes 300 µs to leave, and its radio takes 5 ms to wake up. */
const BOARD = `/dts-v1/;
/ {
  compatible = "downclock,generic";
  cpus {
    #address-cells = <1>; #size-cells = <0>;
    cpu@0 { device_type = "cpu"; reg = <0>; cpu-idle-states = <&nap>; };
    idle-states {
      nap: nap { compatible = "arm,idle-state"; entry-latency-us = <200>; exit-latency-us = <300>; min-residency-us = <2000>; };
    };
  };
  performance-states {
    fast { compatible = "zephyr,generic-pstate"; load-threshold = <80>; pstate-id = <0>; clock-frequency = <100000000>; };
    slow { compatible = "zephyr,generic-pstate"; load-threshold = <0>; pstate-id = <1>; clock-frequency = <50000000>; };
  };
  cpu-freq { compatible = "downclock,cpu-freq"; supply-microvolt = <3000000>; };
  radio { compatible = "downclock,device"; current-microamp = <40000>; wakeup-latency-us = <5000>; };
};`;

function onBoard(workload: string, options = {}) {
  const board = scratchFile("explained.dts", BOARD);
  const machine = boot({ board, policy: "performance", os: "zephyr", isWatched: false, workload, ...options });
  machine.run();
  return machine;
}
const withTasks = (tasks: string, options = {}) => onBoard(`{ duration: 200ms, tasks: [${tasks}] }`, options);
const withThreads = (tasks: object, options = {}) =>
  onBoard(scratchFile("threads.json", JSON.stringify({ tasks, global: { duration: 1 } })), { os: "linux", ...options });

describe("the parts of a late job", () => {
  test("are its wake-up, the more urgent task, its stall and its cycles", () => {
    const machine = withTasks(`
      { name: urgent, priority: 1, start: 50ms, period: 100ms, work: 200kcycles },
      { name: late, priority: 5, start: 50ms, period: 100ms, work: 300kcycles, stall: 1ms, deadline: 5ms }`);
    const [late, ...others] = explain(machine);
    expect(others).toEqual([]);
    expect(late).toMatchObject({ task: "late", responseUs: about(6300), lateUs: about(1300), isFinished: true });
    expect(late.dueUs - late.releaseUs).toBe(5000);
    expect(late.parts.slice(0, 4)).toEqual([
      { kind: "running", cpu: 0, hz: 100e6, us: about(3000) },
      { kind: "task", cpu: 0, name: "urgent", us: about(2000) },
      { kind: "stall", cpu: 0, us: about(1000) },
      { kind: "wakeup", cpu: 0, name: "nap", us: about(300) },
    ]);
  });

  test("have each frequency, the transition between them, and the decision that caused it", () => {
    const task = "{ name: late, start: 50ms, period: 1s, work: 3Mcycles, deadline: 31ms }";
    const machine = withTasks(task, { policy: "on-demand", set: { interval: "10ms" } });
    const [{ parts, decisions, atTopFrequencyUs }] = explain(machine);
    const [slowUs, fastUs] = [usOf(parts, { hz: 50e6 }), usOf(parts, { hz: 100e6 })];
    expect(slowUs).toBeGreaterThan(9000);
    expect(50 * slowUs + 100 * fastUs).toBeCloseTo(3e6, -3);
    expect(atTopFrequencyUs).toBe(30_000);
    const { transitionUs, transitions } = machine.result().domains[0];
    expect(usOf(parts, { kind: "transition" })).toBeCloseTo(transitionUs / transitions, -2);
    expect(decisions[0].timeUs).toBeLessThanOrEqual(50_000);
    const raise = decisions.find(({ chosenHz }) => chosenHz === 100e6);
    expect(raise.loadPercent).toBeGreaterThan(80);
    expect(machine.decisions).toContainEqual(expect.objectContaining(raise));
  });

  test.each(["performance", "on-demand"])("begin with %s's latest decision, however long ago it was", (policy) => {
    const workload = "{ duration: 6s, tasks: [{ name: late, start: 5s, period: 1s, work: 3Mcycles, deadline: 10ms }] }";
    const machine = onBoard(workload, { policy, set: { interval: "2s" } });
    const [{ decisions, parts, responseUs }] = explain(machine);
    expect(sum(parts)).toBe(responseUs);
    expect(machine.decisions.findLast(({ timeUs }) => timeUs < 5e6)).toMatchObject(decisions[0]);
  });

  test.each([
    ["powersave", {}],
    ["on-demand", { interval: "3s" }],
  ])("show the temperature that %s saw, and not a later one", (policy, set) => {
    const workload =
      "{ duration: 6s, tasks: [{ name: late, start: 5.9s, period: 1s, work: 30Mcycles, deadline: 1ms }] }";
    const machine = boot({ board: "bcm4908", policy, set, os: "zephyr", workload });
    machine.run();
    const [{ decisions }] = explain(machine);
    const { timeUs, millicelsius } = machine.decisions.findLast((decision) => decision.timeUs < 5.9e6);
    expect([decisions[0].timeUs, decisions[0].millicelsius]).toEqual([timeUs, millicelsius]);
  });

  test("have the wait for a device that the task holds", () => {
    const task = `{ name: send, start: 50ms, period: 100ms, work: 100kcycles, deadline: 2ms, holds: ["device radio"] }`;
    const [{ parts }] = expectPartsToAddUp(withTasks(task));
    expect(usOf(parts, { kind: "device" })).toEqual(about(5000));
    expect(usOf(parts, { kind: "running" })).toEqual(about(1000));
  });

  test("have the task's earlier jobs, with a bounded list of decisions", () => {
    const workload = "{ duration: 2s, tasks: [{ name: heavy, period: 10ms, work: 2Mcycles }] }";
    const machine = onBoard(workload, { policy: "on-demand", set: { interval: "10ms" } });
    const [{ parts, responseUs, decisions, omittedDecisions }] = explain(machine);
    expect(responseUs).toBeGreaterThan(900_000);
    expect(usOf(parts, { kind: "backlog", hz: 100e6 })).toBeGreaterThan(responseUs - 21_000);
    expect(decisions).toHaveLength(8);
    expect(decisions.length + omittedDecisions).toBeCloseTo(responseUs / 10_000 + 1, -0.5);
  });

  test("keep the decision that changed the frequency in the middle of a long job", () => {
    const workload = `{ duration: 1s, tasks: [{ name: long, period: 1s, work: 40Mcycles, deadline: 10ms }],
      actions: [{ at: 205ms, do: echo 50000 > cpufreq/policy0/scaling_max_freq }] }`;
    const [{ decisions }] = explain(onBoard(workload, { policy: "on-demand", set: { interval: "10ms" } }));
    expect(decisions).toContainEqual(
      expect.objectContaining({ timeUs: about(210_000), chosenHz: 100e6, targetHz: 50e6 }),
    );
  });

  test("count up to the end of the run if the job never runs", () => {
    const machine = withTasks(`
      { name: hog, priority: 1, period: 1s, work: 90Mcycles },
      { name: starved, priority: 5, start: 20ms, period: 10ms, work: 1kcycles }`);
    const [starved] = explain(machine);
    expect(starved).toMatchObject({ releaseUs: 20_000, responseUs: 180_000, lateUs: 170_000, isFinished: false });
    expect(usOf(starved.parts, { kind: "task", name: "hog" })).toEqual(about(180_000));
  });

  test("have an rt-app thread's wait for its budget", () => {
    const reservation = { policy: "SCHED_DEADLINE", "dl-runtime": 2000, "dl-period": 10_000 };
    const thread = { ...reservation, loop: 1, run: 5000, timer: { ref: "tick", period: 10_000 } };
    const [{ parts }] = expectPartsToAddUp(withThreads({ thread }));
    expect(usOf(parts, { kind: "running" })).toEqual(about(5000));
    expect(usOf(parts, { kind: "throttled" })).toBeGreaterThan(15_000);
  });

  test("come with an rt-app thread's wait for a mutex before the release", () => {
    const machine = withThreads({
      owner: { policy: "SCHED_FIFO", priority: 20, loop: 1, lock: "m", sleep: 30_000, unlock: "m" },
      waiter: { loop: 1, run: 1000, lock: "m", run1: 1000, unlock: "m", timer: { ref: "tick", period: 10_000 } },
    });
    const waiter = expectPartsToAddUp(machine).find(({ task }) => task === "waiter");
    expect(waiter.releaseUs).toBeGreaterThan(waiter.dueUs);
    expect(usOf(waiter.beforeRelease, { kind: "blocked" })).toBeGreaterThan(28_000);
    expect(execute(machine, "why waiter").join(" ")).toMatch(/before its release.*waited for another thread/);
  });
});

describe.each(listBoards().map(({ name }) => name))("on %s", (board) => {
  const tasks = Array.from(
    { length: 6 },
    (_, task) => `{ name: t${task}, priority: ${task}, period: ${7 + 2 * task}ms, work: 2Mcycles, deadline: 3ms }`,
  );
  test.each([
    ["zephyr", "on-demand"],
    ["linux", "schedutil"],
  ])("the parts add up, and hold the job's cycles, under %s with %s", (os, policy) => {
    const machine = boot({ board, os, policy, isWatched: false, workload: `{ duration: 200ms, tasks: [${tasks}] }` });
    machine.run();
    for (const { parts, isFinished } of expectPartsToAddUp(machine)) {
      const { cpus } = machine.runner.applyAction(({ platform }) => platform);
      const running = parts.filter(({ kind }) => kind === "running");
      const cycles = running.map(({ us, hz, cpu }) => ({ us: (us * hz * cpus[cpu].workPerCycle) / 1e6 }));
      if (isFinished) expect(sum(cycles) / 2e6).toBeCloseTo(1, 1.7);
      expect(usOf(parts, { kind: "scheduler" })).toBe(0);
    }
  });
});

test.for(["ftrace/android-8cpu-youtube.txt", "ftrace/juno-rtapp-switch-wakeup.txt", "rt-app/mp3-short.json"])(
  "the parts add up for %s",
  (file, context) => {
    needsCorpus(context);
    const workload = inCorpus(`traces/${file}`);
    const machine = boot({ board: "cppc", policy: "schedutil", workload, durationNs: 300 * MS, isWatched: false });
    machine.run();
    expectPartsToAddUp(machine);
  },
);

describe("why TASK", () => {
  const video = () => boot({ workload: "video", isWatched: false, durationNs: 2000 * MS });

  test("repeats what was typed, and leaves the board as it was", () => {
    const [asked, unasked] = [video(), video()];
    for (const machine of [asked, unasked]) {
      execute(machine, "run 500ms");
      execute(machine, "echo powersave > cpufreq/policy0/scaling_governor");
      execute(machine, "load 10");
      execute(machine, "run 500ms");
    }
    expect(execute(asked, "why decode").join("\n")).toMatch(/earlier jobs ran at 125 MHz/);
    expectPartsToAddUp(asked);
    expect(asked.finish()).toEqual(unasked.finish());
  });

  test("explains the slowest job of a task that was never late, and says when there was no job", () => {
    const machine = boot({ workload: "video", policy: "performance" });
    expect(execute(machine, "why decode")).toEqual(["decode has had no job yet"]);
    machine.run(1000 * MS);
    const [first, second] = execute(machine, "why task:decode");
    expect(first).toBe("decode has missed no deadline; this is its slowest job");
    expect(second).toMatch(/was on time$/);
  });

  test("explains a task that the load command added", () => {
    const machine = boot({ workload: "idle", policy: "powersave" });
    execute(machine, "load 10");
    machine.run(100 * MS);
    expect(execute(machine, "why cpu0-load").join(" ")).toMatch(/own work takes\s+1\.000 ms.*ran at 125 MHz/);
  });

  test("shows the policy's probes with each decision", () => {
    const machine = boot({ workload: "video", policy: "load-target", set: { interval: "20ms" } });
    machine.run(1000 * MS);
    const [{ name }] = machine.policy.probes;
    expect(execute(machine, "why decode").join(" ")).toMatch(new RegExp(`MHz\\s+\\[${name}\\s+\\d`));
  });

  test("says so if the job ended before the policy's first decision", () => {
    const machine = boot({ workload: "video", policy: "load-target" });
    machine.run(400 * MS);
    expect(execute(machine, "why decode").at(-1)).toContain("it had made no decision yet");
  });

  test("takes a name that has spaces", () => {
    const machine = withTasks("{ name: Jit thread pool, period: 10ms, work: 2Mcycles }");
    expect(execute(machine, "why Jit thread pool")[0]).toMatch(/^Jit thread pool: the job released at/);
  });

  test("completes and suggests a task's name", () => {
    expect(complete(video(), "why dec").choices).toEqual(["decode"]);
    expect(JSON.stringify(refusal(() => execute(video(), "why decoed")))).toContain("did you mean decode");
  });

  test.each([[], ["load 5"]])("gives the same answer if it is paused, after %j", (...commands) => {
    const machine = video();
    for (const command of [...commands, "run 1s"]) execute(machine, command);
    const pending = new Session(machine).begin("why decode");
    let events = 0;
    const shouldPause = () => ++events % 50 === 0;
    expect(pending.advance(shouldPause)).toBe(false);
    expect(pending.report()).toEqual(["stopped before decode's job was explained"]);
    while (!pending.advance(shouldPause));
    expect(pending.report()).toEqual(execute(machine, "why decode"));
  });

  test("points to run --explain if the session's actions were too many to keep", () => {
    const machine = boot({ workload: "video", policy: "powersave", isWatched: false });
    for (let action = 0; action < 100_000; action++) machine.runner.applyAction(() => {});
    machine.run(100 * MS);
    expect(JSON.stringify(refusal(() => execute(machine, "why decode")))).toContain("run --explain");
  });

  test("works on a board that a violation has stopped", () => {
    const machine = boot({ workload: "video", policy: "powersave", isWatched: false });
    execute(machine, "run 500ms");
    machine.runner.untilViolation(() => execute(machine, "mw CM_CLKSEL1_PLL_MPU 0xffffffff"));
    expect(machine.result().violations).toHaveLength(1);
    expectPartsToAddUp(machine);
  });
});

describe("run --explain", () => {
  const VIDEO = "run beagleboard --workload video --policy on-demand --duration 1s";

  test("adds explanations to the JSON, and changes nothing else", async () => {
    const { explanations, ...result } = JSON.parse((await runCli(`${VIDEO} --json --explain`)).stdout);
    expect(result).toEqual(JSON.parse((await runCli(`${VIDEO} --json`)).stdout));
    expect(explanations).toMatchObject([{ task: "decode", lateUs: result.deadlines.worstLatenessUs }]);
    expect(explanations[0].dueUs).toBe(result.tasks[0].worstDueUs);
  });

  test("prints the explanation after the summary, within 80 columns", async () => {
    const [plain, { stdout }] = [(await runCli(VIDEO)).stdout, await runCli(`${VIDEO} --explain`)];
    expect(stdout.startsWith(plain)).toBe(true);
    const added = stdout.slice(plain.length);
    expect(added).toMatch(/decode: the job released at .* late.*ran at 125 MHz.*wake from C5.*chose 600 MHz/s);
    expect(added.split("\n").filter((line) => line.length > 80)).toEqual([]);
  });

  test("says so if no deadline was missed", async () => {
    const line = "run beagleboard --workload steady --policy performance --duration 100ms --explain";
    expect((await runCli(line)).stdout).toContain("No deadline was missed");
    expect(JSON.parse((await runCli(`${line} --json`)).stdout).explanations).toEqual([]);
  });

  test("the report has the explanation without the flag", async () => {
    const cwd = scratchFolder();
    await runCli(`${VIDEO} --report page.html`, { cwd });
    const [, packed] = /application\/gzip">([^<]*)/.exec(readFileSync(`${cwd}/page.html`, "utf8"));
    expect(gunzipSync(Buffer.from(packed, "base64")).toString()).toMatch(/Why deadlines were missed.*ran at 125 MHz/);
  });
});
