import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { frequencyOverlay } from "../assumptions.js";
import { type BinContent, contentsOf, isBinned, oncePerFrequency, type Point, refuseNeedlessBin } from "../bins.js";
import { checkFrequencyOrder, checkPossibleRates } from "../check/frequencies.js";
import { checkSize, checkTable } from "../check/tables.js";
import { type Finding, Findings } from "../findings.js";
import { readCpuFreq } from "../read/cpu-freq.js";
import { readDomains, transitionLatencyUs } from "../read/domains.js";
import { explainNoTable } from "../read/no-table.js";
import { type BoardSource, Reader } from "../read/reader.js";
import { type Domain, khzOf, type Table } from "../read/table.js";
import { THRESHOLD_RULES } from "../rules.js";
import { DEFAULT_HEADROOM, deriveThresholds, intervalFor, MOST_THRESHOLDS } from "../thresholds.js";
import { choosePart, notesOnBins } from "./parts.js";

export interface PortChoices {
  readonly bin?: string | undefined;
  readonly headroom?: number | undefined;
  readonly recompute?: boolean | undefined;
}

export interface PortedPState extends Point {
  readonly loadThreshold: number;
  /** Another entry has its rate, and takes its place in an overlay. */
  readonly isRepeat: boolean;
  /** As stated, or else from `dynamic-power-coefficient`. */
  readonly likelyMicrowatts: number | undefined;
}

export interface PortedDomain extends Domain {
  readonly pstates: readonly PortedPState[];
  readonly transitionLatencyUs: number;
  /** What the thresholds were derived with; undefined where the table's own are kept. */
  readonly headroom: number | undefined;
  /** Which parts the p-states are for, in words; undefined without speed bins. */
  readonly parts: string | undefined;
  readonly bins: readonly BinContent[];
}

export interface Ported {
  readonly name: string;
  readonly model: string | undefined;
  readonly cpuCount: number;
  readonly intervalUs: number;
  /** Empty if the board has no table; a finding then says why. */
  readonly domains: readonly PortedDomain[];
  readonly findings: readonly Finding[];
  readonly notes: readonly Diagnostic[];
}

/** A table that cannot be read without guessing is an InputError. One that is merely wrong is ported as written. */
export function portTables(source: BoardSource, choices: PortChoices): Ported {
  const { name, tree, bindings } = source;
  const reader = new Reader(source);
  const { findings } = reader;
  const all = readDomains(reader);
  for (const domain of all) checkSize(reader, domain);
  findings.throwIfRefused();
  const written = all.filter(({ table }) => table.entries.length > 0);
  if (written.length === 0) {
    const { place, message, remedy } = explainNoTable(reader, all);
    findings.add("error", "no-table", place, message, remedy);
  } else
    refuseNeedlessBin(
      written.map(({ table }) => table),
      choices.bin,
    );

  const domains = written.map((domain) => portDomain(reader, domain, choices));
  for (const domain of written) checkTable(reader, domain, choices.bin);
  const keepsThresholds = domains.some(({ headroom }) => headroom === undefined);
  const isAboutOldThresholds = ({ rule, message }: Finding): boolean =>
    THRESHOLD_RULES.includes(rule) || message.endsWith("has no load-threshold");
  const latencyUs = Math.max(0, ...domains.map((domain) => domain.transitionLatencyUs));
  return {
    name,
    model: reader.string(tree.root, "model"),
    cpuCount: Math.max(1, reader.cpus.length),
    intervalUs: readCpuFreq(tree, bindings).intervalUs ?? intervalFor(latencyUs),
    domains,
    findings: findings.all.filter((finding) => keepsThresholds || !isAboutOldThresholds(finding)),
    notes: [
      ...tree.warnings,
      ...(choices.bin === undefined ? notesOnBins(domains) : []),
      ...(keepsThresholds && choices.headroom !== undefined ? [UNUSED_HEADROOM] : []),
    ],
  };
}

const UNUSED_HEADROOM: Diagnostic = {
  severity: "warning",
  message: "the table's own thresholds are kept, so --headroom changes nothing",
  remedy: "add --recompute to replace them",
};

function portDomain(
  reader: Reader,
  domain: Domain,
  { bin, headroom = DEFAULT_HEADROOM, recompute }: PortChoices,
): PortedDomain {
  const { table, cpuNodes } = domain;
  const { points, parts } = choosePart(table, bin);
  const keepsThresholds = !recompute && points.every(({ loadThreshold }) => loadThreshold !== undefined);
  if (!keepsThresholds) demandRates(table, points);
  const distinct = table.kind === "performance-states" ? points : oncePerFrequency(points);
  const derived = deriveThresholds(
    distinct.map(({ hz = 0 }) => hz),
    headroom,
  );
  const derivedAt = new Map(distinct.map((point, index) => [khzOf(point), derived[index]]));
  const coefficient = reader.firstCell(cpuNodes, "dynamic-power-coefficient");
  return {
    ...domain,
    pstates: points.map((point) => ({
      ...point,
      loadThreshold: (keepsThresholds ? point.loadThreshold : derivedAt.get(khzOf(point))) ?? 0,
      isRepeat: !distinct.includes(point),
      likelyMicrowatts: point.microwatts ?? dynamicMicrowatts(point, coefficient),
    })),
    transitionLatencyUs: transitionLatencyUs(reader, domain),
    headroom: keepsThresholds ? undefined : headroom,
    parts,
    bins: isBinned(table) ? contentsOf(table) : [],
  };
}

/** Thresholds follow from rates that are known and that fall. */
function demandRates(table: Table, points: readonly Point[]): void {
  const unknown = points.find(({ hz }) => hz === undefined);
  if (unknown) {
    throw new InputError(
      `thresholds are derived from frequencies, and ${unknown.name} has none`,
      "put the real rates into this overlay, and pass it with --overlay",
      { place: unknown.node.place },
      frequencyOverlay(table.entries),
    );
  }
  const count = new Set(points.map(khzOf)).size;
  if (count > MOST_THRESHOLDS) {
    const remedy = `keep at most ${MOST_THRESHOLDS}: thresholds are whole percentages, and must all differ`;
    throw new InputError(`the table has ${count} p-states`, remedy, { place: table.node.place });
  }
  const order = new Findings();
  if (table.kind === "performance-states") {
    checkPossibleRates(order, table);
    checkFrequencyOrder(order, table);
  }
  order.throwIfRefused();
}

/** As Linux's energy model rounds it: whole mV and whole MHz. */
function dynamicMicrowatts({ hz, voltage }: Point, coefficient: number | undefined): number | undefined {
  if (!hz || !voltage?.target || !coefficient) return undefined;
  return Math.floor((coefficient * Math.floor(voltage.target / 1000) ** 2 * Math.floor(hz / 1e6)) / 1e6);
}
