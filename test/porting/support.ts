import { createSimulation, loadBoard, portBoard } from "../../host/index.js";
import { scratchFile } from "../support/files.js";

export const cpu = (index: number, properties = "") => `cpu@${index} { device_type = "cpu"; ${properties} };`;

export const opp = (mhz: number, properties = "", name = `opp-${Math.round(mhz * 1e6)}`) =>
  `${name} { opp-hz = /bits/ 64 <${Math.round(mhz * 1e6)}>; ${properties} };`;

export const oppTable = (label: string, entries: string[], properties = "opp-shared;") =>
  `${label}: ${label} { compatible = "operating-points-v2"; ${properties}\n${entries.join("\n")}\n};`;

export const board = (cpus: string[], ...nodes: string[]) =>
  `/dts-v1/;\n/ { compatible = "acme,board";\ncpus {\n${cpus.join("\n")}\n};\n${nodes.join("\n")}\n};\n`;

/** One CPU with one table. */
export const linuxBoard = (entries: string[], cpuProperties = "", ...nodes: string[]) =>
  board([cpu(0, `operating-points-v2 = <&opps>; ${cpuProperties}`)], oppTable("opps", entries), ...nodes);

/** Gives each name its own `pstate-id`. */
const idOf = (name: string) => [...name].reduce((id, letter) => (id * 131 + letter.charCodeAt(0)) % 1e9, 0);

export const pstate = (name: string, threshold: number, mhz?: number, properties = "") =>
  `${name}: ${name} { compatible = "zephyr,generic-pstate"; pstate-id = <${idOf(name)}>; load-threshold = <${threshold}>; ${
    mhz ? `clock-frequency = <${Math.round(mhz * 1e6)}>;` : ""
  } ${properties} };`;

export const zephyrBoard = (pstates: string[], cpuProperties = "", ...nodes: string[]) =>
  board([cpu(0, cpuProperties)], `performance-states {\n${pstates.join("\n")}\n};`, ...nodes);

export const zephyrTable = (mhz: number[], thresholds: number[]) =>
  zephyrBoard(mhz.map((rate, index) => pstate(`p${index}`, thresholds[index], rate)));

export const file = (source: string | Uint8Array) => scratchFile("board.dts", source);
export const overlay = (source: string) => scratchFile("test.overlay", source);

export const port = (source: string, options = {}) => portBoard(file(source), options);

export const mhzOf = ({ pstates }) => pstates.map(({ hz }) => hz / 1e6);
export const thresholdsOf = ({ pstates }) => pstates.map(({ loadThreshold }) => loadThreshold);

export async function run(path: string, boardOptions = {}, options = {}) {
  const loaded = loadBoard(path, boardOptions);
  const simulation = await createSimulation(loaded, { workload: "ramp", ...options });
  return { loaded, notes: simulation.notes, result: simulation.run() };
}
