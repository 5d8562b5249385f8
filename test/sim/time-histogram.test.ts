import fc from "fast-check";
import { expect, test } from "vitest";
import { Machine } from "../../host/machine/machine.js";
import { bucketUsOf, TimeHistogram } from "../../host/sim/os/time-histogram.js";
import { boot, IN_C1_ONLY, MS } from "../support/machine.js";

const start = (tasks: string, duration = "10s") =>
  boot({ policy: "powersave", workload: `{ duration: ${duration}, ${IN_C1_ONLY}, tasks: [${tasks}] }` });

test("an estimated percentile is at least the exact value, and at most 1% above it", () => {
  const latenessUs = fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 1e9 }));
  const property = fc.property(fc.array(latenessUs, { minLength: 1 }), fc.constantFrom(50, 99), (jobs, percent) => {
    const histogram = new TimeHistogram();
    for (const us of jobs) if (us > 0) histogram.add(bucketUsOf(us * 1000), 1);
    const exact = jobs.sort((a, b) => a - b)[Math.ceil((jobs.length * percent) / 100) - 1];
    const found = histogram.percentilesUs([percent], jobs.length)[0];
    return found >= exact && found <= exact * 1.01;
  });
  fc.assert(property, { seed: 1 });
});

test("percentiles count the jobs on time, and undone cycles are those run after the deadline", () => {
  const late = "{ name: late, period: 1s, start: 5ms, work: 3ms@125MHz, deadline: 1ms }";
  const { deadlines, tasks } = start(`{ name: prompt, period: 100ms, work: 1kcycles }, ${late}`).finish();
  expect(deadlines).toMatchObject({ total: 110, missed: 10, medianLatenessUs: 0 });
  expect(deadlines.p99LatenessUs).toBe(tasks[1].medianLatenessUs);
  // 2 ms too long, after 78 µs of waking.
  expect(tasks[1].medianLatenessUs / 2078).toBeCloseTo(1, 2);
  expect(deadlines.undoneCycles / (10 * 2078 * 125)).toBeCloseTo(1, 2);
});

test("a backlog counts as late until the run ends, whether or not the run is stepped", () => {
  const task = "{ name: a, period: 10ms, work: 8ms@600MHz }";
  const { deadlines } = start(task).finish();
  // Job n of the 260 done was late by 28.4 n ms; the 740 others are late by 0, 10, … 7390 ms.
  expect(deadlines.medianLatenessUs / 3_690_000).toBeCloseTo(1, 2);
  expect(deadlines.p99LatenessUs / 7_320_000).toBeCloseTo(1, 2);
  // Only the first job ran at all before it was due.
  expect(deadlines.undoneCycles / (1000 * 4.8e6 - 1.25e6)).toBeCloseTo(1, 4);

  const stepped = start(task);
  while (!stepped.isFinished) stepped.run(170 * MS);
  expect(stepped.result().deadlines).toEqual(deadlines);
});

test("an observer is told of each job as it is released", () => {
  const jobs = [];
  const { setup } = start("{ name: a, cpu: 0, period: 10ms, start: 1ms, work: 5kcycles, stall: 2us }", "20ms");
  new Machine({ ...setup, onJob: (job) => jobs.push(job) }).run();
  expect(jobs).toEqual(
    [1, 11].map((ms) => ({
      task: 0,
      cpu: 0,
      releaseNs: ms * MS,
      deadlineNs: (ms + 10) * MS,
      cycles: 5000,
      stallNs: 2000,
    })),
  );
});

test("work without a deadline is never missed, but is undone if the run ends first", () => {
  const { deadlines } = start("{ name: a, work: 3s@125MHz }", "1s").finish();
  expect(deadlines.missed).toBe(0);
  expect(deadlines.undoneCycles / 250e6).toBeCloseTo(1, 1);
});
