import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import type { SstEntries } from "../../boards/sst/abi.js";
import { SST_DIE } from "../../boards/sst/die.js";
import { sstOf } from "../../boards/sst/extension/control.js";
import { loadBoard } from "../../host/index.js";
import { Machine } from "../../host/machine/machine.js";
import { PINNED, zone } from "../socs/support.js";
import { root } from "../support/environment.js";
import { refusal } from "../support/files.js";
import { boot, MS, openBoard } from "../support/machine.js";
import { budget, busy, start } from "./support.js";

const ALL = [0, 1, 2, 3, 4, 5, 6, 7];
const LEVELS = [
  { cpus: ALL, ratio: 20 },
  { cpus: [0, 1, 2, 4, 5, 6], ratio: 22 },
  { cpus: [0, 1, 4, 5], ratio: 25 },
];

test.each(["performance", "on-demand", "schedutil"])(
  "under %s, each level switch changes the cores and their rate",
  (policy) => {
    const machine = start({ policy });
    for (const level of [1, 2, 0, 2, 1, 0]) {
      machine.do(`sst config --level ${level}`, "run 300ms");
      const { cpus, ratio } = LEVELS[level];
      expect([machine.online(), machine.ratios()]).toEqual([cpus, cpus.map(() => ratio)]);
      expect(machine.hardware.peek("CPU4.CAPS.NOMINAL_PERF")).toBe(ratio);
    }
    expect(machine.result()).toMatchObject({ violations: [], log: { total: 0 } });
  },
);

test("a core is online only if both the profile and the user allow it", () => {
  const machine = start();
  machine.do("cpu offline 2", "sst config --level 2");
  expect(refusal(() => machine.do("cpu online 3")).message).toBe("the performance profile disables CPU 3 (EBUSY)");
  expect(machine.do("cpu list")[2]).toMatch(/held by the user and the profile/);
  machine.do("sst config --level 0");
  expect(machine.online()).toEqual([0, 1, 3, 4, 5, 6, 7]);
});

test("a level switch turns base-freq off, in both registers", () => {
  const machine = start();
  machine.do("sst config --base-freq on", "sst config --level 1 --lock");
  expect(machine.sst.state()).toMatchObject({ level: 1, isLocked: true, isBaseFrequencyOn: false });
  expect([machine.hardware.peek("PP_CONTROL"), machine.ratios()]).toEqual([0b1001, Array(6).fill(22)]);
});

test("a level switch with a feature on waits for each late write before the next", () => {
  const lines = ["--base-freq on", "--level 2", "--level 0"];
  const actions = lines.map((line, index) => `{ at: ${[1, 20, 36][index]}ms, do: try sst config ${line} }`);
  const faults = '["mailbox-late,at=10ms,for=100ms,chance=100%,by=7800us"]';
  const machine = boot({ board: "sst", workload: `{ duration: 200ms, actions: [${actions}], faults: ${faults} }` });
  expect(machine.finish().violations).toEqual([]);
  expect(sstOf(machine).state()).toMatchObject({ isBaseFrequencyOn: false });
});

test("turning the features off restores the normal rates", () => {
  const machine = start({ set: { boost: "on" } });
  machine.do("sst config --base-freq on", "sst config --turbo-freq 4,5");
  expect(machine.ratios()).toEqual([15, 15, 15, 15, 28, 28, 15, 15]);
  machine.do("sst config --base-freq off --turbo-freq off --core-power off");
  expect(machine.ratios()).toEqual(Array(8).fill(20));
});

test.each([
  ["--lock", "--level 1", /level 0 is locked until reset \(EPERM\)/],
  ["--level 1", "--base-freq on", /level 1 has no base-freq \(EOPNOTSUPP\)/],
  ["--level 2", "--turbo-freq 0", /level 2 has no turbo-freq \(EOPNOTSUPP\)/],
  ["--level 1", "--turbo-freq 2-3", /leaves CPU 3 out/],
  ["--level 0", "--turbo-freq 0", /needs boost/],
  ["--base-freq on", "--core-power off", /need core power \(EBUSY\)/],
  ["--clos 1 --max-freq 1GHz", "--clos 1 --min-freq 2GHz --cpus 1", /minimum above its maximum/],
])("after %s, the firmware rejects %s and changes nothing", (first, second, message) => {
  const machine = start();
  const before = machine.do(`sst config ${first}`, "sst info");
  expect(refusal(() => machine.do(`sst config ${second}`)).message).toMatch(message);
  expect([machine.do("sst info"), machine.result().violations]).toEqual([before, []]);
});

