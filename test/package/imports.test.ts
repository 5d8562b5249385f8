import { expect, test } from "vitest";
import { findCycles } from "../../scripts/import-cycles.mjs";
import { whyForbidden } from "../../scripts/import-rules.mjs";

test.each([
  ["host/sim/bus.ts", "../machine/system.js", "static", /lies below/],
  ["host/run/boards.ts", "../../boards/index.js", "static", /only an entry point/],
  ["host/run/boards.ts", "../../boards/sst/index.js", "type", /only through the Soc interface/],
  ["host/index.ts", "../boards/sst/index.js", "static", /only through the Soc interface/],
  ["host/board/describe.ts", "../soc/soc.js", "static", /lies below/],
  ["boards/generic/model.ts", "../bcm4908/rules.js", "static", /does not build on/],
  ["boards/bcm4908/model.ts", "../../host/sim/bus.js", "type", /host\/soc\/index.ts alone/],
  ["assembly/drivers/bcm4908/pll.ts", "../../kernel/mmio", "static", /assembly\/driver.ts alone/],
  ["assembly/drivers/cppc/idle.ts", "../sst/tpmi", "static", /does not build on/],
  ["assembly/api/qos.ts", "../drivers/sst/tpmi", "static", /only through the Soc interface/],
  ["host/devicetree/x.ts", "../board/board.js", "type", /lies below/],
  ["host/sim/bus.ts", "../firmware/firmware.js", "static", /only types/],
  ["host/machine/system.ts", "node:fs", "static", /browser/],
  ["boards/omap3/dpll.ts", "path", "dynamic", /browser/],
  ["boards/omap3/dpll.ts", "../../assembly/drivers/omap3/dpll.js", "static", /none of the host's layers/],
  ["host/run/x.ts", "../toolchain/compile.js", "static", /slow to load/],
  ["host/cli/main.ts", "binaryen", "dynamic", /only host\/toolchain/],
  ["assembly/kernel/timer.ts", "../../host/sim/time", "static", /nothing from outside/],
  ["assembly/cpu_freq/domain.ts", "../kernel/mmio", "static", /only drivers/],
  ["assembly/cpu_freq/domain.ts", "../drivers/omap3/dpll", "static", /only through the Soc interface/],
  ["assembly/omap/powerdomain.ts", "./clockdomain", "static", /only those below it/],
  ["assembly/pm/cpuidle.ts", "../omap/powerdomain", "static", /only through the Soc interface/],
  ["assembly/kernel/timer.ts", "../cpu_freq/domain", "static", /lowest layer/],
  ["assembly/cpu_freq/policies/x.ts", "../governor", "static", /only what a user's can/],
  ["assembly/cpu_freq/policies/x.ts", "./y/part", "static", /and its own folder/],
])("%s may not import %s", (from, specifier, kind, reason) => {
  expect(whyForbidden({ from, specifier, kind })).toMatch(reason);
});

test.each([
  ["host/machine/system.ts", "../sim/bus.js", "static"],
  ["host/index.ts", "../boards/index.js", "static"],
  ["host/board/describe.ts", "../soc/soc.js", "type"],
  ["host/sim/os/task.ts", "../workloads/workload.js", "type"],
  ["host/run/x.ts", "../toolchain/compile.js", "dynamic"],
  ["assembly/drivers/omap3/dpll.ts", "../../kernel/mmio", "static"],
])("%s may import %s", (from, specifier, kind) => {
  expect(whyForbidden({ from, specifier, kind })).toBeUndefined();
});

test("the lint finds a cycle of any length, and does not report a shared import as a cycle", () => {
  const cyclesIn = (imports) => findCycles(new Map(Object.entries(imports)));
  expect(cyclesIn({ a: ["b", "c"], b: ["d"], c: ["d"], d: [] })).toEqual([]);
  expect(cyclesIn({ a: ["b"], b: ["c"], c: ["d"], d: ["b"] })).toEqual([["b", "c", "d", "b"]]);
  expect(cyclesIn({ a: ["a"] })).toEqual([["a", "a"]]);
});
