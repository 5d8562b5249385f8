// Speed bins: a part's fuses decide which entries of a table it may use, and at which voltage.

import { InputError } from "../../common/diagnostic.js";
import { memoize } from "../../common/memoize.js";
import { sum } from "../../common/sum.js";
import { formatHex } from "../../common/units.js";
import { groupsOf } from "../read/opp.js";
import type { Entry, Point, Table, Voltage } from "../read/table.js";

/** What one kind of part reads from its fuses. */
export interface Bin {
  /** One for each level of `opp-supported-hw`. Empty if the table has no masks. */
  readonly masks: readonly number[];
  /** The NAME of the part's `opp-microvolt-NAME` and `opp-microwatt-NAME`. Undefined if it uses the plain voltage. */
  readonly voltageName?: string | undefined;
  /** The part's top frequency, where the table has no masks. */
  readonly topHz?: number | undefined;
}

/** What `--bin` calls the plain `opp-microvolt`, in a table that also has named voltages. */
export const PLAIN_VOLTAGE = "default";

const BITS = Array.from({ length: 32 }, (_, bit) => 2 ** bit);
const ALL_BITS = 0xffff_ffff;

/** Up to this many bit combinations are listed individually. Above it, one bit represents all equivalent bits. */
const MAX_LISTED_MASKS = 1024;
const MAX_MASKS = 16_384;

export function hasMasks({ entries }: Table): boolean {
  return entries.some(({ supportedHardware }) => supportedHardware);
}

function namesIn(entries: readonly Entry[]): string[] {
  const namesOf = ({ voltages, microwattsByBin }: Entry): string[] => [
    ...voltages.flatMap(({ bin }) => bin ?? []),
    ...(microwattsByBin?.keys() ?? []),
  ];
  return [...new Set(entries.flatMap(namesOf))];
}

export const voltageNamesOf = memoize(({ entries }: Table): string[] => namesIn(entries));

export function isBinned(table: Table): boolean {
  return table.isSpeedGraded === true || hasMasks(table) || voltageNamesOf(table).length > 0;
}

/** Returns the bin's name in the syntax of `--bin`. */
export function nameOf({ masks, voltageName, topHz }: Bin, table: Table): string {
  const names = voltageNamesOf(table);
  const isImplied = masks.length === 1 && names.filter((name) => matchesMasks(name, masks)).length <= 1;
  const isNeeded = names.length > 0 && !(isImplied && names.every((name) => bitOfName(name)));
  return [
    ...masks.map((mask) => formatHex(mask, 1)),
    ...(isNeeded ? [voltageName ?? PLAIN_VOLTAGE] : []),
    ...(topHz === undefined ? [] : [`${topHz / 1e6}MHz`]),
  ].join();
}

/** Allwinner and Qualcomm name a voltage after its bin's bit: `speed2` goes with the mask 0x4. */
export function bitOfName(name: string): number | undefined {
  return BITS[Number(/^speed(\d+)/.exec(name)?.[1])];
}

function matchesMasks(name: string, masks: readonly number[]): boolean {
  const bit = bitOfName(name);
  return bit === undefined || masks.length !== 1 || (bit & (masks[0] ?? 0)) !== 0;
}

/**
 * Returns the number of masks in each group of `opp-supported-hw`. The devicetree does not state it, so this is the
 * largest count that fits every entry. Too large a count can only enable fewer entries, which is the safe error.
 */
export function levelsOf({ entries }: Table): number {
  const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
  return entries.reduce((levels, { supportedHardware = [] }) => gcd(levels, supportedHardware.length), 0);
}

/** Returns every speed bin that the table supports. A table without speed bins yields a single bin. */
export const binsOf = memoize((table: Table): Bin[] => {
  if (!table.isSpeedGraded) return masksOf(table).flatMap((masks) => binsWithMasks(table, masks));
  return [...new Set(table.entries.map(({ hz }) => hz))].map((topHz) => ({ masks: [], topHz }));
});

