// A replay neither adds nor drops work. The expected cycles are summed here millisecond by millisecond.

import fc from "fast-check";
import { expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { boardOf, start } from "../generic/support.js";
import { scratchFile } from "../support/files.js";
import { MS } from "../support/machine.js";
import { frequency, switchLine, wakeup } from "./trace-text.js";

const TRACE_MS = 120;
const times = (minLength: number) =>
  fc.uniqueArray(fc.integer({ min: 1, max: TRACE_MS - 1 }), { minLength, maxLength: 10 });

/** The CPU changes between busy and idle at each of `switchMs`. It may have no frequency, or a late first frequency. */
const recordedCpu = fc.record({
  startsBusy: fc.boolean(),
  switchMs: times(1).map((list) => list.toSorted((a, b) => a - b)),
  clock: fc
    .uniqueArray(fc.tuple(fc.nat(60), fc.integer({ min: 100, max: 3000 })), { maxLength: 3, selector: ([ms]) => ms })
    .map((steps) => steps.toSorted(([a], [b]) => a - b)),
});

const replay = fc.record({
  // CPU 0 is busy at the end, so that there is work after any first frequency.
  cpus: fc
    .array(recordedCpu, { minLength: 1, maxLength: 6 })
    .map(([first, ...rest]) => [{ ...first, startsBusy: first.switchMs.length % 2 === 0 }, ...rest]),
  scale: fc.constantFrom(1, 1, 0.3, 4),
  startMhz: fc.option(fc.integer({ min: 100, max: 3000 })),
  /** The run may end before the recording, in the middle of a job, or after it. */
  durationMs: fc.option(fc.integer({ min: 1, max: 2 * TRACE_MS })),
  policy: fc.constantFrom("performance", "powersave", "on-demand", "schedutil"),
});

function workloadOf({ cpus, scale, startMhz }): string {
  const lines = cpus.flatMap(({ startsBusy, switchMs, clock }, cpu: number) => [
    ...switchMs.map((ms: number, index: number) =>
      (index % 2 === 0) === startsBusy ? switchLine(ms, cpu, 100 + cpu, 0) : switchLine(ms, cpu, 0, 100 + cpu),
    ),
    ...clock.map(([ms, mhz]) => frequency(ms, cpu, mhz)),
  ]);
  const trace = scratchFile("trace.txt", [wakeup(0), ...lines, wakeup(TRACE_MS)].join(""));
  return `trace: ${JSON.stringify(trace)}\nscale: ${scale}\n${startMhz ? `start-freq: ${startMhz}MHz\n` : ""}`;
}

/** A result counts cycles of the board's fastest core, so a cycle on a little core counts for less. */
function expectedCycles({ cpus, scale, startMhz, durationMs }, targets): number {
  const fromMs = startMhz ? 0 : Math.max(...cpus.map(({ clock }) => clock[0]?.[0] ?? 0));
  const toMs = Math.min(TRACE_MS, fromMs + (durationMs ?? TRACE_MS));
  let cycles = 0;
  for (const [cpu, { startsBusy, switchMs, clock }] of cpus.entries()) {
    for (let ms = fromMs; ms < toMs; ms++) {
      const isBusy = (switchMs.filter((at: number) => at <= ms).length % 2 === 0) === startsBusy;
      const mhz = clock.findLast(([at]) => at <= ms)?.[1] ?? startMhz ?? targets[cpu].topMhz;
      if (isBusy) cycles += mhz * 1000 * scale * targets[cpu].workPerCycle;
    }
  }
  return cycles;
}

function expectTotals({ work, violations }, expected: number) {
  expect([violations, work.droppedCycles]).toEqual([[], 0]);
  // Each of the two totals is rounded to a whole cycle.
  expect(Math.abs(work.doneCycles + work.undoneCycles - expected)).toBeLessThan(2);
}

test("a replay's cycles, done and undone, add up to those of the replayed span on any board", () => {
  const cluster = fc.record({
    cpus: fc.integer({ min: 1, max: 4 }),
    mhz: fc.integer({ min: 50, max: 3000 }).map((top) => [top, Math.ceil(top / 3)]),
    workPerCycle: fc.constantFrom(1, 0.6, 0.35),
  });
  const boards = fc
    .array(cluster, { minLength: 1, maxLength: 3 })
    .map(([first, ...rest]) => boardOf([{ ...first, workPerCycle: 1 }, ...rest]));
  const runsWithBacklog = [];
  fc.assert(
    fc.property(replay, boards, (replayCase, board) => {
      const durationNs = replayCase.durationMs ? replayCase.durationMs * MS : undefined;
      const result = start(board, { workload: workloadOf(replayCase), policy: replayCase.policy, durationNs }).finish();
      const targets = result.fit.cpuMap.map((cpu) => ({
        topMhz: board.domains[board.cpus[cpu].domain].pstates[0].hz / 1e6,
        workPerCycle: board.cpus[cpu].workPerCycle,
      }));
      expectTotals(result, expectedCycles(replayCase, targets));
      if (result.work.undoneCycles > result.work.doneCycles) runsWithBacklog.push(replayCase);
    }),
    { seed: 15, numRuns: 150 },
  );
  expect(runsWithBacklog.length).toBeGreaterThan(30);
});

test.each([
  ["beagleboard", 600],
  ["bcm4908", 1800],
])("a replay's cycles add up on %s, whose CPUs sleep or go offline", async (board, topMhz) => {
  const check = async (replayCase) => {
    const duration = replayCase.durationMs ? `${replayCase.durationMs}ms` : undefined;
    const workload = scratchFile("replay.yaml", workloadOf(replayCase));
    const result = (await createSimulation(board, { workload, policy: replayCase.policy, duration })).run();
    expectTotals(result, expectedCycles(replayCase, Array(replayCase.cpus.length).fill({ topMhz, workPerCycle: 1 })));
  };
  await fc.assert(fc.asyncProperty(replay, check), { seed: 16, numRuns: 20 });
});

test("a sampled recording's cycles add up when the run ends inside a sample", async () => {
  const workload = scratchFile("load.csv", "time (s),cpu0 (%),cpu1 (%)\n0,90,60\n0.333,20,100\n1,0,0\n");
  const result = (await createSimulation("beagleboard", { workload, duration: "501.7ms" })).run();
  expectTotals(result, 600e6 * (0.333 * 1.5 + 0.1687 * 1.2));
});
