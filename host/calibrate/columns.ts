// Works out from their titles what the columns of a readings table or a capture hold.

import { type Line, type Row, splitLine } from "../common/table/row.js";
import { frequencyUnitHz, timeUnitNs, wordsOf } from "../common/table/titles.js";

/** An electrical unit. `scale` converts it to watts, amps or volts. */
export interface Unit {
  readonly kind: "power" | "current" | "voltage";
  readonly scale: number;
}

export type Role =
  "frequency" | "time" | "running" | "idle" | "voltage" | "cpu" | "cluster" | "busy" | "state" | "other";

export interface Column {
  readonly index: number;
  readonly title: string;
  readonly role: Role;
  /** The unit in the title, in lower case, or "". */
  readonly unit: string;
}

export interface Layout {
  readonly heading: Row;
  readonly columns: readonly Column[];
}

const ELECTRICAL_UNIT = /^(n|nano|[uµμ]|micro|m|milli)?(?:(w|watts?)|(a|amps?|amperes?)|v|volts?)$/i;
const PREFIX_SCALES = [
  [/^n/i, 1e-9],
  [/^(?:[uµμ]|micro)/i, 1e-6],
  [/^m/i, 1e-3],
] as const;

const FREQUENCY = /^(?:f|freq|frequency|cpufreq|clock|clk|sysclk|hclk|speed|opp)$/;
const POWER_OR_CURRENT = /^(?:power|pwr|current|consumption|idd|icc)$/;
const RUNNING = /^(?:run|running|active|busy|stress|stressed)$/;
const IDLE = /^(?:idle|idling|wfi|sleep|sleeping)$/;
/** Figures that are derived from the readings, and states that are deeper than waiting for an interrupt. */
const NOT_A_READING =
  /^(?:per|std|stdev|stddev|sd|sigma|err|error|min|max|peak|energy|efficiency|limit|deep|deepsleep|stop|standby|off|suspend)$/;
const LOAD = /^(?:load|util|utili[sz]ation|usage|duty)$/;
/** As in "CPU temp" or "CoreMark score", where the column does not name a CPU. */
const ABOUT_A_CPU = /^(?:temp|temperature|°|marks?|score|cycles)$/;
const CPUS = /^(?:cpus|cores|threads)$/;
/** A unit's prefix that is written apart, as in "milli watts" or "u_A". */
const DETACHED_PREFIX =
  /(?<!\p{L})([nuµμmk]|nano|micro|milli|kilo)[\s_-]+(?=(?:[wav]|hz|watts?|amps?|amperes?|volts?)(?!\p{L}))/giu;
/** Like "at 3v3", "@ 3.3 V" or "at 1800mV". */
const AT_VOLTAGE = /(?:@|(?<![a-z])at)[\s_]*(\d+)(?:v(\d+)|(?:[.,](\d+))?[\s_]*(m?)v)(?![a-z])/i;

export function electricalUnit(word: string): Unit | undefined {
  const match = ELECTRICAL_UNIT.exec(word);
  if (!match) return undefined;
  const [, prefix = "", watts, amps] = match;
  const scale = PREFIX_SCALES.find(([spelling]) => spelling.test(prefix))?.[1] ?? 1;
  return { kind: watts ? "power" : amps ? "current" : "voltage", scale };
}

/** Returns the voltage in a title such as "mA at 3.3 V". */
export function voltsInTitle(title: string): number | undefined {
  const [, whole, afterV, afterMark, milli] = AT_VOLTAGE.exec(title) ?? [];
  return whole === undefined ? undefined : Number(`${whole}.${afterV ?? afterMark ?? 0}`) / (milli ? 1000 : 1);
}

export function isIdleWord(word: string): boolean {
  return IDLE.test(word);
}

export function isDeepSleepWord(word: string): boolean {
  return /^(?:deep|deepsleep|stop|standby|off|suspend)$/.test(word);
}

/** Whether a title is that of a CPU's load, such as "Utilization" or "CPU %". */
export function isLoadTitle(title: string): boolean {
  const words = wordsOf(title);
  return words.some((word) => LOAD.test(word)) || /^(?:cpu|busy|cpu busy) %$/.test(words.join(" "));
}

/** A row is a heading if it names a power or a current, and no cell of it is a value. `above` is the line before it. */
export function parseHeading(heading: Row, chosen: readonly string[], above: Line | undefined): Layout | undefined {
  if (heading.cells.some((cell) => /^[+-]?[\d.,]+\s*\p{L}{0,3}$/u.test(cell))) return undefined;
  const columns = titlesOf(heading, above).map((title, index): Column => {
    const column = { index, title, ...classify(title) };
    if (column.role !== "other" || !chosen.includes(title.toLowerCase())) return column;
    return { ...column, role: wordsOf(title).some(isIdleWord) ? "idle" : "running" };
  });
  const hasReadings = columns.some(({ role }) => role === "running" || role === "idle");
  const isTable = columns.some(({ role }) => role === "frequency" || role === "time");
  return hasReadings && isTable ? { heading, columns } : undefined;
}

