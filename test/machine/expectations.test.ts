import { expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { root } from "../support/environment.js";

const run = async (board: string, options: object) => (await createSimulation(board, options)).run();

/** Each path to a number, a text or a boolean, with a condition that the value meets. */
function leavesOf(value, path: string[] = []): [string, string][] {
  if (value === null) return [];
  if (typeof value !== "object") return [[path.join("."), `== ${value}`]];
  return Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, [...path, key]));
}

const faults = ["pll-dead,at=100ms,for=100ms"];
const withActions = (...commands: string[]) => ({
  duration: "200ms",
  tasks: [{ name: "a", period: "10ms", work: "1Mcycles" }],
  actions: commands.map((command) => ({ at: "50ms", do: command })),
});

test.each([
  ["log lines and a recovery", "generic", { faults, duration: "1s" }, "faults.recoveredAtUs"],
  ["a task that an action starts", "generic", { workload: withActions("load 30") }, "tasks.1.missed"],
  [
    "another policy's tunables",
    "generic",
    { workload: withActions("pstates config --governor linux-ondemand") },
    "tunables.up_threshold",
  ],
  ["a violation", "beagleboard", { workload: withActions("mw CM_CLKEN_PLL_MPU 0xffffffff") }, "violations.0.rule"],
])("an expectation can name every value in a result with %s", async (_name, board, options, latePath) => {
  const leaves = leavesOf(await run(board, options));
  expect(leaves.map(([path]) => path)).toContain(latePath);
  const { expectations } = await run(board, { ...options, expect: Object.fromEntries(leaves) });
  expect(expectations.length).toBe(leaves.length);
  expect(expectations.filter(({ met }) => !met)).toEqual([]);
});

test("the time of recovery takes a unit", async () => {
  const expectation = { "faults.recoveredAtUs": ["< 1s", "< 150ms"] };
  const { expectations } = await run("generic", { faults, duration: "1s", expect: expectation });
  expect(expectations.map(({ met }) => met)).toEqual([true, false]);
});

test.each(["tasks.a.deadlockedAtUs", "log.lines.3.timeUs", "violations[0].input.runnable.1"])(
  "%s is unmet in a run that never produces it",
  async (path) => {
    const { expectations } = await run("generic", { workload: withActions(), expect: { [path]: "> 0" } });
    expect(expectations).toEqual([{ path, condition: "> 0", actual: null, met: false }]);
  },
);

test.each([
  ["log.lines.0.mesage", /did you mean message/],
  ["log.lines.first.message", /log.lines has no "first"/],
  ["violations.0", /go on to one of: timeUs/],
  ["faults.recoveredAtUs", /the result has no "faults"/],
  ["tunables.up_threshold", /tunables has no "up_threshold"/],
])("%s is rejected before the run", async (path, message) => {
  await expect(createSimulation("generic", { expect: { [path]: 1 } })).rejects.toThrow(message);
});

test("a call that the image lacks does not swallow later log lines", async () => {
  const options = { image: `${root}/test/formats/format-1/image.wasm`, faults, duration: "300ms" };
  const { log } = await run("generic", options);
  expect(log.total).toBeGreaterThan(0);

  const simulation = await createSimulation("generic", options);
  expect(() => simulation.execute("qos add player cpu-latency 1ms")).toThrow(/built without/);
  expect(simulation.run().log).toEqual(log);
});
