// Writes calibrated tables as an overlay.

import { isBinned } from "../board/bins/bins.js";
import type { Board, PStateDescription } from "../board/board.js";
import { FITTED_PROPERTIES } from "../board/read/measured.js";
import type { Reader } from "../board/read/reader.js";
import { khzOf } from "../board/read/table.js";
import type { ChosenDomain } from "../board/tables.js";
import { DEFAULT_HEADROOM } from "../board/thresholds.js";
import { withChecksumLine } from "../common/checksum.js";
import { InputError } from "../common/diagnostic.js";
import { formatCpus } from "../common/text.js";
import { formatHz } from "../common/units.js";
import type { Node } from "../devicetree/index.js";
import { HEADER, tableSource } from "../port/overlay.js";
import { hasOwnThresholds, withDerivedThresholds, withOwnThresholds } from "../port/ported.js";
import { block, comment, inlineComment, joinWithBlankLines } from "../port/source-text.js";
import type { Cluster } from "./clusters.js";

export interface CalibratedCluster {
  readonly cluster: Cluster;
  readonly pstates: readonly PStateDescription[];
}

export interface OverlayContext {
  readonly reader: Reader;
  readonly board: Board;
  readonly bin: string | undefined;
  /** From `--supply`. */
  readonly supplyVolts: number | undefined;
}

export function writeOverlay(context: OverlayContext, clusters: readonly CalibratedCluster[]): string {
  const sections = clusters.flatMap((calibrated) => [
    [inlineComment(formatCpus(calibrated.cluster.cpus))],
    ...clusterSource(context, calibrated),
  ]);
  const title = comment(
    `Power of ${context.board.name}, written by downclock calibrate.`,
    'A property whose name starts with "fitted-" is an estimate from your readings. A measurement of the same p-state takes precedence.',
  );
  const lines = joinWithBlankLines([HEADER, title, settingsSource(context, clusters), ...sections]);
  return withChecksumLine("overlay", lines.join("\n"));
}

function settingsSource(
  { reader, board, supplyVolts }: OverlayContext,
  clusters: readonly CalibratedCluster[],
): string[] {
  const addsTable = clusters.some(({ cluster }) => cluster.tables.some((domain) => !hasEntryNodes(reader, domain)));
  const properties = [
    // A board with p-states would otherwise get another default interval.
    ...(addsTable && board.intervalUs !== undefined ? [`interval-us = <${board.intervalUs}>;`] : []),
    ...(supplyVolts && !board.supplyMicrovolts ? [`supply-microvolt = <${Math.round(supplyVolts * 1e6)}>;`] : []),
  ];
  if (properties.length === 0) return [];
  return block("&{/}", [], [block("cpu-freq", ['compatible = "downclock,cpu-freq";', ...properties])]);
}

function clusterSource(context: OverlayContext, { cluster, pstates }: CalibratedCluster): string[][] {
  const { reader } = context;
  const [domain] = cluster.tables;
  if (domain && !hasEntryNodes(reader, domain)) return cluster.tables.map((each) => newTable(context, each, pstates));
  return pstates.flatMap((pstate) => {
    // A table with speed bins may have several entries for one frequency.
    const nodes = domain
      ? domain.table.entries.filter((entry) => khzOf(entry) === khzOf(pstate)).map(({ node }) => node)
      : [reader.cpus[cluster.cpus[0] ?? 0] as Node];
    return nodes.map((node) => {
      const [head, ...rest] = block(`&{${node.path}}`, propertiesOf(context.board, node, pstate));
      return [`${head} ${inlineComment(formatHz(pstate.hz))}`, ...rest];
    });
  });
}

/** Whether each entry of the table is a node of the board, to which an overlay can add properties. */
function hasEntryNodes({ tree }: Reader, { table }: ChosenDomain): boolean {
  return (table.kind === "performance-states" || table.kind === "operating-points-v2") && table.node.tree === tree;
}

function propertiesOf({ supplyMicrovolts }: Board, node: Node, pstate: PStateDescription): string[] {
  const cell = (name: string, value: number | undefined): string[] =>
    value === undefined ? [] : [`${name} = <${Math.round(value)}>;`];
  // A node cannot have both a power and a current, and a compiled overlay cannot delete a property.
  const measured = (prefix: string, microwatts: number | undefined): string[] =>
    supplyMicrovolts && node.property(`${prefix}current-microamp`)
      ? cell(`${prefix}current-microamp`, microwatts && (microwatts * 1e6) / supplyMicrovolts)
      : cell(`${prefix}power-microwatt`, microwatts);
  return [
    ...measured("", pstate.microwatts),
    ...cell(FITTED_PROPERTIES.fittedMicrowatts, pstate.fittedMicrowatts),
    ...measured("idle-", pstate.idleMicrowatts),
    ...cell(FITTED_PROPERTIES.fittedIdleMicrowatts, pstate.fittedIdleMicrowatts),
    ...cell(FITTED_PROPERTIES.clusterMicrowatts, pstate.clusterMicrowatts),
  ];
}

/** Restates a table as p-states, as `port` does, because its entries have no nodes that could hold the power. */
function newTable(
  { reader, bin }: OverlayContext,
  domain: ChosenDomain,
  pstates: readonly PStateDescription[],
): string[] {
  if (bin === undefined && isBinned(domain.table)) {
    const cause = "the overlay must restate this table, whose frequencies depend on the chip's speed bin";
    throw new InputError(cause, "pass your chip's bin with --bin", { place: domain.table.node.place });
  }
  const points = domain.points.map((point, index) => {
    const { microwatts, idleMicrowatts, fittedMicrowatts, fittedIdleMicrowatts, clusterMicrowatts } =
      pstates[index] ?? {};
    return { ...point, microwatts, idleMicrowatts, fittedMicrowatts, fittedIdleMicrowatts, clusterMicrowatts };
  });
  const ported = hasOwnThresholds(domain)
    ? withOwnThresholds(reader, { ...domain, points })
    : withDerivedThresholds(reader, { ...domain, points }, DEFAULT_HEADROOM);
  return tableSource(reader, ported, bin);
}
