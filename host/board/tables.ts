// The one path from a tree to its p-state tables. `readTables` finds what each kind of part may use, and
// `chooseTables` makes one table of that for each clock. Every command and the panel go through both.

import { InputError } from "../common/diagnostic.js";
import { formatHz } from "../common/units.js";
import { binsOf, isBinned, nameOf, pointsIn } from "./bins/bins.js";
import { bestPoints, distinctParts, listParts, oncePerFrequency, type Part, safePoints } from "./bins/parts.js";
import { type BinSelection, binError, parseBin, selectBins } from "./bins/selection.js";
import { checkSize } from "./check/size.js";
import { type LimitOptions, withinLimits } from "./limits.js";
import { readDomains, readOppDomains } from "./read/domains.js";
import type { Reader } from "./read/reader.js";
import { type Regulator, readRegulator, suppliedBy } from "./read/regulator.js";
import { readSocTable } from "./read/soc-table.js";
import { type Domain, khzOf, type Point, type Table } from "./read/table.js";

/** The CPUs of one clock, with their table as each kind of part sees it. */
export interface PartsDomain extends Domain {
  readonly regulator: Regulator | undefined;
  /** Those that `--bin` leaves possible. A table without speed bins has one. */
  readonly parts: readonly Part[];
  /** Where the table is one of p-states: the operating points that Linux has for the same CPUs. */
  readonly replaces?: PartsDomain | undefined;
}

export interface Tables {
  /** Those in force, in the order of their first CPU. */
  readonly domains: readonly PartsDomain[];
  /** Linux's tables, whether they are in force or not. */
  readonly linux: readonly PartsDomain[];
  /** The board has no table, so `domains` has its SoC's. */
  readonly isSocTable: boolean;
  readonly selection: BinSelection | undefined;
}

export interface TableChoice {
  /** As `--bin` takes it. */
  readonly bin?: string | undefined;
  /**
   * What to do where several kinds of part are possible. "best", the default, is for a simulation; "safe" is for
   * anything that may reach hardware. "listed" is "best" without the regulator, as images of release 0.1 have it.
   */
  readonly part?: "best" | "safe" | "listed" | undefined;
  /** Zephyr has no ceiling, floor or boost switch. This leaves out of one CPU's table what those forbid. */
  readonly forZephyr?: (LimitOptions & { readonly cpu?: number | undefined }) | undefined;
}

export interface ChosenDomain extends PartsDomain {
  /** Fastest first, each frequency once, and never empty. */
  readonly points: readonly Point[];
  /** What `forZephyr` left out. */
  readonly beyondLimits: readonly Point[];
}

/** Mistakes in the tree become the reader's findings. Only a `bin` that the tables cannot have is an InputError. */
export function readTables(reader: Reader, bin?: string): Tables {
  const own = readDomains(reader);
  const inForce = own.length > 0 ? own : readSocTable(reader);
  const oppDomains = readOppDomains(reader);
  const tables = [...inForce, ...oppDomains].map(({ table }) => table);
  const selection = bin === undefined || tables.length === 0 ? undefined : parseBin(bin, tables);

  const linux = oppDomains.map((domain) => withParts(reader, domain, selection));
  const domains = inForce.map((domain) => {
    const ofLinux = linux.find(({ cpus }) => cpus.includes(domain.cpus[0] ?? 0));
    if (ofLinux && domain.table.kind !== "performance-states") {
      return { ...ofLinux, cpus: domain.cpus, cpuNodes: domain.cpuNodes };
    }
    const table = ofLinux ? withRangesOf(ofLinux.table, domain.table) : domain.table;
    return { ...withParts(reader, { ...domain, table }, selection), replaces: ofLinux };
  });
  return { domains, linux, isSocTable: own.length === 0 && inForce.length > 0, selection };
}

function withParts(reader: Reader, domain: Domain, selection: BinSelection | undefined): PartsDomain {
  const { table, cpuNodes } = domain;
  return reader.findings.about({ table: table.node }, () => {
    const regulator = readRegulator(reader, cpuNodes);
    const parts = checkSize(reader, table) ? partsOf(table, regulator, selection) : [];
    return { ...domain, regulator, parts };
  });
}

function partsOf(table: Table, regulator: Regulator | undefined, selection?: BinSelection): Part[] {
  const parts = (selection ? selectBins(table, selection) : binsOf(table)).flatMap((bin) => {
    const listed = pointsIn(table, bin);
    const usable = listed.flatMap((point) => suppliedBy(regulator, point) ?? []);
    return listed.length > 0 ? { bin: nameOf(bin, table), listed, usable } : [];
  });
  if (selection && parts.length === 0 && table.entries.length > 0) {
    throw binError(`no entry of ${table.node.name} is for the speed bin ${selection.text}`, selection, [table]);
  }
  return [...distinctParts(parts)];
}

