import { isBinned } from "../board/bins/bins.js";
import { listParts } from "../board/bins/parts.js";
import { checkFrequencyOrder, checkPossibleRates } from "../board/check/frequencies.js";
import { type Finding, Findings } from "../board/findings.js";
import type { OsChoice } from "../board/os.js";
import { transitionLatencyUs } from "../board/read/latency.js";
import type { Reader } from "../board/read/reader.js";
import { khzOf, type Point } from "../board/read/table.js";
import type { ChosenDomain } from "../board/tables.js";
import { deriveThresholds, MAX_THRESHOLDS } from "../board/thresholds.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { formatHz } from "../common/units.js";

export interface PortedPState extends Point {
  readonly loadThreshold: number;
  /** As stated, or else from `dynamic-power-coefficient`. */
  readonly likelyMicrowatts: number | undefined;
}

/** A table with a threshold for each p-state, ready to be written. */
export interface PortedDomain extends ChosenDomain {
  readonly pstates: readonly PortedPState[];
  readonly transitionLatencyUs: number;
  /** The headroom used to derive the thresholds; undefined if they were not derived. */
  readonly headroom: number | undefined;
}

export interface Ported {
  readonly reader: Reader;
  /** As `--bin` gave it. */
  readonly bin: string | undefined;
  readonly intervalUs: number;
  /** What the overlay states about the operating system. */
  readonly os: Partial<OsChoice>;
  readonly domains: readonly PortedDomain[];
  /** The errors that the user accepted with `--ignore`. */
  readonly ignoredErrors: readonly Finding[];
}

export function hasOwnThresholds({ points }: ChosenDomain): boolean {
  return points.every(({ loadThreshold }) => loadThreshold !== undefined);
}

export function withThresholds(reader: Reader, domain: ChosenDomain, thresholds: readonly number[]): PortedDomain {
  const coefficient = reader.firstCell(domain.cpuNodes, "dynamic-power-coefficient");
  return {
    ...domain,
    pstates: domain.points.map((point, index) => ({
      ...point,
      loadThreshold: thresholds[index] ?? 0,
      likelyMicrowatts: point.microwatts ?? point.fittedMicrowatts ?? dynamicMicrowatts(point, coefficient),
    })),
    transitionLatencyUs: transitionLatencyUs(reader, domain),
    headroom: undefined,
  };
}

export function withOwnThresholds(reader: Reader, domain: ChosenDomain): PortedDomain {
  const { table, points } = domain;
  // If the slowest p-states are left out, the last remaining p-state gets threshold 0 to cover their loads.
  const isNewLast = (point: Point): boolean => point === points.at(-1) && point.node !== table.entries.at(-1)?.node;
  const thresholds = points.map((point) => (isNewLast(point) ? 0 : (point.loadThreshold ?? 0)));
  return withThresholds(reader, domain, thresholds);
}

/** The frequencies must be known. Throws an InputError if they do not descend, or if there are too many. */
export function withDerivedThresholds(reader: Reader, domain: ChosenDomain, headroom: number): PortedDomain {
  const { table, points } = domain;
  const count = new Set(points.map(khzOf)).size;
  if (count > MAX_THRESHOLDS) {
    const remedy = `keep at most ${MAX_THRESHOLDS}: thresholds are whole percentages, and must all differ`;
    throw new InputError(`the table has ${count} p-states`, remedy, { place: table.node.place });
  }
  if (table.kind === "performance-states") {
    const order = new Findings();
    checkPossibleRates(order, table);
    checkFrequencyOrder(order, table);
    order.throwIfFatal();
  }
  const rates = points.map(({ hz = 0 }) => hz);
  return { ...withThresholds(reader, domain, deriveThresholds(rates, headroom)), headroom };
}

/** Returns the dynamic power, rounding as Linux's energy model does: to whole mV and whole MHz. */
function dynamicMicrowatts({ hz, voltage }: Point, coefficient: number | undefined): number | undefined {
  if (!hz || !voltage?.target || !coefficient) return undefined;
  return Math.floor((coefficient * Math.floor(voltage.target / 1000) ** 2 * Math.floor(hz / 1e6)) / 1e6);
}

/** Which parts the p-states are for, in words; undefined without speed bins. */
export function describeParts({ table }: ChosenDomain, bin: string | undefined): string | undefined {
  if (bin !== undefined && table.kind !== "performance-states") return `only for the speed bin ${bin}`;
  return isBinned(table)
    ? "the safe choice: the frequencies that every bin has, each at its highest voltage"
    : undefined;
}

/** Says which entries a written table leaves out for speed bins and for limits, and how to get them. */
export function notesOnOmittedEntries(domains: readonly ChosenDomain[], bin: string | undefined): Diagnostic[] {
  // One table may serve many domains.
  const distinct = [...new Map(domains.map((domain) => [domain.table.node, domain])).values()];
  const onBins = distinct.flatMap((domain): Diagnostic[] => {
    if (bin !== undefined || !isBinned(domain.table)) return [];
    const message = `${domain.table.node.name} has speed bins, and these p-states are ${describeParts(domain, bin)}`;
    const remedy = "if you know your chip, pass its bin; where its fuses set several bits of a mask, add them up";
    return [{ severity: "note", message, remedy, snippet: listParts(domain.parts) }];
  });
  const onLimits = distinct.flatMap(({ beyondLimits }): Diagnostic[] => {
    if (beyondLimits.length === 0) return [];
    const entries = beyondLimits.map(({ name, hz }) => (hz === undefined ? name : formatHz(hz))).join(", ");
    const message = `Zephyr has no max-freq, min-freq or boost setting, so the p-states that these exclude are left out: ${entries}`;
    const hasTurbo = beyondLimits.some(({ isTurbo }) => isTurbo);
    return [{ severity: "note", message, remedy: hasTurbo ? "--turbo keeps the turbo entries" : undefined }];
  });
  return [...onBins, ...onLimits];
}
