import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { builtInBoards } from "../../host/board/socs.js";
import { randomFrom } from "../../host/common/random.js";
import { EnergyBound } from "../../host/compare/bound.js";
import { floorsOf, NO_OFF_TABLE_STATES } from "../../host/compare/floors.js";
import { comparePolicies, loadBoard } from "../../host/index.js";
import { loadedBoardOf } from "../../host/run/boards.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

const MS = 1e6;

const cpuOf = (restMw, rates) => ({
  restWatts: restMw / 1000,
  rates: rates.map(([mhz, addedMw]) => ({ speed: mhz * 1e6, watts: (restMw + addedMw) / 1000 })),
  mayStop: false,
});

/** Jobs are [release ms, deadline ms, kcycles, other fields]. */
function boundOf(cpus, durationMs, jobs, done = []) {
  const bound = new EnergyBound(cpus, durationMs * MS);
  for (const [release, deadline, kcycles, rest] of jobs.toSorted((a, b) => a[0] - b[0]))
    bound.add({
      task: 0,
      releaseNs: release * MS,
      deadlineNs: deadline * MS,
      cycles: kcycles * 1000,
      stallNs: 0,
      ...rest,
    });
  return bound.finish(done);
}
const microjoules = (...values) => boundOf(...values).joules * 1e6;

describe("the lower bound of the worked example", () => {
  const RATES = [
    [100, 20],
    [200, 60],
    [300, 130],
    [400, 180],
  ];
  const JOBS = [
    [0, 10, 1000],
    [2, 4, 600],
    [12, 20, 400],
  ];
  const oneCpu = [cpuOf(5, RATES)];
  const twoCpus = [cpuOf(2.5, RATES), cpuOf(2.5, RATES)];
  const jobsWith = (rest) => JOBS.map((job) => [...job, rest]);

  test("is 660 µJ on one CPU, 540 on two, and 500 without deadlines", () => {
    expect(microjoules(oneCpu, 20, JOBS)).toBeCloseTo(660, 6);
    expect(microjoules(twoCpus, 20, JOBS)).toBeCloseTo(540, 6);
    expect(microjoules(oneCpu, 20, jobsWith({ deadlineNs: Infinity }))).toBeCloseTo(500, 6);
  });

  test("is the one-CPU bound if the jobs are pinned to one of two CPUs, unless that CPU may stop", () => {
    expect(microjoules(twoCpus, 20, jobsWith({ cpu: 1 }))).toBeCloseTo(660, 6);
    expect(microjoules([twoCpus[0], { ...twoCpus[1], mayStop: true }], 20, jobsWith({ cpu: 1 }))).toBeCloseTo(540, 6);
  });

  test("charges stalls at the cheapest rate, and does not require a job that is due after the end", () => {
    expect(microjoules(oneCpu, 20, jobsWith({ stallNs: 0.1 * MS }))).toBeCloseTo(660 + 3 * 0.1 * 20, 6);
    expect(microjoules(oneCpu, 20, [...JOBS, [15, 21, 900]])).toBeCloseTo(660, 6);
  });

  test("counts work that was done before it was due, in the cheapest cycles that the other jobs leave", () => {
    const done = (kcycles) => [
      { cycles: 2000e3, stallNs: 0 },
      { cycles: kcycles * 1000, stallNs: 0 },
    ];
    // At 100 MHz the jobs leave 600 kcycles idle, at 0.2 nJ each. Further cycles need 200 MHz, at 0.4 nJ each.
    expect(microjoules(oneCpu, 20, JOBS, done(500))).toBeCloseTo(660 + 500 * 0.2, 6);
    expect(microjoules(oneCpu, 20, JOBS, done(900))).toBeCloseTo(660 + 600 * 0.2 + 300 * 0.4, 6);
    expect(microjoules(oneCpu, 20, JOBS, done(10))).toBeCloseTo(660, 6);
  });

  test("says when no schedule meets the deadlines, and counts only what can be done", () => {
    expect(boundOf(oneCpu, 20, JOBS).canMeetDeadlines).toBe(true);
    const overloaded = boundOf(oneCpu, 20, [[0, 10, 9000]]);
    expect(overloaded.canMeetDeadlines).toBe(false);
    expect(overloaded.joules * 1e6).toBeCloseTo(100 + 10 * 180, 6);
  });

  test("is reported by compare, given a devicetree and a workload file", async () => {
    const pstates = RATES.toReversed().map(
      ([mhz, mw], index) => `p${index} { compatible = "downclock,pstate"; clock-frequency = <${mhz * 1e6}>;
        load-threshold = <${60 - 20 * index}>; power-microwatt = <${(mw + 5) * 1000}>; idle-power-microwatt = <5000>; };`,
    );
    const board = scratchFile("example.dts", `/dts-v1/; / { performance-states { ${pstates.join("\n")} }; };`);
    const tasks = JOBS.map(([start, due, kcycles], index) => ({
      name: `job${index}`,
      start: `${start}ms`,
      deadline: `${due - start}ms`,
      work: `${kcycles}kcycles`,
    }));
    const { lowerBoundJoules } = await comparePolicies(board, {
      workload: { duration: "20ms", tasks },
      policies: ["performance"],
    });
    expect(lowerBoundJoules).toBe(660e-6);
  });
});

