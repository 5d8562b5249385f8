// A board's ceiling, floor, turbo marks and thermal trips hold in all that is written for it.

import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createSimulation, loadBoard, portBoard, tuneBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { file, linuxBoard, mhzOf, opp, overlay, port, pstate, run, thresholdsOf, zephyrBoard } from "./support.js";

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

  test("and so does --set", async () => {
    const { text } = await tuneBoard(file(TURBO), { ...QUICK, format: "zephyr", set: { "max-freq": "400MHz" } });
    expect(writtenMhz(text)).toEqual([400, 200]);
  });

  test("and the others keep their pstate-id, which a driver goes by", () => {
    expect(
      port(TURBO, { format: "zephyr" })
        .overlay.match(/pstate-id = <\d>/g)
        .join(),
    ).toMatch(/1.*2.*3/);
  });

  test("and a ceiling below every entry is an error", () => {
    const options = { format: "zephyr", overlays: limited("max-freq = <100>;") };
    expect(refusal(() => port(TURBO, options)).message).toMatch(/100 kHz, below every entry/);
  });

  const CAPPED = (cap: string) =>
    zephyrBoard(
      [pstate("a", 60, 900), pstate("b", 30, 600), pstate("c", 0, 300)],
      "",
      `cap { compatible = "zephyr,cpu-freq-thermal-cap"; warm { temperature-millicelsius = <0>; cap-pstate = <&${cap}>; }; };`,
    );

  test("and a thermal cap on a p-state that is left out moves to the next one", async () => {
    const { overlay: text } = port(CAPPED("a"), { format: "zephyr", overlays: limited("max-freq = <600000>;") });
    const { loaded, result } = await run(file(CAPPED("a")), { overlays: [overlay(text)] }, { duration: "10ms" });
    expect([mhzOf(loaded.domains[0]), result.violations]).toEqual([[600, 300], []]);
    expect(text).toContain("cap-pstate = <&{/performance-states/b}>;");
  });

  test("but a floor never takes away the p-state of a thermal cap", () => {
    const options = { format: "zephyr", overlays: limited("min-freq = <600000>;") };
    expect(thresholdsOf(port(CAPPED("b"), options).domains[0])).toEqual([60, 0]);
    expect(refusal(() => port(CAPPED("c"), options)).message).toMatch(/thermal cap needs it/);
  });
});

describe("a cooling state counts from the top of the whole table, even if tune leaves entries out for Zephyr", () => {
  /** Cooling states 0 to 4 are 1000, 800, 600, 400 and 200 MHz. The trip is active throughout. */
  const cooledTo = (state: number) =>
    linuxBoard(
      [opp(200), opp(400), opp(600), opp(800), opp(1000, "turbo-mode;")],
      "#cooling-cells = <2>;",
      `thermal-zones { cpu-thermal {
        polling-delay = <10>; polling-delay-passive = <10>;
        trips { alert: alert { temperature = <1000>; hysteresis = <0>; type = "passive"; }; };
        cooling-maps { map0 { trip = <&alert>; cooling-device = <&{/cpus/cpu@0} ${state} ${state}>; }; };
      }; };`,
    );
  const workload = { tasks: [{ name: "busy", work: "1000Gcycles" }] };

  test.each([
    ["a turbo entry is left out", 2, "", [800, 600, 400, 200], 600],
    ["a ceiling leaves out two entries", 3, "max-freq = <600000>;", [600, 400, 200], 400],
    ["the state's own entry is left out", 1, "max-freq = <600000>;", [600, 400, 200], 600],
  ])("when %s", async (_, state, limits, tableMhz, cooledMhz) => {
    const [path, overlays] = [file(cooledTo(state)), limited(limits)];
    const options = { ...QUICK, budget: 2, workloads: [workload], overlays, format: "zephyr" };
    const { baseline, best, text } = await tuneBoard(path, options);
    const finalMhz = ({ domains }) => domains[0].finalHz / 1e6;
    const runWith = async (overlays: string[]) =>
      (await run(path, { overlays }, { workload, duration: QUICK.duration, policy: "performance" })).result;

    expect(writtenMhz(text)).toEqual(tableMhz);
    expect(finalMhz(await runWith(overlays)), "on the whole table").toBe(cooledMhz);
    expect([baseline.runs[0], best.runs[0]].map(finalMhz), "in the search").toEqual([cooledMhz, cooledMhz]);
    expect(finalMhz(await runWith([overlay(text)])), "with the written table").toBe(cooledMhz);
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

test("tune writes nothing from assumed frequencies, and port keeps thresholds that need none", async () => {
  const path = file(zephyrBoard([pstate("a", 50), pstate("b", 0)]));
  for (const format of ["downclock", "zephyr", "linux"]) {
    await expect(tuneBoard(path, { ...QUICK, format })).rejects.toThrow(/needs the real frequencies/);
  }
  expect(portBoard(path, { format: "zephyr" }).overlay).toContain("load-threshold = <50>");
  const options = { format: "zephyr", overlays: limited("max-freq = <50000>;") };
  expect(refusal(() => portBoard(path, options)).message).toMatch(/max-freq are frequencies, and a has none/);
});

describe("tune's file gives the figures that tune printed", () => {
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

  test("and a script for Linux sets the limits, boost and the latencies", async () => {
    const options = {
      format: "linux",
      set: { "max-freq": "800MHz", boost: "on" },
      bootargs: "pm_qos_resume_latency_us=0:40",
    };
    const { text } = await tuneBoard(file(TURBO), { ...QUICK, ...options });
    const simulation = await createSimulation(file(TURBO));
    for (const line of text.split("\n").filter((one) => one.startsWith("echo"))) simulation.execute(line);
    expect(simulation.result().tunables).toMatchObject({ "max-freq": 800_000, boost: "on" });
    expect(simulation.execute("cat /sys/devices/system/cpu/cpu0/power/pm_qos_resume_latency_us")).toBe("40");
  });

  test.each([
    [{ format: "zephyr", bootargs: "idle=poll" }, /no kernel command line/],
    [{ format: "linux", set: { "cpuoff.period": "50ms" } }, /Linux cannot set cpuoff.period/],
    [{ set: { "min-freq": "900MHz", "max-freq": "450MHz" } }, /min-freq is above max-freq/],
  ])("or %j, which it cannot hold, is rejected", async (options, message) => {
    await expect(tuneBoard("bcm4908", { ...QUICK, ...options })).rejects.toThrow(message);
  });
});

test("tune tries no floor above the ceiling", async () => {
  const tasks = [{ name: "light", period: "20ms", work: "4ms@250MHz", deadline: "5ms" }];
  const options = { ...QUICK, budget: 40, workloads: [{ tasks }], set: { "max-freq": "250MHz" } };
  const { front, best } = await tuneBoard("beagleboard", options);
  expect(Math.max(...[best, ...front].map(({ settings }) => settings.tunables["min-freq"] ?? 0))).toBe(250_000);
});

test("tune writes no file and leaves the earlier answer when nothing meets the limits", async () => {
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