test("the firmware itself rejects invalid calls that the console would not send", () => {
  const machine = start();
  const calls: ((entries: SstEntries) => number)[] = [
    (entries) => entries.sstSetLevel(0),
    (entries) => entries.sstSetLevel(3),
    (entries) => entries.sstSetLevel(-1),
    (entries) => entries.sstSetTurboFrequency(1n << 8n),
    (entries) => entries.sstSetSharing(3),
    (entries) => entries.sstSetClass(4, 0, 0, 255),
    (entries) => entries.sstSetClass(0, 16, 0, 255),
    (entries) => entries.sstSetClass(0, 0, 0, 256),
    (entries) => entries.sstAssociate(8, 0),
    (entries) => entries.sstAssociate(0, 4),
    (entries) => entries.sstRead(14, 0),
    (entries) => entries.sstRead(13, 8),
  ];
  expect(calls.map((call) => machine.firmware.call(call))).toEqual(calls.map(() => -22));
  const whileSwitching = [1, 2].map((level) =>
    machine.firmware.call((entries: SstEntries) => entries.sstSetLevel(level)),
  );
  expect(whileSwitching).toEqual([-115, -16]);
});

test("when the hardware rejects a level switch, the cores come back online, and the next switch works", () => {
  const machine = start();
  machine.model.profiles.alwaysFails = true;
  expect(refusal(() => machine.do("sst config --level 2")).message).toMatch(/EIO/);
  expect(machine.online()).toEqual(ALL);
  machine.model.profiles.alwaysFails = false;
  machine.do("sst config --level 1");
  expect(machine.online()).toEqual(LEVELS[1].cpus);
});

test("base-freq stays on if the hardware rejects the level switch, but would accept other writes", () => {
  const machine = start();
  machine.do("sst config --base-freq on");
  const before = machine.ratios();
  const isSwitching = () => (machine.hardware.peek("PP_CONTROL") & 0b111) !== 0;
  Object.defineProperty(machine.model.profiles, "alwaysFails", { get: isSwitching });
  expect(refusal(() => machine.do("sst config --level 2")).message).toMatch(/EIO/);
  machine.do("run 100ms");
  expect([machine.sst.state().isBaseFrequencyOn, machine.ratios()]).toEqual([true, before]);
});

test("when the hardware rejects core power, base-freq stays off", () => {
  const machine = start();
  machine.model.classes.alwaysFails = true;
  expect(refusal(() => machine.do("sst config --base-freq on")).message).toMatch(/EIO/);
  expect(machine.sst.state()).toMatchObject({ isBaseFrequencyOn: false, sharing: "off" });
});

test("a level switch that times out may still happen, so its cores stay down and nothing more is written", () => {
  const machine = start();
  machine.model.profiles.responseNs = 50 * MS;
  expect(refusal(() => machine.do("sst config --level 2")).message).toMatch(/ETIMEDOUT/);
  expect(refusal(() => machine.do("sst config --lock")).message).toMatch(/EBUSY/);
  machine.model.profiles.responseNs = 19 * MS;
  machine.do("run 100ms");
  expect(machine.online()).toEqual(LEVELS[2].cpus);
  machine.do("sst config --level 1");
  expect([machine.ratios(), machine.result().violations]).toEqual([Array(6).fill(22), []]);
});

test("any sequence of commands breaks no rule, and keeps within the budget", () => {
  const machine = start({ overlay: budget(30), policy: "on-demand", set: { boost: "on" } });
  const options = `--level 0,--level 1,--level 2,--base-freq on,--base-freq off,--turbo-freq 0-2,--turbo-freq off,
    --core-power off,--core-power proportional,--clos 1 --cpus 4-6 --min-freq 3GHz,--clos 0 --priority 9`.split(/,\s*/);
  const commands = [
    ...options.map((option) => `sst config ${option}`),
    "cpu offline 6",
    "cpu online 6",
    "cpu online 3",
  ];
  for (let step = 0, seed = 1; step < 300; step++) {
    seed = (seed * 48271) % 0x7fff_ffff;
    try {
      machine.do(commands[seed % commands.length]);
    } catch (error) {
      expect(error.message).toMatch(/\((EBUSY|EOPNOTSUPP|EINVAL)\)/);
    }
    if (step % 10 === 0) expect(machine.milliwatts()).toBeLessThanOrEqual(30_000);
  }
  expect(machine.result()).toMatchObject({ violations: [], log: { total: 0 } });
});

test("the uncore's limits are set together, in whole ratios", () => {
  const { sst } = start();
  const limits = { minLimitHz: 800e6, maxLimitHz: 2400e6 };
  sst.setUncore({ maxHz: 1099e6 });
  sst.setUncore({ minHz: 2000e6, maxHz: 2200e6 });
  for (const bad of [{ minHz: 2300e6 }, { minHz: 700e6 }, { maxHz: 2500e6 }, { maxHz: 2 ** 32 * 1000 + 2200e6 }]) {
    expect(refusal(() => sst.setUncore(bad)).message).toMatch(/\(EINVAL\)$/);
  }
  expect(sst.uncore()).toEqual({ ...limits, minHz: 2000e6, maxHz: 2200e6, currentHz: 2200e6 });
});

test("each CPU keeps its own EPB", () => {
  const machine = start();
  machine.sst.setEpb(2, 15);
  expect(refusal(() => machine.sst.setEpb(2, 16)).message).toMatch(/\(EINVAL\)$/);
  expect(refusal(() => machine.sst.setEpb(8, 0)).message).toMatch(/no CPU 8/);
  expect([machine.sst.epbOf(1), machine.sst.epbOf(2), machine.hardware.peek("CPU2.EPB")]).toEqual([6, 15, 15]);
});

