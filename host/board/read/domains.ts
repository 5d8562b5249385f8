import type { Node } from "../../devicetree/index.js";
import { readCppc } from "../cppc/read.js";
import { tableOf } from "../cppc/table.js";
import { once } from "../once.js";
import { readOppPairs, readOppTable } from "./opp.js";
import { readPStates } from "./pstates.js";
import type { Reader } from "./reader.js";
import type { Domain, Table } from "./table.js";

/** Linux's CPUFREQ_ETERNAL, which some boards give for "unknown". */
const UNKNOWN_LATENCY = 0xffff_ffff;

/** CPUs with equal keys are one domain. */
interface Membership {
  readonly key: string;
  readonly table: Table;
}

/** Returns the active tables, ordered by their first CPU. A CPU's p-states override its operating points. */
export function readDomains(reader: Reader): Domain[] {
  const own = pstateMemberships(reader);
  const linux = own.includes(undefined) ? oppMemberships(reader) : [];
  return groupIntoDomains(
    reader,
    own.map((membership, cpu) => membership ?? linux[cpu]),
  );
}

/** Returns Linux's tables, including any that p-states override. */
export const readOppDomains = once((reader: Reader): readonly Domain[] =>
  groupIntoDomains(reader, oppMemberships(reader)),
);

/** Returns the longest p-state transition time, or 0 if the board does not state one. */
export function transitionLatencyUs(reader: Reader, { table, cpuNodes }: Domain): number {
  const ns = table.latencyNs || (reader.firstCell(cpuNodes, "clock-latency") ?? 0);
  return ns === UNKNOWN_LATENCY ? 0 : Math.ceil(ns / 1000);
}

/** Zephyr finds its one table by path. For a board with several, each CPU names its own. */
function pstateMemberships(reader: Reader): (Membership | undefined)[] {
  const common = reader.tree.nodeAt("/performance-states");
  const tableAt = once((node: Node) => readPStates(reader, node));
  const nodes = reader.cpus.map((cpu) => reader.targets(cpu, "performance-states")[0] ?? common);
  return (nodes.length > 0 ? nodes : [common]).map((node) => node && { key: node.path, table: tableAt(node) });
}

function oppMemberships(reader: Reader): (Membership | undefined)[] {
  const cppc = readCppc(reader);
  if (cppc) return cppc.cpus.map((cpu, at) => ({ key: cpu.domainKey, table: tableOf(cpu, reader.cpus[at] as Node) }));
  const tableAt = once((node: Node, cpu: Node) => readOppTable(reader, node, cpu));
  let previous: { cpu: Node; membership: Membership | undefined } | undefined;

  const membershipOf = (cpu: Node): Membership | undefined => {
    const [node] = reader.targets(cpu, "operating-points-v2");
    if (node) {
      const sharers = reader.flag(node, "opp-shared") ? "" : (cpu.property("performance-domains")?.bytes ?? cpu.path);
      return { key: `${node.path} ${sharers}`, table: tableAt(node, cpu) };
    }
    const pairs = cpu.property("operating-points");
    if (pairs) return { key: String(pairs.bytes), table: readOppPairs(reader, cpu, pairs) };
    // The v1 binding cannot express a shared clock, and many boards give the table for the first CPU only.
    const isAlike = String(previous?.cpu.compatible) === String(cpu.compatible);
    return isAlike && previous?.membership?.table.kind === "operating-points" ? previous.membership : undefined;
  };
  return reader.cpus.map((cpu) => {
    previous = { cpu, membership: membershipOf(cpu) };
    return previous.membership;
  });
}

function groupIntoDomains(reader: Reader, memberships: readonly (Membership | undefined)[]): Domain[] {
  const domains = new Map<string, { cpus: number[]; cpuNodes: Node[]; table: Table }>();
  for (const [cpu, membership] of memberships.entries()) {
    if (!membership) continue;
    const domain = domains.get(membership.key) ?? { cpus: [], cpuNodes: [], table: membership.table };
    domain.cpus.push(cpu);
    domain.cpuNodes.push(...reader.cpus.slice(cpu, cpu + 1));
    domains.set(membership.key, domain);
  }
  return [...domains.values()];
}
