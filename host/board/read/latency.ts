// The longest change of p-state, as Linux reports it in cpuinfo_transition_latency.

import type { Part } from "../bins/parts.js";
import { isOppTable } from "../linux/load-table.js";
import type { BinnedDomain } from "../tables.js";
import type { Reader } from "./reader.js";
import { rampTimeUs } from "./regulator.js";
import type { Domain } from "./table.js";

/** Linux's CPUFREQ_ETERNAL, which some boards give for "unknown". */
export const UNKNOWN_LATENCY = 0xffff_ffff;

/** Returns the longest transition on any of the domain's parts, or 0 if the board states no latency. */
export function transitionLatencyUs(reader: Reader, domain: BinnedDomain): number {
  if (!isOppTable(domain.table)) return statedLatencyUs(reader, domain);
  return Math.max(0, ...domain.parts.map((part) => partLatencyUs(reader, domain, part)));
}

/** Returns the table's own latency, or else the CPU's. For a p-state table, that is the whole transition. */
export function statedLatencyUs(reader: Reader, { table, cpuNodes }: Domain): number {
  return toUs(table.latencyNs || (reader.firstCell(cpuNodes, "clock-latency") ?? 0));
}

/** Adds the longest clock latency to the time that the regulator needs for the part's whole range of voltages. */
export function partLatencyUs(reader: Reader, domain: BinnedDomain, part: Part): number {
  const ofEntries = part.listed.map(({ node }) =>
    domain.table.kind === "operating-points-v2" ? reader.cell(node, "clock-latency-ns") : 0,
  );
  const stated = [reader.firstCell(domain.cpuNodes, "clock-latency"), ...ofEntries];
  return Math.max(...stated.map((ns) => toUs(ns ?? 0))) + partRampUs(domain, part);
}

export function partRampUs({ regulator }: BinnedDomain, { usable }: Part): number {
  const voltages = usable.flatMap(({ voltage }) => (voltage?.target ? voltage : []));
  if (!regulator || voltages.length === 0) return 0;
  const [lowest, highest] = [Math.min(...voltages.map(({ min }) => min)), Math.max(...voltages.map(({ max }) => max))];
  return rampTimeUs(regulator, highest - lowest);
}

function toUs(ns: number): number {
  return ns === UNKNOWN_LATENCY ? 0 : Math.ceil(ns / 1000);
}
