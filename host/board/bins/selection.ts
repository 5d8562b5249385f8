// Parses and applies `--bin`, which narrows down the speed bins that a table must be valid for.

import { InputError, withOrigin } from "../../common/diagnostic.js";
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

/** What the user specified about their part. An omitted field matches any bin. */
export interface BinSelection extends Pick<Bin, "masks" | "topHz"> {
  readonly text: string;
  /** Each table uses the names that it defines, because clusters may name their voltages differently. */
  readonly voltageNames: readonly string[];
}

const MASK = /^(0x[\da-f]+|\d+)$/i;
const MAX_LISTED_BINS = 24;

/** Parses masks, names and a top frequency, in any combination. Each must apply to at least one of `tables`. */
export function parseBin(text: string, tables: readonly Table[]): BinSelection {
  const words = text.trim().split(/\s*,\s*/);
  const typedMasks = words.filter((word) => MASK.test(word) && Number(word) < 2 ** 32).map(Number);
  const [frequency] = words.filter((word) => /^[\d.]+\s*[kmg]?hz$/i.test(word));
  const typedNames = words.filter((word) => !(MASK.test(word) && Number(word) < 2 ** 32) && word !== frequency);
  const origin = { argument: { option: "bin", text } };
  const topHz = frequency === undefined ? undefined : withOrigin(origin, () => parseQuantity(frequency, FREQUENCY));
  if (!tables.some(isBinned) && (topHz === undefined || words.length > 1)) {
    throw new InputError("the board's p-states have no speed bins", "leave --bin out", origin);
  }

  const names = tables.flatMap((table) => voltageNamesOf(table));
  const known = [...names, ...(names.length > 0 ? [PLAIN_VOLTAGE] : [])];
  const spellings = typedNames.map((typed) =>
    known.includes(typed) ? typed : known.find((name) => name.toLowerCase() === typed.toLowerCase()),
  );
  // `speed2` is also the mask with bit 2, whether or not a voltage has that name.
  const [speed] = typedMasks.length > 0 ? [] : typedNames.filter((name) => /^speed\d+$/i.test(name));
  const bit = speed === undefined ? undefined : bitOfName(speed.toLowerCase());
  const masks = bit ? [bit] : typedMasks;
  const selection = { text, masks, voltageNames: spellings.flatMap((name) => name ?? []), topHz };

  const masked = tables.filter(hasMasks);
  const areNamesKnown = spellings.every((name, index) => name !== undefined || (bit && typedNames[index] === speed));
  const areMasksKnown = masks.length === 0 || masked.length > 0 || (masks.length === 1 && names.some(bitOfName));
  if (!areNamesKnown || !areMasksKnown || (topHz !== undefined && masked.length > 0)) {
    throw binError(`the table has no speed bin "${text}"`, selection, tables);
  }
  const [first] = masked;
  if (first && masks.length > 0 && !masked.some((table) => fitsLevels(masks.length, levelsOf(table)))) {
    const cause = `this table's opp-supported-hw takes ${plural(levelsOf(first), "mask")}, not "${text}"`;
    throw binError(cause, selection, tables);
  }
  return selection;
}

/** Returns the table's bins that match the selection. Masks and names meant for another table are ignored. */
export function selectBins(table: Table, selection: BinSelection | undefined): Bin[] {
  if (!selection) return binsOf(table);
  const { masks, topHz } = selection;
  const names = voltageNamesOf(table);
  const takesMasks = hasMasks(table) ? fitsLevels(masks.length, levelsOf(table)) : names.some(bitOfName);
  const isGiven = (masks.length > 0 && takesMasks) || (table.isSpeedGraded && topHz !== undefined);
  const bins = isGiven ? binsWithMasks(table, masks) : binsOf(table);
  const wanted = selection.voltageNames.filter((name) => names.includes(name) || name === PLAIN_VOLTAGE);
  const named = wanted.length > 0 ? wanted.flatMap((name) => withVoltageName(bins, name)) : bins;
  return topHz === undefined ? named : named.map((bin) => ({ ...bin, topHz }));
}

/**
 * Returns the bins with this voltage name. If there are none, trusts the user and pairs the name with each bin's masks.
 */
function withVoltageName(bins: readonly Bin[], name: string): Bin[] {
  const voltageName = name === PLAIN_VOLTAGE ? undefined : name;
  const matching = bins.filter((bin) => bin.voltageName === voltageName);
  if (matching.length > 0) return matching;
  return [...new Map(bins.map(({ masks }) => [masks.join(), { masks, voltageName }])).values()];
}

/** Four cells on every entry may also be two groups of two masks. A single mask never matches several levels. */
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
