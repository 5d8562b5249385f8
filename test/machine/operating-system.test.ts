import { describe, expect, test } from "vitest";
import { comparePolicies, createSimulation, loadBoard, portBoard, tuneBoard } from "../../host/index.js";
import { cpc, cpu as processor, register, table } from "../acpi/support.js";
import { board, cpu, file, linuxBoard, opp, oppTable, overlay, pstate, zephyrBoard } from "../porting/support.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";

runTrialsWithoutThreads();

const OPPS = [opp(600, "opp-microvolt = <1100000>;"), opp(300, "opp-microvolt = <900000>;")];
const LINUX = linuxBoard(OPPS);
const ZEPHYR = zephyrBoard([pstate("fast", 50, 600), pstate("slow", 0, 300)]);
const cpuFreq = (properties: string) =>
  overlay(`/ { cpu-freq { compatible = "downclock,cpu-freq"; ${properties} }; };`);
const stating = (name: string, properties: string) => loadBoard(name, { overlays: [cpuFreq(properties)] });
const boot = (target, options = {}) => createSimulation(target, { workload: "idle", duration: "1s", ...options });
const nameOf = ({ os, tickHz }) => `${os} ${tickHz}`;
const systemOf = async (target, options = {}) => nameOf((await boot(target, options)).result());
const intervalOf = async (target, options = {}) => (await boot(target, options)).result().tunables.interval;
const ASL = table(processor(`Name (_CPC, ${cpc({ 7: register("SystemMemory, 32, 0, 0x1000,") })})`));
const RT_APP = '{ "tasks": { "t": { "loop": 5, "run": 1000, "sleep": 9000 } } }';

describe("the default system", () => {
  test.each([
    ["a built-in board", "zephyr 10000", () => "generic", {}],
    ["p-states", "zephyr 10000", () => file(ZEPHYR), {}],
    ["a fixed clock", "zephyr 10000", () => file(board([cpu(0, "clock-frequency = <48000000>;")])), {}],
    ["an OPP table", "linux 250", () => file(LINUX), {}],
    ["a Cortex-A7", "linux 100", () => file(linuxBoard(OPPS, 'compatible = "arm,cortex-a7";')), {}],
    ["a Cortex-A72", "linux 250", () => file(linuxBoard(OPPS, 'compatible = "arm,cortex-a72";')), {}],
    ["ASL", "linux 250", () => scratchFile("dsdt.asl", ASL), {}],
    ["a governor of Linux", "linux 100", () => "beagleboard", { policy: "schedutil" }],
    ["a default governor", "linux 250", () => "generic", { bootargs: "cpufreq.default_governor=ondemand" }],
    ["one of our own policies", "zephyr 10000", () => "generic", { policy: "load-target" }],
  ])("with %s is %s", async (_, system, path, options) => {
    expect(await systemOf(path(), options)).toBe(system);
  });

  test("is Linux for an rt-app file or a trace, and for a workload that is built on one", async () => {
    const folder = scratchFolder({
      "app.json": RT_APP,
      "traced.yaml": "format: 1\ntrace: app.json",
      "based.yaml": "format: 1\nbase: { workload: app.json }",
    });
    for (const name of ["app.json", "traced.yaml", "based.yaml"])
      expect([name, await systemOf("generic", { workload: `${folder}/${name}` })]).toEqual([name, "linux 250"]);
    const stored = (name: string) => ({ workload: `${root}/test/formats/format-1/${name}`, duration: undefined });
    expect(await systemOf("generic", stored("start-freq.yaml"))).toBe("linux 250");
    expect(await systemOf("generic", stored("recording.load"))).toBe("zephyr 10000");
  });

  test("does not depend on a table that an overlay adds", async () => {
    const opps = overlay(`/ { ${oppTable("opps", OPPS)} }; &{/cpus/cpu@0} { operating-points-v2 = <&opps>; };`);
    expect(await systemOf(loadBoard(file(board([cpu(0)])), { overlays: [opps] }))).toBe("zephyr 10000");
  });

  test("stays when the policy changes", async () => {
    const simulation = await boot("generic");
    simulation.setPolicy("schedutil");
    expect(simulation.result().os).toBe("zephyr");
  });
});

