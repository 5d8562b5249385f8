import type { Result } from "../host/index.js";
import { builtEntry, type Figure, runModule } from "./measure.js";

const MINUTES_IN_A_DAY = 1440;
/** Six bursts of 2,000 samples, 200 packets, and one compression. */
const JOBS_IN_A_MINUTE = 12_201;

interface Outcome {
  readonly result: Result;
  readonly peakMib: number;
  /** What the run still holds after a garbage collection. */
  readonly keptMib: number;
}

/** Runs the simulation in a new process, so that its peak memory can be measured. */
function simulate(minutes: number): Outcome {
  const script = `
    const { createSimulation } = await import(${builtEntry("index")});
    const simulation = await createSimulation("beagleboard", { workload: "logger", duration: "${60 * minutes}s" });
    simulation.run();
    const peakMib = peakKib() / 1024;
    gc();
    const keptMib = process.memoryUsage().heapUsed / 2 ** 20;
    console.log(JSON.stringify({ result: simulation.result(), peakMib, keptMib }));`;
  return JSON.parse(runModule(script, { NODE_OPTIONS: "--expose-gc" }));
}

/** Simulates a day of the built-in `logger`, and compares its memory with a minute's. */
export async function loggerDay(): Promise<Figure[]> {
  const [minute, day] = [simulate(1), simulate(MINUTES_IN_A_DAY)];
  const { total } = day.result.deadlines;
  if (total !== MINUTES_IN_A_DAY * JOBS_IN_A_MINUTE) throw new Error(`the day ended after ${total} jobs`);
  const ratioOf = (name: string, key: "peakMib" | "keptMib"): Figure => ({
    name: `a day of logger against a minute: ${name}`,
    value: day[key] / minute[key],
    unit: "×",
    detail: `${day[key].toFixed(1)} MiB against ${minute[key].toFixed(1)} MiB`,
  });
  return [ratioOf("peak memory", "peakMib"), ratioOf("live heap", "keptMib")];
}
