// Speed bins: a part's fuses decide which entries of a table it may use, and at which voltage.

import { InputError } from "../common/diagnostic.js";

import { formatHex, plural } from "../common/units.js";
import { once } from "./once.js";
import { groupsOf } from "./read/opp.js";
import { type Entry, fastestFirst, khzOf, type Table, type Voltage } from "./read/table.js";

export interface Bin {
  /** As `--bin` takes it. */
  readonly name: string;
  /** One for each level of `opp-supported-hw`; empty for a bin that only picks an `opp-microvolt-NAME`. */
  readonly masks: readonly number[];
}

/** An entry as one part, or a choice of parts, sees it. */
export interface Point extends Entry {
  readonly voltage: Voltage | undefined;
}

export interface BinContent {
  readonly bin: Bin;
  readonly points: readonly Point[];
}

const FEW_BINS = 16;
const ANY_PART: Bin = { name: "", masks: [] };
const BITS = Array.from({ length: 32 }, (_, bit) => 2 ** bit);

export function isBinned({ entries }: Table): boolean {
  return entries.some(({ supportedHardware, voltages }) => supportedHardware || voltages.some(({ bin }) => bin));
}

/** A table that is not binned has one. A mask such as 0xffffffff makes many alike: then the first stands for them. */
export const contentsOf = once((table: Table): readonly BinContent[] => {
  const all = binsOf(table).map((bin) => ({ bin, points: pointsIn(table, bin) }));
  if (all.length <= FEW_BINS) return all;
  const distinct = new Map<string, BinContent>();
  for (const content of all) {
    const signature = content.points.map(({ name, voltage }) => `${name}=${voltage?.target}`).join();
    if (!distinct.has(signature)) distinct.set(signature, content);
  }
  return [...distinct.values()];
});

/** Every frequency, each at the highest voltage that any part needs. */
export function bestPart(table: Table): Point[] {
  const points = table.entries.map((entry) => ({ ...entry, voltage: highest(entry.voltages) }));
  return isBinned(table) ? oncePerFrequency(points) : points;
}

/** The frequencies that every bin has, each at its highest voltage; failing any, the bin whose top is lowest. */
export function safeChoice(table: Table): { points: Point[]; fallback?: Bin } {
  const contents = contentsOf(table).filter(({ points }) => points.length > 0);
  const isInAll = ({ hz }: Point): boolean => contents.every(({ points }) => points.some((point) => point.hz === hz));
  const common = oncePerFrequency(contents.flatMap(({ points }) => points)).filter(isInAll);
  const [slowest] = contents.toSorted((one, other) => (one.points[0]?.hz ?? 0) - (other.points[0]?.hz ?? 0));
  if (common.length > 0 || !slowest) return { points: common };
  return { points: oncePerFrequency(slowest.points), fallback: slowest.bin };
}

/** What the bin that the user named allows. */
export function namedPart(table: Table, text: string): Point[] {
  if (!isBinned(table)) return bestPart(table);
  const choices = contentsOf(table).map(({ bin }) => bin.name);
  const refusal = (cause: string): InputError =>
    new InputError(cause, `use one of: ${choices.join("  ")}`, { argument: { option: "bin", text } });

  const bin = parseBin(text);
  const named = table.entries.some(({ voltages }) =>
    voltages.some((voltage) => voltage.bin && suits(voltage.bin, bin)),
  );
  const levels = levelsOf(table);
  const fits = ({ supportedHardware = [] }: Entry): boolean => supportedHardware.length % bin.masks.length === 0;
  const hasMasks = table.entries.some(({ supportedHardware }) => supportedHardware);
  if (!named && (bin.masks.length === 0 || !hasMasks)) throw refusal(`the table has no speed bin "${text}"`);
  if (hasMasks && (bin.masks.length < levels || !table.entries.every(fits))) {
    throw refusal(`this table's opp-supported-hw takes ${plural(levels, "mask")}, not "${text}"`);
  }
  const points = oncePerFrequency(pointsIn(table, bin));
  if (points.length === 0) throw refusal(`no entry of ${table.node.name} is for the speed bin ${text}`);
  return points;
}

