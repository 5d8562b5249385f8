import { readFileSync } from "node:fs";
import { calibrateBoard, createSimulation, loadBoard } from "../../host/index.js";
import { inCorpus } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

interface Cluster {
  readonly cpus: number;
  readonly khz: readonly number[];
}

/** Writes a board with an OPP table for each cluster, and no voltages. */
export function boardFile(...clusters: Cluster[]): string {
  const cpus = clusters.flatMap(({ cpus }, table) => new Array(cpus).fill(table));
  const entries = (khz: readonly number[]) => khz.map((rate) => `opp-${rate}000 { opp-hz = /bits/ 64 <${rate}000>; };`);
  return scratchFile(
    "board.dts",
    `/dts-v1/; / {
      cpus { ${cpus.map((table, cpu) => `cpu@${cpu} { device_type = "cpu"; operating-points-v2 = <&t${table}>; };`).join("\n")} };
      ${clusters.map(({ khz }, table) => `t${table}: opp-table-${table} { compatible = "operating-points-v2"; opp-shared; ${entries(khz).join("\n")} };`).join("\n")}
    };`,
  );
}

export const calibrate = (board: string, text: string, options = {}) =>
  calibrateBoard(board, scratchFile("readings.csv", text), options);

/** Runs a board at one frequency with these CPUs busy, and returns the result and the steady power in mW. */
export async function runBusy(board: string, overlay: string, hz: number, busyCpus: readonly number[], options = {}) {
  const loaded = loadBoard(board, { ...options, overlays: [scratchFile("power.overlay", overlay)] });
  const tasks = busyCpus.map((cpu) => ({ name: `busy${cpu}`, period: "10s", work: "100Gcycles", cpu }));
  const simulation = await createSimulation(loaded, {
    workload: { format: 1, duration: "200ms", tasks },
    policy: "userspace",
    set: { frequency: `${hz}Hz` },
  });
  simulation.step("100ms");
  const before = simulation.result().energy;
  const result = simulation.run();
  const taskJoules = ({ breakdown }) => breakdown.find(({ kind }) => kind === "task")?.joules;
  return {
    result,
    milliwatts: (result.energy.totalJoules - before.totalJoules) * 1e4,
    taskMilliwatts: (taskJoules(result.energy) - taskJoules(before)) * 1e4,
  };
}

/** The rows of a table of published measurements, without its heading. */
export const rowsOf = (name: string) =>
  readFileSync(inCorpus(`power/${name}`), "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));

export function quantile(values: number[], share: number) {
  const sorted = values.toSorted((a, b) => a - b);
  const position = share * (sorted.length - 1);
  return (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2;
}
