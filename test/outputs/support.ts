import { loadBoard } from "../../host/index.js";
import { bootSimulation } from "../../host/run/simulation.js";
import { Probe } from "../../host/signals/probe.js";

export const MARKUP = "</script><b>";
export const FORMULA = "=1+1";

/** Both tasks miss deadlines at 125 MHz, and a QoS request is active from 100 to 150 ms. */
export const ODD_NAMES = JSON.stringify({
  duration: "400ms",
  tasks: [
    { name: MARKUP, period: "100ms", work: "10ms@125MHz", deadline: "5ms" },
    { name: FORMULA, period: "100ms", start: "50ms", work: "10ms@125MHz", deadline: "8ms" },
  ],
  actions: [{ at: "100ms", do: "qos add player cpu-latency 300us --timeout 50ms" }],
});

/** Boots a board with a probe attached. Returns the simulation, and the value that `watch` returns for the probe. */
export async function probed<Watcher>(board: string, options, watch: (probe: Probe) => Watcher) {
  const { overlays, ...rest } = options;
  let watcher: Watcher;
  const attach = (system, durationNs) => {
    watcher = watch(new Probe(system, durationNs));
  };
  const { simulation } = await bootSimulation(loadBoard(board, { overlays }), { ...rest, attach });
  return { simulation, watcher };
}

/** Parses a CSV that has no quoted cells into one object for each row. */
export function rowsOf(text: string) {
  const [head, ...rows] = text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(head.map((name, column) => [name, cells[column]])));
}
