// Reads the tables of `qcom,msm-cpufreq`, the cpufreq driver of Qualcomm's vendor kernels.

import { formatHz } from "../../common/units.js";
import type { Node, Property } from "../../devicetree/index.js";
import { groupsOf } from "./opp.js";
import type { Reader } from "./reader.js";
import type { CpuTable, Entry, Table } from "./table.js";

/** The table for all CPUs. With `-N` added, it is the table for the clock of CPU N. */
export const MSM_TABLE = "qcom,cpufreq-table";

/** A number outside this range was not written in kHz. */
const MIN_KHZ = 8e3;
const MAX_KHZ = 8e6;

/** The oldest binding ends each row with a memory bandwidth in MB/s, which is always below this. */
const MAX_BANDWIDTH = 50e3;

/** Returns each CPU's table, or undefined if the board has no node with such a table. */
export function msmTables(reader: Reader): (CpuTable | undefined)[] | undefined {
  const node = [...reader.tree.nodes()].find(
    (candidate) => hasTable(candidate) && candidate.enabled && !reader.cpus.includes(candidate),
  );
  if (!node) return undefined;
  const properties = node.properties.filter(({ name }) => name.startsWith(MSM_TABLE));

  const common = node.property(MSM_TABLE);
  const clocks = clocksByName(reader, node);
  const tables = new Map<string, CpuTable>();
  const used = new Set<string>();
  let key = "";
  const cpuTables = reader.cpus.map((cpu, index) => {
    const property = common ?? node.property(`${MSM_TABLE}-${index}`);
    // A CPU without a clock of its own shares that of the CPU before it. Without any clocks, each table starts a cluster.
    key = clocks.get(`cpu${index}_clk`) ?? (clocks.size === 0 && property ? property.name : key);
    if (!tables.has(key) && property) {
      tables.set(key, { key, table: readTable(reader, node, property, cpu) });
      used.add(property.name);
    }
    if (!tables.has(key)) {
      const message = `${node.name} has no table for the clock of CPU ${index}, so its driver fails`;
      reader.findings.addFatal("missing-property", node.place, message, `add ${MSM_TABLE}-${index}`);
      tables.set(key, { key, table: { kind: "derived", node: cpu, entries: [], latencyNs: 0 } });
    }
    return tables.get(key);
  });
  for (const { name, place } of properties.filter((property) => !used.has(property.name))) {
    const remedy = common
      ? `${MSM_TABLE} is for every CPU; delete it to give each cluster its own table`
      : "end the name with the number of the first CPU of a clock, or delete the property";
    reader.findings.add("warning", "unknown-property", place, `the driver does not use ${name}`, remedy);
  }
  return cpuTables;
}

/** The node is found by its table, because the vendor's drivers for some SoCs have another `compatible`. */
function hasTable(node: Node): boolean {
  if (node.compatible.includes("qcom,msm-cpufreq"))
    return node.properties.some(({ name }) => name.startsWith(MSM_TABLE));
  return (node.property(MSM_TABLE) ?? node.property(`${MSM_TABLE}-0`)) !== undefined;
}

/** Maps each of `clock-names` to a key that is the same for equal clocks. */
function clocksByName(reader: Reader, node: Node): Map<string, string> {
  const names = reader.findings.attempt(() => node.property("clock-names")?.strings()) ?? [];
  const cells = [...(reader.cells(node, "clocks") ?? [])];
  const clocks = new Map<string, string>();
  for (const name of names) {
    const provider = reader.tree.nodeByPhandle(cells[0] ?? 0);
    if (!provider) break;
    const specifier = cells.splice(0, 1 + (reader.cell(provider, "#clock-cells") ?? 0));
    if (/^cpu\d+_clk$/.test(name)) clocks.set(name, specifier.join(" "));
  }
  return clocks;
}

function readTable(reader: Reader, node: Node, { name, valuePlace: place }: Property, cpu: Node): Table {
  const { findings } = reader;
  const rates = cpuRates(reader.cells(node, name) ?? []);
  if (rates.length === 0) findings.addFatal("no-table", place, `${name} is empty`, "list the frequencies in kHz");
  const entries: Entry[] = [];
  for (const khz of rates) {
    const hz = khz * 1000;
    const previousHz = entries[0]?.hz ?? 0;
    if (khz < MIN_KHZ || khz > MAX_KHZ) {
      findings.addFatal(
        "frequency-unit",
        place,
        `${name} has an entry of ${formatHz(hz)}`,
        "give each frequency in kHz",
      );
    } else if (hz <= previousHz) {
      const message = `in ${name}, ${formatHz(hz)} comes after ${formatHz(previousHz)}, so the driver skips it`;
      const rule = hz === previousHz ? "duplicate-frequency" : "frequency-order";
      findings.add("warning", rule, place, message, "list each frequency once, slowest first");
    } else {
      entries.unshift({ name: `the entry <${khz}>`, node: cpu, hz, hzPlace: place, voltages: [], isTurbo: false });
    }
  }
  const derivation = { source: `${name} frequencies` };
  return { kind: "derived", node: cpu, entries, latencyNs: 0, derivation };
}

/** In the oldest binding, a row has the CPU's rate, perhaps the L2 cache's rate, and a bandwidth. Later ones have only the first. */
function cpuRates(cells: readonly number[]): number[] {
  for (const width of [2, 3]) {
    const rows = cells.length % width === 0 ? groupsOf(width, cells) : [];
    const hasBandwidths = rows.every((row) => (row[0] ?? 0) >= MAX_BANDWIDTH && (row.at(-1) ?? 0) < MAX_BANDWIDTH);
    if (rows.length > 1 && hasBandwidths) return rows.map(([khz = 0]) => khz);
  }
  return [...cells];
}
