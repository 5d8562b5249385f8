// Turns a devicetree into p-state tables. `readTables` finds the entries that each kind of part (speed bin) may use,
// and `chooseTables` reduces them to one table for each clock. Every command and the panel use both functions.

import { InputError } from "../common/diagnostic.js";
import { formatHz } from "../common/units.js";
import { binsOf, isBinned, nameOf, pointsIn } from "./bins/bins.js";
import { bestPoints, distinctParts, listParts, oncePerFrequency, type Part, safePoints } from "./bins/parts.js";
import { type BinSelection, binError, parseBin, selectBins } from "./bins/selection.js";
import { checkSize } from "./check/size.js";
import { type LimitOptions, withinLimits } from "./limits.js";
import { findRejections, isOppTable, keptPoints, lacksMask } from "./linux/load-table.js";
import { readDomains, readOppDomains } from "./read/domains.js";
import type { Reader } from "./read/reader.js";
import { type Regulator, readRegulator, suppliedBy } from "./read/regulator.js";
import { readSocTable } from "./read/soc-table.js";
import { type Domain, khzOf, type Point, type Table } from "./read/table.js";

/** The CPUs of one clock, with their table as each kind of part sees it. */
export interface BinnedDomain extends Domain {
  readonly regulator: Regulator | undefined;
  /** The parts that match `--bin`. A table without speed bins has one part. */
  readonly parts: readonly Part[];
  /** For a p-state table, the Linux operating points of the same CPUs, which the p-states override. */
  readonly replaces?: BinnedDomain | undefined;
}

export interface Tables {
  /** The active domains, ordered by their first CPU. */
  readonly domains: readonly BinnedDomain[];
  /** Linux's tables, including any that p-states override. */
  readonly linux: readonly BinnedDomain[];
  /** True if the board has no table, so `domains` holds the SoC's built-in table. */
  readonly isSocTable: boolean;
  readonly selection: BinSelection | undefined;
}

export interface TableChoice {
  /** The speed bin, in the syntax of `--bin`. */
  readonly bin?: string | undefined;
  /**
   * What to do where several kinds of part are possible. "best", the default, is for a simulation; "safe" is for
   * anything that may reach hardware. "listed" is "best" without the regulator, as images of release 0.1 have it.
   * Only the default leaves out a table that Linux rejects. A command that names a part runs `check` itself.
   */
  readonly part?: "best" | "safe" | "listed" | undefined;
  /** True if the output turns boost on, although the board may not. */
  readonly isBoosted?: boolean | undefined;
  /**
   * Zephyr has no ceiling, floor or boost switch. If set, one CPU's table omits the entries that these limits forbid.
   */
  readonly forZephyr?: (LimitOptions & { readonly cpu?: number | undefined }) | undefined;
}

export interface ChosenDomain extends BinnedDomain {
  /** Fastest first, each frequency once, and never empty. */
  readonly points: readonly Point[];
  /** What `forZephyr` left out. */
  readonly beyondLimits: readonly Point[];
}

/** Records mistakes in the tree as findings. Throws an InputError only if `bin` is not valid for the tables. */
export function readTables(reader: Reader, bin?: string): Tables {
  const own = readDomains(reader);
  const activeDomains = own.length > 0 ? own : readSocTable(reader);
  const oppDomains = readOppDomains(reader);
  const tables = [...activeDomains, ...oppDomains].map(({ table }) => table);
  const selection = bin === undefined || tables.length === 0 ? undefined : parseBin(bin, tables);

  const linux = oppDomains.map((domain) => withParts(reader, domain, selection));
  const domains = activeDomains.map((domain) => {
    const linuxDomain = linux.find(({ cpus }) => cpus.includes(domain.cpus[0] ?? 0));
    if (linuxDomain && domain.table.kind !== "performance-states") {
      return { ...linuxDomain, cpus: domain.cpus, cpuNodes: domain.cpuNodes };
    }
    const table = linuxDomain ? withRangesOf(linuxDomain.table, domain.table) : domain.table;
    return { ...withParts(reader, { ...domain, table }, selection), replaces: linuxDomain };
  });
  return { domains, linux, isSocTable: own.length === 0 && activeDomains.length > 0, selection };
}

function withParts(reader: Reader, domain: Domain, selection: BinSelection | undefined): BinnedDomain {
  const { table, cpuNodes } = domain;
  return reader.findings.about({ table: table.node }, () => {
    const regulator = readRegulator(reader, cpuNodes);
    const parts = checkSize(reader, table) ? partsOf({ ...domain, regulator }, selection, reader) : [];
    return { ...domain, regulator, parts };
  });
}

