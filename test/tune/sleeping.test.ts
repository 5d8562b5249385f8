import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createSimulation, loadBoard, tuneBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";
import { sleepingMcu, TIMER } from "../support/sleeping-boards.js";
import { runTrialsWithoutThreads } from "../support/tune.js";

runTrialsWithoutThreads();

const SEARCH = { workloads: [TIMER], budget: 48, jobs: 1 };
/** Leaves time for the deepest state, and for the wake-up from it. */
const RELAXED = { ...TIMER, tasks: [{ ...TIMER.tasks[0], deadline: "100ms" }] };

async function run(board, overlays, options) {
  const files = overlays.map((text, index) => scratchFile(`${index}.overlay`, text));
  return (await createSimulation(loadBoard(board, { overlays: files }), { workload: TIMER, ...options })).run();
}

const timeIn = ({ cpus }, state) => cpus[0].idle.find(({ name }) => name === state)?.us ?? 0;

describe("an overlay for Downclock", () => {
  test("turns off mode on and drops the policy's timer, where a board sleeps", async () => {
    const { best, baseline, text } = await tuneBoard("beagleboard", { ...SEARCH, workloads: [RELAXED] });
    const byHand = { workload: RELAXED, os: "zephyr", policy: "powersave", set: { enable_off_mode: "on" } };
    expect(best.settings).toMatchObject({ policy: "powersave", tunables: { enable_off_mode: "on" } });
    expect(best.joules).toBeLessThanOrEqual((await run("beagleboard", [], byHand)).energy.totalJoules);
    expect(best.joules).toBeLessThan(0.75 * baseline.joules);
    expect(await run("beagleboard", [text], { workload: RELAXED })).toEqual(best.runs[0]);
  });

  test("keeps the CPU out of the one state that makes a job late", async () => {
    const { best, text } = await tuneBoard("beagleboard-xm", SEARCH);
    expect(best.missed).toBe(0);
    expect(timeIn(best.runs[0], "C7")).toBe(0);
    expect(timeIn(best.runs[0], "C6")).toBeGreaterThan(3e6);
    expect(await run("beagleboard-xm", [text])).toEqual(best.runs[0]);
  });

  test("holds a latency limit, and keeps the board's policy and its other boot parameters", async () => {
    const own = `/ {
      chosen { bootargs = "root=/dev/secret nosmp cpufreq.default_governor=powersave"; };
      cpu-freq { policy = "performance"; os = "zephyr"; };
    };`;
    // Even C1 takes 78 µs to leave, so only polling is fast enough.
    const workload = { ...TIMER, tasks: [{ ...TIMER.tasks[0], deadline: "70us" }] };
    const overlays = [scratchFile("own.overlay", own)];
    const { best, text } = await tuneBoard("beagleboard", { ...SEARCH, workloads: [workload], overlays, maxMissed: 0 });
    expect(best).toMatchObject({ missed: 0, settings: { policy: "performance", idle: { latencyLimitUs: 0 } } });
    expect(text).toContain('bootargs = "nosmp pm_qos_resume_latency_us=0:0";');
    expect(await run("beagleboard", [own, text], { workload })).toEqual(best.runs[0]);
  });

  test("never loosens a CPU's own limit, on a board with an idle hierarchy", async () => {
    const workload = { ...TIMER, tasks: [{ ...TIMER.tasks[0], deadline: "1ms", cpu: 0 }] };
    const options = { workloads: [workload], policy: "performance", bootargs: "pm_qos_resume_latency_us=7:1" };
    const { best, text } = await tuneBoard("cppc", { ...SEARCH, ...options, maxMissed: 0 });
    expect(best.missed).toBe(0);
    expect(text).toMatch(/bootargs = "pm_qos_resume_latency_us=0:\d{3,},.*,7:1";/);
    expect(await run("cppc", [text], { workload })).toEqual(best.runs[0]);
  });

  test("holds off mode still if --set gives it, and keeps a policy whose tunable is set", async () => {
    const set = { enable_off_mode: "off", interval: "100ms" };
    const { best, front } = await tuneBoard("beagleboard", { ...SEARCH, workloads: [RELAXED], set });
    for (const { settings } of [best, ...front]) {
      expect(settings.policy).toBe("on-demand");
      expect(settings.tunables.enable_off_mode ?? "off").toBe("off");
    }
  });

  test("leaves off mode out where the workload has no time for it", async () => {
    const { best } = await tuneBoard("beagleboard", { workloads: ["video"], duration: "1s", budget: 12, jobs: 1 });
    expect(Object.keys(best.settings.tunables).sort()).toEqual(["hysteresis", "interval", "min-freq"]);
  });
});

test.each([
  ["beagleboard", RELAXED, "C7"],
  ["beagleboard-xm", TIMER, "C6"],
])("Linux's script for %s reproduces the answer in the console", async (board, workload, state) => {
  const options = { ...SEARCH, workloads: [workload], format: "linux", policy: "schedutil", maxMissed: 0 };
  const { best, text } = await tuneBoard(board, options);
  const simulation = await createSimulation(board, { workload, os: "linux" });
  for (const line of text.split("\n").filter((line) => line.startsWith("echo"))) simulation.execute(line);
  const result = simulation.run();
  expect(result.deadlines.missed).toBe(0);
  expect(timeIn(result, state)).toBeGreaterThan(3e6);
  // The commands take time to run, which the trials did not spend.
  expect(result.energy.totalJoules / best.joules).toBeCloseTo(1, 1);
});