/** One bin for each voltage that a part with these masks may use. */
export function binsWithMasks(table: Table, masks: readonly number[]): Bin[] {
  const entries = entriesWithVoltages(table, masks);
  const possible = namesIn(table.entries.filter((entry) => isEnabledBy(masks, entry))).filter((name) =>
    matchesMasks(name, masks),
  );
  // Skip a voltage name that misses an entry of these masks but covers all entries of other masks: the name belongs to
  // those other masks.
  const likely = possible.filter((name) => covers(name, entries) || !completeNamesOf(table).has(name));
  const names = likely.length > 0 ? likely : possible;
  const isNameImplied = masks.length === 1 && names.some(bitOfName);
  const hasPlainValues = covers(undefined, entries) && table.entries.every(hasPlainPower);
  const hasPlainPart = names.length === 0 || (hasPlainValues && !isNameImplied);
  return [...names, ...(hasPlainPart ? [undefined] : [])].map((voltageName) => ({ masks, voltageName }));
}

function hasPlainPower({ microwatts, microwattsByBin }: Entry): boolean {
  return microwatts !== undefined || !microwattsByBin?.size;
}

function entriesWithVoltages({ entries }: Table, masks: readonly number[]): Entry[] {
  return entries.filter((entry) => entry.voltages.length > 0 && isEnabledBy(masks, entry));
}

function covers(name: string | undefined, entries: readonly Entry[]): boolean {
  return entries.every((entry) => voltageOf(entry, name));
}

/** The names that give a voltage for every entry of some part's masks. */
const completeNamesOf = memoize((table: Table): ReadonlySet<string> => {
  const byMasks = masksOf(table).map((masks) => entriesWithVoltages(table, masks));
  return new Set(byMasks.flatMap((entries) => namesIn(entries).filter((name) => covers(name, entries))));
});

/** The entries that a part may use, each with its voltage for that part. */
export function pointsIn({ entries }: Table, { masks, voltageName, topHz = Number.POSITIVE_INFINITY }: Bin): Point[] {
  const statesVoltages = entries.some(({ voltages }) => voltages.some(({ target }) => target > 0));
  return entries.flatMap((entry) => {
    if (!isEnabledBy(masks, entry) || (entry.hz ?? 0) > topHz) return [];
    const voltage = voltageOf(entry, voltageName);
    // Skip an entry that has voltages only for other bins. Allwinner marks such an entry with a voltage of 0.
    const isAbsent = voltage ? statesVoltages && voltage.bin && voltage.target === 0 : entry.voltages.length > 0;
    return isAbsent ? [] : { ...entry, voltage, ...namedPowerOf(entry, voltageName) };
  });
}

function namedPowerOf(entry: Entry, name: string | undefined): Pick<Entry, "microwatts" | "oppMicrowatts"> {
  const named = name === undefined ? undefined : entry.microwattsByBin?.get(name);
  if (!named) return {};
  return { oppMicrowatts: named, microwatts: entry.isPowerMeasured ? entry.microwatts : named };
}

/** Returns the entry's `opp-microvolt-NAME`, or else its plain `opp-microvolt`, as Linux does. */
function voltageOf({ voltages }: Entry, name: string | undefined): Voltage | undefined {
  return voltages.find(({ bin }) => bin === name) ?? voltages.find(({ bin }) => bin === undefined);
}

/** An entry is enabled if, in any of its mask groups, every mask shares a bit with the part's mask of that level. */
export function isEnabledBy(masks: readonly number[], { supportedHardware }: Entry): boolean {
  if (!supportedHardware) return true;
  const groups = masks.length > 0 ? groupsOf(masks.length, supportedHardware) : [];
  return groups.some((group) => group.every((mask, level) => mask & (masks[level] ?? 0)));
}

