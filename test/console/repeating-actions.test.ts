import { expect, test } from "vitest";
import { execute } from "../../host/console/console.js";
import { refusal } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

const start = (...actions: string[]) =>
  boot({ workload: `duration: 1s\nactions:\n${actions.map((action) => `  - { ${action} }\n`).join("")}` });
const requestsAt = (machine, timesMs: number[]) =>
  timesMs.map((ms) => {
    machine.run(ms * MS - machine.runner.stepEndNs);
    return execute(machine, "qos list")
      .find((line) => line.startsWith("mine"))
      ?.split(/ {2,}/)[2];
  });

const ADD = "at: 100ms, every: 300ms, do: qos add mine cpu-latency 300us";
const REMOVE = "at: 200ms, every: 300ms, do: qos remove mine";

test("an action repeats until the run ends", () => {
  const held = requestsAt(start(ADD, REMOVE), [50, 150, 250, 450, 550, 750, 950]);
  expect(held).toEqual([undefined, "300 µs", undefined, "300 µs", undefined, "300 µs", undefined]);
});

test("a single action may use the request of a later repeat, but not one that is removed by then", () => {
  const update = (at: string) => `at: ${at}, do: qos update mine 1ms`;
  expect(requestsAt(start(ADD, REMOVE, update("420ms")), [410, 450, 750])).toEqual(["300 µs", "1 ms", "300 µs"]);
  expect(refusal(() => start(ADD, REMOVE, update("520ms")))).toMatchObject({ place: { line: 5 } });
});

test("a repeat and another action of the same time are performed in the order written", () => {
  const add = "at: 0s, do: qos add mine cpu-latency 9ms";
  const [repeat, single] = ["at: 100ms, every: 100ms, do: qos update mine 1ms", "at: 300ms, do: qos update mine 2ms"];
  expect(requestsAt(start(add, single, repeat), [350])).toEqual(["1 ms"]);
  expect(requestsAt(start(add, repeat, single), [350, 450])).toEqual(["2 ms", "1 ms"]);
});

test("a repeat that fails stops the run with the action's line", () => {
  expect(refusal(() => start(ADD).run())).toMatchObject({
    message: expect.stringContaining("already"),
    place: { line: 3 },
  });
});

test.each(["0s", "999us"])("an action cannot repeat every %s", (every) => {
  expect(refusal(() => start(`at: 0s, every: ${every}, do: load 5`))).toMatchObject({
    remedy: expect.stringContaining("1 ms or more"),
    place: { line: 3 },
  });
});