export function refuseNeedlessBin(tables: readonly Table[], text: string | undefined): void {
  if (text === undefined || tables.some(isBinned)) return;
  throw new InputError("the board's p-states have no speed bins", "leave --bin out", {
    argument: { option: "bin", text },
  });
}

/** Fastest first; of two entries at one rate, the one with the higher voltage stays. */
export function oncePerFrequency(points: readonly Point[]): Point[] {
  const byKhz = new Map<number, Point>();
  for (const point of points) {
    const rival = byKhz.get(khzOf(point));
    if (!rival || (point.voltage?.target ?? 0) > (rival.voltage?.target ?? 0)) byKhz.set(khzOf(point), point);
  }
  return fastestFirst([...byKhz.values()]);
}

function parseBin(text: string): Bin {
  const words = text.split(",").map((word) => word.trim());
  const areMasks = words.every((word) => /^(0x[\da-f]+|\d+)$/i.test(word) && Number(word) < 2 ** 32);
  if (areMasks) return { name: text, masks: words.map(Number) };
  return { name: text, masks: /^speed\d+$/.test(text) ? [maskOfSpeed(text) ?? 0] : [] };
}

/** Allwinner and Qualcomm name a voltage after its bin's bit. */
function maskOfSpeed(name: string): number | undefined {
  return BITS[Number(/^speed(\d+)/.exec(name)?.[1])];
}

/** The tree does not say how many masks make a group. Vendors have one or two. */
function levelsOf({ entries }: Table): number {
  return entries.some(({ supportedHardware = [] }) => supportedHardware.length % 2 === 1) ? 1 : 2;
}

/** One bit for each level, in every combination that enables an entry; or else each name that a voltage has. */
function binsOf(table: Table): Bin[] {
  const levels = levelsOf(table);
  const groups = table.entries.flatMap(({ supportedHardware = [] }) => groupsOf(levels, supportedHardware));
  const bitsOf = (mask: number): number[] => BITS.filter((bit) => mask & bit);
  const byName = new Map<string, number[]>();
  for (const [first = 0, second] of new Map(groups.map((group) => [group.join(), group])).values()) {
    const combinations = bitsOf(first).flatMap((bit) =>
      second === undefined ? [[bit]] : bitsOf(second).map((other) => [bit, other]),
    );
    for (const masks of combinations) byName.set(masks.map((mask) => formatHex(mask, 1)).join(), masks);
  }
  const byMasks = (one: Bin, other: Bin): number =>
    (one.masks[0] ?? 0) - (other.masks[0] ?? 0) || (one.masks[1] ?? 0) - (other.masks[1] ?? 0);
  if (byName.size > 0) return Array.from(byName, ([name, masks]) => ({ name, masks })).sort(byMasks);

  const names = new Set(table.entries.flatMap(({ voltages }) => voltages.flatMap(({ bin }) => bin ?? [])));
  return names.size > 0 ? Array.from(names, parseBin) : [ANY_PART];
}

function pointsIn({ entries }: Table, bin: Bin): Point[] {
  const { masks } = bin;
  const isEnabled = ({ supportedHardware }: Entry): boolean =>
    !supportedHardware ||
    (masks.length > 0 &&
      groupsOf(masks.length, supportedHardware).some((group) =>
        group.every((mask, level) => mask & (masks[level] ?? 0)),
      ));
  return entries.filter(isEnabled).map((entry) => ({ ...entry, voltage: voltageIn(entry, bin) }));
}

/** As in Linux, the bin's own or else the plain one. Where masks cannot tell the names apart, the highest. */
function voltageIn({ voltages }: Entry, bin: Bin): Voltage | undefined {
  const own = voltages.filter((voltage) => voltage.bin !== undefined && suits(voltage.bin, bin));
  const mayApply = ({ bin: name }: Voltage): boolean =>
    name === undefined || (bin.masks.length > 0 && maskOfSpeed(name) === undefined);
  return highest(own) ?? highest(voltages.filter(mayApply));
}

function suits(voltageName: string, { name, masks }: Bin): boolean {
  return voltageName === name || (masks.length === 1 && ((maskOfSpeed(voltageName) ?? 0) & (masks[0] ?? 0)) !== 0);
}

function highest(voltages: readonly Voltage[]): Voltage | undefined {
  return voltages.toSorted((one, other) => other.target - one.target)[0];
}