/** Every kind of part that the domain's table provides for, whatever `--bin` says. */
export function allPartsOf({ table, regulator }: PartsDomain): Part[] {
  return isBinned(table) ? partsOf(table, regulator) : [];
}

/** A p-state states one voltage. If it was ported from an operating point, that has the range around it. */
function withRangesOf(operatingPoints: Table, pstates: Table): Table {
  const entries = pstates.entries.map((entry) => ({
    ...entry,
    voltages: entry.voltages.map((voltage) => {
      const stated = operatingPoints.entries.flatMap(({ hz, voltages }) => (hz === entry.hz ? voltages : []));
      const { min, max } = stated.find(({ target }) => target === voltage.target) ?? voltage;
      return { ...voltage, min, max };
    }),
  }));
  return { ...pstates, entries };
}

/** One table for each domain that has entries. Throws an InputError where there is none that suits the choice. */
export function chooseTables(reader: Reader, { domains, selection }: Tables, choice: TableChoice): ChosenDomain[] {
  const filled = domains.filter(({ table }) => table.entries.length > 0);
  const { forZephyr } = choice;
  const limited = forZephyr && filled.find(({ cpus }) => forZephyr.cpu === undefined || cpus.includes(forZephyr.cpu));
  return filled.map((domain) => {
    if (selection) refuseOtherBinsPStates(domain, selection);
    const isWritten = !forZephyr || domain === limited;
    const part = isWritten || hasSafeTable(domain) ? (choice.part ?? "best") : "best";
    const all = choosePoints(domain, part);
    const points = forZephyr && domain === limited ? withinLimits(reader, domain, all, forZephyr) : all;
    return { ...domain, points, beyondLimits: all.filter((point) => !points.includes(point)) };
  });
}

/** A speed grade says nothing of the slowest part: Linux's driver decides what each grade may use. */
export function hasSafeTable({ table, parts }: PartsDomain): boolean {
  return !(table.isSpeedGraded && parts.length > 1) && safePoints(parts).length > 0;
}

function choosePoints(domain: PartsDomain, part: NonNullable<TableChoice["part"]>): readonly Point[] {
  const { table, parts, regulator } = domain;
  const origin = { place: table.node.place };
  if (parts.length === 0) {
    const remedy = "set a bit in each mask of opp-supported-hw";
    throw new InputError(`no entry of ${table.node.name} is for any speed bin`, remedy, origin);
  }
  const candidates = parts.flatMap(({ listed, usable }) => (part === "listed" ? listed : usable));
  if (candidates.length === 0) {
    const remedy = `correct the table's voltages, or the range of ${regulator?.node.path}`;
    throw new InputError(`${regulator?.name} can supply no entry of ${table.node.name}`, remedy, origin);
  }
  // Zephyr sorts nothing, so p-states keep the order of their nodes.
  if (table.kind === "performance-states") return candidates;
  if (part === "listed") return oncePerFrequency(candidates);
  if (part === "best") return bestPoints(parts);

  if (hasSafeTable(domain)) return safePoints(parts);
  const cause = table.isSpeedGraded
    ? `a fuse limits the frequency of ${table.node.name}, and the devicetree does not say to what`
    : `${table.node.name} has speed bins, and no entry is safe on all of them`;
  const remedy = table.isSpeedGraded
    ? "pass your part's top frequency with --bin"
    : "pass your part's bin with --bin; where its fuses set several bits of a mask, add them up";
  throw new InputError(cause, remedy, origin, listParts(parts));
}

/** P-states have no bins. With `--bin` they must be those of that bin, or the option would be ignored. */
function refuseOtherBinsPStates({ parts, replaces }: PartsDomain, { text }: BinSelection): void {
  if (!replaces) return;
  const ofBin = new Set(bestPoints(replaces.parts).map(khzOf));
  const ofAnyBin = new Set(bestPoints(allPartsOf(replaces)).map(khzOf));
  const stray = parts.flatMap(({ usable }) => usable).find((one) => ofAnyBin.has(khzOf(one)) && !ofBin.has(khzOf(one)));
  if (!stray) return;
  throw new InputError(
    `the p-state ${stray.name} runs at ${formatHz(stray.hz ?? 0)}, which the speed bin ${text} does not have`,
    `port the board again with --bin ${text}, in place of these p-states`,
    { place: stray.hzPlace },
  );
}
