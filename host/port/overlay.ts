import { frequencyProperty } from "../board/assumptions.js";
import { isBinned } from "../board/bins/bins.js";
import type { Setting } from "../board/board.js";
import { limitsIn } from "../board/limits.js";
import type { OsChoice } from "../board/os.js";
import { ALL_POLICIES, DISABLED_IDLE_STATES, readCpuFreq } from "../board/read/cpu-freq.js";
import { capIndexOf, cappedPStates } from "../board/read/heat.js";
import { FITTED_PROPERTIES } from "../board/read/measured.js";
import { ALL_BINS, DOWNCLOCK_PSTATE_COMPATIBLE, SPEED_BIN } from "../board/read/pstates.js";
import type { Reader } from "../board/read/reader.js";
import { InputError } from "../common/diagnostic.js";
import { formatVolts } from "../common/units.js";
import type { Ported, PortedDomain, PortedPState } from "./ported.js";
import {
  block,
  comment,
  formatValue,
  ignoredErrorLines,
  inlineComment,
  joinWithBlankLines,
  provenance,
  title,
  withSummary,
} from "./source-text.js";

/**
 * dtc requires a header in a standalone file, and forbids one in a file that follows a board. Only cpp can tell the two
 * cases apart, but dtc cannot read cpp's directives. So there are two headers: the backslash hides the first from cpp,
 * and the comment that opens after it hides the second from dtc.
 */
export const HEADER = [
  "// One header for dtc, and one for cpp that drops out if this follows a board. \\",
  "/dts-v1/; /plugin/; /*",
  "#if __LINE__ == 3 && !__INCLUDE_LEVEL__",
  "/dts-v1/; /plugin/;",
  "#endif // */",
];

/** The overlay refers to nodes by path and deletes nothing, so it applies to both a board's source and its DTB. */
export function writeOverlay(ported: Ported): string {
  const { reader, domains, intervalUs, os, ignoredErrors, bin } = ported;
  const cpuFreq = cpuFreqNode(reader, { os, intervalUs });
  const sections = domains.map((domain) => [
    ...comment(provenance(domain, ported)),
    ...tableSource(reader, domain, bin),
  ]);
  const lines = joinWithBlankLines([
    HEADER,
    comment(title(reader), ...ignoredErrorLines(ignoredErrors)),
    block("&{/}", [], [cpuFreq]),
    ...sections,
  ]);
  return `${lines.join("\n")}\n`;
}

type Values = Readonly<Record<string, number | string>>;

export interface TunableValues {
  /** The tunables shared by all policies. */
  readonly common?: Values;
  /** The tunables of each policy, or of another owner such as cpuoff. */
  readonly byOwner?: Readonly<Record<string, Values>>;
}

export interface CpuFreqSettings extends TunableValues {
  readonly os?: Partial<OsChoice> | undefined;
  readonly policy?: string | undefined;
  readonly intervalUs?: number | undefined;
  readonly bootargs?: string | undefined;
  readonly disabledIdleStates?: readonly string[] | undefined;
  /** The tunables of single clusters, by the cluster's name. */
  readonly byCluster?: Readonly<Record<string, TunableValues>>;
}

/** Writes the cpu-freq node. The node repeats the board's min-freq and max-freq, so that the overlay carries them. */
export function cpuFreqNode({ tree, bindings }: Reader, settings: CpuFreqSettings): string[] {
  const { os, policy, intervalUs, bootargs, disabledIdleStates = [], common = {} } = settings;
  const ofBoard = readCpuFreq(tree, bindings).settings;
  const limits = limitsIn(ofBoard);
  const { "min-freq": floor = limits.minKhz, "max-freq": ceiling = limits.maxKhz } = common;
  const nodeProperties = {
    compatible: "downclock,cpu-freq",
    os: os?.name,
    tick: os?.tickHz,
    policy,
    "interval-us": intervalUs,
    bootargs,
    "min-freq": floor !== undefined && ceiling !== undefined ? Math.min(Number(floor), Number(ceiling)) : floor,
    "max-freq": ceiling,
  };
  const children = [...ownerNodes(settings), ...clusterNodes(settings, ofBoard)];
  const states = disabledIdleStates.map(formatValue).join(", ");
  const disabled = states === "" ? [] : [`${DISABLED_IDLE_STATES} = ${states};`];
  return block("cpu-freq", [...properties(nodeProperties), ...disabled], children);
}

function properties(values: Readonly<Record<string, number | string | undefined>>): string[] {
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : `${name} = ${formatValue(value)};`,
  );
}

function ownerNodes({ common = {}, byOwner }: TunableValues): string[][] {
  const { "min-freq": _floor, "max-freq": _ceiling, ...others } = common;
  return Object.entries({ [ALL_POLICIES]: others, ...byOwner }).flatMap(([name, values]) =>
    Object.keys(values).length > 0 ? [block(name, properties(values))] : [],
  );
}

