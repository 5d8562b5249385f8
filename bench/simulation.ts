import { createSimulation, type Result } from "../host/index.js";
import { bestOf, builtEntry, CLI, commandMs, elapsedMs, type Figure, runModule } from "./measure.js";

const SECONDS = 2000;
const PERIODS = SECONDS * 100;

/** The cost of a 10 ms period, once the process is warm. */
export async function periodCosts(measureFloorNs: () => number): Promise<Figure[]> {
  const results = new Map<string, Result>();
  const simulate = (workload: string) => async (): Promise<number> => {
    const simulation = await createSimulation("beagleboard", { workload, duration: `${SECONDS}s` });
    return elapsedMs(() => results.set(workload, simulation.run()));
  };
  const [floorNs, audioMs, videoMs] = await bestOf(5, [measureFloorNs, simulate("audio"), simulate("video")]);

  const figure = (workload: string, ms: number): Figure => {
    const { durationUs = 0, domains = [] } = results.get(workload) ?? {};
    if (durationUs !== SECONDS * 1e6) throw new Error(`${workload} stopped early`);
    const transitions = ((domains[0]?.transitions ?? 0) / SECONDS).toFixed(1);
    return {
      name: `beagleboard, ${workload}: a 10 ms period`,
      value: (ms * 1e6) / PERIODS / floorNs,
      unit: "F",
      detail: `${Math.round((SECONDS * 1000) / ms)} simulated s/s, ${transitions} transitions/s`,
    };
  };
  return [
    { name: "F, one tick of tick_floor.c", value: floorNs, unit: "ns" },
    figure("audio", audioMs),
    figure("video", videoMs),
  ];
}

export async function startUp(): Promise<Figure[]> {
  const [nodeMs, runMs] = await bestOf(10, [() => commandMs("-e", "0"), () => commandMs(CLI, "run", "beagleboard")]);
  const detail = `${Math.round(runMs)} ms against ${Math.round(nodeMs)} ms`;
  return [{ name: "a 10 s run as a command", value: runMs / nodeMs, unit: "× node -e 0", detail }];
}

/** Compares long and short runs. Each run has a new process, so that its peak memory can be measured. */
export async function scaling(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [workload, policy] of [
    ["video", "on-demand"],
    ["steady", "powersave"], // The CPU never catches up, so the backlog grows for the whole run.
  ] as const) {
    const peaks = new Map<number, number>();
    const simulate = (seconds: number) => (): number => {
      const script = `
        const { createSimulation } = await import(${builtEntry("index")});
        const options = ${JSON.stringify({ workload, policy, duration: `${seconds}s` })};
        const simulation = await createSimulation("beagleboard", options);
        const startMs = performance.now();
        simulation.run();
        console.log(performance.now() - startMs, peakKib());`;
      const [ms = 0, kib = 0] = runModule(script).split(" ").map(Number);
      peaks.set(seconds, kib / 1024);
      return ms;
    };
    const [shortMs, longMs] = await bestOf(2, [simulate(1000), simulate(10_000)]);
    const [shortMib = 0, longMib = 0] = peaks.values();
    const name = `${workload} under ${policy}, 10,000 s against 1,000 s`;
    const detail = `${Math.round(longMib)} MiB against ${Math.round(shortMib)} MiB`;
    figures.push(
      { name: `${name}: time`, value: longMs / shortMs, unit: "×" },
      { name: `${name}: memory`, value: longMib / shortMib, unit: "×", detail },
    );
  }
  return figures;
}
