import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkBoard } from "../../host/index.js";
import { sleepRows } from "../../host/run/text/sleep.js";
import { cpc, cpu, lpi, lpiOf, lpiState, register, table } from "../acpi/support.js";
import { running } from "../socs/support.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal, scratchFile } from "../support/files.js";
import { MS } from "../support/machine.js";
import { twoClusters } from "./fixtures/clusters.js";

const task = (cpu: number, timing: string) => `{ name: t${cpu}, cpu: ${cpu}, ${timing} }`;
const every = (cpu: number, ms: number, start = 0) => task(cpu, `period: ${ms}ms, stall: 100us, start: ${start}ms`);

function run({ board = twoClusters(), tasks = [], actions = [], ms = 1000, ...options } = {}) {
  const workload = `{ tasks: [${tasks}], actions: [${actions.map((line) => `{ at: 0s, do: ${line} }`)}] }`;
  const machine = running({ board, workload, durationNs: ms * MS, ...options });
  const result = machine.finish();
  expect(result.violations).toEqual([]);
  const residencyOf = (domain: string, state: string) =>
    result.powerDomains.find(({ name }) => name === domain).residency.find((entry) => entry.state === state);
  /** The state in which each domain spent the most time. */
  const mostly = Object.fromEntries(
    result.powerDomains.map(({ name, residency }) => [name, residency.toSorted((a, b) => b.us - a.us)[0].state]),
  );
  return { machine, result, residencyOf, mostly };
}

describe("choosing a domain's idle state", () => {
  test("with nothing to do, every level is in its deepest state", () => {
    expect(run().mostly).toEqual({ system: "deep", cluster0: "down", cluster1: "down" });
  });

  test("one busy core keeps its cluster and the system on, and no other cluster", () => {
    const { mostly, residencyOf } = run({ tasks: [task(3, "stall: 10s")] });
    expect([residencyOf("cluster1", "ON").us, residencyOf("system", "ON").us, mostly.cluster0]).toEqual([
      1e6,
      1e6,
      "down",
    ]);
  });

  test("uses the earliest wake-up of any core", () => {
    expect(run({ tasks: [every(2, 12), every(3, 12)] }).mostly.cluster1).toBe("down");
    const { residencyOf, mostly } = run({ tasks: [every(2, 12), every(3, 12, 6)] });
    expect([mostly.cluster1, residencyOf("cluster1", "down").entries]).toEqual(["retain", 0]);
  });

  // The core takes 150 µs, retain 300 more, down 1000, and the system 3000 on top of that.
  test.each([
    [449, "ON", "ON"],
    [450, "retain", "ON"],
    [1149, "retain", "ON"],
    [4149, "down", "ON"],
    [4150, "down", "deep"],
  ])("a limit of %i µs leaves the clusters in %s and the system in %s", (us, cluster, system) => {
    const { mostly } = run({ actions: [`qos add x cpu-latency ${us}us`] });
    expect(mostly).toEqual({ system, cluster0: cluster, cluster1: cluster });
  });

  test("one CPU's own latency limit affects only the domains above it", () => {
    const board = twoClusters('/ { chosen { bootargs = "pm_qos_resume_latency_us=2:500"; }; };');
    expect(run({ board }).mostly).toEqual({ system: "ON", cluster0: "down", cluster1: "retain" });
  });

  test("stops at the enabled parent state", () => {
    const board = twoClusters("&off { downclock,enabled-parent-state = <1>; };");
    expect(run({ board }).mostly).toEqual({ system: "ON", cluster0: "retain", cluster1: "retain" });
  });

  test("is repeated after a series of short sleeps has ended", () => {
    const tasks = [task(2, "period: 1ms, stall: 100us, stop: 100ms")];
    expect(run({ tasks }).mostly).toEqual({ system: "deep", cluster0: "down", cluster1: "down" });
  });

  test.each([
    [undefined, [2, 3], "down"],
    ["cppc", [4, 5, 6, 7], "cluster-off"],
    ["cppc-pcc", [4, 5, 6, 7], "cluster-off"],
  ])("offline cores count as asleep, and have no latency limit (%#)", (board, cpus, state) => {
    const actions = ["qos add x cpu-latency 10us", ...cpus.map((cpu) => `cpu offline ${cpu}`)];
    const { mostly, result } = run({ board, actions });
    expect([mostly.cluster0, mostly.cluster1]).toEqual(["ON", state]);
    expect(result.cpus[cpus[0]].onlineUs).toBeLessThan(20_000);
  });

  test("under any tasks, limits and hotplug, no rule breaks and a cluster is on while its cores are busy", () => {
    const command = fc.oneof(
      fc.tuple(fc.constantFrom("online", "offline"), fc.integer({ min: 1, max: 3 })).map((w) => `cpu ${w.join(" ")}`),
      fc.constantFrom(0, 100, 500, 1400, 9000).map((us) => `qos update x ${us}us`),
    );
    const periods = fc.array(fc.integer({ min: 1, max: 60 }), { maxLength: 4 });
    const steps = fc.array(fc.tuple(fc.integer({ min: 1, max: 30_000 }), command), { maxLength: 12 });
    const property = fc.property(fc.constantFrom(twoClusters(), "cppc"), periods, steps, (board, ms, script) => {
      const machine = running({ board, workload: `tasks: [${ms.map((periodMs, cpu) => every(cpu, periodMs, cpu))}]` });
      machine.do("qos add x cpu-latency 9ms");
      for (const [us, line] of script) machine.do(`run ${us}us`, line);
      machine.run(50 * MS);
      const { violations, cpus, powerDomains, durationUs } = machine.result();
      expect(violations).toEqual([]);
      const onUs = powerDomains.find(({ name }) => name === "cluster0").residency[0].us;
      for (const { busyUs } of cpus.slice(0, 2)) expect(onUs + 1).toBeGreaterThanOrEqual(busyUs);
      for (const { residency } of powerDomains) expect(residency.reduce((sum, { us }) => sum + us, 0)).toBe(durationUs);
    });
    fc.assert(property, { seed: 6, numRuns: 15 });
  });
});

