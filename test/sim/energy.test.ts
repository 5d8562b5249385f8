import { expect, test } from "vitest";
import { boot, IN_C1_ONLY } from "../support/machine.js";

const QUARTER_BUSY = `tasks: [{ name: a, period: 10ms, work: 2.5ms@600MHz }]\n${IN_C1_ONLY}`;
const measured = (properties: string) => `&pstate_0 { ${properties} };`;

test("energy is running power times running time, plus idle power times idle time", () => {
  const { energy } = boot({ policy: "performance", workload: QUARTER_BUSY }).finish();
  // At 600 MHz and 1.35 V: 667 mW of switching, 15% of it in C1, on 76.5 mW that is always drawn.
  expect(energy.runningJoules).toBeCloseTo(2.5 * 0.7435, 2);
  expect(energy.idleJoules).toBeCloseTo(7.5 * 0.1766, 2);
  expect(energy.transitionJoules).toSatisfy((joules) => joules > 0 && joules < 1e-4);
  expect(energy.totalJoules).toBeCloseTo(energy.runningJoules + energy.idleJoules + energy.transitionJoules, 7);
  expect(energy.meanWatts).toBeCloseTo(energy.totalJoules / 10, 7);
  expect(energy.sources).toEqual({ running: "assumed", idle: "assumed" });
});

test("measured power replaces the model's, and the result says so", () => {
  const overlay = measured("power-microwatt = <2000000>; idle-power-microwatt = <400000>;");
  const { energy } = boot({ overlay, policy: "performance", workload: QUARTER_BUSY }).finish();
  expect(energy.totalJoules).toBeCloseTo(2.5 * 2 + 7.5 * 0.4, 2);
  expect(energy.sources).toEqual({ running: "mixed", idle: "mixed" });
});

test("assumed idle power never exceeds measured running power", () => {
  const overlay = measured("power-microwatt = <50000>;");
  const { energy } = boot({ overlay, policy: "performance", workload: QUARTER_BUSY }).finish();
  // PER adds 0.08 mW. It waits in RET, because CORE never sleeps here (erratum i582).
  expect(energy.meanWatts).toBeCloseTo(0.05 + 0.00008, 4);
});

test("with every p-state measured, the source is the devicetree", () => {
  const overlay = [0, 1, 2, 3, 4].map((index) => `&pstate_${index} { power-microwatt = <300000>; };`).join("");
  expect(boot({ overlay }).finish().energy.sources).toEqual({ running: "devicetree", idle: "assumed" });
});
