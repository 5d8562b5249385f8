import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { builtInBoards } from "../../host/board/socs.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { type History, Recorder, resample } from "../../host/signals/history.js";
import { root } from "../support/environment.js";
import { probed } from "./support.js";

const ALL = { maxValues: Infinity };
const record = (board: string, options, retention) => probed(board, options, (probe) => new Recorder(probe, retention));

/** Each signal of a kind, as one slice over the whole run. */
const overall = ({ tracks, endNs }: History, kind: string) =>
  tracks
    .filter(({ signal }) => signal.kind === kind)
    .map((track) => ({ ...track.signal, values: resample(track, 0, endNs, 2 * endNs, endNs).columns.flat() }));

const CASES = [
  ...[...builtInBoards(SOCS).keys()].map((board) => [board, { workload: "video", duration: "1s" }]),
  ["beagleboard", { workload: "steady", policy: "powersave", duration: "2s" }],
  ["beagleboard", { workload: "ramp", duration: "2s", overlays: [`${root}/examples/heat.overlay`] }],
  ["generic", { workload: `${root}/examples/camera.json`, policy: "powersave", duration: "1s" }],
  ["bcm4908", { workload: `${root}/examples/burst.yaml`, policy: "performance" }],
];

describe.each([
  ["edges", ALL],
  ["a summary", { maxValues: 2000 }],
])("a history stored as %s", (_, retention) => {
  test.each(CASES)(
    "%s, %j: recording does not change the run, and the signals add up to the result",
    async (board, options) => {
      const { simulation, watcher } = await record(board, options, retention);
      simulation.step("333ms");
      watcher.history();
      const result = simulation.run();
      const { overlays, ...rest } = options;
      expect(result).toEqual((await createSimulation(loadBoard(board, { overlays }), rest)).run());

      const history = watcher.history();
      const share = (us: number) => expect.closeTo(us / result.durationUs, 5);
      expect(overall(history, "miss")[0].values).toEqual([result.deadlines.missed]);
      expect(overall(history, "power")[0].values[0] / result.energy.meanWatts).toBeCloseTo(1, 6);
      for (const { domain, values } of overall(history, "frequency"))
        expect(values[0]).toBeCloseTo(result.domains[domain].meanHz, -1);
      for (const { cpu, states, values } of overall(history, "cpu")) {
        expect(values[0] + values[1]).toEqual(share(result.cpus[cpu].busyUs));
        for (const { name, us } of result.cpus[cpu].idle) expect(values[states.indexOf(name)]).toEqual(share(us));
      }
      const followed = overall(history, "power-domain");
      for (const { name, residency } of result.powerDomains.filter(({ residency }) => residency.length > 1))
        expect(followed.find((signal) => signal.name === name)?.values).toEqual(residency.map(({ us }) => share(us)));
      expect(overall(history, "temperature")[0]?.values[2]).toBe(result.heat?.peakCelsius);
    },
  );
});

test("a summary stays within its size limit and equals the resampled edges, so no peak or miss is lost", async () => {
  const [exact, small] = await Promise.all(
    [ALL, { maxValues: 3000 }].map(async (retention) => {
      const { simulation, watcher } = await record("beagleboard", { set: { "max-freq": "250MHz" } }, retention);
      simulation.run();
      return watcher.history();
    }),
  );
  const numbersIn = ({ tracks }) => tracks.flatMap(({ data }) => (data.columns ?? [data.timesNs, data.values]).flat());
  expect(numbersIn(exact).length).toBeGreaterThan(10_000);
  expect(numbersIn(small).length).toBeLessThanOrEqual(3000);
  expect(small.tracks.some(({ signal, data }) => signal.kind === "power" && "columns" in data)).toBe(true);
  for (const [index, { data }] of small.tracks.entries()) {
    if (!("columns" in data)) expect(data).toEqual(exact.tracks[index].data);
    else {
      const { columns } = resample(exact.tracks[index], 0, exact.endNs, data.sliceNs, exact.endNs);
      expect(data.columns).toEqual(columns.map((column) => column.map((value) => expect.closeTo(value, 4))));
    }
  }
});

test("the task signals tell which task runs on which CPU, as edges and as a summary", async () => {
  // Nine tasks, so that the last shares a column with the first.
  const tasks = Array.from({ length: 9 }, (_, index) => ({
    name: `t${index}`,
    cpu: index % 2,
    period: "20ms",
    work: `${index + 1}00us@1600MHz`,
  }));
  const options = { workload: { duration: "2s", tasks }, policy: "performance" };
  for (const retention of [ALL, { maxValues: 3000 }]) {
    const { simulation, watcher } = await record("generic", options, retention);
    simulation.run();
    const history = watcher.history();
    expect(Object.values(history.taskNames)).toEqual(tasks.map(({ name }) => name));
    const [first, second] = overall(history, "task").map(({ values }) => values);
    const shares = (us: number[]) => us.map((each) => expect.closeTo(each / 20_000, 3));
    expect(first).toEqual(shares([100 + 900, 0, 300, 0, 500, 0, 700, 0]));
    expect(second).toEqual(shares([0, 200, 0, 400, 0, 600, 0, 800]));
  }
});

test("a miss is recorded at its deadline, and the voltage follows the p-state", async () => {
  const workload = { duration: "100ms", tasks: [{ name: "slow", start: "10ms", work: "1s@125MHz", deadline: "7ms" }] };
  const { simulation, watcher } = await record("beagleboard", { workload, policy: "powersave" }, ALL);
  simulation.run();
  const dataOf = (kind: string) => watcher.history().tracks.find(({ signal }) => signal.kind === kind).data;
  expect(dataOf("miss")).toEqual({ timesNs: [17e6], values: [0] });
  expect(dataOf("voltage").values).toEqual([1_200_000, (1_200_000 + 975_000) / 2, 975_000]);
});

test("a window holds every edge inside it, and the last edge before it", async () => {
  const [whole, window] = await Promise.all(
    [ALL, { windowNs: 200e6 }].map(async (retention) => {
      const { simulation, watcher } = await record("beagleboard", {}, retention);
      simulation.step("1500ms");
      return watcher.history();
    }),
  );
  expect(window.startNs).toBe(window.endNs - 200e6);
  for (const [index, { data }] of window.tracks.entries()) {
    const { timesNs } = whole.tracks[index].data;
    expect(data.timesNs).toEqual(timesNs.filter((_, edge) => (timesNs[edge + 1] ?? Infinity) > window.startNs));
  }
});
