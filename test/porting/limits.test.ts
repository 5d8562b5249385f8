// Every output for a board must respect its max-freq, min-freq, turbo-mode entries and thermal trips.

import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createSimulation, loadBoard, portBoard, tuneBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import { file, linuxBoard, mhzOf, opp, overlay, port, pstate, run, thresholdsOf, zephyrBoard } from "./support.js";

runTrialsWithoutThreads();

const cpuFreq = (properties: string) => `cpu-freq { compatible = "downclock,cpu-freq"; ${properties} };`;
const limited = (properties: string) => [overlay(`/ { ${cpuFreq(properties)} };`)];
const TURBO = linuxBoard([opp(200), opp(400), opp(800), opp(1000, "turbo-mode;")]);
const QUICK = { duration: "300ms", budget: 6, jobs: 1, workloads: ["steady"] };
const writtenMhz = (text: string) => [...text.matchAll(/{ \/\* (\d+) MHz/g)].map(([, mhz]) => Number(mhz));

describe("a table for Zephyr leaves out what the limits forbid", () => {
  test.each([
    ["", {}, [800, 400, 200]],
    ["", { turbo: true }, [1000, 800, 400, 200]],
    ['all-policies { boost = "on"; };', {}, [1000, 800, 400, 200]],
    ['max-freq = "500MHz";', { turbo: true }, [400, 200]],
    ["min-freq = <300000>;", {}, [800, 400]],
    ["min-freq = <800000>; max-freq = <400000>;", {}, [400]],
  ])("with %j and %j", async (limits, options, mhz) => {
    const all = { ...options, overlays: limited(limits), format: "zephyr" };
    expect(writtenMhz(port(TURBO, all).overlay)).toEqual(mhz);
    expect(writtenMhz((await tuneBoard(file(TURBO), { ...QUICK, ...all })).text)).toEqual(mhz);
  });

  test("a limit from --set also leaves entries out", async () => {
    const { text } = await tuneBoard(file(TURBO), { ...QUICK, format: "zephyr", set: { "max-freq": "400MHz" } });
    expect(writtenMhz(text)).toEqual([400, 200]);
  });

  test("the remaining p-states keep their pstate-id, which drivers depend on", () => {
    expect(
      port(TURBO, { format: "zephyr" })
        .overlay.match(/pstate-id = <\d>/g)
        .join(),
    ).toMatch(/1.*2.*3/);
  });

  test("a ceiling below every entry is an error", () => {
    const options = { format: "zephyr", overlays: limited("max-freq = <100>;") };
    expect(refusal(() => port(TURBO, options)).message).toMatch(/100 kHz, below every entry/);
  });

  const CAPPED = (cap: string) =>
    zephyrBoard(
      [pstate("a", 60, 900), pstate("b", 30, 600), pstate("c", 0, 300)],
      "",
      `cap { compatible = "zephyr,cpu-freq-thermal-cap"; warm { temperature-millicelsius = <0>; cap-pstate = <&${cap}>; }; };`,
    );

  test("a thermal cap on a p-state that is left out moves to the next one", async () => {
    const { overlay: text } = port(CAPPED("a"), { format: "zephyr", overlays: limited("max-freq = <600000>;") });
    const { loaded, result } = await run(file(CAPPED("a")), { overlays: [overlay(text)] }, { duration: "10ms" });
    expect([mhzOf(loaded.domains[0]), result.violations]).toEqual([[600, 300], []]);
    expect(text).toContain("cap-pstate = <&{/performance-states/b}>;");
  });

  test("a floor that excludes a thermal cap's p-state is an error", () => {
    const options = { format: "zephyr", overlays: limited("min-freq = <600000>;") };
    expect(thresholdsOf(port(CAPPED("b"), options).domains[0])).toEqual([60, 0]);
    expect(refusal(() => port(CAPPED("c"), options)).message).toMatch(/thermal cap needs it/);
  });
});

describe("a cooling state keeps its frequency when tune leaves faster entries out of a table for Zephyr", () => {
  /** Cooling states 0 to 4, fastest first. The first is a turbo entry. */
  const MHZ = [1000, 800, 600, 400, 200];
  const turboMark = (index: number) => (index === 0 ? "turbo-mode;" : "");
  const COOLING_CELLS = "#cooling-cells = <2>;";
  /** The trip is active throughout the run. */
  const zone = (state: number) => `thermal-zones { cpu-thermal {
    polling-delay = <10>; polling-delay-passive = <10>;
    trips { alert: alert { temperature = <1000>; type = "passive"; }; };
    cooling-maps { map0 { trip = <&alert>; cooling-device = <&{/cpus/cpu@0} ${state} ${state}>; }; };
  }; };`;
  const workload = { tasks: [{ name: "busy", work: "1000Gcycles" }] };
  const finalMhz = ({ domains }) => domains[0].finalHz / 1e6;
  const tune = (path: string, limits: string) =>
    tuneBoard(path, { ...QUICK, budget: 2, workloads: [workload], overlays: limited(limits), format: "zephyr" });

  const CASES: [string, number, string, number[], number][] = [
    ["a turbo entry is left out", 2, "", [800, 600, 400, 200], 600],
    ["a ceiling leaves out two entries", 3, "max-freq = <600000>;", [600, 400, 200], 400],
    ["the state's own entry is left out", 1, "max-freq = <600000>;", [600, 400, 200], 600],
  ];

  test.each(CASES)("in the search on a Linux board, when %s", async (_, state, limits, tableMhz, cooledMhz) => {
    const entries = MHZ.map((mhz, index) => opp(mhz, turboMark(index)));
    const { baseline, best, text } = await tune(file(linuxBoard(entries, COOLING_CELLS, zone(state))), limits);
    expect(writtenMhz(text)).toEqual(tableMhz);
    expect([baseline.runs[0], best.runs[0]].map(finalMhz)).toEqual([cooledMhz, cooledMhz]);
    expect(text).not.toContain("cooling-device");
  });

  test.each(CASES)("on a Zephyr board with the overlay, when %s", async (_, state, limits, tableMhz, cooledMhz) => {
    const entries = MHZ.map((mhz, index) => pstate(`p${index}`, 80 - 20 * index, mhz, turboMark(index)));
    const path = file(zephyrBoard(entries, COOLING_CELLS, zone(state)));
    const { best, text } = await tune(path, limits);
    const { result } = await run(path, { overlays: [overlay(text)] }, { workload, duration: QUICK.duration });
    expect(writtenMhz(text)).toEqual(tableMhz);
    expect([best.runs[0], result].map(finalMhz)).toEqual([cooledMhz, cooledMhz]);
  });
});

test("Downclock's own overlay carries the ceiling and the turbo marks of the overlays that it was made with", async () => {
  const overlays = [overlay("&cpu_freq { max-freq = <1200000>; }; &pstate_0 { turbo-mode; };")];
  const alone = { overlays: [overlay(portBoard("generic", { overlays }).overlay)] };
  const { loaded, result } = await run("generic", alone, { duration: "10ms" });
  expect([result.tunables["max-freq"], loaded.domains[0].pstates[0].turbo]).toEqual([1_200_000, true]);
});

test("a critical trip counts whatever its zone is called", async () => {
  const zone = 'thermal-zones { lid { trips { off { temperature = <60000>; type = "critical"; }; }; }; };';
  const heat =
    'heat { compatible = "downclock,heat"; resistance-millikelvin-per-watt = <900000>; time-constant-ms = <100>; };';
  const { result } = await run(
    "beagleboard",
    { overlays: [overlay(`/ { ${zone} ${heat} };`)] },
    { workload: "steady" },
  );
  expect(result.violations).toMatchObject([{ rule: "shutdown" }]);
});

test("tune writes nothing from assumed frequencies, but port can keep existing thresholds without them", async () => {
  const path = file(zephyrBoard([pstate("a", 50), pstate("b", 0)]));
  for (const format of ["downclock", "zephyr", "linux"]) {
    await expect(tuneBoard(path, { ...QUICK, format })).rejects.toThrow(/needs the real frequencies/);
  }
  expect(portBoard(path, { format: "zephyr" }).overlay).toContain("load-threshold = <50>");
  const options = { format: "zephyr", overlays: limited("max-freq = <50000>;") };
  expect(refusal(() => portBoard(path, options)).message).toMatch(/max-freq are frequencies, and a has none/);
});

describe("a run with tune's output reproduces the results that tune printed", () => {
  const BINNED = linuxBoard([
    opp(300, "opp-supported-hw = <3>;"),
    opp(600, "opp-supported-hw = <3>;"),
    opp(900, "opp-supported-hw = <2>;"),
  ]);

  test.each([
    ["a ceiling", "generic", { set: { "max-freq": "800MHz" } }],
    [
      "a ceiling, where no trial is better",
      "generic",
      { set: { "max-freq": "1600MHz", interval: "5ms" }, policy: "powersave" },
    ],
    ["boost", TURBO, { set: { boost: "on" } }],
    ["off mode", "beagleboard", { set: { enable_off_mode: "on" } }],
    ["a hotplug parameter", "bcm4908", { set: { "cpuoff.period": "50ms" } }],
    ["boot arguments", "beagleboard", { bootargs: "idle=poll" }],
    ["the safe speed bin, under a policy without thresholds", BINNED, { policy: "schedutil" }],
    ["a given speed bin", BINNED, { bin: "0x1" }],
  ])("with %s", async (_name, source, options) => {
    const name = source.includes("{") ? file(source) : source;
    const { best, text } = await tuneBoard(name, { ...QUICK, ...options });
    const loaded = loadBoard(name, { overlays: [overlay(text)] });
    const simulation = await createSimulation(loaded, { workload: "steady", duration: QUICK.duration });
    expect(simulation.run()).toEqual(best.runs[0]);
  });

  test("a script for Linux sets the limits, boost and the latencies", async () => {
    const options = {
      format: "linux",
      set: { "max-freq": "800MHz", boost: "on" },
      bootargs: "pm_qos_resume_latency_us=0:40",
    };
    const { text } = await tuneBoard(file(TURBO), { ...QUICK, ...options });
    const simulation = await createSimulation(file(TURBO));
    for (const line of text.split("\n").filter((candidate) => candidate.startsWith("echo"))) simulation.execute(line);
    expect(simulation.result().tunables).toMatchObject({ "max-freq": 800_000, boost: "on" });
    expect(simulation.execute("cat /sys/devices/system/cpu/cpu0/power/pm_qos_resume_latency_us")).toBe("40");
  });

  test("a script for Linux sets a SoC's own tunable, which Zephyr cannot set", async () => {
    const options = { ...QUICK, set: { enable_off_mode: "on" } };
    const { text } = await tuneBoard("beagleboard", { ...options, format: "linux" });
    expect(text).toContain("\necho 1 > /sys/kernel/debug/pm_debug/enable_off_mode\n");
    await expect(tuneBoard("beagleboard", { ...options, format: "zephyr" })).rejects.toThrow(
      "Zephyr cannot set enable_off_mode",
    );
  });

  test.each([
    [{ format: "zephyr", bootargs: "idle=poll" }, /no kernel command line/],
    [{ format: "linux", set: { "cpuoff.period": "50ms" } }, /Linux cannot set cpuoff.period/],
    [{ set: { "min-freq": "900MHz", "max-freq": "450MHz" } }, /min-freq is above max-freq/],
  ])("tune rejects %j, which its output cannot express", async (options, message) => {
    await expect(tuneBoard("bcm4908", { ...QUICK, ...options })).rejects.toThrow(message);
  });
});

test("tune tries no floor above the ceiling", async () => {
  const tasks = [{ name: "light", period: "20ms", work: "4ms@250MHz", deadline: "5ms" }];
  const options = { ...QUICK, budget: 40, policy: "on-demand", workloads: [{ tasks }], set: { "max-freq": "250MHz" } };
  const { front, best } = await tuneBoard("beagleboard", options);
  expect(Math.max(...[best, ...front].map(({ settings }) => settings.tunables["min-freq"] ?? 0))).toBe(250_000);
});

test("tune writes no file and keeps the existing output file when nothing meets the limits", async () => {
  const earlier = portBoard("beagleboard").overlay;
  const cwd = scratchFolder({ "good.overlay": earlier });
  const workload = scratchFile(
    "heavy.yaml",
    "{ duration: 100ms, tasks: [{ name: t, period: 10ms, work: 20ms@600MHz }] }",
  );
  const words = `tune beagleboard -w ${workload} --max-missed 0 --budget 2 -j 1 -o good.overlay --csv t.csv --report r.html`;
  expect(await runCli(words, { cwd })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("nothing was written"),
  });
  expect(readdirSync(cwd)).toEqual(["good.overlay"]);
  expect(readFileSync(`${cwd}/good.overlay`, "utf8")).toBe(earlier);
});