/**
 * Tries every whole number of units of work in every slot. The optimum is among these schedules: with integer
 * speeds, jobs and times, the problem is a minimum-cost flow. A slot may be split between any two rates, so this
 * search does not depend on the convex hull that the bound uses.
 */
function bruteForce(rates, slots, jobs) {
  const points = [[0, 0], ...rates];
  const costOf = (units) =>
    Math.min(
      ...points.flatMap(([slow, slowMw]) =>
        points.map(([fast, fastMw]) => {
          if (slow > units || fast < units) return Infinity;
          return slow === fast ? slowMw : slowMw + ((fastMw - slowMw) * (units - slow)) / (fast - slow);
        }),
      ),
    );
  const costs = Array.from({ length: rates.at(-1)[0] + 1 }, (_, units) => costOf(units));
  const from = (slot, left) => {
    if (jobs.some(([, due], job) => due <= slot && left[job] > 0)) return Infinity;
    if (slot === slots) return 0;
    return Math.min(
      ...costs.map((cost, units) => {
        let spare = units;
        const after = left.map((work, job) => {
          const done = jobs[job][0] <= slot ? Math.min(work, spare) : 0;
          spare -= done;
          return work - done;
        });
        return spare > 0 ? Infinity : cost + from(slot + 1, after);
      }),
    );
  };
  return from(
    0,
    jobs.map(([, , work]) => work),
  );
}

test("the lower bound equals a brute-force search on one CPU with free switching", () => {
  const random = randomFrom(7);
  const upTo = (max) => 1 + Math.floor(random() * max);
  const feasible = [];
  for (let round = 0; round < 300; round++) {
    const rates = [1, 2, 3, 4, 5]
      .filter((mhz) => mhz === 5 || random() < 0.6)
      .map((mhz) => [mhz, upTo(10 * mhz * mhz)]);
    const jobs = Array.from({ length: upTo(4) }, () => {
      const release = upTo(5) - 1;
      return [release, release + upTo(5 - release), upTo(6)];
    }).sort((a, b) => a[1] - b[1]);
    const best = bruteForce(rates, 5, jobs);
    const bound = boundOf([cpuOf(3, rates)], 5, jobs);
    expect(bound.canMeetDeadlines, JSON.stringify(jobs)).toBe(best < Infinity);
    if (best < Infinity) expect(bound.joules * 1e6).toBeCloseTo(15 + best, 6);
    feasible.push(best < Infinity);
  }
  expect(new Set(feasible).size).toBe(2);
});

