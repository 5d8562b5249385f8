import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { loadPolicy } from "../../host/testing/index.js";
import { chosenMhz, onTableB, repeat } from "./tables.js";

const [P0, P1, P2] = ["100MHz", "50MHz", "10MHz"];
const pstates = [
  { frequency: P0, loadThreshold: 50 },
  { frequency: P1, loadThreshold: 20 },
  { frequency: P2, loadThreshold: 0 },
];

describe("on-demand", () => {
  test("by default has no hysteresis", async () => {
    expect((await loadPolicy("on-demand", { pstates })).feed([100, 50, 49, 20, 19, 0])).toChoose([
      P0,
      P0,
      P1,
      P1,
      P2,
      P2,
    ]);
  });

  test("hysteresis does not affect speeding up, and lowers the thresholds for slowing down", async () => {
    const policy = await loadPolicy("on-demand", { pstates, set: { hysteresis: "10%" }, start: P2 });
    expect(policy.feed([19, 20, 49, 50, 40, 39, 10, 9, 50, 10, 50, 9])).toChoose([
      P2,
      P1,
      P1,
      P0,
      P0,
      P1,
      P1,
      P2,
      P0,
      P1,
      P0,
      P2,
    ]);
  });

  test("drops to the slowest p-state at zero load, however large the hysteresis", async () => {
    expect((await loadPolicy("on-demand", { pstates, set: { hysteresis: 100 } })).feed([1, 0])).toChoose([P0, P2]);
  });

  test("on the BeagleBoard's p-states, a demand of 100 MHz oscillates unless there is hysteresis", async () => {
    const visited = async (set) =>
      new Set(chosenMhz((await onTableB("on-demand", { set })).feed([{ demand: "100MHz", for: "1s" }]).last(10)));
    expect([await visited({}), await visited({ hysteresis: 8 })]).toEqual([new Set([500, 250]), new Set([500])]);
  });
});

describe("pressure", () => {
  test.each([
    [10, [10, 5, 1, 0], [10], 3, P2],
    [10, [10, 5, 1, 0], [10, 5], 25, P1],
    [10, [10, 5, 1, 0], [10, 5, 1], 60, P0],
    [1, [10, 5, 1, 0], [10, 5], 0, P2],
    [1, [10, 5, 1, 0], [1], 33, P1],
    [1, [10, 5, 1, 0], [0], 66, P0],
    [1, [2, 7], [2, 7], 0, P2],
    [1, [-2, 1], [-2], 80, P0],
  ])(
    "with lowest-priority %i, tasks %j and %j runnable, the pressure is %i",
    async (lowest, priorities, runnable, pressure, choice) => {
      const tasks = Object.fromEntries(priorities.map((priority) => [`p${priority}`, priority]));
      const policy = await loadPolicy("pressure", { pstates, tasks, set: { "lowest-priority": lowest } });
      const trace = policy.feed([...runnable.map((priority) => ({ wake: `p${priority}` })), 50]);
      expect(trace).toExpose("pressure", [pressure]);
      expect(trace).toChoose([choice]);
    },
  );

  test("on a board, it sees the workload's tasks as they are at the tick", async () => {
    const tasks = [
      { name: "long", priority: 0, work: "95ms@600MHz", start: "100ms" },
      { name: "asleep", priority: -2, work: "1kcycles" },
    ];
    const chosen = new Set();
    const onDecision = ({ chosenHz }) => chosen.add(chosenHz / 1e6);
    (
      await createSimulation("beagleboard", { policy: "pressure", workload: { duration: "1s", tasks }, onDecision })
    ).run();
    // A weight of 2 in 6 is 33%.
    expect(chosen).toEqual(new Set([125, 500]));
  });
});

describe("timing-noise", () => {
  /** Undoes the policy's mixing, to find the seed whose first number is `random`. */
  function seedFor(random: number) {
    const unshift = (value: number, by: number) => value ^ (value >>> by) ^ (by < 16 ? value >>> (2 * by) : 0);
    return unshift(Math.imul(unshift(Math.imul(unshift(random, 16), 0x7ed1b41d), 13), 0xa5cb9243), 16) >>> 0;
  }

  test.each([
    [0, P0],
    [0x5555_5555, P0],
    [0x5555_5556, P1],
    [0xaaaa_aaaa, P1],
    [0xaaaa_aaab, P2],
    [0xffff_ffff, P2],
  ])("the random number %i gives %s", async (random, choice) => {
    const trace = (await loadPolicy("timing-noise", { pstates, set: { seed: seedFor(random) } })).feed([50]);
    expect(trace).toExpose("random", [random]);
    expect(trace).toChoose([choice]);
  });

  test("ignores the load, depends on its seed, and chooses uniformly", async () => {
    const choices = async (seed: number, load: number) =>
      chosenMhz((await loadPolicy("timing-noise", { pstates, set: { seed } })).feed(repeat(load, 3000)));
    const first = await choices(1, 0);
    expect(await choices(1, 100)).toEqual(first);
    expect(await choices(2, 0)).not.toEqual(first);
    for (const mhz of [100, 50, 10])
      expect(Math.abs(first.filter((chosen) => chosen === mhz).length - 1000)).toBeLessThan(100);
  });
});
