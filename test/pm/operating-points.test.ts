import { expect, test } from "vitest";
import { open } from "../console/support.js";
import { refusal } from "../support/files.js";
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
