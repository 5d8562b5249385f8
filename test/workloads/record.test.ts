import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { describeWorkload } from "../../host/index.js";
import { LoadRecorder } from "../../host/node/load-recorder.js";
import { CLI, downclock } from "../support/cli.js";
import { refusal, scratchFolder } from "../support/files.js";
import { open } from "./support.js";

const CPUS = "/sys/devices/system/cpu";

describe("the recorder", () => {
  test("writes differences of ticks, each frame's clock, and nothing for a CPU that is offline", () => {
    const system = {
      "/proc/stat": "cpu  9 9 9 9\ncpu0 10 10 10 10 10 10 10 10 5 5\ncpu1 1 1 1 9 9 1 1 1 0 0\n",
      [`${CPUS}/present`]: "0-2\n",
      [`${CPUS}/cpu0/cpufreq/scaling_cur_freq`]: "600000\n",
    };
    const recorder = new LoadRecorder((path) => system[path]);
    system["/proc/stat"] = "cpu0 11 12 13 14 11 11 12 11 6 6\ncpu1 2 1 1 9 8 1 1 1 0 0\n";
    system[`${CPUS}/cpu0/cpufreq/scaling_cur_freq`] = "1200000\n";
    const frame = recorder.frame(150);
    expect(frame).toBe("150 1200 1000 1000 1 2 3 3 6 1 0 0 0 0 0 0 0 0 0\n");
    const { cpus } = open(recorder.opening + frame).summary;
    expect(cpus).toMatchObject([{ busyUs: 90_000, meanHz: 1.2e9 }, { busyUs: 150_000 }, { busyUs: 0 }]);
  });

  test.each([
    ["processor\t: 0\ncpu MHz\t\t: 2445.4\n\n", "cpuinfo", 2445],
    ["processor\t: 0\nBogoMIPS\t: 48.00\n\n", "assumed", 1000],
  ])("falls back without cpufreq (%#)", (cpuinfo, source, mhz) => {
    const recorder = new LoadRecorder((path) => ({ "/proc/stat": "cpu0 1 1 1 1", "/proc/cpuinfo": cpuinfo })[path]);
    expect([recorder.clockSource, recorder.frame(25)]).toEqual([source, `25 ${mhz} 0 0 0 0 0\n`]);
  });

  test("says that it needs Linux", () => {
    expect(refusal(() => new LoadRecorder(() => undefined)).remedy).toMatch(/Linux/);
  });
});

describe.runIf(process.platform === "linux")("record", () => {
  test("writes a recording of the length asked for", () => {
    const cwd = scratchFolder();
    expect(downclock("record -o x.load --duration 100ms", { cwd }).status).toBe(0);
    const { kind, durationUs, notes } = describeWorkload(`${cwd}/x.load`);
    expect([kind, durationUs >= 100_000, notes]).toEqual(["loadrec", true, []]);
  });

  test("keeps what it has at Ctrl-C, whole", async () => {
    const cwd = scratchFolder();
    const child = spawn(process.execPath, [CLI, "record", "-o", "x.load", "--duration", "1h", "--interval", "1h"], {
      cwd,
    });
    await once(child.stderr, "data");
    child.kill("SIGINT");
    expect([await once(child, "exit"), readdirSync(cwd)]).toEqual([[0, null], ["x.load"]]);
    expect(describeWorkload(`${cwd}/x.load`)).toMatchObject({ kind: "loadrec", notes: [] });
  });

  test("refuses frames shorter than a tick", () => {
    const outcome = downclock("record -o x.load --interval 1ms", { cwd: scratchFolder() });
    expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining("10ms to 1h") });
  });
});
