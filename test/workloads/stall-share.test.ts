import { describe, expect, test } from "vitest";
import { comparePolicies, createSimulation, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";

/** Each recording has 200 ms of busy time in one second, and no frequency. */
const TABLE = ["time_ms,load (%)", ...Array.from({ length: 51 }, (_, row) => `${20 * row},20`)].join("\n");
const switchAt = (seconds: number, from: string, to: string) => {
  const [fromPid, toPid] = [from, to].map((name) => (name === "app" ? 7 : 0));
  return `${from}-${fromPid} [000] d..2 ${(10 + seconds).toFixed(6)}: sched_switch: prev_comm=${from} prev_pid=${fromPid} prev_prio=120 prev_state=S ==> next_comm=${to} next_pid=${toPid} next_prio=120`;
};
const TRACE = [
  "# tracer: nop",
  ...Array.from({ length: 50 }, (_, job) => [
    switchAt(0.02 * job, "swapper", "app"),
    switchAt(0.02 * job + (job % 2 ? 0.002 : 0.006), "app", "swapper"),
  ]).flat(),
  "",
].join("\n");

async function replay(workload: string, options) {
  const simulation = await createSimulation(loadBoard("beagleboard"), { workload, duration: "2s", ...options });
  await simulation.run();
  return simulation.result();
}

describe.each([
  ["a load table", "load.csv", TABLE],
  ["a trace", "trace.txt", TRACE],
])("the stall share of %s", (_kind, name, text) => {
  test("turns that share of the busy time into stalls, which a faster clock does not shorten", async () => {
    const options = { startFreq: "250MHz", stallShare: "30%", policy: "userspace" };
    const at = (frequency: string) => replay(scratchFile(name, text), { ...options, set: { frequency } });
    const [recorded, faster] = [await at("250MHz"), await at("500MHz")];
    expect(faster.fit.stallShare).toBe(0.3);
    expect(faster.work).toMatchObject({ doneCycles: 35e6, stall: { doneUs: 60_000, undoneUs: 0 } });
    expect(recorded.cpus[0].busyUs / 200_000).toBeCloseTo(1, 1);
    expect(faster.cpus[0].busyUs / (60_000 + 70_000)).toBeCloseTo(1, 1);
  });

  test("counts towards the scale that fits", async () => {
    const fit = (options) => replay(scratchFile(name, text), { policy: "performance", ...options });
    // At 6 GHz the cycles are twice what the board can run. As stalls, the same time fits easily.
    expect((await fit({ startFreq: "6GHz" })).fit.scaleThatFits).toBeLessThan(1);
    expect((await fit({ startFreq: "6GHz", stallShare: 0.9 })).fit.scaleThatFits).toBeUndefined();

    const slow = { startFreq: "60MHz", stallShare: "100%" };
    const scale = (await fit({ ...slow, scale: 10 })).fit.scaleThatFits;
    expect(scale).toBeLessThan(5);
    expect(scale).toBe((await fit({ startFreq: "600MHz", scale: 10 })).fit.scaleThatFits);
    expect((await fit({ ...slow, scale })).deadlines.missed).toBe(0);
  });

  test("is in the lower bound on energy", async () => {
    const options = { workload: scratchFile(name, text), stallShare: "100%", policies: ["powersave"] };
    const { runs, standings } = await comparePolicies(loadBoard("beagleboard"), options);
    const index = runs.findIndex(({ policy }) => policy === "powersave");
    const ratio = standings[index].lowerBoundJoules / runs[index].energy.totalJoules;
    expect(ratio).toBeGreaterThan(0.5);
    expect(ratio).toBeLessThan(1);
  });
});

test("a workload file gives the stall share, and the command line overrides it", async () => {
  const cwd = scratchFolder({ "load.csv": TABLE, "w.yaml": "{ trace: load.csv, stall-share: 25% }" });
  const run = async (flags: string) => (await runCli(`run beagleboard -w w.yaml${flags}`, { cwd })).stdout;
  expect(await run("")).toContain("25% of the recorded busy time is replayed as stalls");
  expect(await run(" --stall-share 0.5")).toContain("50% of the recorded busy time");
  expect(await run(" --stall-share 0%")).not.toContain("stalls");
});

test.each(["30", "101%", "-5%", "much", "0,3", ""])('a stall share of "%s" is rejected', async (stallShare) => {
  await expect(replay(scratchFile("load.csv", TABLE), { stallShare })).rejects.toThrow("the stall share cannot be");
});

test.each(["video", `${root}/examples/player.yaml`, `${root}/examples/camera.json`])(
  "a stall share is rejected for a workload that is not a recording (%#)",
  async (workload) => {
    await expect(replay(workload, { stallShare: "30%" })).rejects.toThrow("replays no recording");
  },
);