describe("the hardware", () => {
  test.each([
    [449, 100],
    [450, 300],
    [1150, 800],
    [4150, 2800],
  ])("under a limit of %i µs, the exit times of all levels delay a task by %i µs", (limitUs, delayUs) => {
    const tasks = [task(2, "start: 500ms, stall: 10us, deadline: 10us")];
    const { worstLatenessUs } = run({ tasks, actions: [`qos add x cpu-latency ${limitUs}us`] }).result.deadlines;
    expect(worstLatenessUs - delayUs).toBeGreaterThanOrEqual(0);
    expect(worstLatenessUs - delayUs).toBeLessThan(5);
  });

  test("a sleeping cluster saves energy, and measured power overrides the assumed power", () => {
    const joules = (more: string, actions = []) => run({ board: twoClusters(more), actions }).result.energy.totalJoules;
    const awake = ["qos add x cpu-latency 200us"];
    expect(joules("")).toBeLessThan(0.8 * joules("", awake));
    const drawing = (on: number, asleep: number) =>
      `&system { power-microwatt = <${on}>; }; &deep { power-microwatt = <${asleep}>; };`;
    expect(joules(drawing(900_000, 300_000)) - joules(drawing(900_000, 100_000))).toBeCloseTo(0.2, 2);
    expect(joules(drawing(900_000, 0), awake) - joules(drawing(400_000, 0), awake)).toBeCloseTo(0.5, 2);
    expect(run({ board: twoClusters(drawing(9, 1)) }).result.energy.sources.idle).toBe("mixed");
  });
});

describe("statistics", () => {
  test("the firmware's statistics agree with the hardware's", () => {
    const { machine, residencyOf } = run({ tasks: [every(2, 20)] });
    const [, down] = machine.idle.statesOf(machine.idle.levels.find(({ name }) => name === "cluster1"));
    const { entries, us } = residencyOf("cluster1", "down");
    expect(entries).toBe(50);
    expect(down).toMatchObject({ name: "down", residencyUs: 8000, latencyUs: 1000, usage: 50 });
    expect(down.timeUs - us).toBeGreaterThan(49 * 800 - 200);
    expect(down.timeUs - us).toBeLessThan(50 * 810);
  });

  test("the console shows the statistics, including disabled states", () => {
    const { machine } = run({ board: twoClusters('&retain { status = "disabled"; }; &down { local-timer-stop; };') });
    expect(machine.do("idle stats cluster1").slice(1)).toEqual([
      expect.stringMatching(/^cluster1 +0 +retain +2000 +300 +Disabled +0x0 +0 +0$/),
      expect.stringMatching(/^cluster1 +1 +down +8000 +1000 +Enabled +0x1 +1 +99\d{4}$/),
    ]);
    expect(machine.do("idle summary cpu3").slice(0, 2)).toEqual([
      "state                usage             time(us)",
      "    0                    0                    0",
    ]);
    expect(refusal(() => machine.do("idle stats cluster")).remedy).toMatch(/cluster0/);
    expect(refusal(() => running({}).do("idle stats")).message).toMatch(/no idle hierarchy/);
  });
});

