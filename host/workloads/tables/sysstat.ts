// The output of mpstat, sar and `sadf -d`. It is a series of sections, each with a heading. Those on the CPUs' load
// and frequency are read.

import { countWhile } from "../../common/search.js";
import { sum } from "../../common/sum.js";
import { DecimalMarks } from "../../common/table/numbers.js";
import { hasNumber, isSpreadsheetError, TableReader } from "../../common/table/reader.js";
import type { Row } from "../../common/table/row.js";
import { notATime, TimeColumn } from "../../common/table/time-column.js";
import type { Recording } from "../recording.js";
import type { TextFile } from "../traces/text-file.js";
import { ALL_CPUS, FrequencyCells, LoadCells, readCpuNumber } from "./cells.js";
import { CLOCK_STEP_NS, Samples } from "./samples.js";

const CAPTURE = "mpstat -P ALL 1 60 > load.txt";
const BANNER = /^Linux \S+ \(.*\)\s.*\(\d+ CPU\)/m;
const STARTS_WITH_TIME = /^(?:\S{1,4} )?\d\d?(?:[:.]\d\d[:.]|[時时시] ?\d\d[分분] ?)\d\d/;
const TEXT_HEADING = /^[ \t"]*(?:\S{1,4} )?\d\d?[:.時时시].*%idle/im;
/** A spreadsheet may have changed the order of sadf's columns. */
const SADF_HEADING = /^# hostname;interval;timestamp;|^(?=.*%idle)(?=.*\binterval\b).*\btimestamp\b/im;
/** Lines that sadc writes among the samples. */
const ANNOTATION = /\bLINUX[ -]RESTART\b|[\s;]COM\s/;

interface Section {
  readonly kind: "load" | "frequency" | "other";
  readonly heading: Row;
  /** In lower case. */
  readonly titles: readonly string[];
  readonly timeColumn: number;
  /** How many cells a time takes, as in "11:59:58 PM". They are joined before a row is read. */
  readonly timeCells: number;
  /** sadf gives each sample's length. mpstat and sar give the time at which it began, in the heading. */
  readonly intervalColumn: number | undefined;
}

/** sysstat's banner alone is enough, unless it is only the title of a CSV file. */
export function isSysstat(head: string, isCsv: boolean): boolean {
  return TEXT_HEADING.test(head) || SADF_HEADING.test(head) || (!isCsv && BANNER.test(head));
}

export function readSysstat(file: TextFile): Recording {
  const sections = new SectionReader(file);
  const reader = new TableReader(file.path, parseHeading, (row, section) => sections.read(row, section));
  let firstLine = file.place("");
  file.forEachLine((text) => {
    if (file.line === 1) firstLine = file.place(text);
    if (!sections.samples.last) sections.samples.readCpuCount(text);
    if (BANNER.test(text)) sections.readBanner(text);
    if (!ANNOTATION.test(text)) reader.read(text, file.line);
  });
  reader.finish();
  sections.finish();
  return sections.samples.toRecording(firstLine, CAPTURE);
}

function parseHeading(row: Row): Section | undefined {
  // sysstat's titles are single words, so a cell with two words means that the line was split wrongly.
  if (row.separator === " " && row.cells.some((cell) => /\s[^([]/.test(cell))) return undefined;
  const isSadf = ["interval", "timestamp"].every((title) => row.cells.some((cell) => cell.toLowerCase() === title));
  if (!isSadf && (!STARTS_WITH_TIME.test(row.cells.join(" ")) || hasNumber(row))) return undefined;
  const firstTitle = row.cells.findIndex((cell) => /^(?:CPU$|NODE$|%)/i.test(cell));
  const timeCells = isSadf ? 1 : Math.max(1, firstTitle);
  const heading = row.join(0, timeCells);
  const titles = heading.cells.map((cell) => cell.toLowerCase());
  if (titles.some((title) => title.endsWith("[...]"))) {
    const remedy = "convert it without -h: sadf -d FILE -- -P ALL";
    throw heading.error(titles.length - 1, "sadf -h put all the CPUs on one line", remedy);
  }
  // `mpstat -N` repeats the loads for each NUMA node.
  const isPerNode = titles.includes("node") && !titles.includes("cpu");
  let kind: Section["kind"] = "other";
  if (titles.includes("%idle") && !isPerNode) kind = "load";
  else if (titles.includes("cpu") && titles.includes("mhz")) kind = "frequency";
  const timeColumn = isSadf ? titles.indexOf("timestamp") : 0;
  const intervalColumn = isSadf ? titles.indexOf("interval") : undefined;
  return { kind, heading, titles, timeCells, timeColumn, intervalColumn };
}

class SectionReader {
  readonly samples = new Samples();
  private readonly marks = new DecimalMarks();
  private times = new TimeColumn(this.marks);
  /** The time in the recording from which `times` counts. */
  private originNs = 0;
  private banner: string | undefined;
  private readonly loads = new LoadCells(this.marks);
  private readonly frequencies = new FrequencyCells(this.marks);
  private loadSection: Section | undefined;
  /** The latest row of loads. It is cleared once its sample is known to be complete. */
  private openRow: Row | undefined;

  constructor(private readonly file: TextFile) {}

  /** The banner has the date, and the rows do not. A run from another day may start at an earlier time of day. */
  readBanner(text: string): void {
    const { last } = this.samples;
    if (last && this.banner !== undefined && text !== this.banner) {
      this.times = new TimeColumn(this.marks);
      this.originNs = last.endNs + CLOCK_STEP_NS;
      const message = "another run starts here, and the replay joins it to the one before";
      this.samples.notes.push({ severity: "note", message, place: this.file.place(text) });
    }
    this.banner = text;
  }

  read(rawRow: Row, section: Section): void {
    const row = rawRow.join(0, section.timeCells);
    if (section.kind === "other") return;
    const time = row.cell(section.timeColumn);
    // "Average:" is translated, so a summary row is recognised by not starting with a time.
    if (!/^\d/.test(time) && !STARTS_WITH_TIME.test(time) && !isSpreadsheetError(time) && !this.file.isUnterminated) {
      this.openRow = undefined;
      return;
    }
    if (this.file.isUnterminated && this.isCutShort(row, section)) return;
    if (section.kind === "load") this.readLoad(row, section);
    else this.readFrequency(row, section);
  }

  /** Drops a last sample that lacks some of its CPUs. */
  finish(): void {
    const { all } = this.samples;
    const [previous, last] = [all.at(-2), all.at(-1)];
    if (!this.openRow || !previous || !last || last.shares.size >= previous.shares.size) return;
    all.pop();
    this.samples.noteCutShort(this.openRow.placeOf(0));
  }

  /** The last line has no line break, so its last number may have lost digits. */
  private isCutShort(row: Row, section: Section): boolean {
    const decimalsOf = (cell = ""): number => /[.,](\d*)%?$/.exec(cell)?.[1]?.length ?? -1;
    const isSample = STARTS_WITH_TIME.test(row.cell(0)) || /^\d/.test(row.cell(section.timeColumn));
    if (!isSample || row.width < section.titles.length) return true;
    // The tools give every number the same decimals. A spreadsheet does not, so in a CSV the sum has to confirm it.
    const hasFewerDecimals = decimalsOf(row.cells.at(-1)) < decimalsOf(row.cells.at(-2));
    return (
      hasFewerDecimals && (row.separator === " " || (section.kind === "load" && this.totalShare(row, section) < 0.99))
    );
  }

  private readLoad(row: Row, section: Section): void {
    const startNs = section === this.loadSection ? undefined : this.readStart(section);
    this.loadSection = section;
    const endNs = this.readTime(row, section);
    const cpu = cpuOf(row, section);
    let sample = this.samples.last;
    if (sample?.endNs !== endNs || sample.shares.has(cpu)) {
      sample = this.samples.add(endNs, this.lengthOf(row, section, startNs, endNs));
    }
    const shareOf = (title: string): number => this.readShare(row, section, title);
    const notBusy = shareOf("%idle") + shareOf("%iowait") + shareOf("%steal");
    // Older versions print a row of zeros for a CPU that is offline.
    const isOffline = notBusy === 0 && this.totalShare(row, section) === 0;
    sample.shares.set(cpu, isOffline ? 0 : Math.max(0, 1 - notBusy));
    this.openRow = row;
  }

  private readStart(section: Section): number | undefined {
    return section.intervalColumn === undefined ? this.readTime(section.heading, section) : undefined;
  }

  private lengthOf(row: Row, { intervalColumn }: Section, startNs: number | undefined, endNs: number): number {
    if (intervalColumn !== undefined) {
      const seconds = Number(row.cell(intervalColumn).replace(",", "."));
      if (seconds >= 0) return Math.round(seconds * 1e9);
      throw row.error(intervalColumn, `"${row.cell(intervalColumn)}" is not an interval`, "write the sample's seconds");
    }
    const previousNs = this.samples.last?.endNs;
    if (startNs === endNs && startNs !== previousNs) {
      throw row.error(0, "this row is the mean since boot, not a sample", `give the tool an interval: ${CAPTURE}`);
    }
    return endNs - (startNs ?? previousNs ?? endNs);
  }

  /** `sar -m CPU` prints the frequencies in a section of their own, after the loads of the same samples. */
  private readFrequency(row: Row, section: Section): void {
    const endNs = this.readTime(row, section);
    const { all } = this.samples;
    const sample = all[countWhile(all.length, (index) => (all[index]?.endNs ?? 0) < endNs)];
    if (sample?.endNs !== endNs) return;
    sample.hz ??= new Map();
    sample.hz.set(cpuOf(row, section), this.frequencies.read(row, section.titles.indexOf("mhz"), "MHz"));
  }

  private readTime(row: Row, { timeColumn, kind }: Section): number {
    const atNs = this.times.read(row, { column: timeColumn, unit: "s" }, kind);
    if (atNs === undefined) throw notATime(row, timeColumn);
    return this.originNs + atNs;
  }

  private totalShare(row: Row, section: Section): number {
    const titles = section.titles.filter((title) => title.startsWith("%"));
    return sum(titles, (title) => this.readShare(row, section, title));
  }

  /** Returns 0 if the section has no such column. */
  private readShare(row: Row, section: Section, title: string): number {
    const column = section.titles.indexOf(title);
    return column < 0 ? 0 : this.loads.read(row, column - missingCells(row, section), "%");
  }
}

function cpuOf(row: Row, { titles }: Section): number {
  return titles.includes("cpu") ? readCpuNumber(row, titles.indexOf("cpu")) : ALL_CPUS;
}

/** `mpstat -T` leaves CORE, SOCK and NODE blank in the row for all CPUs. Any other row must fill its heading. */
function missingCells(row: Row, { titles, heading }: Section): number {
  const missing = heading.width - row.width;
  if (missing === 0 || (missing === 3 && titles.includes("sock"))) return missing;
  const cause = `this row has ${row.width} cells, but its heading has ${heading.width}`;
  throw row.error(Math.min(row.width, heading.width), cause, "fix or delete the line");
}
