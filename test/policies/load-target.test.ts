import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { loadPolicy } from "../../host/testing/index.js";
import { chosenMhz, inMhz, onTableB } from "./tables.js";

const LAPTOP = inMhz([2401, 2400, 2300, 2200, 2000, 1900, 1800, 1700, 1500, 1400, 1300, 1200, 1100, 900, 800, 768]);
const demands = (...mhz: number[]) => mhz.map((rate) => ({ demand: `${rate}MHz` }));

test("reproduces powerd++'s sample run", async () => {
  const trace = (await loadPolicy("load-target", { pstates: LAPTOP })).feed(demands(72, 28, 84, 72, 36, 36, 96, 100));
  expect(trace).toExpose("load", inMhz([693, 475, 271, 64, 55, 57, 60, 67]));
  expect(trace).toExpose("wanted", inMhz([1848, 1266, 722, 170, 146, 152, 160, 178]));
  expect(trace).toChoose(inMhz([1800, 1300, 768, 768, 768, 768, 768, 768]));
  expect(trace.steps[0].timeUs).toBe(500_000);
});

test("a change of power source keeps the average: on battery, a load of 693 MHz asks for 1386", async () => {
  const trace = (await loadPolicy("load-target", { pstates: LAPTOP })).feed([
    { set: { "power-source": "battery" } },
    ...demands(72),
  ]);
  expect(trace).toExpose("wanted", ["1386MHz"]);
});

test("on the BeagleBoard's p-states, slows down under light load and speeds up under full load", async () => {
  expect((await onTableB("load-target")).feed(demands(5, 5, 5))).toChoose(inMhz([500, 250, 125]));
  expect((await onTableB("load-target", { start: "125MHz" })).feed([100, 100, 100, 100, 100])).toChoose(
    inMhz([125, 250, 250, 500, 600]),
  );
});

test("full load crosses a gap between p-states that rounding to the closest would never cross", async () => {
  const options = { pstates: inMhz([437, 30]), start: "30MHz" };
  expect((await loadPolicy("load-target", options)).feed([100, 100, 100, 100])).toChoose(inMhz([30, 30, 30, 437]));
  const capped = await loadPolicy("load-target", { ...options, set: { "ac-max-freq": "400MHz" } });
  expect(capped.feed([{ load: 100, for: "5s" }])).toStayAt("30MHz");
});

test("a table under 10 MHz is averaged in kHz", async () => {
  const policy = await loadPolicy("load-target", { pstates: ["2MHz", "500kHz"], start: "500kHz", set: { samples: 1 } });
  expect(policy.feed([100])).toExpose("wanted", ["1333kHz"]);
});

test("a new number of samples keeps the average", async () => {
  const policy = await onTableB("load-target", { set: { "min-freq": "600MHz" } });
  expect(
    policy.feed([{ demand: "100MHz", for: "2s" }, { set: { samples: 2 } }, ...demands(300, 300)]).last(2),
  ).toExpose("load", inMhz([200, 300]));
});

test.each([
  [{ "ac-mode": "adaptive" }, 250],
  [{ "ac-mode": "load", "ac-load": 1024 }, 125],
  [{ "ac-mode": "load", "ac-load": 256 }, 500],
  [{ "ac-mode": "max" }, 600],
  [{ "ac-mode": "min" }, 125],
  [{ "ac-mode": "fixed", "ac-frequency": "530MHz" }, 550],
  [{ "ac-mode": "max", "ac-max-freq": "500MHz", "unknown-max-freq": "250MHz" }, 500],
  [{ "ac-mode": "max", "unknown-max-freq": "250MHz" }, 250],
  [{ "ac-mode": "min", "unknown-min-freq": "500MHz" }, 500],
  [{ "ac-mode": "max", "battery-mode": "min", "power-source": "battery" }, 125],
  [{ "unknown-mode": "max", "power-source": "unknown" }, 600],
])("with %j a demand of 120 MHz ends at %i", async (set, mhz) => {
  expect((await onTableB("load-target", { set })).feed([{ demand: "120MHz", for: "5s" }]).last()).toStayAt(`${mhz}MHz`);
});

describe("heat", () => {
  const hot = { "critical-temperature": "95C" };
  const at = (...celsius: number[]) => celsius.map((degrees) => ({ temperature: `${degrees}C`, load: 100 }));

  test("the cap falls linearly from the high temperature to the critical temperature", async () => {
    const trace = (await onTableB("load-target", { set: { ...hot, "ac-mode": "max" } })).feed(
      at(85, 85.1, 90, 94, 95, 120),
    );
    expect(trace).toExpose("cap", inMhz([600, 594, 300, 125, 125, 125]));
    expect(trace).toChoose(inMhz([600, 600, 250, 125, 125, 125]));
  });

  test("the cap never speeds up an idle CPU, and overrides the power source's minimum", async () => {
    expect((await onTableB("load-target", { set: { ...hot, "ac-mode": "min" } })).feed(at(86))).toStayAt("125MHz");
    expect((await onTableB("load-target", { set: { ...hot, "ac-min-freq": "550MHz" } })).feed(at(90))).toStayAt(
      "250MHz",
    );
  });

  test("the cap is off without critical-temperature, and starts at high-temperature if that is set", async () => {
    expect(chosenMhz((await onTableB("load-target")).feed(at(120)))).toEqual([600]);
    expect((await onTableB("load-target", { set: { ...hot, "high-temperature": "55C" } })).feed(at(75))).toExpose(
      "cap",
      ["300MHz"],
    );
  });
});

test.each([
  [{ "ac-min-freq": "500MHz", "unknown-max-freq": "250MHz" }, /min-freq must be below/],
  [{ "critical-temperature": "80C", "high-temperature": "80C" }, /high-temperature must be below/],
  [{ "ac-mode": "adaptiv" }, /did you mean adaptive/],
])("%j is rejected", async (set, message) => {
  await expect(onTableB("load-target", { set })).rejects.toThrow(message);
  await expect(createSimulation("beagleboard", { policy: "load-target", set })).rejects.toThrow(message);
});

test("a running board follows changes of power source", async () => {
  const set = { "ac-mode": "max", "battery-mode": "min" };
  const simulation = await createSimulation("beagleboard", { policy: "load-target", workload: "audio", set });
  const mhzOn = (source: string) => {
    simulation.set({ "power-source": source });
    simulation.step("1s");
    return simulation.readRegister("CM_CLKSEL1_PLL_MPU.MPU_DPLL_MULT");
  };
  expect(["ac", "battery", "ac"].map(mhzOn)).toEqual([600, 125, 600]);
});