describe("_LPI", () => {
  const NONE = "ResourceTemplate () { Register (SystemMemory, 0, 0, 0, 0) }";
  const ffh = (value: number | string) => `ResourceTemplate () { Register (FFixedHW, 32, 0, ${value}, 3) }`;
  const state = (name: string, entry: number | string, { parent = 0, flags = 1, lost = 0 } = {}) =>
    `Package () { 100, 50, ${flags}, ${lost}, 0, ${parent}, ${entry}, ${NONE}, ${NONE}, "${name}" }`;
  const lpi = (states: string[]) => `Name (_LPI, Package () { 0, 0, ${states.length}, ${states} })`;
  const machineWith = (ofCluster: string[], entry: number | string = 2) =>
    scratchFile(
      "lpi.asl",
      `DefinitionBlock ("", "DSDT", 2, "TEST", "TEST", 1) { Device (CL0) { Name (_HID, "ACPI0010")
  ${lpi(ofCluster)}
  Device (CPU0) { Name (_HID, "ACPI0007")
    ${lpi([state("Wait", ffh(0xffffffff)), state("Off", ffh(entry), { parent: 2, lost: 3 })])}
    Name (_CPC, Package () { 23, 3, 100, 100, 50, 50, ${NONE}, ResourceTemplate () { Register (SystemMemory, 32, 0, 0x60000000, 3) },
      ${NONE}, ${NONE}, ${NONE}, ${NONE}, ${NONE}, ${ffh(1)}, ${ffh(0)}, ${NONE}, ${NONE}, 0, ${NONE}, ${NONE}, 0, 1000, 2000 }) } } }`,
    );

  test.each([
    [0x100, 0x102],
    [ffh(0x100), 0x100],
  ])(
    "an integer entry is added, a register entry replaces the value, and disabled states keep their index (%#)",
    (entry, value) => {
      const board = machineWith([state("A", 0x10, { flags: 0 }), state("B", entry), state("C", 0x1000)]);
      const { machine, mostly } = run({ board });
      expect([mostly.CL0, machine.hardware.peek("CPU0.IDLE")]).toEqual(["B", value]);
      expect(machine.idle.statesOf(machine.idle.levels[0])).toMatchObject([{ name: "Wait" }, { contextLost: 3 }]);
      expect(checkBoard(board).findings).toMatchObject([{ rule: "idle-hierarchy", line: 2 }]);
    },
  );

  test.each([
    [0, 2, /enters it by itself/],
    [0x100, "0x1000000000000002", /32 bits/],
    [0x100, 0xffffffff, /not a PSCI power state/],
    [ffh(2), 2, /already stands for/],
    [0xffffffff, 2, /does not fit/],
  ])("a state that cannot be requested is left out, with a note that says why (%#)", (entry, ofCore, reason) => {
    const { machine, mostly } = run({ board: machineWith([state("A", entry)], ofCore) });
    expect(mostly.CL0 ?? "ON").toBe("ON");
    expect(machine.notes.map(({ message }) => message).join()).toMatch(reason);
  });
});

test("an ACPI server's clusters and system sleep, and its many clusters share one line of the report", () => {
  const container = (name: string, entry: string, state: string, children: string) =>
    `Device (${name}) { Name (_HID, "ACPI0010") Name (_LPI, ${lpi(entry, state)}) ${children} }`;
  const core = (index: number) => {
    const desiredPerf = register(`SystemMemory, 32, 0, ${0x1000 + 4 * index}, 3`);
    const states = lpiOf(lpiState("WFI", 0xffffffff), lpiState("core off", 2, { parent: 1 }));
    return cpu(`Name (_CPC, ${cpc({ 7: desiredPerf })}) Name (_LPI, ${states})`);
  };
  const clusters = Array.from({ length: 17 }, (_, index) =>
    container(`CL${String(index).padStart(2, "0")}`, "0x100", "cluster off", core(index)),
  );
  const board = scratchFile("server.asl", table(container("SYST", "0x10000", "standby", clusters.join("\n"))));

  const { machine, result } = run({ board, ms: 100 });
  expect(sleepRows(result).map(([, text]) => text)).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^SYST: standby/),
      expect.stringMatching(/^CL00 and 16 more, on average: cluster off/),
    ]),
  );
  // The entry value of each level is added to the core's.
  const entries = machine.setup.board.cpus.map((_, index) => machine.hardware.peek(`CPU${index}.IDLE`));
  expect(entries).toEqual(expect.arrayContaining([0x102, 0x1_0102]));
});

describe("real boards", () => {
  test("Altra's clusters and system sleep, and take two lines to report", (context) => {
    needsCorpus(context);
    const { machine, result } = run({ board: inCorpus("acpi/ampere-altra-jade.asl"), ms: 300 });
    expect(sleepRows(result).map(([, text]) => text)).toEqual(
      expect.arrayContaining([
        expect.stringMatching(/^SYST: System Standby/),
        expect.stringMatching(/^CL00 and 63 more/),
      ]),
    );
    const entries = machine.setup.board.cpus.map((_, cpu) => machine.hardware.peek(`CPU${cpu}.IDLE`));
    expect(entries).toEqual(expect.arrayContaining([0x1, 0x0100_0001, 0x0200_0101]));
  });
});