/** Returns the masks of each bin. If there are many bins, masks that enable the same entries are listed once. */
const masksOf = memoize((table: Table): number[][] => {
  const all = hasMasks(table) ? allMasksOf(table) : [[]];
  if (all.length <= BITS.length) return all;
  const enabledBy = (masks: number[]): string =>
    table.entries.map((entry) => Number(isEnabledBy(masks, entry))).join("");
  const firsts = new Set(new Map(all.toReversed().map((masks) => [enabledBy(masks), masks])).values());
  return all.filter((masks) => firsts.has(masks));
});

/** Returns every combination of one bit per level that enables at least one entry. */
function allMasksOf(table: Table): number[][] {
  const levels = levelsOf(table);
  const stated = table.entries.flatMap(({ supportedHardware = [] }) => groupsOf(levels, supportedHardware));
  const groups = distinct(stated);
  const countWith = (bits: readonly (readonly number[])[]): number =>
    sum(groups, (group) => bitsIn(group, bits).reduce((product, { length }) => product * length, 1));
  const everyBit = Array.from({ length: levels }, () => BITS);
  const bits = countWith(everyBit) <= MAX_LISTED_MASKS ? everyBit : everyBit.map((_, at) => distinctBits(groups, at));
  if (countWith(bits) > MAX_MASKS) {
    const message = `the masks of ${table.node.name} make more than the limit of ${MAX_MASKS} speed bins`;
    throw new InputError(message, "keep only the entries for your chip", { place: table.node.place });
  }
  const listed = distinct(groups.flatMap((group) => combinationsOf(bitsIn(group, bits))));
  const firstDifference = (a: number[], b: number[]): number =>
    a.map((mask, level) => mask - (b[level] ?? 0)).find(Boolean) ?? 0;
  return [...listed, ...unlistedMasks(table, groups, listed)].sort(firstDifference);
}

/**
 * Returns masks for a part that no entry lists, and that can therefore use only the entries without a mask. Such a part
 * is assumed to exist if the masks skip a bit below a used bit, or if the masks would otherwise exclude no part.
 */
function unlistedMasks({ entries }: Table, groups: readonly number[][], listed: readonly number[][]): number[][] {
  if (entries.every(({ supportedHardware }) => supportedHardware)) return [];
  const isExcluding = listed.some((masks) => !entries.every((entry) => isEnabledBy(masks, entry)));
  const [first = []] = groups;
  const used = first.map((_, level) => groups.reduce((all, group) => (all | (group[level] ?? 0)) >>> 0, 0));
  const lowestBit = (mask: number): number => BITS.find((bit) => bit & mask) ?? 1;
  // Vendors write 0xff and 0xffff for "any part" too.
  const hasOtherPart = (mask: number): boolean =>
    ![0xff, 0xffff, ALL_BITS].includes(mask) && (!isExcluding || lowestBit(~mask) < mask);
  const level = used.findLastIndex(hasOtherPart);
  return level < 0 ? [] : [used.map((mask, at) => lowestBit(at === level ? ~mask : mask))];
}

function bitsIn(group: readonly number[], bits: readonly (readonly number[])[]): number[][] {
  return group.map((mask, level) => bits[level]?.filter((bit) => mask & bit) ?? []);
}

/** Returns one bit (the lowest) from each set of bits that appear in the same groups at `level`. */
function distinctBits(groups: readonly number[][], level: number): number[] {
  const membership = (bit: number): string => groups.map((group) => Number(((group[level] ?? 0) & bit) !== 0)).join("");
  return [...new Map(BITS.toReversed().map((bit) => [membership(bit), bit])).values()];
}

function combinationsOf(choices: readonly number[][]): number[][] {
  return choices.reduce<number[][]>((heads, bits) => heads.flatMap((head) => bits.map((bit) => [...head, bit])), [[]]);
}

function distinct(lists: readonly number[][]): number[][] {
  return [...new Map(lists.map((list) => [list.join(), list])).values()];
}
