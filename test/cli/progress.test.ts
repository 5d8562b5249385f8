import { afterEach, expect, test, vi } from "vitest";
import { runWithProgress } from "../../host/cli/progress.js";

afterEach(() => vi.restoreAllMocks());

/** Runs 10 s on a fake clock, and returns each slice's wall time. A simulated second takes 100 ms. */
async function sliceTimesMs(overheadMs: number): Promise<number[]> {
  const timesMs: number[] = [];
  let wallMs = 0;
  let leftNs = 10e9;
  vi.spyOn(process, "uptime").mockImplementation(() => wallMs / 1000);
  vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const machine = {
    setup: { plan: { durationNs: leftNs } },
    get isFinished() {
      return leftNs <= 0 || timesMs.length >= 1000;
    },
    run(ns: number) {
      const tookMs = overheadMs + Math.min(ns, leftNs) / 1e7;
      timesMs.push(tookMs);
      wallMs += tookMs;
      leftNs -= ns;
    },
  };
  await runWithProgress(machine, () => {}, false);
  return timesMs;
}

test("a run's slices are short, so that Ctrl-C is handled soon", async () => {
  expect(Math.max(...(await sliceTimesMs(1)))).toBeLessThan(60);
});

test("a run ends in few slices even if reading the counters takes longer than a slice should", async () => {
  expect((await sliceTimesMs(80)).length).toBeLessThan(10);
});
