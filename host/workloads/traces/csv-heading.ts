import { type Cell, SEPARATORS, type Separator, splitRow, unitNs } from "./csv-cells.js";

export type Meaning =
  /** `unit` is what the heading says beyond "time", which may be no unit that is known. */
  | { readonly kind: "time"; readonly unit: string }
  /** `cpu` is undefined for the load of the whole. */
  | { readonly kind: "load"; readonly cpu: number | undefined; readonly unit: "percent" | "fraction" | undefined }
  | { readonly kind: "other" };

export type Title = Cell & Meaning & { readonly column: number };

export interface Heading {
  readonly separator: Separator;
  readonly titles: readonly Title[];
}

const TIME = /^(?:t|time|timestamp|stamp|ts|elapsed|uptime|date|datetime)$/;
const LOAD = /^(?:cpu|core|load|cpuload|usage|util|utili[sz]ation|busy)$/;
/** They may stand beside a word for load, and change nothing. */
const QUALIFIER = /^(?:total|overall|all|avg|average|mean)$/;
const PERCENT = /^(?:%|percent|percentage|pct)$/;
const FRACTION = /^(?:fraction|ratio)$/;

/** A row that names a time and a load. Whichever separator makes it so is the file's. */
export function headingOf(line: string): Heading | undefined {
  // numpy writes its heading as a comment.
  const text = line.replace(/^\s*#/, (mark) => " ".repeat(mark.length));
  for (const separator of SEPARATORS) {
    if (separator === " " && /[;,|]/.test(text)) continue;
    // Between spaces, a unit in brackets belongs to the word before.
    const cells = splitRow(separator === " " ? text.replace(/ (?=[([])/g, "_") : text, separator);
    const titles = cells.map((cell, column) => ({ ...cell, column, ...meaningOf(cell.text) }));
    const has = (kind: Meaning["kind"]): boolean => titles.some((title) => title.kind === kind);
    // Or a title such as "CPU load over time" would pass.
    if (separator === " " && has("other")) continue;
    if (has("time") && has("load")) return { separator, titles };
  }
  return undefined;
}

function meaningOf(title: string): Meaning {
  if (/[:={}]/.test(title.replace(/[([].*/, ""))) return { kind: "other" };
  const spaced = title.replace(/([a-z])([A-Z][a-z])/g, "$1 $2").toLowerCase();
  const words = (spaced.match(/\p{L}+|\d+|%/gu) ?? []).filter((word) => word !== "in");
  const unit = words.filter((word) => !TIME.test(word)).join(" ");
  const hasBracketedUnit = TIME.test(words[0] ?? "") && /^\w+\s*[([]/.test(title);
  if (words.length > 0 && (unit === "" || unitNs(unit) || hasBracketedUnit)) return { kind: "time", unit };

  const cpuAt = words.findIndex((word, at) => /^\d+$/.test(word) && /^(?:cpu|core)$/.test(words[at - 1] ?? ""));
  const rest = words.filter(
    (word, at) => at !== cpuAt && ![PERCENT, FRACTION, QUALIFIER].some((form) => form.test(word)),
  );
  if (rest.length === 0 || !rest.every((word) => LOAD.test(word))) return { kind: "other" };
  const says = (form: RegExp): boolean => words.some((word) => form.test(word));
  return {
    kind: "load",
    cpu: cpuAt < 0 ? undefined : Number(words[cpuAt]),
    unit: says(PERCENT) ? "percent" : says(FRACTION) ? "fraction" : undefined,
  };
}