/** A spreadsheet may have the names in one row and the units in the next. This joins each name to its unit. */
function titlesOf({ cells, separator }: Row, above: Line | undefined): readonly string[] {
  const names = above ? splitLine(above, separator).cells : [];
  const isUnitUnderName = (cell: string, index: number): boolean =>
    electricalUnit(wordsOf(cell).join(" ")) !== undefined &&
    ["running", "idle", "voltage"].includes(classify(names[index] ?? "").role);
  if (
    separator === " " ||
    names.length !== cells.length ||
    !cells.slice(1).some((cell, index) => isUnitUnderName(cell, index + 1))
  )
    return cells;
  return cells.map((cell, index) => `${names[index]} ${cell}`.trim());
}

function classify(title: string): Pick<Column, "role" | "unit"> {
  const words = wordsOf(title.replace(AT_VOLTAGE, " ").replace(DETACHED_PREFIX, "$1"));
  const has = (pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  // A letter before a number is a name, such as A53.
  const units = words.filter((word, index) => word.length > 1 || !/^\d/.test(words[index + 1] ?? ""));
  const electrical = units.findLast(electricalUnit) ?? "";
  const hertz = words.find(frequencyUnitHz) ?? "";
  const as = (role: Role, unit = ""): Pick<Column, "role" | "unit"> => ({ role, unit });

  if (has(NOT_A_READING) || (electrical && hertz) || (hertz && /\/\s*[kmg]?hz/i.test(title) && !has(FREQUENCY))) {
    return as("other", electrical);
  }
  if (electricalUnit(electrical)?.kind === "voltage") return as("voltage", electrical);
  if (electrical) return as(has(IDLE) ? "idle" : "running", electrical);
  if (hertz || has(FREQUENCY)) return as("frequency", hertz);
  if (has(/^(?:time|timestamp|t|elapsed)$/) || (words.length === 1 && timeUnitNs(words[0] ?? ""))) {
    return as("time", words.find(timeUnitNs));
  }
  if (has(/^(?:state|mode|workload|activity)$/) || isLoadTitle(title)) return as("state");
  if (has(POWER_OR_CURRENT)) return as(has(IDLE) ? "idle" : "running");
  if (has(/^(?:voltage|vdd|vbat|vin|vbus|supply)$/)) return as("voltage");
  if (has(ABOUT_A_CPU)) return as("other");
  if (words.join() === "cpus") return as("cpu");
  if (has(CPUS) || (has(/^(?:cpu|core)$/) && (has(RUNNING) || has(/^(?:count|n|nr|num)$/)))) return as("busy");
  if (has(/^(?:cluster|domain)$/)) return as("cluster");
  if (has(/^(?:cpu|core|policy)$/)) return as("cpu");
  if (words.join() === "busy") return as("busy");
  if (words.length === 1 && (has(RUNNING) || has(IDLE))) return as(has(IDLE) ? "idle" : "running");
  return as("other");
}

export function columnsWith({ columns }: Layout, role: Role): Column[] {
  return columns.filter((column) => column.role === role);
}

/** Returns the only column with this role, if there is one. Throws if there are several. */
export function onlyColumn(layout: Layout, role: Role, candidates = columnsWith(layout, role)): Column | undefined {
  const [first, second] = candidates;
  if (!first || !second) return first;
  const what = { running: "the running power", idle: "the idle power", busy: "the number of busy CPUs" }[
    role as string
  ];
  const cause = `"${first.title}" and "${second.title}" could both be ${what ?? `the ${role}`}`;
  const isReading = role === "running" || role === "idle";
  const remedy = isReading ? "name the column to use with --column" : "remove or rename one of the two columns";
  throw layout.heading.error(second.index, cause, remedy);
}

/** Beside a column with a unit, a column such as "OPP" holds only names. */
export function frequencyColumnOf(layout: Layout): Column | undefined {
  const all = columnsWith(layout, "frequency");
  const withUnit = all.filter(({ unit }) => unit !== "");
  return onlyColumn(layout, "frequency", withUnit.length > 0 ? withUnit : all);
}

/** Returns the column of running or idle readings. `chosen` are the titles from `--column`, in lower case. */
export function readingColumn(layout: Layout, role: "running" | "idle", chosen: readonly string[]): Column | undefined {
  const all = columnsWith(layout, role);
  // Meters log the current and the power side by side. An idle column is closer to WFI than a sleep column.
  const preferences = [
    ({ title }: Column) => chosen.includes(title.toLowerCase()),
    ({ title }: Column) => !/sleep/i.test(title),
    ({ unit }: Column) => unit !== "",
    ({ unit }: Column) => electricalUnit(unit)?.kind === "power",
  ];
  const preferred = preferences.reduce((left, test) => (left.some(test) ? left.filter(test) : left), all);
  return onlyColumn(layout, role, preferred);
}
