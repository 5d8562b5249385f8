import { sum } from "../host/common/sum.js";
import { listBoards, type Result } from "../host/index.js";
import { builtEntry, type Figure, runModule } from "./measure.js";

const DAYS = 30;
const DAY_SECONDS = 86_400;
const PERIOD_SECONDS = 10;

/** Enough work to move the clock up and down again in each period. */
const TASK = { name: "beat", cpu: 0, period: `${PERIOD_SECONDS}s`, work: "30Mcycles" };

interface Outcome {
  readonly result: Result;
  readonly peakMib: number;
  /** As sysfs shows it, from the firmware's own count. */
  readonly countedTransitions: number;
}

/** Runs the simulation in a new process, so that its peak memory can be measured. */
function simulate(board: string, seconds: number): Outcome {
  // Under Zephyr, the policy's timer would wake the idle board 259 million times.
  const options = { os: "linux", workload: { duration: `${seconds + 1}s`, tasks: [{ ...TASK, stop: `${seconds}s` }] } };
  const script = `
    const { createSimulation } = await import(${builtEntry("index")});
    const simulation = await createSimulation(${JSON.stringify(board)}, ${JSON.stringify(options)});
    simulation.step("${seconds}s");
    const result = simulation.result();
    const countedTransitions = Number(simulation.execute("cat /sys/devices/system/cpu/cpu0/cpufreq/stats/total_trans"));
    console.log(JSON.stringify({ result, countedTransitions, peakMib: peakKib() / 1024 }));`;
  return JSON.parse(runModule(script));
}

/** The names of the totals that are not exactly what they must be. */
function wrongTotals({ result, countedTransitions }: Outcome, seconds: number): string[] {
  const { durationUs, deadlines, domains, cpus, powerDomains, log, violations } = result;
  const timeIn = (stays: readonly { readonly us: number }[]): number => sum(stays, ({ us }) => us);
  const checks = {
    duration: durationUs === seconds * 1e6,
    jobs: deadlines.total === seconds / PERIOD_SECONDS && deadlines.missed === 0,
    residency: [...domains, ...powerDomains].every(({ residency }) => timeIn(residency) === durationUs),
    "CPU time": cpus.every(({ busyUs, idle, onlineUs }) => busyUs + timeIn(idle) === onlineUs),
    transitions: domains[0]?.transitions === countedTransitions,
    log: log.total === 0 && violations.length === 0,
  };
  return Object.entries(checks).flatMap(([name, holds]) => (holds ? [] : name));
}

/** Simulates a month on each built-in board. The slowest 32-bit counter, OMAP3's at 32 kHz, wraps 19 times. */
export async function month(): Promise<Figure[]> {
  const runs = listBoards().map(({ name: board }) => ({
    board,
    minute: simulate(board, 60),
    day: simulate(board, DAY_SECONDS),
    whole: simulate(board, DAYS * DAY_SECONDS),
  }));
  const wrong = runs.flatMap(({ board, whole }) =>
    wrongTotals(whole, DAYS * DAY_SECONDS).map((name) => `${name} on ${board}`),
  );
  if (wrong.length > 0) throw new Error(`these totals are not exact after ${DAYS} days: ${wrong.join(", ")}`);
  const memoryAgainst = (shorter: "minute" | "day"): Figure => {
    const ratioOf = (run: (typeof runs)[number]): number => run.whole.peakMib / run[shorter].peakMib;
    const worst = runs.reduce((max, run) => (ratioOf(run) > ratioOf(max) ? run : max));
    const detail = `${worst.board}, ${Math.round(worst.whole.peakMib)} MiB against ${Math.round(worst[shorter].peakMib)} MiB`;
    return {
      name: `${DAYS} days against a ${shorter}, at worst: memory`,
      value: ratioOf(worst),
      unit: "×",
      detail,
    };
  };
  return [memoryAgainst("minute"), memoryAgainst("day")];
}
