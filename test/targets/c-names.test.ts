import { describe, expect, test } from "vitest";
import { execute } from "../../host/console/console.js";
import { macrosOf } from "../../host/toolchain/c/macros.js";
import { constantsOf } from "../../host/toolchain/c/names.js";
import { abiOf, CORE, entriesOf } from "../../host/toolchain/entries.js";
import { boot } from "../support/machine.js";

const definitionsOf = (names: string[], otherCode = "") =>
  macrosOf([{ heading: "H", constants: names.map((name, value) => ({ words: ["x", name], value })) }], otherCode)
    .split("\n")
    .slice(1);

describe("a user's name", () => {
  test.each([
    ["battery-level", "BATTERY_LEVEL"],
    ["queueDepth", "QUEUE_DEPTH"],
    ["_a,,b_", "A_B"],
    ["a\n#error */", "A_ERROR"],
    ["температура", "UNNAMED"],
  ])("%j becomes an identifier", (name, identifier) => {
    expect(definitionsOf([name])).toEqual([`#define DOWNCLOCK_X_${identifier} 0`]);
  });

  test("that collides gets a number that no other name has, and its text stays inside a comment", () => {
    expect(definitionsOf(["a-b", "a*/\nb", "a-b-1"])).toEqual([
      '#define DOWNCLOCK_X_A_B_2 0 /* "a-b" */',
      '#define DOWNCLOCK_X_A_B_3 1 /* "a___b" */',
      "#define DOWNCLOCK_X_A_B_1 2",
    ]);
  });

  test("does not replace a member of an enum", () => {
    expect(definitionsOf(["on"], "\tDOWNCLOCK_X_ON = 1,")).toEqual(['#define DOWNCLOCK_X_ON_1 0 /* "on" */']);
  });
});

/** The header's constants by name, for a build with the parts that `isBuilt` accepts. */
function constantsFor(machine, isBuilt = (_part: string) => true): Record<string, number> {
  const { setup, catalog, qos, operatingPoints: points } = machine;
  const entries = entriesOf(setup.soc.image).filter(({ part }) => isBuilt(part));
  const sources = { ...abiOf(setup.soc.image), entries, board: setup.board, catalog, qosTargets: qos.targets, points };
  const definitions = macrosOf(constantsOf(sources), "").matchAll(/^#define DOWNCLOCK_(\w+) \(?(-?\d+)/gm);
  return Object.fromEntries([...definitions].map(([, name, value]) => [name, Number(value)]));
}

test("on OMAP3, each name selects in the firmware what the console calls by that name", () => {
  const machine = boot();
  const C = constantsFor(machine);
  const call = (name: string, ...values: number[]) => machine.firmware.call((entries) => entries[name](...values));
  expect(call("omapDeviceEnable", C.DEVICE_MCBSP2)).toBe(0);
  expect(call("omapDeviceEnable", C.DEVICE_MCBSP2)).toBe(-C.EINVAL);
  expect(execute(machine, "device list").join("\n")).toMatch(/^mcbsp2 .*enabled/m);
  expect(call("omapPmSetMinBusTput", C.DEVICE_MCBSP2, C.AGENT_INITIATOR, 1000)).toBe(0);

  expect(call("oppSet", C.OPP_QUIET)).toBe(0);
  expect(machine.operatingPoints.activeName).toBe("quiet");
  expect(call("oppGet", C.OPP_QUIET, C.OPP_PARAMETER_DSP)).toBe(90_000);
  expect(call("omapPmCpuFreqKhz", C.PSTATE_250MHZ)).toBe(250_000);

  const offMode = [C.ANY_POLICY, C.TUNABLE_ENABLE_OFF_MODE, C.TUNABLE_ENABLE_OFF_MODE_ON];
  expect(call("cpuFreqTune", C.DOMAIN_OF_CPU0, ...offMode)).toBe(0);
  expect(call("cpuFreqSetPolicy", C.DOMAIN_OF_CPU0, C.POLICY_LOAD_TARGET)).toBe(0);
  expect(machine.result()).toMatchObject({ policy: "load-target", tunables: { enable_off_mode: "on" } });
});

test.each(["beagleboard", "bcm4908", "generic", "cppc", "sst"])("no two of the names for %s collide", (board) => {
  const names = Object.keys(constantsFor(boot({ board })));
  expect(names).toContain("QOS_CLASS_CPU_LATENCY");
  expect(names.filter((name) => name.endsWith("_1") && names.includes(name.replace(/1$/, "2")))).toEqual([]);
});

test("a build has no names for the calls that it lacks", () => {
  const names = Object.keys(constantsFor(boot({ board: "generic" }), (part) => part === CORE));
  expect(names.filter((name) => !/^(E[A-Z]+|CPU\d|DOMAIN_OF_CPU\d|PSTATE_\w+)$/.test(name))).toEqual([]);
});
