import { describe, expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { open } from "../console/support.js";
import { refusal, scratchFile } from "../support/files.js";
import { boot } from "../support/machine.js";
import { EBUSY, EINVAL } from "./fixtures/board.js";

test.each([
  ["bcm4908", "cpu cores"],
  ["generic", "cpu cores"],
  ["cppc", "policy0 policy4 policy5 policy6 policy7 cores"],
  ["beagleboard", "mpu dsp l3 vdd1 vdd2"],
])("the parameters of %s are %s", async (board, names) => {
  const { type } = await open(board);
  expect(type("opp get").split("\n")[0].trim().split(/ +/)).toEqual(names.split(" "));
});

test("on bcm4908 a point pins the clock and stops cores under load, until it is cleared", async () => {
  const { machine, type } = await open("bcm4908");
  type("load 100", "opp register quiet cpu=450MHz cores=2", "opp set quiet", "run 100ms");
  expect(machine.hardware.rateOf(0)).toBe(450e6);
  expect(type("opp get")).toMatch(/^\(now\) +450 MHz +2\nquiet +450 MHz +2 +active$/m);
  expect(type("why frequency")).toContain("held by the operating point quiet; without it: 1800 MHz");
  expect(type("cpu list").match(/offline, held by the operating point/g)).toHaveLength(2);
  expect(refusal(() => type("cpu online 2")).message).toBe("the operating point keeps CPU 2 offline (EBUSY)");
  expect(type("opp clear", "run 100ms", "opp get")).toMatch(/^\(now\) +1800 MHz +4$/m);
});

test("a point releases the parameters that only the previous point set", async () => {
  const { machine, type } = await open("cppc", { policy: "powersave" });
  const state = () => [machine.hardware.rateOf(0), machine.hardware.rateOf(1), type("cpu list").includes("offline")];
  type("run 50ms");
  const [slowest, bigSlowest] = state();
  type("opp register a policy0=1GHz cores=7", "opp register b policy4=2GHz", "opp set a", "run 50ms");
  expect(state()).toEqual([1e9, bigSlowest, true]);
  type("opp set b", "run 50ms");
  expect(state()).toEqual([slowest, 2e9, false]);
});

test.each([
  ["cpu=500MHz", /^there is no p-state at 500 MHz; the nearest is 450 MHz$/],
  ["cores=5", /^cores is 5, but the board has 4$/],
  ["cores=0", /cores/],
  ["mpu=450MHz", /has no "mpu"/],
  ["cpu", /not PARAMETER=VALUE/],
])("opp register a %s is rejected, and registers nothing", async (values, message) => {
  const { machine, type } = await open("bcm4908");
  expect(refusal(() => type(`opp register a ${values}`)).message).toMatch(message);
  expect(machine.operatingPoints.names).toEqual([]);
});

test("the exported calls return an errno for a bad handle, parameter or value, and a rejected draft is emptied", () => {
  const { firmware } = boot({ board: "bcm4908" });
  const call = (name: string, ...values: number[]) => firmware.call((entries) => entries[name](...values));
  const errors = [call("oppSetDraft", 2, 1), call("oppSetDraft", 0, -1), call("oppSet", 0), call("oppGet", -1, 2)];
  expect(errors).toEqual([EINVAL, EINVAL, EINVAL, EINVAL]);
  expect([call("oppSetDraft", 1, 5), call("oppRegisterDraft")]).toEqual([0, EINVAL]);
  expect([call("oppSetDraft", 0, 450_000), call("oppRegisterDraft"), call("oppGet", 0, 1)]).toEqual([0, 0, 0]);
  expect([call("oppSet", 0), call("oppUnregister", 0)]).toEqual([0, EBUSY]);
});

describe("a point in the devicetree", () => {
  const node = (points: string, compatible = "downclock,operating-points") =>
    `/ { operating-points { compatible = "${compatible}";\n${points}\n}; };`;
  const start = (board: string, overlay: string) =>
    createSimulation(loadBoard(board, { overlays: [scratchFile("points.overlay", overlay)] }), {
      workload: "idle",
      duration: "1h",
    });

  test.each([
    ["bcm4908", "cpu-frequency = <450000000>; cores = <2>;", /^\(now\) +450 MHz +2$/m],
    ["generic", "cpu-frequency = /bits/ 64 <1200000000>;", /^\(now\) +1200 MHz +4$/m],
    ["cppc", "policy0-frequency = <1000000000>; cores = <7>;", /^\(now\) +1000 MHz .* 7$/m],
  ])("on %s can be set by name", async (board, values, state) => {
    const simulation = await start(board, node(`off { status = "disabled"; }; empty { }; quiet { ${values} };`));
    for (const line of ["opp set quiet", "run 100ms"]) simulation.execute(line);
    const listed = simulation.execute("opp get");
    expect(listed).toMatch(state);
    expect(listed.match(/^\w+/gm)).toEqual(["empty", "quiet"]);
  });

  test.each([
    ["a { }; b { cpu-frequency = <500000000>; };", /no p-state at 500 MHz; the nearest is 450 MHz/],
    ["a { cores = <5>; };", /cores is 5, but the board has 4/],
    ["a { cores = <0>; };", /cores cannot be 0/],
    ['a { cores = "2"; };', /cores of a is not one number/],
    ["a { mpu-frequency = <450000000>; };", /has no mpu-frequency.*cpu-frequency/s],
    ["a { cpu = <450000>; };", /has no cpu\b.*cpu-frequency/s],
    [Array.from({ length: 33 }, (_, index) => `p${index} { };`).join(" "), /has 33 operating points/],
  ])("is rejected at its line: %#", async (points, cause) => {
    const started = (async () => start("bcm4908", node(points)))();
    await expect(started).rejects.toThrow(cause);
    await expect(started).rejects.toThrow(/points\.overlay:2/);
  });

  test("is rejected under a misspelt compatible, and outside OMAP3's own node", async () => {
    await expect(async () => start("bcm4908", node("a { };", "downclock,operating-point"))).rejects.toThrow(
      /nothing is compatible/,
    );
    await expect(async () => start("beagleboard", node("a { };"))).rejects.toThrow(/move a to &named_points/);
  });
});
