import { expect, test } from "vitest";
import { busiestTask, labelTaskColours } from "../../host/charts/tasks.js";

// Tasks 0 and 8 share the first colour.
const runningTaskNames = { 0: "first", 1: "second", 8: "ninth" };
const frame = { fromNs: 0, toNs: 100, endNs: 100, areCpusCrowded: false, runningTaskNames };
const edges = { data: { timesNs: [0, 10, 40, 60], values: [0, 8, 1, -1] } };
const summary = { data: { startNs: 0, sliceNs: 100, columns: [] } };

test("a task lane names the exact task where it has edges, even if tasks share a colour", () => {
  expect(busiestTask(edges, frame, [0.4, 0.2])).toEqual({ name: "ninth", share: 0.3 });
  expect([5, 20, 70].map((atNs) => busiestTask(edges, frame, [], atNs).name)).toEqual(["first", "ninth", "none"]);
});

test("a summarized task lane names a task only if no other has its colour", () => {
  expect(busiestTask(summary, frame, [0.4, 0.2])).toEqual({ name: "any of 2 tasks", share: 0.4 });
  expect(busiestTask(summary, frame, [0.1, 0.2])).toEqual({ name: "second", share: 0.2 });
  expect(labelTaskColours(runningTaskNames).slice(0, 3)).toEqual(["first or 1 other", "second", undefined]);
});
