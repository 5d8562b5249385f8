import { memoize } from "../../common/memoize.js";
import type { Node } from "../../devicetree/index.js";
import { isSameCluster, isSupplyManaged, lacksSharedTable } from "./cpufreq-driver.js";
import { msmTables } from "./msm-cpufreq.js";
import { readOppPairs, readOppTable } from "./opp.js";
import { readPStates, TABLE_PATH } from "./pstates.js";
import { oncePerReader, type Reader } from "./reader.js";
import type { CpuTable, Domain, Table } from "./table.js";

/** Returns the active tables, ordered by their first CPU. A CPU's p-states override its operating points. */
export function readDomains(reader: Reader): Domain[] {
  const own = pstateTables(reader);
  const linux = own.includes(undefined) ? oppTables(reader) : [];
  return groupIntoDomains(
    reader,
    own.map((cpuTable, cpu) => cpuTable ?? linux[cpu]),
  );
}

/** Returns Linux's tables, including any that p-states override. */
export const readOppDomains = oncePerReader((reader: Reader): readonly Domain[] =>
  groupIntoDomains(reader, oppTables(reader)),
);

/** Zephyr finds its one table by path. For a board with several, each CPU names its own. */
function pstateTables(reader: Reader): (CpuTable | undefined)[] {
  const common = reader.tree.nodeAt(TABLE_PATH);
  const tableAt = memoize((node: Node) => readPStates(reader, node));
  const nodes = reader.cpus.map((cpu) => reader.targets(cpu, "performance-states")[0] ?? common);
  return (nodes.length > 0 ? nodes : [common]).map((node) => node && { key: node.path, table: tableAt(node) });
}

/** A board may keep one SoC's nodes and run on another, such as the fallback SoC. Those nodes still give its tables. */
function derivedTables(reader: Reader): readonly CpuTable[] | undefined {
  const { soc, socs, tree } = reader.source;
  const owners = socs.filter(({ nodes = [] }) => nodes.some((path) => tree.nodeAt(path)));
  return [soc, ...owners].find(({ tables }) => tables)?.tables?.(reader);
}

function oppTables(reader: Reader): readonly (CpuTable | undefined)[] {
  const derived = derivedTables(reader);
  if (derived) return derived;
  const hasOperatingPoints = reader.cpus.some(
    (cpu) => cpu.property("operating-points-v2") ?? cpu.property("operating-points"),
  );
  const vendorTables = hasOperatingPoints ? undefined : msmTables(reader);
  if (vendorTables) return vendorTables;
  const tableAt = memoize((node: Node, cpu: Node) => readOppTable(reader, node, cpu));
  const cpuTables = new Map<Node, CpuTable | undefined>();
  const pairsOf = (cpu: Node): CpuTable | undefined => {
    const cpuTable = cpuTables.get(cpu);
    return cpuTable?.table.kind === "operating-points" ? cpuTable : undefined;
  };

  const tableOf = (cpu: Node, previous: Node | undefined): CpuTable | undefined => {
    const [node] = reader.targets(cpu, "operating-points-v2");
    if (node) {
      const sharers = reader.flag(node, "opp-shared") ? "" : (cpu.property("performance-domains")?.bytes ?? cpu.path);
      return { key: `${node.path} ${sharers}`, table: tableAt(node, cpu) };
    }
    // The v1 binding cannot express a shared clock, so cpufreq-dt gives the first CPU's table to the others.
    const inherited = previous && pairsOf(previous);
    const pairs = cpu.property("operating-points");
    const isMerged = inherited && isSameCluster(previous, cpu) && !reader.source.isForFirstRelease;
    if (pairs) return isMerged ? inherited : { key: String(pairs.bytes), table: readOppPairs(reader, cpu, pairs) };
    if (inherited && String(previous.compatible) === String(cpu.compatible)) return inherited;
    // cpufreq-dt does the same with a shared v2 table, unless that table has a regulator. Then its probe fails.
    const [first] = reader.cpus;
    const isCovered = first && lacksSharedTable(reader, first, cpu) && !isSupplyManaged(first);
    return isCovered && !reader.source.isForFirstRelease ? cpuTables.get(first) : undefined;
  };
  for (const [index, cpu] of reader.cpus.entries()) cpuTables.set(cpu, tableOf(cpu, reader.cpus[index - 1]));
  return [...cpuTables.values()];
}

function groupIntoDomains(reader: Reader, cpuTables: readonly (CpuTable | undefined)[]): Domain[] {
  const domains = new Map<string, { cpus: number[]; cpuNodes: Node[]; table: Table }>();
  for (const [cpu, cpuTable] of cpuTables.entries()) {
    if (!cpuTable) continue;
    const domain = domains.get(cpuTable.key) ?? { cpus: [], cpuNodes: [], table: cpuTable.table };
    domain.cpus.push(cpu);
    domain.cpuNodes.push(...reader.cpus.slice(cpu, cpu + 1));
    domains.set(cpuTable.key, domain);
  }
  return [...domains.values()];
}
