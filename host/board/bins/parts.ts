// The operating points that each kind of part (speed bin) may use, and how several parts merge into one table.

import { formatVolts } from "../../common/units.js";
import { fastestFirst, khzOf, type Point, type TableError, type Voltage } from "../read/table.js";

/** One kind of part on this board. */
export interface Part {
  /** The part's speed bin, in the syntax of `--bin`. Empty if the table has no bins. */
  readonly bin: string;
  /** The entries that the table gives this part, mistakes included. */
  readonly listed: readonly Point[];
  /** The listed entries that Linux keeps and the regulator can supply, at the voltage that it would set. */
  readonly usable: readonly Point[];
  /** The reasons for which Linux would use none of the entries on this part. */
  readonly rejections?: readonly Rejection[];
}

export interface Rejection extends TableError {
  /** What Linux does about the error, as a clause. */
  readonly outcome: string;
}

export function describeRejection({ cause, outcome }: Rejection): string {
  return `${cause}, so ${outcome}`;
}

const MAX_LISTED_PARTS = 16;
const MAX_SHOWN_PARTS = 32;

/**
 * Sorts fastest first and merges points of equal frequency. The merged point has the higher voltage, or else the
 * higher power, and is turbo if either point is.
 */
export function oncePerFrequency(points: readonly Point[]): Point[] {
  const byKhz = new Map<number, Point>();
  for (const point of points) {
    const existing = byKhz.get(khzOf(point)) ?? point;
    const moreMicrovolts = (point.voltage?.target ?? 0) - (existing.voltage?.target ?? 0);
    const moreMicrowatts = (point.microwatts ?? 0) - (existing.microwatts ?? 0);
    const higher = (moreMicrovolts || moreMicrowatts) > 0 ? point : existing;
    const isTurbo = point.isTurbo || existing.isTurbo;
    byKhz.set(khzOf(point), higher.isTurbo === isTurbo ? higher : { ...higher, isTurbo });
  }
  return fastestFirst([...byKhz.values()]);
}

/** Every frequency of any part, each at the highest voltage that a part needs. */
export function bestPoints(parts: readonly Part[]): Point[] {
  return oncePerFrequency(parts.flatMap(({ usable }) => usable));
}

/** The frequencies that every part has, each at a voltage that every part allows. */
export function safePoints(parts: readonly Part[]): Point[] {
  const tables = parts.map(({ usable }) => new Map(oncePerFrequency(usable).map((point) => [khzOf(point), point])));
  return bestPoints(parts).flatMap((point) => {
    const partPoints = tables.flatMap((table) => table.get(khzOf(point)) ?? []);
    if (partPoints.length < parts.length) return [];
    if (!point.voltage || parts.length === 1) return point;
    const voltage = commonVoltage(
      point.voltage,
      partPoints.flatMap((partPoint) => partPoint.voltage ?? []),
    );
    return voltage ? { ...point, voltage } : [];
  });
}

/** Returns the highest target voltage, capped at the lowest maximum of any part. A single value sets no maximum. */
function commonVoltage(highest: Voltage, voltages: readonly Voltage[]): Voltage | undefined {
  const maxima = voltages.flatMap(({ min, target, max }) => (min < max && target <= max ? max : []));
  const max = Math.min(highest.max, ...maxima);
  const min = Math.max(...voltages.map((voltage) => voltage.min));
  if (maxima.every((partMax) => partMax >= highest.target)) return { ...highest, min, max };
  return min <= max ? { ...highest, target: max, min, max } : undefined;
}

/**
 * Shortens a long list of parts by keeping only the first of identical parts. A mask such as 0xffffffff produces many
 * identical parts.
 */
export function distinctParts<Item extends Pick<Part, "listed">>(parts: readonly Item[]): readonly Item[] {
  if (parts.length <= MAX_LISTED_PARTS) return parts;
  const signature = ({ listed }: Item): string =>
    listed.map(({ name, voltage, microwatts }) => `${name}=${voltage?.target} ${microwatts}`).join();
  const firsts = new Set(new Map(parts.toReversed().map((part) => [signature(part), part])).values());
  return parts.filter((part) => firsts.has(part));
}

/** One line for each part, with its `--bin`. */
export function listParts(parts: readonly Part[]): string {
  const shown = parts.slice(0, MAX_SHOWN_PARTS);
  const width = Math.max(...shown.map(({ bin }) => bin.length));
  const lines = shown.map(({ bin, usable }) => `--bin ${bin.padEnd(width)}  ${listFrequencies(usable)}`);
  return [...lines, ...(parts.length > shown.length ? [`and ${parts.length - shown.length} more`] : [])].join("\n");
}

function listFrequencies(points: readonly Point[]): string {
  if (points.length === 0) return "nothing that the regulator can supply";
  const frequencies = new Set(points.map(({ hz = 0, isTurbo }) => `${hz / 1e6}${isTurbo ? " (turbo)" : ""}`));
  const microvolts = Math.max(0, ...points.map(({ voltage }) => voltage?.target ?? 0));
  return `${[...frequencies].join(", ")} MHz${microvolts > 0 ? `; up to ${formatVolts(microvolts)}` : ""}`;
}
