// A table of time and load. A row holds until the next, and the last row only ends the recording.

import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { LONGEST_DURATION_NS, MOST_RECORDED_CPUS, SHORTEST_DURATION_NS } from "../limits.js";
import { RecordedCpu, type Recording } from "../recording.js";
import { type Cell, quantityOf, splitRow, unitNs } from "./csv-cells.js";
import { WallClock } from "./csv-clock.js";
import { type Heading, headingOf, type Title } from "./csv-heading.js";
import { Marks } from "./csv-marks.js";
import { Tally } from "./tally.js";
import type { TextFile } from "./text-file.js";

type LoadTitle = Title & { readonly kind: "load" };

const MOST_LINES_ABOVE_HEADING = 100;
/** As seconds, this would be three thousand years. */
const MOST_BARE_SECONDS = 1e11;
const HEADING_REMEDY = "name the columns time and load, or time, cpu0, cpu1…, like: time (ms),load (%)";

/** A table with no usable heading counts too, so that it is told so. */
export function isCsv(head: string): boolean {
  if (head.includes("\0")) return false;
  const lines = head.split(/\r\n?|\n/, MOST_LINES_ABOVE_HEADING);
  const hasHeading = lines.some((line) => !/^\s*#/.test(line) && headingOf(line));
  const hasRow = lines.some((line) => /^[\s"]*\d[\d.:%"]*\s*[,;\t| ][\s"]*\d/.test(line));
  const isYaml = /^[ \t]*[{[]|^(?:tasks|trace|actions|expect):/m.test(head);
  return isYaml ? hasHeading && hasRow : hasHeading || hasRow;
}

export function readCsv(file: TextFile): Recording {
  let table: Table | undefined;
  let firstLine: Place | undefined;
  file.forEachLine((line) => {
    if (/^[\s,;|"]*$/.test(line)) return;
    firstLine ??= file.place(line);
    // A title may look like a heading, so the last one above the rows counts.
    const heading = !table?.hasRows && file.line <= MOST_LINES_ABOVE_HEADING && headingOf(line);
    if (heading) table = new Table(file, heading, file.place(line));
    else table?.read(line);
  });
  if (!table) throw new InputError("no row names a time and a load", HEADING_REMEDY, { place: firstLine });
  return table.finish();
}

class Table {
  private readonly time: Title & { readonly kind: "time" };
  /** Beside a column of times of day. */
  private readonly date: Title | undefined;
  private isDated = false;
  private readonly loads: readonly LoadTitle[];
  private readonly cpus: RecordedCpu[] = [];
  private readonly skipped: Tally;
  private timeUnit: string;
  private isPercentStated: boolean;
  private highestLoad = 0;
  /** Times count from the first row's, as nanoseconds since 1970 would not be exact. */
  private origin: { readonly count: number; readonly unitNs: number } | undefined;
  private firstNs = 0;
  private lastNs = Number.NEGATIVE_INFINITY;
  /** Raised if another row follows: only the last may lack a load, and only a total under it a time. */
  private unlessLast: InputError | undefined;
  private readonly marks = new Marks();
  private readonly clock = new WallClock();
  private line = "";

  constructor(
    private readonly file: TextFile,
    private readonly heading: Heading,
    private readonly headingPlace: Place,
  ) {
    const times = heading.titles.filter((title) => title.kind === "time");
    const loads = heading.titles.filter((title) => title.kind === "load");
    const perCpu = loads.filter(({ cpu }) => cpu !== undefined);
    // A bare unit, like "min", is the time only where no column says that it is.
    const isDate = ({ text }: Title): boolean => /^date$/i.test(text);
    const rank = (title: Title): number => (isDate(title) ? 2 : unitNs(title.text) ? 1 : 0);
    this.time = times.toSorted((one, other) => rank(one) - rank(other))[0] as Table["time"];
    this.date = times.find((title) => title !== this.time && isDate(title));
    this.timeUnit = this.time.unit;
    this.loads = perCpu.length > 0 ? perCpu : loads;
    this.isPercentStated = this.loads.some(({ unit }) => unit !== undefined);
    this.skipped = new Tally(file);
  }

  get hasRows(): boolean {
    return this.origin !== undefined;
  }

  read(line: string): void {
    if (/^\s*#/.test(line)) return;
    this.line = line;
    const cells = splitRow(line, this.heading.separator);
    const cellOf = ({ column }: Title): Cell => cells[column] ?? { text: "", offset: line.length };
    const time = cellOf(this.time);
    if (!/\d/.test(time.text) && !(time.text === "" && cells.every(({ text }) => !/\p{L}/u.test(text)))) {
      this.readWords(time, this.loads.map(cellOf));
      return;
    }
    if (!this.hasRows) this.layOut();
    if (this.unlessLast) throw this.unlessLast;
    const extra = cells.slice(this.heading.titles.length).find(({ text }) => text !== "");
    if (extra) {
      const remedy = "name every column; with decimal commas, separate the cells by semicolons";
      throw this.error(extra, `this row has more cells than the heading's ${this.heading.titles.length}`, remedy);
    }
    const atNs = this.advanceTo(time, this.date ? cellOf(this.date).text : "");
    for (const title of this.loads) this.cpus[title.cpu ?? 0]?.activity.add(atNs, this.shareOf(cellOf(title), title));
  }

  finish(): Recording {
    const [load] = this.loads as [LoadTitle];
    const durationNs = this.lastNs - this.firstNs;
    if (!(durationNs >= SHORTEST_DURATION_NS)) {
      const remedy = "give two rows or more: each holds until the next, and the last only ends the recording";
      throw this.inHeading(this.time, "the rows take no time", remedy);
    }
    if (!this.isPercentStated && this.highestLoad > 0 && this.highestLoad <= 1) {
      const remedy = `say which in the heading: "${load.text} (%)" or "${load.text} (fraction)"`;
      throw this.inHeading(load, "every load is within 0..1, so they may be percentages or fractions", remedy);
    }
    const used = [this.time, this.isDated && this.date, ...this.loads];
    const unused = this.heading.titles.filter((title) => title.text !== "" && !used.includes(title));
    const notes = unused.map((title): Diagnostic => {
      return { severity: "warning", message: `the column "${title.text}" is left out`, place: this.placeOf(title) };
    });
    const { suspect } = this.marks;
    if (suspect) {
      const message = "the mark in this time is read as a decimal one, though it may group thousands";
      notes.push({ severity: "warning", message, remedy: "if it groups thousands, remove it", place: suspect });
    }
    const cpus = this.cpus.map((cpu) => cpu.close(this.firstNs, this.lastNs));
    return { kind: "csv", durationNs, cpus, notes: [...notes, ...this.skipped.warnings] };
  }

  private layOut(): void {
    const seen = new Set<number | undefined>();
    for (const title of this.loads) {
      if (seen.has(title.cpu)) {
        const remedy = "keep one load, or give each CPU a column of its own: cpu0, cpu1…";
        throw this.inHeading(title, `"${title.text}" is a second column for the same load`, remedy);
      }
      if ((title.cpu ?? 0) >= MOST_RECORDED_CPUS) {
        throw this.inHeading(title, `there is no CPU ${title.cpu}`, `the limit is ${MOST_RECORDED_CPUS} CPUs`);
      }
      seen.add(title.cpu);
      while (this.cpus.length <= (title.cpu ?? 0)) this.cpus.push(new RecordedCpu());
    }
  }

  /** A row of units under the heading, or else a rule, a total or the heading again. */
  private readWords(time: Cell, loads: readonly Cell[]): void {
    const unit = time.text.replace(/[()[\]]/g, "");
    if (this.hasRows || !unitNs(unit)) {
      if (loads.some(({ text }) => quantityOf(text))) this.unlessLast ??= this.notATime(time);
      this.skipped.add("a row without a time is left out", this.line);
      return;
    }
    this.timeUnit = unit;
    this.isPercentStated ||= loads.some(({ text }) => text.includes("%"));
  }

  private advanceTo(cell: Cell, date: string): number {
    const { count, unitNs, ns } = this.timeOf(cell, date);
    const isFirst = this.origin === undefined;
    this.origin ??= { count, unitNs };
    const { origin } = this;
    const sinceNs =
      unitNs === origin.unitNs ? (count - origin.count) * unitNs : count * unitNs - origin.count * origin.unitNs;
    const atNs = Math.round(sinceNs + ns);
    if (isFirst) this.firstNs = atNs;
    if (atNs < this.lastNs) throw this.error(cell, "the time goes back", "sort the rows by time, the earliest first");
    if (atNs === this.lastNs) this.skipped.add("a row with the time of the one before replaces it", this.line);
    if (atNs > LONGEST_DURATION_NS) {
      throw this.error(cell, "the recording is longer than 100 days", 'give the unit in the heading, like "time (ms)"');
    }
    this.lastNs = atNs;
    return atNs;
  }

  private timeOf(cell: Cell, date: string): { count: number; unitNs: number; ns: number } {
    if (cell.text.includes(":")) {
      const dated = date === "" ? undefined : this.clock.read(`${date} ${cell.text}`);
      const clock = dated ?? this.clock.read(cell.text);
      this.isDated ||= dated !== undefined;
      if (clock) return { count: clock.seconds, unitNs: 1e9, ns: clock.ns };
    }
    const quantity = quantityOf(this.marks.ungrouped(cell.text, () => this.placeIn(cell)));
    if (!quantity) throw this.notATime(cell);
    const unit = quantity.unit || this.timeUnit;
    const size = unitNs(unit || "s");
    if (!size) throw this.error(cell, `"${unit}" is not a unit of time`, "use ns, us, ms, s, min or h");
    if (!unit && quantity.value > MOST_BARE_SECONDS) {
      throw this.error(cell, `${cell.text} is too large for seconds`, 'give the unit in the heading, like "time (ms)"');
    }
    return { count: quantity.value, unitNs: size, ns: 0 };
  }

  private shareOf(cell: Cell, title: LoadTitle): number {
    if (cell.text === "") {
      this.unlessLast ??= this.error(cell, `this row has no ${title.text}`, "fill it in; write 0 for idle");
      return 0;
    }
    this.marks.noteLoad(cell.text);
    const quantity = quantityOf(cell.text);
    if (!quantity || !["", "%"].includes(quantity.unit)) {
      throw this.error(cell, `"${cell.text}" is not a load`, "write a percentage, like 37.5");
    }
    const full = title.unit === "fraction" && quantity.unit === "" ? 1 : 100;
    if (quantity.value < 0 || quantity.value > full) {
      const remedy = `a load is 0 to ${full}; give each of several CPUs a column of its own: cpu0, cpu1…`;
      throw this.error(cell, `a load cannot be ${cell.text}`, remedy);
    }
    this.isPercentStated ||= quantity.unit === "%";
    this.highestLoad = Math.max(this.highestLoad, quantity.value);
    return quantity.value / full;
  }

  private notATime(cell: Cell): InputError {
    return this.error(cell, `"${cell.text}" is not a time`, "write it like 1.5, 14:03:07.25 or 2024-05-17T14:03:07");
  }

  private error(cell: Cell, cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.placeIn(cell) });
  }

  private placeIn({ text, offset }: Cell): Place {
    return this.file.place(this.line, offset, text.length);
  }

  private inHeading(title: Title, cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.placeOf(title) });
  }

  private placeOf({ text, offset }: Title): Place {
    return { ...this.headingPlace, column: offset + 1, length: text.length };
  }
}
