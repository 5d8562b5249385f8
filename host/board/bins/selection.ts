// The value of `--bin`. It narrows the kinds of part that a table has to suit.

import { blaming, InputError } from "../../common/diagnostic.js";
import { FREQUENCY, parseQuantity, plural } from "../../common/units.js";
import type { Table } from "../read/table.js";
import {
  type Bin,
  binsOf,
  binsWithMasks,
  bitOfName,
  hasMasks,
  isBinned,
  levelsOf,
  nameOf,
  PLAIN_VOLTAGE,
  voltageNamesOf,
} from "./bins.js";

/** What the user knows of their part. What they leave out may be anything. */
export interface BinSelection extends Bin {
  readonly text: string;
}

const MASK = /^(0x[\da-f]+|\d+)$/i;
const MAX_LISTED_BINS = 24;

/** Reads masks, a name and a top frequency, in any combination. Each must mean something to one of `tables`. */
export function parseBin(text: string, tables: readonly Table[]): BinSelection {
  const words = text.trim().split(/\s*,\s*/);
  const masks = words.filter((word) => MASK.test(word) && Number(word) < 2 ** 32).map(Number);
  const [frequency] = words.filter((word) => /^[\d.]+\s*[kmg]?hz$/i.test(word));
  const [typedName] = words.filter((word) => !MASK.test(word) && word !== frequency);
  const origin = { argument: { option: "bin", text } };
  const topHz = frequency === undefined ? undefined : blaming(origin, () => parseQuantity(frequency, FREQUENCY));
  if (!tables.some(isBinned) && (topHz === undefined || words.length > 1)) {
    throw new InputError("the board's p-states have no speed bins", "leave --bin out", origin);
  }

  const names = tables.flatMap(voltageNamesOf);
  const known = [...names, ...(names.length > 0 ? [PLAIN_VOLTAGE] : [])];
  const voltageName = known.includes(typedName ?? "")
    ? typedName
    : known.find((name) => name.toLowerCase() === typedName?.toLowerCase());
  // `speed2` is also the mask with bit 2, whether or not a voltage has that name.
  const bit = masks.length === 0 && /^speed\d+$/i.test(typedName ?? "") && bitOfName(typedName?.toLowerCase() ?? "");
  const selection = { text, masks: bit ? [bit] : masks, voltageName, topHz };

  const isWhole = masks.length + Number(frequency !== undefined) + Number(typedName !== undefined) === words.length;
  const isNameKnown = typedName === undefined || voltageName !== undefined || (bit && tables.some(hasMasks));
  const areMasksKnown =
    masks.length === 0 ||
    tables.some(hasMasks) ||
    (masks.length === 1 && names.some((name) => (bitOfName(name) ?? 0) & (masks[0] ?? 0)));
  const isFrequencyKnown = topHz === undefined || !tables.some(hasMasks);
  if (isWhole && isNameKnown && areMasksKnown && isFrequencyKnown) return selection;
  throw binError(`the table has no speed bin "${text}"`, selection, tables);
}

/** The table's bins that agree with the selection. */
export function selectBins(table: Table, selection: BinSelection | undefined): Bin[] {
  if (!selection) return binsOf(table);
  const { text, masks, voltageName, topHz } = selection;
  if (masks.length > 0 && hasMasks(table) && !fitsLevels(masks.length, levelsOf(table))) {
    const cause = `this table's opp-supported-hw takes ${plural(levelsOf(table), "mask")}, not "${text}"`;
    throw binError(cause, selection, [table]);
  }
  const hasNames = voltageNamesOf(table).length > 0;
  const takesMasks = masks.length > 0 && (hasMasks(table) || hasNames);
  const bins = takesMasks || (table.isSpeedGraded && topHz) ? binsWithMasks(table, masks) : binsOf(table);
  const wanted = voltageName === PLAIN_VOLTAGE ? undefined : voltageName;
  const named = voltageName !== undefined && hasNames ? withVoltageName(bins, wanted) : bins;
  return topHz === undefined ? named : named.map((bin) => ({ ...bin, topHz }));
}

/** A name that this table lacks, or that suits none of its masks, falls back to the plain voltage, as in Linux. */
function withVoltageName(bins: readonly Bin[], voltageName: string | undefined): Bin[] {
  const matching = bins.filter((bin) => bin.voltageName === voltageName);
  if (matching.length > 0) return matching;
  return [...new Map(bins.map(({ masks }) => [masks.join(), { masks, voltageName }])).values()];
}

/** Four cells on every entry may also be two groups of two. One mask never stands for several levels. */
function fitsLevels(count: number, levels: number): boolean {
  return count === levels || (count > 1 && levels % count === 0);
}

export function binError(cause: string, { text }: BinSelection, tables: readonly Table[]): InputError {
  const names = new Set(tables.filter(isBinned).flatMap((table) => binsOf(table).map((bin) => nameOf(bin, table))));
  const shown = [...names].slice(0, MAX_LISTED_BINS).join("  ");
  const remedy =
    names.size > 0 ? `use one of: ${shown}${names.size > MAX_LISTED_BINS ? "  …" : ""}` : "leave --bin out";
  return new InputError(cause, remedy, { argument: { option: "bin", text } });
}
