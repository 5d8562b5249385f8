// Predicts the metered energy of real programs on an ODROID-XU3's Cortex-A15, at a frequency that the fit has not seen.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { groupBy } from "../host/common/group-by.js";
import { sum } from "../host/common/sum.js";
import { type Board, createSimulation, loadBoard } from "../host/index.js";
import { packageRoot } from "../host/node/package.js";

const READINGS = join(packageRoot, "../shared/corpus/power");
const [SLOW_MHZ, MIDDLE_MHZ, FAST_MHZ] = [1000, 1500, 2000];

type Row = Readonly<Record<string, string | undefined>>;

/** The means of a program's runs at one frequency. */
interface Run {
  readonly hz: number;
  readonly seconds: number;
  readonly watts: number;
  /** The power of the board's calibration load at that frequency. */
  readonly tableWatts: number;
}

interface TaskFigures {
  readonly cycles: number;
  readonly stallSeconds: number;
  readonly powerFactor: number;
}

/** Each error is the simulated energy divided by the metered energy, less 1. */
export interface ProgramErrors {
  readonly name: string;
  /** For a task with only cycles, from the fastest run. */
  readonly plain: number;
  /** For a task with a stall and a power factor, from the slowest and the fastest run. */
  readonly fitted: number;
}

export async function predictPrograms(): Promise<ProgramErrors[]> {
  const table = readRows("odroid-xu3-sleep-stress.csv").filter(({ cluster }) => cluster === "A15");
  const runs = readRows("odroid-xu3-a15-runs.csv").filter(({ suite }) => suite === "cBench");
  const folder = mkdtempSync(join(tmpdir(), "downclock-xu3-"));
  try {
    writeFileSync(join(folder, "a15.dts"), boardSource(table));
    const board = loadBoard(join(folder, "a15.dts"));
    const errors: ProgramErrors[] = [];
    for (const [name = "", rows] of groupBy(runs, ({ benchmark }) => benchmark)) {
      const runAt = (mhz: number): Run => ({
        hz: mhz * 1e6,
        seconds: meanAt(mhz, rows, "seconds"),
        watts: meanAt(mhz, rows, "a15_watts"),
        tableWatts: meanAt(mhz, table, "stress_watts"),
      });
      const [slow, middle, fast] = [runAt(SLOW_MHZ), runAt(MIDDLE_MHZ), runAt(FAST_MHZ)];
      const errorOf = async (task: TaskFigures): Promise<number> =>
        (await simulatedJoules(board, task, folder)) / (middle.seconds * middle.watts) - 1;
      const plain = await errorOf({ cycles: fast.seconds * fast.hz, stallSeconds: 0, powerFactor: 1 });
      errors.push({ name, plain, fitted: await errorOf(fitTask(slow, fast)) });
    }
    return errors;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The formulas of docs/reference/workloads.md. The runs are timed to 0.5 s, so a stall can come out below 0. */
function fitTask(slow: Run, fast: Run): TaskFigures {
  const cycles = (slow.seconds - fast.seconds) / (1 / slow.hz - 1 / fast.hz);
  return {
    cycles,
    stallSeconds: Math.max(0, fast.seconds - cycles / fast.hz),
    powerFactor: (slow.watts / slow.tableWatts + fast.watts / fast.tableWatts) / 2,
  };
}

async function simulatedJoules(board: Board, figures: TaskFigures, folder: string): Promise<number> {
  const { cycles, stallSeconds, powerFactor } = figures;
  const task = {
    name: "program",
    work: `${Math.round(cycles)}cycles`,
    stall: `${Math.round(stallSeconds * 1e6)}us`,
    "power-factor": powerFactor,
  };
  const workload = join(folder, "program.json");
  // The job cannot take longer than it does at the slowest frequency.
  const duration = `${Math.ceil(stallSeconds + cycles / (SLOW_MHZ * 1e6))}s`;
  writeFileSync(workload, JSON.stringify({ duration, tasks: [task] }));
  const set = { frequency: `${MIDDLE_MHZ}MHz` };
  const { energy } = (await createSimulation(board, { workload, policy: "userspace", set })).run();
  return sum(energy.breakdown, ({ kind, joules }) => (kind === "task" ? joules : 0));
}

/** One core, with the power that was measured under another load. */
function boardSource(table: readonly Row[]): string {
  const entries = table.map(({ mhz, stress_watts }) => {
    const microwatts = Math.round(Number(stress_watts) * 1e6);
    return `opp-${mhz} { opp-hz = /bits/ 64 <${mhz}000000>; opp-microwatt = <${microwatts}>; };`;
  });
  return `/dts-v1/;
/ {
  cpus {
    #address-cells = <1>;
    #size-cells = <0>;
    cpu@0 { device_type = "cpu"; compatible = "arm,cortex-a15"; reg = <0>; operating-points-v2 = <&opps>; };
  };
  opps: opp-table { compatible = "operating-points-v2"; ${entries.join("\n")} };
};`;
}

function meanAt(mhz: number, rows: readonly Row[], column: string): number {
  const matching = rows.filter((row) => Number(row.mhz) === mhz);
  return sum(matching, (row) => Number(row[column])) / matching.length;
}

function readRows(file: string): Row[] {
  const lines = readFileSync(join(READINGS, file), "utf8").trim().split("\n");
  const [names = [], ...rows] = lines.map((line) => line.trim().split(","));
  return rows.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index]])));
}