describe("a stated system", () => {
  test.each([
    ['os = "zephyr";', { policy: "schedutil" }, "zephyr 10000"],
    ['os = "linux"; tick = <1000>;', {}, "linux 1000"],
    ['os = "linux"; tick = "1kHz";', { tick: "300Hz" }, "linux 300"],
    ['os = "linux"; tick = <1000>;', { os: "zephyr" }, "zephyr 10000"],
    ["tick = <1000>;", { os: "Linux" }, "linux 1000"],
    ["", { os: "linux", tick: 100 }, "linux 100"],
  ])("%s with %j gives %s", async (properties, options, system) => {
    expect(await systemOf(stating("generic", properties), options)).toBe(system);
  });

  test.each([
    [{ os: "linus" }, /no operating system "linus"/],
    [{ tick: "4ms" }, /not a unit of tick rate/],
    [{ tick: "0Hz" }, /not a positive whole number/],
    [{ tick: "2.5Hz" }, /not a positive whole number/],
    [{ os: "linux", tick: "32768Hz" }, /Linux cannot tick at 32.768 kHz/],
  ])("%j is rejected", async (options, message) => {
    await expect(boot("generic", options)).rejects.toThrow(message);
  });

  test("a mistake in /cpu-freq is located, and check finds it", async () => {
    expect(refusal(() => stating("generic", 'os = "vxworks";')).place.file).toMatch(/test.overlay$/);
    const { status, stdout, stderr } = await runCli([
      "check",
      "generic",
      "--overlay",
      cpuFreq('os = "linux"; tick = <5>;'),
    ]);
    expect([status, stdout + stderr]).toEqual([1, expect.stringContaining("Linux cannot tick at 5 Hz")]);
  });

  test.each([
    "run --duration 10ms",
    "compare --duration 50ms -p powersave",
    "stress --seeds 1 -j 1",
    "pstates info",
    "port",
  ])("%s checks --tick against --os", async (command) => {
    const [name, ...rest] = command.split(" ");
    const words = name === "pstates" ? [name, ...rest, "--board", "generic"] : [name, "generic", ...rest];
    const { status, stderr } = await runCli([...words, "--os", "linux", "--tick", "20kHz"]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("Linux cannot tick at 20 kHz")]);
  });

  test("build and its images are for Zephyr only", async () => {
    const output = `${scratchFolder()}/image.wasm`;
    const { status, stderr } = await runCli(["build", "generic", "--os", "linux", "-o", output]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("for Zephyr only")]);
    const image = `${root}/test/formats/format-1/image.wasm`;
    await expect(boot("generic", { image, os: "linux" })).rejects.toThrow("for Zephyr only");
  });
});

describe("the policy's timer", () => {
  const wakeUps = async (target, os: string) =>
    (await boot(target, { os })).run().cpus[0].idle.reduce((total, { entries }) => total + entries, 0);

  test("wakes an idle board under Zephyr and not under Linux, however the interval is given", async () => {
    for (const target of [stating(file(ZEPHYR), "interval-us = <10000>;"), file(LINUX)]) {
      expect(await wakeUps(target, "zephyr")).toBeGreaterThanOrEqual(99);
      expect(await wakeUps(target, "linux")).toBeLessThan(5);
    }
  });

  test("has Zephyr's second only under Zephyr", async () => {
    expect(await intervalOf(file(ZEPHYR))).toBe(1_000_000);
    expect(await intervalOf(file(ZEPHYR), { os: "linux" })).toBe(10_000);
  });

  test("lasts whole ticks under Zephyr", async () => {
    const simulation = await boot("generic", { tick: "100Hz", set: { interval: "15ms" } });
    expect(simulation.notes.map(({ message }) => message).join()).toContain("15 ms up to whole ticks: 20 ms");
    expect(simulation.result().tunables.interval).toBe(20_000);
    simulation.set({ interval: "21ms" });
    expect(simulation.result().tunables.interval).toBe(30_000);
    // 328 ticks.
    expect(await intervalOf("generic", { tick: 32_768 })).toBe(10_009);
    expect(await intervalOf("generic", { os: "linux", tick: "100Hz", set: { interval: "15ms" } })).toBe(15_000);
  });

  test.each(["linux-ondemand", "conservative"])("of %s starts as the kernel's sampling_rate", async (policy) => {
    expect(await intervalOf(file(LINUX), { policy })).toBe(8000);
    expect(await intervalOf(file(LINUX), { policy, tick: 300 })).toBe(6666);
    expect(await intervalOf(file(linuxBoard([opp(600, "clock-latency-ns = <9000000>;"), opp(300)])), { policy })).toBe(
      13_500,
    );
    expect(await intervalOf("beagleboard", { policy })).toBe(20_000);
    expect(await intervalOf("beagleboard", { policy, tick: 1000 })).toBe(10_000);
    const { notes } = await boot(file(LINUX), { policy, set: { interval: "2ms" } });
    expect(notes.filter(({ message }) => message.includes("would reject this sampling_rate"))).toHaveLength(1);
  });
});

