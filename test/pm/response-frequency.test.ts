import { expect, test } from "vitest";
import { boot } from "../support/machine.js";

/** Returns vlp's decisions under full load, which starts at 1 s. `actions` maps times to console commands. */
function decisionsWith(actions: Record<string, string>) {
  const listed = Object.entries(actions).map(([at, command]) => ({ at, do: command }));
  const tasks = [{ name: "a", start: "1s", work: "10s@600MHz" }];
  const machine = boot({ policy: "vlp", workload: JSON.stringify({ duration: "6s", tasks, actions: listed }) });
  machine.finish();
  return machine.decisions.filter(({ timeUs }) => timeUs > 1_001_000);
}

const secondsToTop = (decisions) => decisions.find(({ chosenHz }) => chosenHz === 600e6).timeUs / 1e6 - 1;

test("a request for a low response frequency slows vlp's climb", () => {
  expect(secondsToTop(decisionsWith({}))).toBeLessThan(0.05);
  expect(secondsToTop(decisionsWith({ "0s": "qos add gpu cpu-response-frequency 2Hz" }))).toBeGreaterThan(3);
});

test("a sample has the highest response frequency requested in its interval, or none if there was a gap", () => {
  const decisions = decisionsWith({
    "2005ms": "qos add gpu cpu-response-frequency 10Hz",
    "2025ms": "qos update gpu 2Hz",
    "2045ms": "qos remove gpu",
  });
  const during = decisions.filter(({ timeUs }) => timeUs > 2_005_000 && timeUs < 2_055_000);
  expect(during.map(({ responseHz = 0 }) => responseHz)).toEqual([0, 10, 10, 2, 0]);
});