test("autonomous selection is also limited by the power budget", () => {
  const machine = start({ overlay: budget(25), policy: "powersave", set: { auto_select: "on" } });
  machine.do("run 200ms");
  expect(machine.ratios()).toEqual(Array(8).fill(15));
});

test.each([
  ["--level 3", /no level 3/],
  ["--levl 1", /has no option --levl/],
  ["1", /too many arguments/],
  ["--level", /needs a value/],
  ["--level 1 --level 2", /twice/],
  ["--lock yes", /takes no value/],
  ["--base-freq 1", /cannot be "1"/],
  ["--turbo-freq 8", /no CPU 8/],
  ["--priority 1", /needs a class of service/],
  ["--clos 1", /changes nothing/],
  ["--clos 4 --priority 1", /class cannot be 4/],
  ["--clos 0 --priority 16", /priority cannot be 16/],
  ["--clos 0 --min-freq 1250MHz", /limit of 1250MHz/],
  ["--clos 0 --min-freq 2GHz --max-freq 1GHz", /above --max-freq/],
  ["--base-freq on --core-power off", /need core power/],
])("an action of sst config %s is rejected before the run", (options, message) => {
  const workload = `${busy([0])}\nactions: [{ at: 1s, do: "sst config ${options}" }]`;
  expect(refusal(() => boot({ board: "sst", workload }))).toMatchObject({
    message: expect.stringMatching(message),
    place: { line: 2 },
  });
});

test("mw can write either half of a 64-bit register, under the model's rules", () => {
  const machine = start();
  machine.do("mw CLOS_ASSOC_0 0x30");
  expect(machine.sst.classes()[3].cpus).toEqual([1]);
  machine.do("mw CLOS_ASSOC_0_HIGH 1");
  expect(machine.result().violations).toMatchObject([{ rule: "class-exists" }]);
});

test("the driver accepts any minor version, and rejects an unknown major version", () => {
  const { setup } = start();
  const bootWith = (version: number) => {
    const createModel = (context) => {
      context.modelOf(SST_DIE).extraPeripherals[0].registers.SST_HEADER.stored |= version;
      return setup.soc.createModel(context);
    };
    return new Machine({ ...setup, soc: { ...setup.soc, createModel } });
  };
  expect(sstOf(bootWith(0x1f)).levels()).toHaveLength(3);
  expect(refusal(() => bootWith(0x20)).message).toMatch(/major version 0: ENODEV/);
});

test("a violation after a switch still names the driver's line", () => {
  const machine = start({ overlay: PINNED + zone({ critical: 90 }) });
  machine.do("run 10ms", "sst config --level 2", "run 1ms", "sst config --lock");
  machine.holdAt(95);
  expect(machine.result().violations).toMatchObject([{ rule: "shutdown", source: expect.stringMatching(/thermal/) }]);
});

test("other boards have no Speed Select", () => {
  expect(refusal(() => start({ board: "cppc" }).do("sst info"))).toMatchObject({
    message: "sst info is not available on cppc",
    remedy: "use the board sst",
  });
});

test.each([
  [budget(41), /above the chip's TDP/],
  [budget(0), /power-budget-milliwatt/],
  ["&sst { power-budget = <1>; };", /power-budget/],
  ["&cpu1 { dynamic-power-coefficient = <1>; };", /own model of power/],
  ["&{/cppc/cores} { nominal-perf = <21>; };", /not the chip's/],
  ["&{/cppc/cores} { domain = <0>; };", /its own clock/],
  ['&{/cppc/cores} { domain = <0>; coordination = "hw-all"; };', /its own clock/],
  ["&{/cppc/cores} { idle-register = <0 32 0 0 0x40000020 3>; };", /no CPPC register of CPU 0 at 0x40000020/],
])("a board with %s is rejected", (overlay, message) => {
  expect(refusal(() => openBoard("sst", overlay)).message).toMatch(message);
});

test("the example meets its deadlines only with base-freq on", () => {
  const text = readFileSync(`${root}/examples/sst-priority.yaml`, "utf8");
  const run = (workload: string) => boot({ board: "sst", workload, policy: "performance", isWatched: false }).finish();
  const { deadlines, tasks } = run(text);
  expect(deadlines).toMatchObject({ missed: 0, total: 1980 });
  expect(tasks.slice(2).map(({ total }) => total)).toEqual([1, 1, 1, 1, 1, 1]);
  expect(run(text.replace("base-freq on", "base-freq off")).deadlines.missed).toBeGreaterThan(1000);
});

test("a board's turbo p-states are those that no level offers without boost", () => {
  const turbo = loadBoard("sst").domains[0].pstates.filter(({ turbo }) => turbo);
  expect(turbo.map(({ hz }) => hz / 1e6)).toEqual([3000, 2900, 2800, 2700, 2600]);
});