test("Linux's script sets the disabled states and the latency limit of /cpu-freq, which Linux does not read", async () => {
  const own = '&cpu_freq { disabled-idle-states = "C7"; bootargs = "pm_qos_resume_latency_us=0:5000"; };';
  const overlays = [scratchFile("own.overlay", own)];
  const { text } = await tuneBoard("beagleboard-xm", { ...SEARCH, budget: 3, format: "linux", overlays });
  expect(text).toContain("echo 5000 > /sys/devices/system/cpu/cpu0/power/pm_qos_resume_latency_us\n");
  expect(text).toContain(
    "# Disable the idle state C7.\necho 1 > /sys/devices/system/cpu/cpu0/cpuidle/state6/disable\n",
  );
});

test("shards of a search over idle settings merge to the answer of one machine", async () => {
  const search = `tune beagleboard-xm -w ${scratchFile("timer.json", JSON.stringify(TIMER))} --budget 24 -j 1`;
  const shards = [];
  for (const index of [1, 2])
    shards.push(scratchFile(`${index}.shard`, (await runCli(`${search} --shard ${index}/2`)).stdout));
  const whole = (await runCli(`${search} --json`)).json();
  expect(whole.best.settings.idle).toBeDefined();
  expect((await runCli(`${search} --json --merge ${shards.join(" ")}`)).json()).toEqual(whole);
});

describe("an overlay for Zephyr", () => {
  test("disables the state that makes a job late, and has no latency limit", async () => {
    const board = sleepingMcu();
    const { best, baseline, text } = await tuneBoard(board, {
      ...SEARCH,
      format: "zephyr",
      maxMissed: 0,
      set: { interval: "50ms" },
    });
    expect(baseline.missed).toBeGreaterThan(0);
    expect(best).toMatchObject({ missed: 0, settings: { idle: { latencyLimitUs: null, disabledStates: ["stop"] } } });
    expect(text).toContain('&stop { status = "disabled"; };');
    // The overlay leaves out the measurements, which Zephyr's build would reject.
    const measured = `
      &nap { current-microamp = <50>; };
      &{/performance-states/pstate-0} { clock-frequency = <160000000>; current-microamp = <16000>; idle-current-microamp = <1600>; };
      &{/performance-states/pstate-1} { clock-frequency = <48000000>; current-microamp = <4800>; idle-current-microamp = <480>; };`;
    const result = await run(board, [text, measured], { set: { interval: best.settings.tunables.interval } });
    expect(result.energy).toEqual(best.runs[0].energy);
    expect(result.deadlines).toEqual(best.runs[0].deadlines);
  });

  test("cannot hold OMAP3's off mode or C-states, so they are not searched", async () => {
    const { best } = await tuneBoard("beagleboard", { ...SEARCH, budget: 8, format: "zephyr" });
    expect(Object.keys(best.settings.tunables)).toEqual(["interval"]);
    expect(best.settings.idle).toBeUndefined();
  });

  test("is rejected for a board that disables a state in /cpu-freq", async () => {
    const board = sleepingMcu('disabled-idle-states = "stop";');
    await expect(tuneBoard(board, { ...SEARCH, format: "zephyr" })).rejects.toThrow(
      /does not read disabled-idle-states/,
    );
  });
});

describe("disabled-idle-states", () => {
  test("keeps cpuidle out of a state until sysfs enables it", async () => {
    const board = loadBoard(sleepingMcu('disabled-idle-states = "stop";'));
    const simulation = await createSimulation(board, { workload: TIMER, policy: "performance" });
    simulation.execute("run 2s");
    expect(timeIn(simulation.result(), "stop")).toBe(0);
    expect(simulation.execute("why cpu0")).toContain("disabled in /cpu-freq: stop");
    simulation.execute("echo 0 > /sys/devices/system/cpu/cpu0/cpuidle/state2/disable");
    expect(timeIn(simulation.run(), "stop")).toBeGreaterThan(0.9e6);
  });

  test.each(["run", "check"])("with an unknown name gets a located error from %s", async (command) => {
    const { status, stdout, stderr } = await runCli(`${command} ${sleepingMcu('disabled-idle-states = "stpo";')}`);
    expect(status).not.toBe(0);
    expect(stdout + stderr).toMatch(/no CPU has an idle state "stpo"[\s\S]*sleeper\.dts:\d+[\s\S]*stop/);
  });
});

test("battery life is in the table, the JSON and the CSV where it is known", async () => {
  const workload = scratchFile("timer.json", JSON.stringify(TIMER));
  const csv = scratchFile("front.csv", "");
  const command = `tune ${sleepingMcu()} -w ${workload} --budget 24 -j 1 --battery 220mAh --json --csv ${csv}`;
  const { best, baseline, text } = (await runCli(command)).json();
  expect(best.batteryHours).toBeCloseTo(0.22 / best.runs[0].energy.meanAmps, 0);
  expect(best.batteryHours).toBeGreaterThan(baseline.batteryHours);
  expect(text).toMatch(/energy +battery +change[\s\S]*tuned +\S+ +[\d.]+ .J +[\d.]+ (days|years)/);
  expect(readFileSync(csv, "utf8")).toContain(`,${best.batteryHours}`);

  const assumed = await tuneBoard("beagleboard", { ...SEARCH, budget: 2, battery: "7Wh" });
  expect(assumed.best.batteryHours).toBeNull();
  expect(assumed.text).toContain("There is no battery life, because assumed figures");
});
