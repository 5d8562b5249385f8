import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findMetricMistake, parseMetricValue } from "../../host/firmware/metrics.js";
import { formatInUnit } from "../../host/firmware/tunables.js";
import { comparePolicies, createSimulation, tuneBoard } from "../../host/index.js";
import { checkConformance, loadPolicy, replayDecisions } from "../../host/testing/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";

const policy = `${root}/examples/metrics/battery-saver.ts`;
const workload = `${root}/examples/metrics/draining.yaml`;
const source = readFileSync(policy, "utf8");
const pstates = ["600MHz", "500MHz", "250MHz", "125MHz"];
const battery = (level) => ({ metrics: { "battery-level": level } });
const withAction = (action: string) => ({ format: 1, duration: "1s", actions: [{ at: "10ms", do: action }] });

test("docs/reference/metrics.md shows the example as it is", () => {
  expect(readFileSync(`${root}/docs/reference/metrics.md`, "utf8")).toContain(source);
});

describe("in the test kit", () => {
  test("a metric holds its value until a later step changes it", async () => {
    const saver = await loadPolicy(policy, { pstates });
    const trace = saver.feed([100, battery("20%"), 100, 100, { ...battery(21), load: 100 }]);
    expect(trace).toChoose(["600MHz", "250MHz", "250MHz", "600MHz"]);
  });

  test.each([
    [{ "batery-level": 5 }, /there is no metric "batery-level".*did you mean battery-level/s],
    [{ "battery-level": "101%" }, /battery-level cannot be 101%.*use 0% to 100%/s],
    [{ "battery-level": 1.5 }, /in steps of 1%/],
    [{ "battery-level": null }, /null/],
    [15, /not values by name/],
  ])("%j is rejected", async (metrics, message) => {
    const saver = await loadPolicy(policy, { pstates });
    expect(() => saver.feed([{ metrics }])).toThrow(message);
  });

  test("the example conforms", () => checkConformance(policy, { runs: 20 }));

  test("the conformance suite finds a division by a metric that may be 0", async () => {
    const faulty = scratchFile("faulty.ts", source.replace("khz / 2", "khz / this.battery.value"));
    await expect(checkConformance(faulty)).rejects.toThrow(/battery-level 0.*metrics: ?\{"battery-level": ?0\}/s);
  });
});

describe("on a board", () => {
  test("an action sets the metric, the log records it, and a replay uses it", async () => {
    const cwd = scratchFolder();
    const run = await runCli(`run beagleboard -p ${policy} --workload ${workload} -v --decisions log.jsonl`, { cwd });
    expect([run.status, run.stderr]).toEqual([0, ""]);
    expect(run.stdout).toContain("[battery-level 15]");
    const log = `${cwd}/log.jsonl`;
    const text = readFileSync(log, "utf8");
    expect([...new Set(text.match(/(?<="battery-level":)\d+/g))]).toEqual(["100", "50", "15"]);

    const trace = await replayDecisions(policy, log);
    expect(trace).toChooseAsRecorded();
    expect(await replayDecisions(policy, log, battery(100))).not.toChooseAsRecorded();
    expect((await replayDecisions("on-demand", log)).steps).toHaveLength(trace.steps.length);

    writeFileSync(log, text.replaceAll("battery-level", "battery-levels"));
    await expect(replayDecisions(policy, log)).rejects.toThrow(/did you mean battery-levels/);
    writeFileSync(log, text.replace('"metrics":{"battery-level":15},', ""));
    await expect(replayDecisions(policy, log)).rejects.toThrow(/the metric battery-level is missing/);
  });

  test("a log without metrics replays with the initial value", async () => {
    const log = `${root}/test/formats/format-1/decisions.jsonl`;
    const chosen = async (options) => (await replayDecisions(policy, log, options)).steps.map((step) => step.chosenHz);
    expect(await chosen({})).toEqual(await chosen(battery(100)));
    expect(await chosen({})).not.toEqual(await chosen(battery(0)));
  });

  test("the library and the console set it, and a rejected line changes nothing", async () => {
    const simulation = await createSimulation("beagleboard", { policy });
    simulation.setMetrics({ "battery-level": "40%" });
    expect(simulation.execute("metric list")).toMatch(/^battery-level +40% +0% to 100%/);
    simulation.execute("metric set battery-level 7");
    expect(() => simulation.execute("metric set battery-level=9 other=1")).toThrow('there is no metric "other"');
    expect(simulation.execute("metric list")).toMatch(/^battery-level +7% /);
  });

  test("a misspelt action stops the run before it starts", async () => {
    const options = { workload: withAction("metric set batery-level=5") };
    await expect(createSimulation("beagleboard", { ...options, policy })).rejects.toThrow(/did you mean battery-level/);
    await expect(createSimulation("beagleboard", options)).rejects.toThrow(/no policy or driver here declares/);
    const compared = comparePolicies("beagleboard", { ...options, policies: [policy] });
    await expect(compared).rejects.toThrow(/did you mean battery-level/);
  });

  test("a policy with Cadence.OnChange is called for each new value, in the kit and on a board", async () => {
    const onChange = scratchFile(
      "on-change.ts",
      `import { Cadence, metric, Policy, PState, Sample, Table } from "downclock/assembly";
      const offset = metric({ name: "offset", min: -3, max: 0 });
      export class OnChange extends Policy {
        constructor() { super({ cadence: Cadence.OnChange }); }
        select(_sample: Sample, table: Table): PState { return table.at(-offset.value); }
      }`,
    );
    const steps = [-2, -2, -1].map((offset) => ({ metrics: { offset } }));
    expect((await loadPolicy(onChange, { pstates })).feed(steps)).toChoose(["250MHz", "500MHz"]);

    const seen = [];
    const onDecision = ({ metrics }) => seen.push(metrics.offset);
    const simulation = await createSimulation("generic", { policy: onChange, workload: "idle", onDecision });
    for (const { metrics } of steps) simulation.setMetrics(metrics);
    simulation.step("10ms");
    expect([seen, simulation.result().domains[0].finalHz]).toEqual([[0, -2, -1], 1200e6]);
  });

  test("compare runs the same workload under policies that lack the metric", async () => {
    const { stdout, status } = await runCli(
      `compare beagleboard -p ${policy} -p on-demand --workload ${workload} --json`,
    );
    const finalHz = Object.fromEntries(JSON.parse(stdout).runs.map((run) => [run.policy, run.domains[0].finalHz]));
    expect([status, finalHz.performance, finalHz["battery-saver"]]).toEqual([0, 600e6, 250e6]);
  });

  test("compare rejects two policies that spell one metric differently", async () => {
    const misspelt = scratchFile("misspelt.ts", source.replace("battery-level", "battery_level"));
    await expect(comparePolicies("beagleboard", { workload, policies: [policy, misspelt] })).rejects.toThrow(
      /battery-saver declares the metric battery-level, but misspelt declares battery_level/,
    );
  });

  test("the CSV and the trace show a metric from its initial value on", async () => {
    const cwd = scratchFolder();
    writeFileSync(
      `${cwd}/drop.json`,
      JSON.stringify({ ...withAction("metric set battery-level=15%"), duration: "30ms" }),
    );
    await runCli(`run generic -p ${policy} --workload drop.json --csv run.csv --trace trace.json`, { cwd });
    const [headings, ...rows] = readFileSync(`${cwd}/run.csv`, "utf8")
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
    const column = rows.map((row) => row[headings.indexOf("metric_battery-level_percent")]);
    expect([column[0], column[2]]).toEqual(["100", "15"]);
    const { traceEvents } = JSON.parse(readFileSync(`${cwd}/trace.json`, "utf8"));
    const counters = traceEvents.filter(({ name }) => name === "battery-level");
    expect(counters.map(({ ts, args }) => [Math.round(ts / 1000), args["%"]])).toEqual([
      [0, 100],
      [10, 15],
    ]);
  });

  test("stress sets the metric, and finds a division by it", async () => {
    const faulty = scratchFile("faulty.ts", source.replace("khz / 2", "khz / this.battery.value"));
    const cwd = scratchFolder();
    const { status, stdout } = await runCli(`stress generic -p ${faulty} --seeds 200 --jobs 1 --json`, { cwd });
    const { violation, file } = JSON.parse(stdout).failure;
    expect([status, violation.input.metrics]).toEqual([1, { "battery-level": 0 }]);
    expect(readFileSync(`${cwd}/${file}`, "utf8")).toContain("metric set battery-level=0%");
  });

  test("tune searches the policy's tunables under a workload that sets its metric", async () => {
    const { text } = await tuneBoard("beagleboard", { policy, workloads: [workload], budget: 8, jobs: 1 });
    expect(text).toContain("battery-saver");
  });
});

