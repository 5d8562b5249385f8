import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSimulation } from "../host/index.js";
import { bestOf, elapsedMs, type Figure, scratch } from "./measure.js";

/** The number of task periods, summed over all CPUs, so that both boards take about as long to simulate. */
const PERIODS = 256_000;

/** A domain for each CPU, with its registers in memory. */
function boardOf(cpus: readonly number[]): string {
  return `/dts-v1/;
#include <cppc/registers.h>
/ {
  compatible = "downclock,cppc";
  cpus { ${cpus.map((cpu) => `cpu${cpu}: cpu@${cpu.toString(16)} {};`).join(" ")} };
  cppc { all {
    compatible = "downclock,cppc-cpus";
    cpus = <${cpus.map((cpu) => `&cpu${cpu}`).join(" ")}>;
    highest-perf = <150>; nominal-perf = <130>; lowest-nonlinear-perf = <40>; lowest-perf = <20>;
    lowest-freq = <400>; nominal-freq = <2600>;
    stride = <0x80>;
    desired-perf-register = <MEMORY(32, 0, 0x40000000, 3)>;
    reference-counter-register = <MEMORY(32, 0, 0x40000004, 3)>;
    delivered-counter-register = <MEMORY(32, 0, 0x40000008, 3)>;
  }; };
};`;
}

/** Writes a board with `count` CPUs, and a workload that gives each CPU a task at 100 Hz. Returns their paths. */
export function writeManyCpus(count: number, seconds: number): { board: string; workload: string } {
  const cpus = [...Array(count).keys()];
  const [board, workload] = [join(scratch, `${count}.dts`), join(scratch, `${count}.json`)];
  const tasks = cpus.map((cpu) => ({ name: `task${cpu}`, cpu, period: "10ms", work: "4Mcycles" }));
  writeFileSync(board, boardOf(cpus));
  writeFileSync(workload, JSON.stringify({ duration: `${seconds}s`, tasks }));
  return { board, workload };
}

function simulating(count: number): () => Promise<number> {
  const { board, workload } = writeManyCpus(count, PERIODS / count / 100);
  return async () => {
    const simulation = await createSimulation(board, { workload });
    return elapsedMs(() => {
      if (simulation.run().violations.length > 0) throw new Error(`${count} CPUs stopped early`);
    });
  };
}

export async function manyCpus(measureFloorNs: () => number): Promise<Figure[]> {
  const [floorNs, fewMs, manyMs] = await bestOf(5, [measureFloorNs, simulating(4), simulating(128)]);
  return [
    { name: "CPPC, 128 CPUs: one CPU's 10 ms period", value: (manyMs * 1e6) / PERIODS / floorNs, unit: "F" },
    { name: "CPPC, 128 CPUs against 4, for each CPU", value: manyMs / fewMs, unit: "×" },
  ];
}
