import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { comparePolicies, createSimulation } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { measuredBeagleboard } from "../support/measured-board.js";
import { sleepingMcu } from "../support/sleeping-boards.js";

const OPTIONS = { duration: "500ms", policies: ["on-demand", "powersave"] };
const rowsOf = ({ standings }) => standings.map(({ policy, settings }) => [policy, settings]);

describe("several workloads", () => {
  test("each is compared as it would be alone, and the old keys cover them all", async () => {
    const both = await comparePolicies("beagleboard", { ...OPTIONS, workloads: ["video", "audio"] });
    for (const [index, workload] of ["video", "audio"].entries()) {
      const { notes, ...alone } = await comparePolicies("beagleboard", { ...OPTIONS, workload });
      expect(both.workloads[index]).toEqual(alone);
    }
    const [video, audio] = both.workloads;
    expect(both.runs).toEqual([...video.runs, ...audio.runs]);
    expect(both.standings).toEqual([...video.standings, ...audio.standings]);
    expect(both.lowerBoundJoules).toBeCloseTo(video.lowerBoundJoules + audio.lowerBoundJoules, 8);
  });

  test("the recommendation keeps the limits on each", async () => {
    const light = { tasks: [{ name: "t", period: "50ms", work: "10kcycles" }] };
    const options = { duration: "500ms", policies: ["powersave"], workloads: [light, "video"] };
    const { recommendation, workloads } = await comparePolicies("beagleboard", options);
    expect(workloads.map((part) => part.recommendation.overall.policy)).toEqual(["powersave", "performance"]);
    expect(recommendation.overall).toEqual({ policy: "performance", isWithinLimits: true });
  });

  test("a workload without jobs counts towards the energy, and does not prevent a winner", async () => {
    const { noWinner, recommendation } = await comparePolicies(measuredBeagleboard(), {
      ...OPTIONS,
      workloads: ["idle", "audio"],
    });
    expect(noWinner).toBeUndefined();
    expect(recommendation.overall.isWithinLimits).toBe(true);
  });

  test("the command prints one table, and writes every run to the CSV and the report", async () => {
    const [csv, report] = [scratchFile("runs.csv", ""), scratchFile("runs.html", "")];
    const { status, stdout } = await runCli(
      `compare beagleboard -w video -w audio --duration 300ms -p on-demand --set interval=5ms,20ms --csv ${csv} --report ${report}`,
    );
    expect(status).toBe(0);
    expect(stdout.match(/^policy /gm)).toHaveLength(1);
    expect(stdout).toMatch(/^on-demand interval=20ms .*\n {2}video .*\n {2}audio /m);
    const lastCells = readFileSync(csv, "utf8")
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(",").slice(-3, -1).join(" "));
    const rows = (workload) => ["", "interval=5ms", "interval=20ms"].map((settings) => `${workload} ${settings}`);
    expect(lastCells).toEqual(["workload settings", ...rows("video"), ...rows("audio")]);
    expect(readFileSync(report, "utf8")).toMatch(/<!doctype html>/i);
  });
});

describe("several settings", () => {
  test("each combination is a row, with the same result as `run`", async () => {
    const set = { interval: "5ms, 20ms,5ms", "on-demand.hysteresis": "0,10", "max-freq": "550MHz" };
    const comparison = await comparePolicies("beagleboard", { ...OPTIONS, set });
    expect(rowsOf(comparison)).toEqual([
      ["performance", undefined],
      ["on-demand", { interval: "5ms", hysteresis: "0" }],
      ["on-demand", { interval: "5ms", hysteresis: "10" }],
      ["on-demand", { interval: "20ms", hysteresis: "0" }],
      ["on-demand", { interval: "20ms", hysteresis: "10" }],
      ["powersave", undefined],
    ]);
    const alone = await createSimulation("beagleboard", {
      duration: "500ms",
      set: { interval: "20ms", hysteresis: 0, "max-freq": "550MHz" },
    });
    expect(comparison.runs[3]).toEqual(alone.run());
  });

  test("the recommendation names the settings", async () => {
    const command = "compare beagleboard --duration 1s -p userspace --set frequency=125MHz,500MHz,600MHz";
    const { recommendation } = (await runCli(`${command} --json`)).json();
    expect(recommendation.overall).toEqual({
      policy: "userspace",
      settings: { frequency: "500MHz" },
      isWithinLimits: true,
    });
    expect((await runCli(command)).stdout).toMatch(/overall +a fixed clock of 500 MHz, \d+% less/);
  });
});

test.each([
  [{ set: { interval: "10ms,fast" } }, /"fast"/],
  [{ set: { interval: "10ms," } }, /""/],
  [{ set: { interval: Array.from({ length: 201 }, (_, ms) => `${ms + 1}ms`).join() } }, /more than 200 rows/],
  [{ workload: "video", workloads: ["audio"] }, /both workload and workloads/],
  [{ workloads: "audio" }, /not a list/],
  [{ battery: "2000" }, /unit/],
])("%j is rejected", async (options, message) => {
  await expect(comparePolicies("beagleboard", { ...OPTIONS, ...options })).rejects.toThrow(message);
});

describe("battery life", () => {
  test("is a column where it is known, within 80 columns", async () => {
    const command = `compare ${sleepingMcu()} -w audio --duration 500ms -p on-demand --battery 220mAh`;
    const { runs } = (await runCli(`${command} --json`)).json();
    const { stdout } = await runCli(command);
    const days = (0.22 / runs[0].energy.meanAmps / 24).toPrecision(3);
    expect(stdout).toMatch(new RegExp(`^performance +[\\d.]+ .J +${Number(days)} days`, "m"));
    expect(Math.max(...stdout.split("\n").map((line) => line.length))).toBeLessThanOrEqual(80);
  });

  test.each(["compare -p on-demand", "tune --budget 4"])(
    "%s says how far assumed figures can move it",
    async (command) => {
      const supply = scratchFile(
        "supply.overlay",
        '/ { cpu-freq { compatible = "downclock,cpu-freq"; supply-microvolt = <3300000>; }; };',
      );
      const folder = `${root}/examples/logger`;
      const inputs = `${folder}/logger.dts --overlay ${folder}/parts.overlay --overlay ${supply} -w ${folder}/tasks.yaml`;
      const { stdout, stderr } = await runCli(`${command} ${inputs}`);
      const text = (stdout + stderr).replace(/\s+(\* )?/g, " ");
      const [, life, shorter] =
        /life of (\d+) days under \S+ becomes (\d+) days if the assumed figures are 10 times too low/.exec(text);
      // With the microcontroller's currents, the logger lasts 234 days.
      expect([Number(life) > 280, Number(shorter) < 234]).toEqual([true, true]);
    },
  );

  test("is left out, with the reason, where assumed figures would decide it", async () => {
    const { stdout } = await runCli("compare beagleboard --duration 200ms -p on-demand --battery 7Wh");
    expect(stdout).toContain("There is no battery life, because assumed figures make");
    expect(stdout).not.toMatch(/energy +battery/);
  });
});