describe("compare", () => {
  const options = { workload: "video", duration: "500ms" };
  const policies = ["on-demand", "schedutil", "load-target"];

  test.each([
    ["zephyr", "linux", ["performance", "schedutil"]],
    ["linux", "zephyr", ["performance", "on-demand"]],
  ])("under %s takes its advice for %s from runs under that system", async (os, other, names) => {
    const beagleboard = loadBoard("beagleboard");
    const comparison = await comparePolicies(beagleboard, { ...options, policies, os });
    const direct = await comparePolicies(beagleboard, { ...options, policies, os: other });
    expect(new Set([comparison.os, ...comparison.runs.map((run) => run.os)])).toEqual(new Set([os]));
    expect(comparison.otherSystem.runs).toEqual(direct.runs.filter(({ policy }) => names.includes(policy)));
    expect(comparison.recommendation[other]).toEqual(direct.recommendation[other]);
    expect(names).toContain(comparison.recommendation[other].policy);
  });

  test("uses the board's system, and gives --tick to the other only without --os", async () => {
    const systems = async (more) => {
      const comparison = await comparePolicies(loadBoard(file(LINUX)), { ...options, policies, ...more });
      return [comparison, comparison.otherSystem].map(nameOf);
    };
    expect(await systems({ tick: 1000 })).toEqual(["linux 1000", "zephyr 1000"]);
    expect(await systems({ tick: 1000, os: "linux" })).toEqual(["linux 1000", "zephyr 10000"]);
  });

  test("gives no advice for a system that rejects the options, and says why", async () => {
    const { recommendation, notes } = await comparePolicies(loadBoard("generic"), {
      ...options,
      policies,
      tick: 32_768,
    });
    expect([recommendation.linux, recommendation.zephyr.policy]).toEqual([null, "on-demand"]);
    expect(notes.at(-1).message).toMatch(/^there is no advice for Linux: Linux cannot tick at/);
  });

  test("warns of an action that only the other system rejects", async () => {
    const lines = ["echo ondemand > cpu0/cpufreq/scaling_governor", "echo 1000 > cpufreq/ondemand/sampling_rate"];
    const workload = { format: 1, base: { workload: "video" }, actions: lines.map((line) => ({ at: "0s", do: line })) };
    const { notes } = await comparePolicies(loadBoard("generic"), { ...options, policies, workload });
    expect(notes.at(-1).message).toMatch(/^Linux would reject this action: .*sampling_rate/);
  });
});

describe("port", () => {
  const systemAfter = (source: string, portOptions, runOptions = {}) => {
    const path = file(source);
    return systemOf(loadBoard(path, { overlays: [overlay(portBoard(path, portOptions).overlay)] }), runOptions);
  };

  test("writes the options, and leaves open what nothing states", async () => {
    expect(await systemAfter(LINUX, { os: "zephyr", tick: "1kHz" })).toBe("zephyr 1000");
    expect(await systemAfter(LINUX, { tick: 300 })).toBe("linux 300");
    expect(portBoard(file(LINUX)).overlay).toContain('os = "linux";');
    expect(await systemAfter(ZEPHYR, {}, { policy: "schedutil" })).toBe("linux 250");
  });

  test("gives Zephyr its tick in prj.conf, and rejects Linux there", () => {
    const format = "zephyr";
    expect(portBoard(file(LINUX), { format, tick: 1000 }).overlay).toContain("CONFIG_SYS_CLOCK_TICKS_PER_SEC=1000");
    expect(portBoard(file(LINUX), { format }).overlay).not.toContain("TICKS_PER_SEC");
    expect(() => portBoard(file(LINUX), { format, os: "linux" })).toThrow("for Zephyr only");
  });
});

describe("tune", () => {
  const options = { duration: "300ms", budget: 8 };
  const systemsOf = ({ baseline, best }) => [...new Set([...baseline.runs, ...best.runs].map(nameOf))];

  test.each([
    ["beagleboard", { format: "linux" }, "linux 100"],
    [LINUX, { format: "zephyr", tick: 1024, set: { interval: "10ms" } }, "zephyr 1024"],
    ["beagleboard", { workloads: ["video", "RT_APP"] }, "linux 100"],
  ])("runs the baseline and the trials under one system (%#)", async (name, { workloads, ...more }, system) => {
    const tuning = await tuneBoard(name === LINUX ? file(LINUX) : name, {
      ...options,
      ...more,
      workloads: workloads?.map((workload) => (workload === "RT_APP" ? scratchFile("app.json", RT_APP) : workload)),
    });
    expect(systemsOf(tuning)).toEqual([system]);
  });

  test.each([
    [{ policy: "schedutil" }, "linux 100"],
    [{ policy: "conservative", os: "zephyr", tick: 500 }, "zephyr 500"],
  ])("with %j writes an overlay that gives the same run", async (more, system) => {
    const tuning = await tuneBoard("beagleboard", { ...options, ...more });
    const tuned = loadBoard("beagleboard", { overlays: [overlay(tuning.text)] });
    const result = (await createSimulation(tuned, { duration: options.duration })).run();
    expect([nameOf(result), result]).toEqual([system, tuning.best.runs[0]]);
  });

  test("rejects a format under the other system", async () => {
    await expect(tuneBoard("beagleboard", { format: "linux", os: "zephyr" })).rejects.toThrow("for Linux only");
  });
});
