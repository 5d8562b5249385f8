import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { formatVolts } from "../../common/units.js";
import { type BinContent, bestPart, isBinned, namedPart, type Point, safeChoice } from "../bins.js";
import type { Table } from "../read/table.js";

export interface Choice {
  readonly points: readonly Point[];
  /** Which parts they are for, in words; undefined without speed bins. */
  readonly parts?: string | undefined;
}

/** What `port` writes may reach silicon, so where the part is not known it takes what is safe on all. */
export function choosePart(table: Table, bin: string | undefined): Choice {
  if (!isBinned(table)) return { points: bestPart(table) };
  if (bin !== undefined) return { points: namedPart(table, bin), parts: `only for the speed bin ${bin}` };
  const { points, fallback } = safeChoice(table);
  if (points.length === 0) {
    const remedy = "set a bit in each mask of opp-supported-hw";
    throw new InputError(`no entry of ${table.node.name} is for any speed bin`, remedy, { place: table.node.place });
  }
  const parts = fallback
    ? `not certain for every part: no frequency is in every bin, so they are those of the slowest, ${fallback.name}`
    : "the safe choice: the frequencies that every bin has, each at its highest voltage";
  return { points, parts };
}

/** One for each table, though it may serve many domains. */
export function notesOnBins(
  domains: readonly { table: Table; parts: string | undefined; bins: readonly BinContent[] }[],
): Diagnostic[] {
  const binned = new Map(domains.filter(({ parts }) => parts).map((domain) => [domain.table, domain]));
  return Array.from(binned.values(), ({ table, parts, bins }) => {
    const width = Math.max(...bins.map(({ bin }) => bin.name.length));
    return {
      severity: "note",
      message: `${table.node.name} has speed bins, and these p-states are ${parts}`,
      remedy: "if you know your part, pass its bin; where its fuses set several bits of a mask, add them up",
      snippet: bins.map(({ bin, points }) => `--bin ${bin.name.padEnd(width)}  ${listRates(points)}`).join("\n"),
    };
  });
}

function listRates(points: readonly Point[]): string {
  const rates = new Set(points.map(({ hz = 0, isTurbo }) => `${hz / 1e6}${isTurbo ? " (turbo)" : ""}`));
  const microvolts = Math.max(0, ...points.map(({ voltage }) => voltage?.target ?? 0));
  return `${[...rates].join(", ")} MHz${microvolts > 0 ? `; up to ${formatVolts(microvolts)}` : ""}`;
}
