import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { withStepsClosedAtGaps } from "../../host/charts/steps.js";
import { createSimulation } from "../../host/index.js";
import { resample } from "../../host/signals/history.js";
import { runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";

const OPTIONS = { policy: "load-target", set: { interval: "50ms" }, duration: "500ms" };
const RUN = "run beagleboard -p load-target --set interval=50ms --duration 500ms";
const OUTPUTS = "--csv run.csv --trace run.json --report run.html";

async function outputsOf(line: string, files = {}) {
  const cwd = scratchFolder(files);
  const { status, stderr } = await runCli(`${line} ${OUTPUTS}`, { cwd });
  expect([status, stderr]).toEqual([0, ""]);
  const read = (name: string) => readFileSync(`${cwd}/${name}`, "utf8");
  const [headings, ...rows] = read("run.csv")
    .trim()
    .split("\n")
    .map((row) => row.split(","));
  const page = JSON.parse(gunzipSync(Buffer.from(/gzip">([^<]*)/.exec(read("run.html"))[1], "base64")).toString());
  const timelines = page.sections.flatMap(({ blocks }) => blocks).find(({ kind }) => kind === "timelines");
  return {
    column: (heading: string) => rows.map((row) => row[headings.indexOf(heading)]),
    counter: (name: string) => JSON.parse(read("run.json")).traceEvents.filter((event) => event.name === name),
    track: (name: string) => timelines.runs[0].history.tracks.find(({ signal }) => signal.name === name),
  };
}

async function decisionsOf(options: object) {
  const decisions = [];
  (await createSimulation("beagleboard", { ...options, onDecision: (decision) => decisions.push(decision) })).run();
  return decisions;
}

test("onDecision has the policy's probes", async () => {
  const decisions = await decisionsOf(OPTIONS);
  expect(decisions.length).toBeGreaterThan(8);
  for (const { policy, probes } of decisions) {
    // The mode hiadaptive aims at a load of 384 in 1024, and computes in whole MHz.
    const wanted = 1000 * Math.floor(((probes.load / 1000) * 1024) / 384);
    expect([policy, probes]).toEqual(["load-target", { load: probes.load, wanted, cap: 600_000 }]);
  }
});

test("the CSV, the trace and the report have the values that onDecision has", async () => {
  const wanted = (await decisionsOf(OPTIONS)).map(({ probes }) => probes.wanted);
  const changes = wanted.filter((value, index) => value !== wanted[index - 1]);
  expect(changes.length).toBeGreaterThan(3);
  const { column, counter, track } = await outputsOf(RUN);
  expect(counter("wanted").map(({ args }) => args.kHz)).toEqual(changes);
  expect(track("wanted").data.values).toEqual(changes);
  // Row 2 lies before the first decision, and every fifth row after it lies between two decisions.
  const cells = column("domain0_probe_wanted_khz").filter((_, row) => row % 5 === 2);
  expect(cells).toEqual(["", ...wanted.slice(0, 9).map(String)]);
});

test("--verbose prints the probes and the power source, and the decision log leaves them out", async () => {
  const cwd = scratchFolder();
  const { stdout } = await runCli(`${RUN} --set power-source=battery -v --decisions log.jsonl`, { cwd });
  const [{ probes }] = await decisionsOf({ ...OPTIONS, set: { ...OPTIONS.set, "power-source": "battery" } });
  const shown = `[load ${probes.load / 1000} MHz, wanted ${probes.wanted / 1000} MHz, cap 600 MHz, power battery]`;
  expect(stdout.split("\n")[0]).toContain(shown);
  expect(readFileSync(`${cwd}/log.jsonl`, "utf8")).not.toContain("probes");
});

test("a policy that an action starts has values only while it is in force", async () => {
  const workload = `duration: 300ms
actions:
  - { at: 100ms, do: "pstates config --governor pressure" }
  - { at: 200ms, do: "pstates config --governor on-demand" }`;
  const { column, track } = await outputsOf("run beagleboard -w switch.yaml", { "switch.yaml": workload });
  const cells = column("domain0_probe_pressure_percent");
  expect([cells[5], cells[15], cells[25]]).toEqual(["", "0", ""]);
  const [means] = resample(track("pressure"), 0, 300e6, 75e6, 300e6).columns;
  expect(means).toEqual([Number.NaN, 0, 0, Number.NaN]);
});

test("a policy that starts just after another one's decision has no value until it decides", async () => {
  const workload = `duration: 600ms
tasks: [{ name: frame, period: 33ms, work: 5Mcycles }]
actions:
  - { at: 500ms, do: "pstates config --governor load-target" }
  - { at: 500ms, do: "set interval=50ms" }`;
  const { track } = await outputsOf("run beagleboard -w switch.yaml", { "switch.yaml": workload });
  expect(track("cap").data.values).toEqual([600_000]);
});

test("a chart draws a value up to the gap that follows it", () => {
  expect(withStepsClosedAtGaps({ timesNs: [1, 5, 8], columns: [[600, null, 300]] })).toEqual({
    timesNs: [1, 5, 5, 8],
    columns: [[600, 600, null, 300]],
  });
});