/** With a `reader`, each part also has the reasons for which Linux would reject its table. */
export function partsOf(domain: Omit<BinnedDomain, "parts">, selection?: BinSelection, reader?: Reader): Part[] {
  const { table, regulator, cpuNodes } = domain;
  const [cpu] = cpuNodes;
  const use = cpu && isOppTable(table) ? { table, cpu, regulator } : undefined;
  const parts = (selection ? selectBins(table, selection) : binsOf(table))
    .map((bin) => ({ bin, listed: pointsIn(table, bin) }))
    .filter(({ listed }) => listed.some((point) => !use || !lacksMask(use, point)));
  if (selection && parts.length === 0 && table.entries.length > 0) {
    throw binError(`no entry of ${table.node.name} is for the speed bin ${selection.text}`, selection, [table]);
  }
  return distinctParts(parts).map(({ bin, listed }) => ({
    bin: nameOf(bin, table),
    listed,
    usable: use ? keptPoints(use, listed) : listed.flatMap((point) => suppliedBy(regulator, point) ?? []),
    rejections: use && reader ? findRejections(reader, use, bin, listed) : [],
  }));
}

/** Returns every kind of part that the domain's table supports, regardless of `--bin`. */
export function allPartsOf(domain: BinnedDomain): Part[] {
  return isBinned(domain.table) ? partsOf(domain) : [];
}

/** A p-state has a single voltage. If it was ported from an operating point, this copies that point's min and max. */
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

/** One table for each domain that has entries. Throws an InputError if no table suits `choice`. */
export function chooseTables(reader: Reader, { domains, selection }: Tables, choice: TableChoice): ChosenDomain[] {
  const filled = domains.filter(({ table }) => table.entries.length > 0);
  const { forZephyr } = choice;
  const limited = forZephyr && filled.find(({ cpus }) => forZephyr.cpu === undefined || cpus.includes(forZephyr.cpu));
  return filled.map((domain) => {
    if (selection) rejectPStatesOfOtherBins(domain, selection);
    const isWritten = !forZephyr || domain === limited;
    const part = isWritten || hasSafeTable(domain) ? (choice.part ?? "best") : "best";
    const all = choosePoints(domain, part);
    const points = forZephyr && domain === limited ? withinLimits(reader, domain, all, forZephyr) : all;
    return { ...domain, points, beyondLimits: all.filter((point) => !points.includes(point)) };
  });
}

/**
 * Whether some entries are safe on every part. With several speed grades this is unknown, because Linux's driver
 * decides what each grade may use.
 */
export function hasSafeTable({ table, parts }: BinnedDomain): boolean {
  return !(table.isSpeedGraded && parts.length > 1) && safePoints(parts).length > 0;
}

function choosePoints(domain: BinnedDomain, part: NonNullable<TableChoice["part"]>): readonly Point[] {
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
  // Zephyr does not sort p-states, so they keep the order of their nodes.
  if (table.kind === "performance-states") return candidates;
  if (part === "listed") return oncePerFrequency(candidates);
  if (part === "best") return bestPoints(parts);

  if (hasSafeTable(domain)) return safePoints(parts);
  const cause = table.isSpeedGraded
    ? `a fuse limits the frequency of ${table.node.name}, and the devicetree does not say to what`
    : `${table.node.name} has speed bins, and no entry is safe on all of them`;
  const remedy = table.isSpeedGraded
    ? "pass your chip's top frequency with --bin"
    : "pass your chip's bin with --bin; where its fuses set several bits of a mask, add them up";
  throw new InputError(cause, remedy, origin, listParts(parts));
}

/** P-states have no speed bins. With `--bin`, they must match that bin; otherwise the option would be ignored. */
function rejectPStatesOfOtherBins({ parts, replaces }: BinnedDomain, { text }: BinSelection): void {
  if (!replaces) return;
  const binKhz = new Set(bestPoints(replaces.parts).map(khzOf));
  const anyBinKhz = new Set(bestPoints(allPartsOf(replaces)).map(khzOf));
  const mismatched = parts
    .flatMap(({ usable }) => usable)
    .find((point) => anyBinKhz.has(khzOf(point)) && !binKhz.has(khzOf(point)));
  if (!mismatched) return;
  throw new InputError(
    `the p-state ${mismatched.name} runs at ${formatHz(mismatched.hz ?? 0)}, which the speed bin ${text} does not have`,
    `port the board again with --bin ${text}, in place of these p-states`,
    { place: mismatched.hzPlace },
  );
}
