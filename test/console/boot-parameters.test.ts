// The boot parameters other than the latency limits, which bootargs.test.ts covers.

import { expect, test } from "vitest";
import { readBootargs } from "../../host/board/bootargs/parameters.js";
import { usedBootargs } from "../../host/board/used-bootargs.js";
import { checkBoard, createSimulation, loadBoard } from "../../host/index.js";
import { scratchFile } from "../support/files.js";
import { genericBoard, LINUX_STATES, open } from "./support.js";

const BOARD = { ...LINUX_STATES, cpus: 4 };
const CPUS = "/sys/devices/system/cpu";
const chosen = (bootargs: string) => scratchFile("boot.overlay", `/ { chosen { bootargs = "${bootargs}"; }; };`);

test.each([
  ["maxcpus=3", { onlineCpus: 3, possibleCpus: 8 }],
  ["maxcpus=2 maxcpus=0x10", { onlineCpus: 8 }],
  ["maxcpus=0", { onlineCpus: 1, possibleCpus: 1 }],
  ["nosmp", { onlineCpus: 1, possibleCpus: 1 }],
  ["nr-cpus=2 maxcpus=4", { onlineCpus: 2, possibleCpus: 2 }],
  ["quiet -- maxcpus=1", { onlineCpus: 8 }],
  ["cpuidle.off=1 cpuidle.off=0", { isCpuidleOff: false }],
  ["nohlt cpuidle.off=1", { isCpuidleOff: false, resumeLatenciesUs: new Array(8).fill(0) }],
  ["nohlt hlt", { resumeLatenciesUs: new Array(8).fill(undefined) }],
  ["cpufreq.default_governor=ondemand", { policy: "linux-ondemand" }],
  ["isolcpus=domain,nohz,1,4-N", { isolatedCpus: [1, 4, 5, 6, 7] }],
  ["isolcpus=2-7:1/3", { isolatedCpus: [2, 5] }],
  ["isolcpus=managed_irq,1", { isolatedCpus: [] }],
  ["isolcpus=0-1 maxcpus=2", { isolatedCpus: [1] }],
  ["thermal.off=1 idle=halt nohz_full=1 cpuidle.governor=menu cpufreq.off=0", { unsupported: [] }],
])("%s is read as in Linux", (name, expected) => {
  const place = { file: "board.dts", line: 1, column: 1, excerpt: "" };
  expect(readBootargs({ name, origin: { place } }, 8)).toMatchObject({ ...expected, notes: [] });
});

test.each([
  ["cpuidle.off", { isCpuidleOff: false }],
  ["maxcpus=two", { onlineCpus: 1 }],
  ["nr_cpus=0", { possibleCpus: 8 }],
  ["isolcpus=8", { isolatedCpus: [] }],
  ["cpufreq.default_governor=interactive", { policy: undefined }],
  ["cpufreq.default_govenor=powersave", { policy: undefined }],
])("%s gives a warning, and has the effect that it has in Linux", (name, expected) => {
  expect(readBootargs({ name, origin: {} }, 8)).toMatchObject({ ...expected, notes: [{ severity: "warning" }] });
});

test("cpuidle.off, maxcpus and the default governor take effect from /chosen, and --bootargs replaces them", async () => {
  const bootargs = "console=ttyS0 cpuidle.off=1 maxcpus=2 cpufreq.default_governor=powersave";
  const board = genericBoard({ ...BOARD, bootargs });
  const { machine, stretch, type } = await open(board);
  expect(stretch("100ms").mostly.slice(0, 2)).toEqual(["WFI", "WFI"]);
  expect([machine.policy.name, type(`cat ${CPUS}/online`)]).toEqual(["powersave", "0-1"]);
  expect(type("why cpu0")).toContain("cpuidle.off");
  expect(type("cpu online 3", `cat ${CPUS}/online`)).toBe("0-1,3");

  const replaced = await open(board, { bootargs: "nr_cpus=3" });
  expect([replaced.machine.policy.name, replaced.stretch("100ms").mostly[0]]).toEqual(["on-demand", "sleep"]);
  expect(replaced.type(`cat ${CPUS}/possible`)).toBe("0-2");
  expect(() => replaced.type("cpu online 3")).toThrow(/nr_cpus has removed it/);
});

test("the default governor replaces the board's policy from a later overlay or --bootargs, and --policy wins", async () => {
  const governor = "cpufreq.default_governor=powersave";
  const overlay = chosen(governor);
  const policy = scratchFile("policy.overlay", '&cpu_freq { policy = "performance"; };');
  const boot = (overlays: string[], options = {}) =>
    createSimulation(loadBoard("generic", { overlays }), { workload: "idle", duration: "1ms", ...options });
  const policyOf = async (overlays: string[], options = {}) => (await boot(overlays, options)).result().policy;
  expect(await policyOf([overlay])).toBe("powersave");
  expect(await policyOf([], { bootargs: governor })).toBe("powersave");
  expect(await policyOf([overlay], { policy: "schedutil" })).toBe("schedutil");

  const overridden = await boot([overlay, policy]);
  expect(overridden.result().policy).toBe("performance");
  expect(overridden.notes.map(({ message }) => message).join()).toMatch(/default_governor has no effect/);
});

test("an isolated CPU runs only the tasks that are pinned to it", async () => {
  const task = (name: string, more = "") => `{ name: ${name}, period: 10ms, work: 2Mcycles${more} }`;
  const workload = scratchFile("tasks.yaml", `tasks: [${[task("a"), task("b"), task("c"), task("d", ", cpu: 3")]}]`);
  const { simulation } = await open(genericBoard(BOARD), { workload, duration: "50ms", bootargs: "isolcpus=0,2-3" });
  const { cpus } = simulation.run();
  expect(cpus.map(({ busyUs }) => Math.round(busyUs / 10_000))).toEqual([0, 3, 0, 1]);
});

test.each(["cpufreq.off=1", "cpuidle.governor=teo", "nohz=off"])(
  "%s is rejected by name, and the board runs once --bootargs replaces it",
  async (bootargs) => {
    const board = genericBoard({ ...BOARD, bootargs });
    await expect(open(board)).rejects.toThrow(`${bootargs} cannot be simulated`);
    await expect(open(board, { bootargs: "" })).resolves.toBeDefined();
    expect(checkBoard(board).findings).toMatchObject([{ severity: "note", rule: "bootargs" }]);
  },
);

test("the idle governor has no bearing on a board with only WFI", async () => {
  await expect(open("generic", { bootargs: "cpuidle.governor=teo" })).resolves.toBeDefined();
});

test("outputs keep the parameters that change a run, and no others", () => {
  const used = "cpuidle.off=1 maxcpus=2 isolcpus=1 cpufreq.default_governor=schedutil";
  expect(usedBootargs(`root=/dev/sda2 maxcpus=4 ${used} cpufreq.off=0 key=secret`)).toBe(used);
});
