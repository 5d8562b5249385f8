import { expect, test } from "vitest";
import { allocateBudget } from "../../boards/sst/budget.js";
import { MS } from "../support/machine.js";
import { budget, busy, start } from "./support.js";

const split = (first: number, rest: number) => [first, first, ...Array(6).fill(rest)];
const LOW = "sst config --clos 3 --cpus 2-7";

test.each([
  ["core power off", 40, "on", LOW, 20, 20, 39600],
  ["core power off", 25, "off", LOW, 15, 15, 24800],
  ["ordered", 25, "off", `${LOW} --core-power ordered`, 20, 12, 24546],
  ["proportional", 25, "off", `${LOW} --priority 5 --core-power proportional`, 17, 14, 24512],
  ["base-freq", 40, "off", "sst config --base-freq on", 24, 18, 39050],
  ["turbo-freq", 40, "on", "sst config --turbo-freq 0-1", 28, 15, 39660],
])(
  "with %s, a budget of %d W gives the expected ratios and power",
  (_, watts, boost, command, first, rest, milliwatts) => {
    const machine = start({ overlay: budget(watts), set: { boost } });
    machine.do(command);
    expect([machine.ratios(), machine.milliwatts()]).toEqual([split(first, rest), milliwatts]);
    expect(machine.result()).toMatchObject({ violations: [], log: { total: 0 } });
  },
);

test.each([
  [[0, 1], 30],
  [[0, 1, 2], 26],
  [[0, 1, 2, 3, 4], 22],
])("with boost, the busy CPUs %j reach ratio %d", (cpus, ratio) => {
  const machine = start({ workload: busy(cpus), set: { boost: "on" } });
  expect(machine.ratios().slice(0, cpus.length)).toEqual(cpus.map(() => ratio));
});

test("turbo-freq counts only the high-priority CPUs that are busy", () => {
  const machine = start({ workload: busy([0, 1, 2, 5]), set: { boost: "on" } });
  machine.do("sst config --turbo-freq 0-3");
  const [first, , , , , clipped] = machine.ratios();
  expect([first, clipped]).toEqual([24, 15]);
});

test("a class keeps within its limits, but only while core power is on", () => {
  const machine = start({ overlay: budget(25) });
  machine.do(`${LOW} --min-freq 1.4GHz`, "sst config --clos 0 --max-freq 1600 MHz");
  expect(machine.ratios()).toEqual(split(15, 15));
  machine.do("sst config --core-power ordered");
  expect(machine.ratios()).toEqual(split(16, 14));
});

test("a class forced below its minimum reports an excursion until cleared, and its CPUs set PERF_LIMITED", () => {
  const machine = start({ overlay: budget(30) });
  const excursions = () => machine.sst.classes().map(({ hasExcursion }) => hasExcursion);
  machine.do("sst config --base-freq on");
  expect(machine.ratios()).toEqual(split(24, 12));
  machine.hardware.poke(machine.hardware.register("CPU1.PERF_LIMITED").address, 0);
  machine.do("sst config --core-power proportional");
  machine.run(5 * MS);
  expect(["CPU1", "CPU2"].map((cpu) => machine.hardware.peek(`${cpu}.PERF_LIMITED`))).toEqual([0, 1]);
  machine.do("sst config --clos 3 --min-freq none", "run 10ms", "sst config --core-power ordered");
  expect(excursions()).toEqual([false, false, false, true]);
  machine.do("sst config --clear-excursions", "run 10ms");
  expect(excursions()).toEqual([false, false, false, false]);
});

test("power that the uncore saves goes to the cores", () => {
  const machine = start({ overlay: budget(25) });
  machine.sst.setUncore({ maxHz: 1.2e9 });
  expect([machine.ratios(), machine.milliwatts()]).toEqual([split(17, 17), 8 * 2465 + 5000]);
});

test("an idle part draws 100 mW a core, and its uncore's minimum", () => {
  expect(start({ workload: "idle" }).milliwatts()).toBe(800 + 3333);
});

test("a budget too small for any ratio leaves every core at the minimum ratio", () => {
  expect(start({ overlay: budget(1) }).ratios()).toEqual(split(5, 5));
});

test("a class of weight 0 gets only the power that no other class can use", () => {
  const claims = [0, 3].map((clos) => ({ clos, isBusy: true, floor: 8, ceiling: 20, ratio: 0 }));
  allocateBudget(claims, 3700 + 900, [0, 1, 1, 1]);
  expect(claims.map(({ ratio }) => ratio)).toEqual([10, 20]);
});