describe("no run uses less energy than the lower bound, after allowing for its undone work", () => {
  const MEASURED =
    "&pstate_0 { power-microwatt = <90000>; idle-power-microwatt = <9000>; }; &pstate_3 { idle-power-microwatt = <100>; };";
  const cases = [
    ...[...builtInBoards(SOCS).keys()].map((name) => [name, name]),
    ["a Linux board", `${root}/examples/vendor-board.dts`],
    ["a measured microcontroller", `${root}/examples/racing.dts`],
    ["a partly measured OMAP3", "beagleboard", MEASURED],
    ["a partly measured generic board", "generic", MEASURED],
    ["an OMAP3 with a disabled boot OPP", "beagleboard", '&pstate_2 { status = "disabled"; };'],
    [
      "a router that stops its cores",
      "bcm4908",
      undefined,
      { "cpuoff.enable": 1, "cpuoff.period": 20, "cpuoff.busy": 5, "cpuoff.idle_run": 1 },
    ],
    ["a CPPC system with autonomous selection", "cppc", undefined, { auto_select: 1 }],
  ];

  test.each(cases)("on %s", async (title, name, overlay, set = {}) => {
    const board = loadBoard(name, { overlays: overlay ? [scratchFile("test.overlay", overlay)] : [] });
    const random = randomFrom(title.length);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const floors = floorsOf(loadedBoardOf(board), NO_OFF_TABLE_STATES);
    const slowest = Math.min(...floors.map(({ rates }) => rates[0].speed));
    // The hull's last slope: the steepest way to the top rate, from another or from a CPU that is off.
    const maxJoulesPerCycle = Math.max(
      ...floors.flatMap(({ rates: [top, ...others] }) =>
        [...others, { speed: 0, watts: 0 }].map(({ speed, watts }) => (top.watts - watts) / (top.speed - speed)),
      ),
    );
    const offMode = (value) => (name.startsWith("beagleboard") ? { enable_off_mode: value } : {});
    let onTimeRuns = 0;
    for (let round = 0; round < 4; round++) {
      const count = 1 + 3 * (round % 2);
      const tasks = Array.from({ length: count }, (_, index) => {
        const periodMs = pick([4, 10, 25, 60]);
        return {
          name: `task${index}`,
          period: `${periodMs}ms`,
          work: `${Math.ceil((random() * 0.8 * slowest * periodMs) / 1000 / count)}cycles`,
          deadline: `${periodMs * pick([0.75, 1, 2])}ms`,
          stall: `${pick([0, 0, 0, 300])}us`,
          ...pick([{}, { cpu: Math.floor(random() * floors.length) }]),
        };
      });
      const { runs, lowerBoundJoules } = await comparePolicies(board, {
        os: round < 2 ? "linux" : "zephyr",
        workload: { duration: "180ms", tasks },
        policies: [
          "powersave",
          pick(["on-demand", "linux-ondemand", "userspace"]),
          pick(["schedutil", "vlp", "timing-noise"]),
        ],
        set: { boost: pick(["on", "off"]), ...offMode(pick(["on", "off"])), ...set },
      });
      for (const { policy, energy, deadlines, violations } of runs) {
        expect(violations).toEqual([]);
        const metDeadlines = deadlines.missed === 0;
        const allowance = metDeadlines ? 0 : deadlines.undoneCycles * maxJoulesPerCycle;
        if (metDeadlines || tasks.every(({ stall }) => stall === "0us"))
          expect(energy.totalJoules + allowance, `${policy}: ${JSON.stringify(tasks)}`).toBeGreaterThanOrEqual(
            lowerBoundJoules,
          );
        onTimeRuns += Number(metDeadlines);
      }
    }
    expect(onTimeRuns).toBeGreaterThan(2);
  });
});

test("the lower bound is within 1% of an optimal run", async () => {
  const { runs, lowerBoundJoules } = await comparePolicies(`${root}/examples/racing.dts`, {
    workload: { duration: "1s", tasks: [{ name: "job", period: "100ms", work: "14Mcycles" }] },
    policies: ["performance"],
  });
  expect(runs[0].energy.totalJoules / lowerBoundJoules).toBeGreaterThanOrEqual(1);
  expect(runs[0].energy.totalJoules / lowerBoundJoules).toBeLessThan(1.01);
});
