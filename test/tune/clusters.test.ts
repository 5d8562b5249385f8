import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { checkBoard, comparePolicies, createSimulation, loadBoard, tuneBoard } from "../../host/index.js";
import { loadPolicy, replayDecisions } from "../../host/testing/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";

runTrialsWithoutThreads();

/** CPUs 0-1 are policy0, with up to 1416 MHz. CPUs 2-3 are policy2, with up to 1800 MHz. */
const BOARD = `${root}/test/linux/recordings/boards/big-little.dts`;
const RK3399 = 'compatible = "rockchip,rk3399", "downclock,generic";';

const overlayWith = (settings, ofRoot = "") =>
  scratchFile(
    "clusters.overlay",
    `/dts-v1/; /plugin/; &{/} { ${ofRoot} cpu-freq { compatible = "downclock,cpu-freq"; ${settings} }; };`,
  );
const boot = (options, ...overlays) =>
  createSimulation(loadBoard(BOARD, { overlays }), { workload: "idle", duration: "100ms", ...options });
const finalMhz = async (options, ...overlays) =>
  (await boot({ policy: "powersave", ...options }, ...overlays)).run().domains.map(({ finalHz }) => finalHz / 1e6);

describe("a setting for one cluster", () => {
  test.each([
    [{ "policy2/min-freq": "1.2GHz" }, [408, 1200]],
    [{ "policy0/min-freq": "816MHz" }, [816, 408]],
    [{ "policy2/min-freq": "1.2GHz", "min-freq": "600MHz" }, [600, 1200]],
    [{ "min-freq": "1.2GHz", "policy0/max-freq": "816MHz" }, [816, 1200]],
  ])("in --set wins over the one for all clusters: %j", async (set, mhz) => {
    expect(await finalMhz({ set })).toEqual(mhz);
  });

  test("is in the decision log and the report", async () => {
    const cwd = scratchFolder();
    const settings = "-p userspace --set frequency=600MHz --set policy2/frequency=1.2GHz";
    await runCli(`run ${BOARD} ${settings} --duration 100ms --decisions log.jsonl --report page.html`, { cwd });
    expect(await replayDecisions("userspace", `${cwd}/log.jsonl`, { domain: 0 })).toStayAt("600MHz");
    expect(await replayDecisions("userspace", `${cwd}/log.jsonl`, { domain: 1 })).toStayAt("1200MHz");
    const [, packed] = /application\/gzip">([^<]*)/.exec(readFileSync(`${cwd}/page.html`, "utf8"));
    expect(gunzipSync(Buffer.from(packed, "base64")).toString()).toContain("600 MHz; 1200 MHz on policy2");
  });

  test("reaches the test kit for that cluster alone", async () => {
    const settings = 'userspace { frequency = "600MHz"; }; policy2 { userspace { frequency = "1.2GHz"; }; };';
    const board = loadBoard(BOARD, { overlays: [overlayWith(settings)] });
    expect((await loadPolicy("userspace", { board, domain: 0 })).feed([0])).toChoose(["600MHz"]);
    expect((await loadPolicy("userspace", { board, domain: 1 })).feed([0])).toChoose(["1200MHz"]);
  });

  test("is in a built image", async () => {
    const cwd = scratchFolder();
    await runCli(`build ${BOARD} -p powersave --set policy2/min-freq=1.2GHz --duration 100ms -o image.wasm`, { cwd });
    const { stdout } = await runCli(`run ${BOARD} --image image.wasm --duration 100ms --json`, { cwd });
    expect(JSON.parse(stdout).domains.map(({ finalHz }) => finalHz / 1e6)).toEqual([408, 1200]);
  });

  test("in devicetree wins over the one for all clusters, and loses to --set", async () => {
    const overlay = overlayWith(
      'policy2 { max-freq = "1.2GHz"; userspace { frequency = "1.8GHz"; }; }; userspace { frequency = "600MHz"; };',
    );
    expect(await finalMhz({ policy: "userspace" }, overlay)).toEqual([600, 1200]);
    expect(await finalMhz({ policy: "userspace", set: { frequency: "816MHz" } }, overlay)).toEqual([816, 816]);
  });

  test("does not limit the fixed clocks that compare tries on another cluster", async () => {
    const workload = { duration: "500ms", tasks: [{ name: "t", cpu: 2, period: "20ms", work: "22Mcycles" }] };
    const set = { "policy0/max-freq": "600MHz" };
    const { fixedClock } = await comparePolicies(BOARD, { workload, set, policies: ["performance"] });
    expect(fixedClock?.hz).toBe(1200e6);
  });

  test("shows in sysfs and in the result, and can change during a run", async () => {
    const simulation = await boot({ set: { "policy2/min-freq": "1.2GHz" } });
    expect(simulation.execute("cat /sys/devices/system/cpu/cpufreq/policy2/scaling_min_freq")).toContain("1200000");
    expect(simulation.result().tunables).toMatchObject({ "min-freq": 0, "policy2/min-freq": 1_200_000 });
    simulation.set({ "policy0/min-freq": "600MHz" });
    expect(simulation.result().tunables).toMatchObject({ "min-freq": 600_000, "policy2/min-freq": 1_200_000 });
    simulation.execute("set policy2/min-freq=1.8GHz min-freq=816MHz");
    expect(simulation.result().tunables).toMatchObject({ "min-freq": 816_000, "policy2/min-freq": 1_800_000 });
  });

  test("is kept when a change for all clusters is rejected", async () => {
    const simulation = await boot({ policy: "conservative", os: "zephyr", set: { "policy2/up_threshold": 50 } });
    const before = simulation.result().tunables;
    expect(() => simulation.set({ freq_step: 9, down_threshold: 60 })).toThrow();
    expect(simulation.result().tunables).toEqual(before);
  });

  test("of a Linux governor needs a driver that keeps tunables for each cluster", async () => {
    const options = { policy: "schedutil", set: { "policy2/rate_limit_us": 5000 } };
    await expect(boot(options)).rejects.toThrow("Linux keeps one rate_limit_us of schedutil for all clusters");
    expect((await boot(options, overlayWith("", RK3399))).result().tunables["policy2/rate_limit_us"]).toBe(5000);
  });

  test.each([
    ["policy3/min-freq=1GHz", "use policy2 for CPUs 2"],
    ["big/min-freq=1GHz", 'there is no cluster "big"'],
    ["policy2/cpuoff.idle_run=3", "cpuoff acts on the whole board"],
    ["policy2.min-freq=1GHz", "--set policy2/min-freq=1GHz"],
    ["policy2/min_freq=1GHz", "min-freq"],
  ])("%s is rejected", async (setting, message) => {
    const { status, stderr } = await runCli(["run", BOARD, "--set", setting]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  test.each([
    ["policy1 { min-freq = <600000>; };", 'there is no cluster "policy1"'],
    ["policy2 { hysteresis = <5>; };", 'there is no policy "policy2"'],
    ["policy2 { on-demand { max-freq = <600000>; }; };", "max-freq is not read in on-demand"],
    ["on-demand { policy2 { hysteresis = <5>; }; };", "policy2 is not read in on-demand"],
  ])("check finds the mistake in %s", (settings, message) => {
    const { findings } = checkBoard(BOARD, { overlays: [overlayWith(settings)] });
    expect(findings.map((finding) => finding.message)).toContain(message);
  });

  test("applies to each policy that compare runs", async () => {
    const args = ["-w", "idle", "--duration", "50ms", "-p", "powersave", "--set", "policy2/min-freq=1.2GHz", "--json"];
    const { runs } = JSON.parse((await runCli(["compare", BOARD, ...args])).stdout);
    expect(runs.map(({ tunables }) => tunables["policy2/min-freq"])).toEqual([1_200_000, 1_200_000]);
  });

  test("limits the table that port writes for Zephyr", async () => {
    const overlay = overlayWith('policy0 { max-freq = "500MHz"; };');
    const { stdout } = await runCli(["port", "beagleboard", "--overlay", overlay, "--format", "zephyr"]);
    expect(stdout).toContain("500 MHz");
    expect(stdout).not.toMatch(/<(550|600)000000>/);
  });
});

describe("tune", () => {
  const task = (cpu) => ({ name: `work${cpu}`, cpu, period: "10ms", work: "1ms@1500MHz" });
  const tune = (cpus, options) =>
    tuneBoard(BOARD, { workloads: [{ tasks: cpus.map(task) }], duration: "400ms", budget: 16, jobs: 1, ...options });
  const UNDER_ZEPHYR = { os: "zephyr", policy: "on-demand" };
  const RACING = 'policy = "performance"; interval-us = <10000>;';

  test("leaves an idle cluster alone", async () => {
    const { best, idleCpus, text } = await tune([2], { ...UNDER_ZEPHYR, overlays: [overlayWith(RACING)] });
    expect(idleCpus).toEqual([0, 1]);
    expect(Object.keys(best.settings.set)).toEqual(["policy2/hysteresis", "policy2/interval", "policy2/min-freq"]);
    expect(best.settings.tunables).toMatchObject({ hysteresis: 0, interval: 10_000, "min-freq": 0 });
    expect(best.settings.thresholds.map(({ cpus }) => cpus)).toEqual([[2, 3]]);
    expect(text).toContain("No task ran on CPUs 0");
    expect(text).not.toMatch(/policy0|cpu0_pstates/);
  });

  test.each([
    ["", {}],
    ['policy2 { min-freq = "600MHz"; max-freq = "1.2GHz"; on-demand { hysteresis = <7>; }; };', {}],
    ['policy2 { min-freq = "1.2GHz"; on-demand { hysteresis = <7>; }; };', { "min-freq": "600MHz", hysteresis: 3 }],
    ["", { "policy0/min-freq": "816MHz", "policy2/interval": "5ms" }],
  ])("writes an overlay that gives the answer's figures, with %j and %j", async (settings, set) => {
    const ofBoard = overlayWith(`${RACING} ${settings}`);
    const { best, isImproved, text } = await tune([0, 2], { ...UNDER_ZEPHYR, overlays: [ofBoard], set });
    expect(isImproved).toBe(true);
    const workload = { tasks: [task(0), task(2)] };
    const simulation = await boot({ workload, duration: "400ms" }, ofBoard, scratchFile("tuned.overlay", text));
    expect(simulation.run()).toEqual(best.runs[0]);
  });

  test.each([
    ["one set of tunables", "", "rate_limit_us"],
    ["tunables for each cluster", RK3399, "policy2/rate_limit_us"],
  ])("writes a script that sets each cluster, where Linux has %s", async (_, ofRoot, key) => {
    const overlays = [overlayWith('min-freq = "1.2GHz"; policy0 { min-freq = <0>; max-freq = "816MHz"; };', ofRoot)];
    const { best, text } = await tune([2], { format: "linux", policy: "schedutil", overlays, maxMissed: "100%" });
    expect(Object.keys(best.settings.set)).toEqual(
      expect.arrayContaining([key, "policy2/min-freq", "policy0/max-freq"]),
    );
    const simulation = await boot({ os: "linux" }, overlayWith("", ofRoot));
    for (const line of text.split("\n").filter((line) => line.startsWith("echo"))) simulation.execute(line);
    expect(simulation.result().tunables).toEqual(best.runs[0].tunables);
  });
});
