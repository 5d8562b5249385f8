// Works out which speed bins a p-state table was ported for, and which bins its edits are meant for.

import { type Bin, binsOf, isBinned, pointsIn } from "../../board/bins/bins.js";
import { listParts, oncePerFrequency, safePoints } from "../../board/bins/parts.js";
import { parseBin, selectBins } from "../../board/bins/selection.js";
import { ALL_BINS, SPEED_BIN } from "../../board/read/pstates.js";
import { oncePerReader, Reader } from "../../board/read/reader.js";
import { khzOf, type Point, type Table } from "../../board/read/table.js";
import { type BinnedDomain, hasSafeTable, readTables, type Tables } from "../../board/tables.js";
import { InputError } from "../../common/diagnostic.js";
import type { Property } from "../../devicetree/index.js";

/** An entry as one speed bin uses it. */
export interface BinEntry {
  readonly bin: Bin;
  readonly point: Point;
}

export class BinScope {
  /** The bins that the edits are meant for, in the syntax of `--bin`. Undefined for every bin. */
  readonly name: string | undefined;
  /** A table without speed bins has one. */
  readonly bins: readonly Bin[];
  /** Linux's table, with the parts that the p-states were ported for. */
  readonly original: BinnedDomain;
  /** The p-states as `port` wrote them. An entry that `port` left out does not count as deleted by the user. */
  readonly ported: readonly Point[];
  private readonly others: readonly Bin[];
  private readonly table: Table;

  /** `linux` has the table that `pstates` replace. `givenBin` is the value of `--bin`. */
  constructor(reader: Reader, linux: BinnedDomain, pstates: Table, givenBin: string | undefined) {
    const property = pstates.node.property(SPEED_BIN);
    const stated = property?.string();
    const statedBin = stated === ALL_BINS ? undefined : stated;
    const all = domainFor(reader, linux, undefined);
    const given = givenBin === undefined ? undefined : linux;
    this.original = property
      ? originalForStatedBin(reader, linux, statedBin, property)
      : guessOriginal(pstates, all, given);
    this.ported = safePoints(this.original.parts);

    const tables = tablesFor(reader, undefined).linux.map(({ table }) => table);
    this.table = linux.table;
    this.name = givenBin ?? statedBin;
    this.bins = selectBins(this.table, this.name === undefined ? undefined : parseBin(this.name, tables));
    this.others = binsOf(this.table).filter((bin) => !this.bins.some((chosen) => this.includes(chosen, bin)));
  }

  get isEveryBin(): boolean {
    return this.others.length === 0;
  }

  /** Returns the entries that the chosen bins have and that match `isWanted`. */
  entriesInScope(isWanted: (point: Point) => boolean): BinEntry[] {
    return this.entriesIn(this.bins, isWanted);
  }

  /** Returns the same for the bins that the edits are not meant for. */
  entriesOutOfScope(isWanted: (point: Point) => boolean): BinEntry[] {
    return this.entriesIn(this.others, isWanted);
  }

  private entriesIn(bins: readonly Bin[], isWanted: (point: Point) => boolean): BinEntry[] {
    return bins.flatMap((bin) =>
      pointsIn(this.table, bin)
        .filter(isWanted)
        .map((point) => ({ bin, point })),
    );
  }

  /** A part's masks may have several bits each, whereas each of the table's own bins has one bit for each level. */
  private includes(chosen: Bin, bin: Bin): boolean {
    return (
      chosen.voltageName === bin.voltageName &&
      bin.masks.every((mask, level) => (mask & ~(chosen.masks[level] ?? 0)) === 0) &&
      (bin.topHz === undefined || bin.topHz === pointsIn(this.table, chosen)[0]?.hz)
    );
  }
}

/** Each read has a reader of its own, so that the caller's findings stay as they are. */
const tablesByBin = oncePerReader((_reader: Reader) => new Map<string | undefined, Tables>());

function tablesFor(reader: Reader, bin: string | undefined): Tables {
  const tables = tablesByBin(reader).get(bin) ?? readTables(new Reader(reader.source), bin);
  tablesByBin(reader).set(bin, tables);
  return tables;
}

function domainFor(reader: Reader, { cpus }: BinnedDomain, bin: string | undefined): BinnedDomain {
  return tablesFor(reader, bin).linux.find((domain) => domain.cpus[0] === cpus[0]) as BinnedDomain;
}

function originalForStatedBin(
  reader: Reader,
  linux: BinnedDomain,
  bin: string | undefined,
  property: Property,
): BinnedDomain {
  try {
    return domainFor(reader, linux, bin);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The error's own remedy is about --bin.
    const remedy = `port the board again, or correct ${SPEED_BIN}`;
    throw new InputError(error.diagnostic.message, remedy, { place: property.valuePlace });
  }
}

/**
 * For p-states that name no bin, guesses their source: the table that is safe on every part, or that of `--bin`.
 * Throws if they look like one bin's table and `--bin` is absent, because that bin's voltages would reach every part.
 */
function guessOriginal(pstates: Table, all: BinnedDomain, given: BinnedDomain | undefined): BinnedDomain {
  const editsSinceSafe = countEdits(safePoints(all.parts), pstates);
  if (given) return editsSinceSafe < countEdits(safePoints(given.parts), pstates) ? all : given;
  const isLikeOneBin = all.parts.some(({ usable }) => countEdits(oncePerFrequency(usable), pstates) < editsSinceSafe);
  if (!isBinned(all.table) || (hasSafeTable(all) && !isLikeOneBin)) return all;
  throw new InputError(
    `these p-states seem to be for one speed bin of ${all.table.node.name}, but they do not say which`,
    `pass the --bin that they were ported with; or, if they hold for every chip, add ${SPEED_BIN} = "${ALL_BINS}"; here`,
    { place: pstates.node.place },
    listParts(all.parts),
  );
}

/** Counts the frequencies that only one of the two tables has, or that have different voltages in them. */
function countEdits(original: readonly Point[], { entries }: Table): number {
  const before = new Map(original.map((point) => [khzOf(point), point.voltage?.target ?? 0]));
  const after = new Map(entries.map((entry) => [khzOf(entry), entry.voltages[0]?.target ?? 0]));
  return [...new Set([...before.keys(), ...after.keys()])].filter((khz) => before.get(khz) !== after.get(khz)).length;
}