test("policies lists a file's metrics", async () => {
  expect((await runCli(["policies", policy])).stdout).toMatch(
    /^metrics\n +battery-level +\(0% to 100%; initially 100%\)/m,
  );
});

test.each(["", "%", "us", "ms", "kHz", "mC"])("a value in %j reads back as the console prints it", (unit) => {
  const metric = { name: "m", unit, min: -(2 ** 31), max: 2 ** 31 - 1 };
  const readsBack = (value: number) => parseMetricValue(metric, formatInUnit(value, unit)) === value;
  const values = fc.oneof(fc.integer(), fc.integer({ min: -2000, max: 2000 }));
  fc.assert(fc.property(values, readsBack), { seed: 1, numRuns: 500 });
});

describe("a declaration", () => {
  const declared = (name: string, fields = {}) => ({
    ...{ name, summary: "", unit: "", min: 0, max: 9, initial: 0, isInDriver: false, isInPolicy: true },
    ...fields,
  });
  const byDriver = (name: string) => declared(name, { isInDriver: true, isInPolicy: false });

  test.each([
    [[declared("a b")], /cannot name a metric/],
    [[declared("")], /cannot name a metric/],
    [[declared("depth", { min: 1 })], /starts at 0, which is outside/],
    [[byDriver("depth"), declared("depth", { max: 8 })], /declared twice/],
    [[byDriver("queue-depth"), declared("queue-dpeth")], /published is queue-depth/],
    [[byDriver("queue-depth"), declared("queue_depth")], /published is queue-depth/],
  ])("is rejected: %#", (metrics, cause) => {
    expect(findMetricMistake(metrics).cause).toMatch(cause);
  });

  test.each([
    [[byDriver("queue0"), declared("queue1")]],
    [[declared("rx-depth"), declared("tx-depth")]],
    [[byDriver("rx-depth"), byDriver("tx-depth")]],
    [[declared("rx-depth", { isInDriver: true }), declared("tx-depth")]],
  ])("with a similar name is accepted: %#", (metrics) => {
    expect(findMetricMistake(metrics)).toBeUndefined();
  });

  test("with a mistake is shown at its line", async () => {
    const faulty = scratchFile("faulty.ts", source.replace("initial: 100", "initial: 101"));
    await expect(loadPolicy(faulty, { pstates })).rejects.toThrow(/starts at 101.*faulty\.ts:5/s);
  });
});
