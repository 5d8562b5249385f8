import { expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";

const simulate = (lines: string[], options = {}) =>
  createSimulation("beagleboard", {
    workload: { duration: "100ms", actions: lines.map((line) => ({ at: "45ms", do: line })) },
    ...options,
  });

test("an action changes the power source while the policy runs", async () => {
  const sources = [];
  const onDecision = ({ powerSource }) => sources.push(powerSource);
  (await simulate(["set power-source=battery"], { onDecision })).run();
  expect(sources.slice(3, 5)).toEqual(["ac", "battery"]);
});

test.each(["set interval=20ms", "set interval = 20 ms", "set interval 20 ms", "set on-demand.interval=20ms"])(
  "%s sets the interval",
  async (line) => expect((await simulate([line])).run().tunables.interval).toBe(20_000),
);

test("tunables that depend on each other change together, under the policy that an earlier action chose", async () => {
  const lines = ["pstates config --governor conservative", "set down_threshold=85 up_threshold=95"];
  expect((await simulate(lines)).run().tunables).toMatchObject({ down_threshold: 85, up_threshold: 95 });
});

test.each([
  ["set power-sorce=battery", /did you mean "?power-source/],
  ["set power-source=solar", /power-source cannot be "solar"/],
  ["set power-source", /is not NAME=VALUE/],
])("%s is rejected before the run", (line, message) => expect(simulate([line])).rejects.toThrow(message));

test("a tunable of a policy that is not in force stops the run with the cause", async () => {
  const simulation = await simulate(["set up_threshold=90"]);
  expect(() => simulation.run()).toThrow(/on-demand has no tunable "up_threshold"/);
});
