// What the columns of a load table mean, judged by their titles.

import type { Row } from "../../common/table/row.js";
import { frequencyUnitHz, timeUnitNs, wordsOf } from "../../common/table/titles.js";

export type ColumnKind =
  | "time"
  | "date"
  | "start"
  | "end"
  | "cpu-number"
  | "busy"
  | "idle"
  /** iowait or steal, which is neither idle time nor work. */
  | "waiting"
  /** A title such as "value", which is the load only beside a column of CPU numbers. */
  | "value"
  | "frequency"
  /** A frequency whose title does not say which CPUs it belongs to. */
  | "unassigned-frequency"
  | "load-average"
  | "other";

export interface TableColumn {
  readonly index: number;
  readonly title: string;
  readonly kind: ColumnKind;
  /** The unit in the title, or "". */
  readonly unit: string;
  /** The CPU that the title names. */
  readonly cpu?: number | undefined;
}

type Meaning = Pick<TableColumn, "kind" | "unit" | "cpu">;

const OTHER: Meaning = { kind: "other", unit: "" };

const TIME = /^(?:t|time|timestamp|stamp|ts|elapsed|uptime|date|datetime|epoch|unix)$/;
const CPU = /^(?:cpu|core|processor)$/;
const BUSY = /^(?:load|cpuload|usage|util|utili[sz]ation|busy)$/;
const FREQUENCY = /^(?:freq|frequency|cpufreq)$/;
/** These words do not change the meaning of a title. */
const QUALIFIER = /^(?:total|overall|all|avg|average|mean|cur|current)$/;
/** A frequency with one of these words in its title is not the one at which a CPU ran. */
const NOT_A_CPU_CLOCK = /^(?:[gnv]pu|gr|mem|memory|d?ram|ddr|emc|bus|dsp|uncore|tsc|min|max|sampl(?:e|ing)|pwm)$/;
/** A title with one of these words is about a CPU, but cannot be its load. */
const SENSOR = /^(?:temp|temperature|thermal|°|volts?|voltage|mv|power|watts?|mw|energy)$/;
const LOAD_UNITS: readonly (readonly [RegExp, string])[] = [
  [/%|percent(?:age)?|(?<![a-z])pct|[([]0 ?(?:-|\.\.+|to) ?100[)\]]/i, "%"],
  [/‰|per[ _-]?mille?/i, "‰"],
  [/fraction|(?<![a-z])ratio|[([]0 ?(?:-|\.\.+|to) ?1[)\]]/i, "fraction"],
];

export function columnsOf(heading: Row): TableColumn[] {
  return heading.cells.map((title, index) => ({ index, title, ...meaningOf(title) }));
}

/** Returns "%", "‰" or "fraction" if the text names that unit, and otherwise "". */
export function loadUnitIn(text: string): string {
  return LOAD_UNITS.find(([spelling]) => spelling.test(text))?.[1] ?? "";
}

/** A title such as "cpu" holds a load, unless another column does. */
export function isTitledCpu({ title }: TableColumn): boolean {
  return CPU.test(title.toLowerCase());
}

function meaningOf(title: string): Meaning {
  // "Time: 12:00" is a line of a preamble, not a title.
  if (title.length > 100 || /[:={}]/.test(title.replace(/[([].*/, ""))) return OTHER;
  return timeMeaning(title) ?? frequencyMeaning(title) ?? loadMeaning(title);
}

function timeMeaning(title: string): Meaning | undefined {
  const words = wordsOf(title);
  const [first = ""] = words;
  if (words.length === 1 && first === "date") return { kind: "date", unit: "" };
  const kind = first === "start" || first === "end" ? first : "time";
  const unit = words.filter((word) => word !== kind && !TIME.test(word)).join(" ");
  const hasBrackets = TIME.test(first) && /^\w+\s*[([]/.test(title);
  // A column "day" holds the day of the month or the week.
  if (words.length === 0 || /^d(?:ay)?$/i.test(title) || !(unit === "" || timeUnitNs(unit) || hasBrackets))
    return undefined;
  return { kind, unit: unit === "" && first === "uptime" ? "s" : unit };
}

function frequencyMeaning(title: string): Meaning | undefined {
  const { cpu, words } = withoutCpuNumber(wordsOf(title.replace(/(?:scaling|cpuinfo)_cur_freq/, "freq khz")));
  const unit = words.findLast((word) => frequencyUnitHz(word)) ?? "";
  const isClock = /^(?:(?:cpu|core) )?(?:clock|clk)$|^(?:cpu|core) speed$/.test(words.join(" "));
  if (unit === "" && !isClock && !words.some((word) => FREQUENCY.test(word))) return undefined;
  if (words.some((word) => NOT_A_CPU_CLOCK.test(word) || BUSY.test(word))) return OTHER;
  const isKnown = (word: string): boolean =>
    frequencyUnitHz(word) !== undefined ||
    [CPU, FREQUENCY, QUALIFIER, /^(?:f|clock|clk|speed)$/].some((form) => form.test(word));
  return { kind: words.every(isKnown) ? "frequency" : "unassigned-frequency", unit, cpu };
}

function loadMeaning(title: string): Meaning {
  const unit = loadUnitIn(title);
  if (unit === "" && /^(?:load[ _]?(?:avg|average)|ldavg)/i.test(title)) return { kind: "load-average", unit };
  if (/^(?:cpu|core|processor)[ _-]?(?:#|id|index|idx|n[or]\.?|num|number)$/i.test(title)) {
    return { kind: "cpu-number", unit };
  }
  const name = LOAD_UNITS.reduce((text, [spelling]) => text.replace(new RegExp(spelling, "gi"), " "), title);
  const { cpu, words } = withoutCpuNumber(wordsOf(name));
  const named = words.filter((word) => !QUALIFIER.test(word));
  const subject = named.filter((word) => !CPU.test(word));
  if (named.length > 0 && subject.every((word) => BUSY.test(word))) return { kind: "busy", unit, cpu };
  const rest = subject.join(" ");
  if (rest === "idle") return { kind: "idle", unit, cpu };
  if (/^(?:io ?wait|steal)$/.test(rest)) return { kind: "waiting", unit, cpu };
  if (/^val(?:ue)?$/.test(rest) || (rest === "" && unit !== "")) return { kind: "value", unit, cpu };
  return words.some((word) => SENSOR.test(word)) ? OTHER : { ...OTHER, cpu };
}

/** Takes the number out of words such as cpu, 3, load. */
function withoutCpuNumber(words: readonly string[]): { cpu: number | undefined; words: readonly string[] } {
  const at = words.findIndex((word, index) => /^\d+$/.test(word) && CPU.test(words[index - 1] ?? ""));
  return at < 0 ? { cpu: undefined, words } : { cpu: Number(words[at]), words: words.toSpliced(at, 1) };
}