function clusterNodes(settings: CpuFreqSettings, ofBoard: readonly Setting[]): string[][] {
  const { byCluster = {} } = settings;
  const names = new Set([...Object.keys(byCluster), ...ofBoard.flatMap(({ cluster }) => cluster?.name ?? [])]);
  return [...names].flatMap((name) => {
    const own = byCluster[name] ?? {};
    const common: Record<string, number | string> = {};
    const byOwner: Record<string, Values> = {};
    // The board's value for one cluster would win over a new value for all, so the cluster's node repeats the new one.
    for (const { policy, tunable, value } of ofBoard.filter(({ cluster }) => cluster?.name === name)) {
      const replacement = (policy ? settings.byOwner?.[policy.name] : settings.common)?.[tunable.name];
      if (!policy) common[tunable.name] = replacement ?? value;
      else if (replacement !== undefined)
        byOwner[policy.name] = { ...byOwner[policy.name], [tunable.name]: replacement };
    }
    Object.assign(common, own.common);
    for (const [owner, values] of Object.entries(own.byOwner ?? {})) byOwner[owner] = { ...byOwner[owner], ...values };
    const limits = properties({ "min-freq": common["min-freq"], "max-freq": common["max-freq"] });
    const children = ownerNodes({ common, byOwner });
    return limits.length + children.length > 0 ? [block(name, limits, children)] : [];
  });
}

/** Whether the board's own tree has the table as p-states. */
export function isInTree({ tree }: Reader, { table }: PortedDomain): boolean {
  return table.kind === "performance-states" && table.node.tree === tree;
}

/** `bin` is the value of `--bin`. */
export function tableSource(reader: Reader, domain: PortedDomain, bin: string | undefined): string[] {
  if (isInTree(reader, domain))
    return joinWithBlankLines([amendedTable(domain), updatedThermalCaps(reader, domain, domain.table.node.path)]);
  return newTable(domain, bin, domain.cpus.length === Math.max(1, reader.cpus.length));
}

/**
 * Updates each thermal cap whose p-state is left out or moves to `tablePath`. The cap then refers to the first written
 * p-state that is no faster.
 */
export function updatedThermalCaps(reader: Reader, domain: PortedDomain, tablePath: string): string[] {
  return cappedPStates(reader).flatMap(({ trip, pstate }) => {
    const target = domain.points[capIndexOf(domain, pstate)]?.node;
    if (!target || (target === pstate && domain.table.node.path === tablePath)) return [];
    return `&{${trip.path}} { cap-pstate = <&{${tablePath}/${target.name}}>; };`;
  });
}

/**
 * Amends an existing p-state table and keeps its other properties. `status` and `turbo-mode` are repeated, because
 * they may come from another overlay.
 */
function amendedTable({ table, pstates }: PortedDomain): string[] {
  const nodes = table.node.children.map((node) => {
    const pstate = pstates.find((candidate) => candidate.node === node);
    if (!pstate) return block(node.name, ['status = "disabled";']);
    const properties = [`load-threshold = <${pstate.loadThreshold}>;`, ...(pstate.isTurbo ? ["turbo-mode;"] : [])];
    return withSummary(pstate, block(node.name, properties));
  });
  return block(`&{${table.node.path}}`, [], nodes);
}

function newTable(domain: PortedDomain, bin: string | undefined, isSystemWide: boolean): string[] {
  const { table, cpus, cpuNodes, pstates, transitionLatencyUs } = domain;
  const owner = `cpu${cpus[0]}`;
  const nodes = pstates.map((pstate, index) => {
    const label = `${isSystemWide ? "" : `${owner}_`}pstate_${index}`;
    return withSummary(pstate, block(`${label}: pstate-${index}`, propertiesOf(pstate)));
  });
  const properties = [
    ...(transitionLatencyUs > 0 ? [`transition-latency-us = <${transitionLatencyUs}>;`] : []),
    // With this, `port --format linux` can tell the user's edits from the differences between bins.
    ...(bin !== undefined || isBinned(table) ? [`${SPEED_BIN} = ${formatValue(bin ?? ALL_BINS)};`] : []),
  ];
  if (isSystemWide) return block("&{/}", [], [block("performance-states", properties, nodes)]);
  return joinWithBlankLines([
    block("&{/}", [], [block(`${owner}_pstates: performance-states-${owner}`, properties, nodes)]),
    cpuNodes.map(({ path }) => `&{${path}} { performance-states = <&${owner}_pstates>; };`),
  ]);
}

function propertiesOf(pstate: PortedPState): string[] {
  const { hz = 0, voltage, loadThreshold, isTurbo, microwatts, idleMicrowatts } = pstate;
  const maxMicrowatts = Math.round(Math.max(microwatts ?? 0, idleMicrowatts ?? 0));
  if (maxMicrowatts >= 2 ** 32) {
    throw new InputError(
      `${pstate.name} draws ${Math.round(maxMicrowatts / 1e6)} W, more than an overlay can state`,
      "give power in µW, and current in µA",
      { place: pstate.node.place },
    );
  }
  const number = (name: string, value: number | undefined): string[] =>
    value === undefined ? [] : [`${name} = <${Math.round(value)}>;`];
  const range =
    voltage && voltage.min !== voltage.max
      ? ` ${inlineComment(`${formatVolts(voltage.min)} to ${formatVolts(voltage.max)}`)}`
      : "";
  return [
    `compatible = "${DOWNCLOCK_PSTATE_COMPATIBLE}";`,
    frequencyProperty(hz),
    ...number("voltage-microvolt", voltage?.target || undefined).map((line) => line + range),
    ...number("load-threshold", loadThreshold),
    ...number("power-microwatt", microwatts),
    ...number("idle-power-microwatt", idleMicrowatts),
    ...number(FITTED_PROPERTIES.fittedMicrowatts, pstate.fittedMicrowatts),
    ...number(FITTED_PROPERTIES.fittedIdleMicrowatts, pstate.fittedIdleMicrowatts),
    ...number(FITTED_PROPERTIES.clusterMicrowatts, pstate.clusterMicrowatts),
    ...(isTurbo ? ["turbo-mode;"] : []),
  ];
}
