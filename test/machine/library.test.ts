import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as library from "../../host/index.js";
import { refusal, scratchFile } from "../support/files.js";

const { createSimulation, loadBoard, InputError } = library;
const beagleboard = loadBoard("beagleboard");
const simulate = (options = {}) => createSimulation(beagleboard, options);

test("the library exports exactly these names", () => {
  expect(Object.keys(library).sort()).toEqual(
    "CheckFailure CpuCtrlError InputError calibrateBoard checkBoard checkPaths comparePolicies createSimulation describePolicy describeWorkload diffResults formatSarif listBoards listPolicies listWorkloads loadBoard portBoard tuneBoard writeSoc".split(
      " ",
    ),
  );
});

test("stepping and inspecting a run does not change its result", async () => {
  const options = { workload: "video", duration: "300ms" };
  const whole = (await simulate(options)).run();
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(fc.nat(300_000), fc.nat(40_000_000)), { size: "medium" }), async (steps) => {
      const simulation = await simulate({ ...options, onAccess: () => {}, onDecision: () => {} });
      for (const ns of steps) {
        simulation.step(`${ns}ns`);
        simulation.result();
        simulation.readRegister("REG_32KSYNCNT_CR");
      }
      expect(simulation.run()).toEqual(whole);
    }),
    { seed: 6, numRuns: 30 },
  );
});

test("a step's measurements are the same if they are first read after the board has changed", async () => {
  const measuredAfter = async (commands: string[]) => {
    const simulation = await simulate({ workload: "video", policy: "userspace", set: { frequency: "125MHz" } });
    simulation.step("137ms");
    for (const command of commands) simulation.execute(command);
    const { durationUs, energy, work, domains, cpus, powerDomains, deadlines, tasks, wakeups } = simulation.result();
    const clock = simulation.readRegister("CM_CLKSEL1_PLL_MPU");
    return { clock, measured: { durationUs, energy, work, domains, cpus, powerDomains, deadlines, tasks, wakeups } };
  };
  const atOnce = await measuredAfter([]);
  const later = await measuredAfter(["set min-freq=600MHz", "device enable uart3"]);
  expect(later.clock).not.toBe(atOnce.clock);
  expect(later.measured).toEqual(atOnce.measured);
});

test("times add up to the duration, even if it ends in mid-transition", async () => {
  for (const durationUs of [1, 10_100, 10_200, 10_230, 777_777]) {
    const result = (await simulate({ workload: "video", duration: `${durationUs}us` })).run();
    const total = (parts) => parts.reduce((sum, { us }) => sum + us, 0);
    const [cpu] = result.cpus;
    const sums = [
      result.durationUs,
      total(result.domains[0].residency),
      cpu.busyUs + total(cpu.idle),
      total(result.powerDomains[0].residency),
    ];
    expect(sums).toEqual(Array(4).fill(durationUs));
  }
});

test("a paused board can be tuned, switched and inspected", async () => {
  const simulation = await simulate({ workload: "idle", set: { "userspace.frequency": "550MHz" } });
  const mhz = () => (simulation.readRegister("CM_CLKSEL1_PLL_MPU") >> 8) & 0x7ff;
  const after = (action: () => void) => [action(), simulation.step("50ms"), mhz()][2];
  expect(mhz()).toBe(500);
  expect(after(() => {})).toBe(125);
  expect(after(() => simulation.set({ "min-freq": "200MHz" }))).toBe(250);
  expect(after(() => simulation.setPolicy("userspace"))).toBe(550);
  expect(simulation.result()).toMatchObject({
    policy: "userspace",
    durationUs: 150_000,
    tunables: { frequency: 550_000 },
  });
  expect(simulation.readRegister(0x4800_4924)).toBe(1);
  expect(simulation.isFinished).toBe(false);
});

test("a bad call changes nothing", async () => {
  const simulation = await simulate();
  expect(refusal(() => simulation.set({ "max-freq": "250MHz", interval: "0s" })).message).toMatch(/interval cannot be/);
  expect(refusal(() => simulation.setPolicy("powersafe")).remedy).toMatch(/did you mean powersave/);
  expect(refusal(() => simulation.readRegister("TCLT")).remedy).toMatch(/did you mean TCLR/);
  expect(refusal(() => simulation.step("10")).message).toMatch(/no unit/);
  expect(simulation.run()).toEqual((await simulate()).run());
});

