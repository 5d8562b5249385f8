import type { Reader } from "../../../host/board/read/reader.js";
import type { CpuTable, Derivation, Table } from "../../../host/board/read/table.js";
import type { Node } from "../../../host/devicetree/index.js";
import { type Capabilities, type CppcCpu, hzOf, slowestPerfOf } from "../description.js";
import { readCppc } from "./read.js";
import { requireCppcFrequencies } from "./require-frequencies.js";

/**
 * The maximum number of steps from lowest to nominal perf.
 * More would leave too little room between whole-percent thresholds.
 */
const MAX_STEPS = 15;

/** Returns undefined if the board has no usable /cppc node. */
export function readCppcTables(reader: Reader): CpuTable[] | undefined {
  const derivation: Derivation = {
    source: "CPPC capabilities",
    requireFrequencies: (reason) => requireCppcFrequencies(reader, reason),
  };
  return readCppc(reader)?.cpus.map((cpu, index) => ({
    key: cpu.domainKey,
    table: { ...tableOf(cpu, reader.cpus[index] as Node), derivation },
  }));
}

/**
 * CPPC's scale is continuous, but Zephyr's policies need p-states. The table has CPPC's four named levels, and round steps
 * between them.
 */
function tableOf({ capabilities, registers, place }: CppcCpu, node: Node): Table {
  const entries = levelsOf(capabilities).map((perf) => ({
    name: `perf ${perf}`,
    node,
    hz: hzOf(capabilities, perf),
    hzPlace: place,
    voltages: [],
    isTurbo: perf > capabilities.nominal,
  }));
  const mailbox = registers["desired-perf"]?.subspace;
  const spacingUs = mailbox?.commandsPerMinute ? Math.ceil(60e6 / mailbox.commandsPerMinute) : 0;
  const latencyUs = mailbox ? Math.max(mailbox.latencyUs, mailbox.turnaroundUs, spacingUs) : 0;
  return { kind: "derived", node, entries, latencyNs: latencyUs * 1000 };
}

function levelsOf(capabilities: Capabilities): number[] {
  const { highest, nominal, lowestNonlinear } = capabilities;
  const lowest = slowestPerfOf(capabilities);
  const minStep = Math.max(1, (nominal - lowest) / MAX_STEPS, (highest - nominal) / MAX_STEPS);
  const decade = 10 ** Math.floor(Math.log10(minStep));
  const step = decade * ([1, 2, 5].find((digit) => digit * decade >= minStep) ?? 10);
  const levels = new Set([highest, nominal, lowestNonlinear, lowest]);
  for (let perf = step * Math.ceil(lowest / step); perf < highest; perf += step) levels.add(perf);
  return [...levels].sort((a, b) => b - a);
}
