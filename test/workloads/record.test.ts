import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { describeWorkload } from "../../host/index.js";
import { LoadRecorder } from "../../host/node/load-recorder.js";
import { CLI, runCli } from "../support/cli.js";
import { refusal, scratchFolder } from "../support/files.js";
import { open } from "./support.js";

const CPUS = "/sys/devices/system/cpu";

/** A /proc/stat from each CPU's counters in ms, which Linux rounds down to hundredths of a second. */
function procStat(...cpus) {
  const lineOf = ({ user = 0, system = 0, idle = 0, iowait = 0, irq = 0, steal = 0 }, cpu: number) =>
    `cpu${cpu} ${[user, 0, system, idle, iowait, irq, 0, steal, 0, 0].map((ms) => 100 + Math.floor(ms / 10)).join(" ")}`;
  return `cpu  9 9 9 9\n${cpus.flatMap((counters, cpu) => (counters ? [lineOf(counters, cpu)] : [])).join("\n")}\n`;
}

/** Records frames of 25 ms from a machine whose counters at each time are given, and returns each CPU's load. */
function recordPercent(durationMs: number, countersAt: (ms: number) => object[]): number[] {
  let nowMs = 0;
  const recorder = new LoadRecorder((path) => (path === "/proc/stat" ? procStat(...countersAt(nowMs)) : undefined));
  let text = recorder.preamble;
  for (nowMs = 25; nowMs <= durationMs; nowMs += 25) text += recorder.frame(25);
  return open(text).summary.cpus.map(({ busyUs }) => busyUs / durationMs / 10);
}

describe("the recorder", () => {
  test("writes each frame's frequency and milliseconds per CPU state, and zero time for an offline CPU", () => {
    const system = {
      "/proc/stat": procStat({}, {}),
      [`${CPUS}/present`]: "0-2\n",
      [`${CPUS}/cpu0/cpufreq/scaling_cur_freq`]: "600000\n",
    };
    const recorder = new LoadRecorder((path) => system[path]);
    system["/proc/stat"] = procStat({ user: 10, system: 10, irq: 10, idle: 30, iowait: 20, steal: 10 }, {});
    system[`${CPUS}/cpu0/cpufreq/scaling_cur_freq`] = "1200000\n";
    const frame = recorder.frame(150);
    expect(frame).toBe("150 1200 1000 1000 30 0 30 30 60 150 0 0 0 0 0 0 0 0 0\n");
    const { cpus } = open(recorder.preamble + frame).summary;
    expect(cpus[0]).toEqual({ busyUs: 90_000, cycles: 108e6, meanHz: 1.2e9 });
    expect([cpus[1], cpus[2].busyUs]).toEqual([{ busyUs: 150_000 }, 0]);
  });

  test.each([
    ["runs between the timer's ticks, which never sample it", 0],
    ["is sampled too seldom", 0.3],
    ["is sampled at every tick", 1],
  ])("counts a 62.5%% load that %s", (_how, sampledShare) => {
    expect(recordPercent(4000, (ms) => [{ user: ms * sampledShare, idle: ms * 0.375 }])).toEqual([62.5]);
  });

  test("reads an idle CPU as idle, although its counter moves in steps that do not fit the frames", () => {
    const [percent] = recordPercent(4000, (ms) => [{ idle: ms + 3 }]);
    expect(percent).toBeLessThan(0.25);
  });

  test("keeps the load correct when Linux moves time from iowait to idle", () => {
    const countersAt = (ms: number) => [ms < 500 ? { iowait: ms / 2 } : { idle: ms / 2 }];
    expect(recordPercent(1000, countersAt)).toEqual([50]);
  });

  test("excludes steal time, but does not subtract an idle CPU's steal time from later work", () => {
    const idleThenBusy = (ms: number) => ({ idle: Math.min(ms, 2000), steal: Math.min(ms, 2000) / 5 });
    const [shared, later] = recordPercent(4000, (ms) => [{ steal: ms / 4 }, idleThenBusy(ms)]);
    expect(shared).toBe(75);
    expect(later).toBeCloseTo(50, 0);
  });

  test("does not count a CPU's offline time as work", () => {
    const isOffline = (ms: number) => ms > 200 && ms < 800;
    const countersAt = (ms: number) => [{ idle: ms }, !isOffline(ms) && { idle: ms > 200 ? ms - 600 : ms }];
    expect(recordPercent(1000, countersAt)[1]).toBeLessThanOrEqual(1);
  });

  test.each([
    [
      "reads the frequency from /proc/cpuinfo",
      "cpu MHz\t\t: 2445.4",
      { busyUs: 20_000, cycles: 48.9e6, meanHz: 2445e6 },
    ],
    ["records no frequency if the machine reports none", "BogoMIPS\t: 48.00", { busyUs: 20_000 }],
  ])("without cpufreq, %s", (_what, line, cpu) => {
    const system = { "/proc/stat": procStat({}), "/proc/cpuinfo": `processor\t: 0\n${line}\n\n` };
    const recorder = new LoadRecorder((path) => system[path]);
    expect(open(recorder.preamble + recorder.frame(20)).summary.cpus).toEqual([cpu]);
  });

  test("rejects a /proc/stat whose counters are all zero, which would read as fully busy", () => {
    expect(refusal(() => new LoadRecorder(() => "cpu0 0 0 0 0 0 0 0 0\n")).message).toMatch(/counts no CPU time/);
  });

  test("says that it needs Linux if /proc/stat is missing", () => {
    expect(refusal(() => new LoadRecorder(() => undefined)).remedy).toMatch(/Linux/);
  });
});

describe.runIf(process.platform === "linux")("record", () => {
  test("writes a recording of the length asked for", async () => {
    const cwd = scratchFolder();
    expect((await runCli("record -o x.load --duration 100ms", { cwd })).status).toBe(0);
    const { kind, durationUs, notes } = describeWorkload(`${cwd}/x.load`);
    expect([kind, durationUs >= 100_000, notes]).toEqual(["loadrec", true, []]);
  });

  test("saves a valid recording when interrupted by Ctrl-C", async () => {
    const cwd = scratchFolder();
    const child = spawn(process.execPath, [CLI, "record", "-o", "x.load", "--duration", "1h", "--interval", "1h"], {
      cwd,
    });
    await once(child.stderr, "data");
    child.kill("SIGINT");
    expect([await once(child, "exit"), readdirSync(cwd)]).toEqual([[0, null], ["x.load"]]);
    expect(describeWorkload(`${cwd}/x.load`)).toMatchObject({ kind: "loadrec", notes: [] });
  });

  test("rejects an interval shorter than a tick", async () => {
    const outcome = await runCli("record -o x.load --interval 1ms", { cwd: scratchFolder() });
    expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining("10ms to 1h") });
  });
});
