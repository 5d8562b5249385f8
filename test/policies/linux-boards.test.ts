import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { replayDecisions } from "../../host/testing/index.js";
import { file, linuxBoard, opp } from "../porting/support.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";

const run = async (policy: string, tasks: object[], options = {}) =>
  (await createSimulation("beagleboard", { policy, workload: { duration: "2s", tasks }, ...options })).run();

test.each(["linux", "zephyr"])("under %s, schedutil runs a real-time task at the top", async (os) => {
  const task = { name: "motor", period: "10ms", work: "1ms@600MHz", deadline: "2ms" };
  const missedAt = async (priority: number) =>
    (await run("schedutil", [{ ...task, priority }], { os })).deadlines.missed;
  expect(await missedAt(-5)).toBeLessThanOrEqual(1);
  expect(await missedAt(0)).toBeGreaterThan(190);
});

test.each(["linux", "zephyr"])("under %s, linux-ondemand starts a burst at the speed of the last", async (os) => {
  const { deadlines } = await run(
    "linux-ondemand",
    [{ name: "burst", period: "200ms", work: "40ms@600MHz", deadline: "48ms" }],
    { os },
  );
  expect(deadlines.missed).toBe(0);
});

test("under Linux, conservative is at rest when a task starts on a board that has been idle since boot", async () => {
  const decisions = [];
  const tasks = [{ name: "late", start: "50ms", period: "10ms", work: "1ms@600MHz" }];
  await run("conservative", tasks, { onDecision: (decision) => decisions.push(decision) });
  expect(decisions.find(({ timeUs }) => timeUs >= 50_000).currentHz).toBe(125e6);
});

const VOLTS = { 400: 900, 800: 900, 1200: 1000, 1600: 1200 };
const points = Object.entries(VOLTS).map(([mhz, mv]) => opp(Number(mhz), `opp-microvolt = <${mv}000>;`));
const BOARD = linuxBoard(
  [...points, opp(2000, "opp-microvolt = <1300000>; turbo-mode;")],
  "dynamic-power-coefficient = <400>;",
);
const MIXED = `
duration: 1s
tasks:
  - { name: motor, priority: -1, period: 170ms, work: 1Mcycles }
  - { name: frame, period: 90ms, work: 25Mcycles }
  - { name: net, period: 130ms, work: 20Mcycles }
`;

test.each([
  ["linux-ondemand", "carriedLoadPercent"],
  ["conservative", "idleIntervals"],
  ["schedutil", "runnableUtilization"],
  ["schedutil", "hasRealTimeTask"],
])("a decision log of %s holds %s, and replays to the same choices", async (policy, field) => {
  const log = scratchFile("decisions.jsonl", "");
  await runCli(["run", file(BOARD), "-w", scratchFile("mixed.yaml", MIXED), "-p", policy, "--decisions", log]);
  expect(readFileSync(log, "utf8")).toContain(`"${field}"`);
  const trace = await replayDecisions(policy, log);
  expect(trace).toChooseAsRecorded();
  expect(Math.min(...trace.steps.map(({ chosenHz }) => chosenHz))).toBe(800e6);
});

test("linux-ondemand goes on sampling whenever the CPU that was to take a sample goes offline", async () => {
  for (let offsetUs = 0; offsetUs < 8000; offsetUs += 500) {
    const times = [];
    const workload = {
      duration: "200ms",
      tasks: [
        { name: "busy", cpu: [1, 2], period: "7ms", work: "6ms@400MHz" },
        { name: "hog", cpu: [1, 2], work: "1s@1800MHz" },
      ],
      actions: [{ at: `${50_000 + offsetUs}us`, do: "echo 0 > /sys/devices/system/cpu/cpu1/online" }],
    };
    const onDecision = ({ timeUs }) => times.push(timeUs);
    const { violations } = (
      await createSimulation("bcm4908", { policy: "linux-ondemand", workload, onDecision })
    ).run();
    expect([violations, times.at(-1) > 170_000]).toEqual([[], true]);
  }
});
