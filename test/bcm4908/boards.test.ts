import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { toSettings } from "../../host/run/options.js";
import { bcm4906, running } from "../socs/support.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal } from "../support/files.js";
import { MS, openBoard } from "../support/machine.js";

test.for([
  ["bcm4908-asus-gt-ac5300", "BCM4908", 4],
  ["bcm4906-netgear-r8000p", "BCM4906", 2],
] as const)("Linux's %s runs on the %s", async ([name, soc, cores], context) => {
  needsCorpus(context);
  const board = loadBoard(inCorpus(`linux/src/arm64/broadcom/bcmbca/${name}.dts`), {
    includeDirs: [inCorpus("linux/include")],
  });
  const { violations, cpus, domains } = (await createSimulation(board, { workload: "ramp" })).run();
  expect([board.soc, cpus.length, domains[0].residency.length, violations]).toEqual([soc, cores, 9, []]);
  expect(domains[0].transitions).toBeGreaterThan(8);
});

test("a board with no p-state table, like Linux's boards, uses the SoC's nine default p-states", async () => {
  const board = loadBoard(bcm4906());
  const { violations, cpus, domains } = (await createSimulation(board, { workload: "ramp" })).run();
  expect([board.soc, cpus.length, domains[0].residency.length, violations]).toEqual(["BCM4906", 2, 9, []]);
  expect(domains[0].transitions).toBeGreaterThan(8);
});

test("a 400 MHz p-state bypasses the PLL, and no intermediate rate appears in the residency", () => {
  const machine = running({ overlay: "&pstate_7 { clock-frequency = <400000000>; };", policy: "userspace" });
  const seen = [400, 225, 400, 900, 400, 1800].map((mhz) => {
    machine.tunables.apply(toSettings({ frequency: `${mhz}MHz` }));
    machine.run(MS);
    return [machine.mhz(), machine.hardware.peek("CLOCK_CFG.SAFE_CLOCK")];
  });
  expect(seen).toEqual([
    [400, 1],
    [225, 0],
    [400, 1],
    [900, 0],
    [400, 1],
    [1800, 0],
  ]);
  expect(machine.result().domains[0]).toMatchObject({ transitions: 6, residency: { length: 9 } });
});

test("an unsupported rate, a wrong CPU count and timer-follows-cpu are each rejected", () => {
  const errorFor = (overlay: string) => refusal(() => openBoard("bcm4908", overlay));
  expect(errorFor("&pstate_6 { clock-frequency = <619000000>; };").remedy).toMatch(/try <618750000>/);
  expect(errorFor("/delete-node/ &cpu3;").message).toMatch(/has 4 CPUs, but the board has 3/);
  expect(errorFor("&cpu_freq { timer-follows-cpu; };").message).toMatch(/cannot follow/);
});