test("a misspelt option is rejected, not ignored", async () => {
  await expect(simulate({ polcy: "powersave" })).rejects.toThrow(/did you mean policy/);
  expect(() => loadBoard("beagleboard", { overlay: [] })).toThrow(InputError);
});

test("an overlay that changes one load-threshold changes the run", async () => {
  const overlays = [scratchFile("t.overlay", "&pstate_3 { load-threshold = <26>; };")];
  const finalHz = async (board) => (await createSimulation(board, { workload: "audio" })).run().domains[0].finalHz;
  expect([await finalHz(beagleboard), await finalHz(loadBoard("beagleboard", { overlays }))]).toEqual([250e6, 125e6]);
});

test("on a board, each demand settles or oscillates as the load thresholds predict", async () => {
  const visited = async (mhz: number) => {
    const chosen = new Set<number>();
    const workload = scratchFile("w.yaml", `tasks: [{ name: a, period: 10ms, work: ${mhz / 100}Mcycles }]`);
    const onDecision = ({ timeUs, chosenHz }) => timeUs > 1e6 && chosen.add(chosenHz / 1e6);
    (await simulate({ workload, onDecision })).run();
    return [...chosen].sort();
  };
  const demands = [5, 50, 200, 350, 500, 100];
  expect(await Promise.all(demands.map(visited))).toEqual([[125], [250], [500], [550], [600], [250, 500]]);
});

test("the timeline agrees with the result", async () => {
  const simulation = await simulate({ policy: "powersave" });
  const { deadlines, cpus } = simulation.run();
  const { timeline } = simulation;
  expect(timeline.reduce((sum, { missed }) => sum + missed, 0)).toBe(deadlines.missed);
  expect(timeline.reduce((sum, { domains }) => sum + domains[0].load, 0) / timeline.length).toBeCloseTo(
    cpus[0].busyUs / 1e7,
    5,
  );
  expect(timeline.at(-1)).toMatchObject({ endUs: 1e7, domains: [{ hz: expect.closeTo(125e6, -1) }] });
});

describe("expectations", () => {
  const check = async (path: string, condition: string | number) =>
    (await simulate({ workload: "audio", policy: "performance", expect: { [path]: condition } })).run().expectations[0];

  test.each([
    ["deadlines.total", 1000, 999],
    ["deadlines.total", "<= 1000", "< 1000"],
    ["deadlines.total", ">=1000", ">1000"],
    ["deadlines.total", "1000..1001", "1..999"],
    ["deadlines.total", "!= 0", "== 0"],
    ["policy", "performance", "!= performance"],
    ["violations.length", 0, 1],
    ["tasks.audio.missed", 0, 1],
    ["domains[0].finalHz", "600MHz", "0.55GHz"],
    ["domains.0.residency.600MHz.us", "> 9.9s", "< 9.9s"],
    ["cpus.0.idle.C5.us", "9s..10s", "1ms"],
    ["cpus.0.idle.POLL.us", 0, "1ms"],
    ["powerDomains.mpu.residency.RET.us", "9s..10s", 0],
    ["energy.meanWatts", "< 300mW", "> 0.3"],
    ["energy.totalJoules", "> 200 mJ", "> 3J"],
  ])("%s meets %j and not %j", async (path, met, unmet) => {
    expect([(await check(path, met)).met, (await check(path, unmet)).met]).toEqual([true, false]);
  });

  test.each([
    ["deadlines.mised", 0, /did you mean missed/],
    ["deadlines", 0, /go on to one of: total/],
    ["deadlines.missed.count", 0, /end the path/],
    ["cpus.1.busyUs", 0, /cpus has no "1"/],
    ["constructor.name", "Object", /has no "constructor"/],
    ["deadlines.missed", "few", /not a number/],
    ["deadlines.missed", "", /no condition/],
    ["deadlines.missed", "5..1", /is empty/],
    ["policy", "< 3", /has no order/],
  ])("%s %j is rejected before the run", async (path, condition, message) => {
    await expect(simulate({ expect: { [path]: condition } })).rejects.toThrow(message);
  });
});

test("a proxy of a board, or an object that inherits from one, is rejected like a copy", async () => {
  const board = loadBoard("generic");
  for (const other of [new Proxy(board, {}), Object.create(board)])
    await expect(createSimulation(other)).rejects.toThrow("did not come from loadBoard");
});
