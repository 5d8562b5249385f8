// A command measures a run between slices whose length follows the wall clock, so measuring must change nothing.

import { expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { Task } from "../../host/sim/os/task.js";
import { inCorpus, needsCorpus } from "../support/environment.js";

test("the cycles of a backlog do not depend on when it was measured before", () => {
  const count = 300;
  const jobs = {
    count,
    stallNs: 0,
    releaseNs: () => 0,
    deadlineNs: (index: number) => index + 1,
    cycles: (index: number) => 1e6 + index / 7,
  };
  const undoneAtEnd = (measureEvery: number) => {
    const task = new Task(0, { name: "behind", cpus: [0], priority: 0, isTimed: false, jobs });
    for (let index = 0; index < count; index++) task.release();
    for (let nowNs = 1; nowNs < count; nowNs++) {
      if (nowNs % 3 === 0) task.finishJob(nowNs, 1e9);
      if (nowNs % measureEvery === 0) task.undoneCycles(nowNs);
    }
    return task.undoneCycles(count);
  };
  expect([1, 2, 5, 11, 50].map(undoneAtEnd)).toEqual(Array(5).fill(undoneAtEnd(count)));
});

test("a real recording that overloads the board gives the same deadlines in any steps", async (context) => {
  needsCorpus(context);
  const deadlinesAfter = async (stepsUs: number[]) => {
    const workload = inCorpus("traces/powerdxx/freq_tracking.load");
    const simulation = await createSimulation("beagleboard", { workload });
    for (const us of stepsUs) simulation.step(`${us}us`);
    return simulation.run().deadlines;
  };
  // With a plain floating-point sum, these steps leave one more cycle undone.
  const stepsUs = [100_000, 33_037, 14_163, 55_036, 181_951, 955_019, 3_121_197, 16_294_585];
  expect(await deadlinesAfter(stepsUs)).toEqual(await deadlinesAfter([]));
});
