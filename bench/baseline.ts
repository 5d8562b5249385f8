// This checkout's simulation speed against that of another built checkout, such as an earlier release.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { packageRoot } from "../host/node/package.js";
import { writeManyCpus } from "./many-cpus.js";
import { builtEntry, type Figure, runModule } from "./measure.js";

/** The first half of the slices only warms up the JIT compiler. */
const SLICES = 60;
/** V8 compiles and lays out the same code a little differently in each process, so several are averaged. */
const PROCESS_PAIRS = 2;

interface Case {
  readonly name: string;
  readonly board: string;
  readonly workload: string;
  readonly sliceSeconds: number;
}

export async function againstBaseline(): Promise<Figure[]> {
  if (!process.env.BASELINE_CHECKOUT) {
    console.error("baseline: skipped; set BASELINE_CHECKOUT to the folder of another built checkout");
    return [];
  }
  const baseline = resolve(process.env.BASELINE_CHECKOUT);
  if (!existsSync(`${baseline}/dist/host/index.js`)) {
    throw new Error(`${baseline} is not a built checkout of Downclock; run npm ci there`);
  }
  const cases: Case[] = [
    { name: "beagleboard, video", board: "beagleboard", workload: "video", sliceSeconds: 100 },
    { name: "CPPC, 128 CPUs", ...writeManyCpus(128, 1), sliceSeconds: 1 },
  ];
  return cases.map((measured) => speedAgainst(baseline, measured));
}

function speedAgainst(baseline: string, measured: Case): Figure {
  // Each checkout goes first in half of the processes, so that the order favours neither.
  const speeds = Array.from({ length: PROCESS_PAIRS }).flatMap(() => [
    timeRatio(baseline, packageRoot, measured),
    1 / timeRatio(packageRoot, baseline, measured),
  ]);
  const range = `${Math.min(...speeds).toFixed(2)} to ${Math.max(...speeds).toFixed(2)}`;
  return {
    name: `${measured.name}: speed`,
    value: speeds.reduce((product, speed) => product * speed) ** (1 / speeds.length),
    unit: "× the baseline",
    detail: `${range} in ${speeds.length} processes`,
  };
}

/**
 * Simulates the case with two checkouts in one new process, a slice of each in turn, so that a change in the machine's
 * load affects both alike. Returns the median ratio of the first checkout's time to the second's.
 */
function timeRatio(first: string, second: string, { name, board, workload, sliceSeconds }: Case): number {
  const seconds = SLICES * sliceSeconds;
  const script = `
    const simulations = [];
    for (const entry of [${builtEntry("index", first)}, ${builtEntry("index", second)}]) {
      const { createSimulation } = await import(entry);
      const options = ${JSON.stringify({ workload, duration: `${seconds}s` })};
      simulations.push(await createSimulation(${JSON.stringify(board)}, options));
    }
    const timeSlice = (simulation) => {
      const startMs = performance.now();
      simulation.step("${sliceSeconds}s");
      return performance.now() - startMs;
    };
    const ratios = Array.from({ length: ${SLICES} }, () => timeSlice(simulations[0]) / timeSlice(simulations[1]));
    console.log(JSON.stringify({ ratios, durationsUs: simulations.map((simulation) => simulation.result().durationUs) }));`;
  const { ratios, durationsUs }: { ratios: number[]; durationsUs: number[] } = JSON.parse(runModule(script));
  if (durationsUs.some((us) => us < seconds * 1e6)) throw new Error(`${name} stopped early`);
  const warm = ratios.slice(SLICES / 2).sort((left, right) => left - right);
  return warm[Math.floor(warm.length / 2)] as number;
}
