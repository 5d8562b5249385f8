// powerd++'s .load files: name=value lines, then one frame on each line. A frame has its length in ms, then (in the
// newer version) each CPU's MHz, and then each CPU's user, nice, system, interrupt and idle ticks.

import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { MAX_DURATION_NS, MAX_RECORDED_CPUS, MAX_RECORDED_HZ } from "../limits.js";
import { RecordedCpu, type Recording } from "../recording.js";
import type { TextFile } from "./text-file.js";

export const FEATURES = "usr.app.powerdxx.loadrec.features";
/** Lists the CPUs whose frequency `record` could not read. Their frames hold a placeholder. */
export const UNKNOWN_CLOCKS = "usr.app.downclock.unknown_clocks";
const TICK_COLUMNS = 5;
const MAX_MHZ = MAX_RECORDED_HZ / 1e6;

export function isLoadRecording(text: string): boolean {
  return /^[ \t]*(?:usr\.app\.powerdxx\.loadrec\.features|hw\.ncpu|dev\.cpu\.\d+\.freq)[ \t]*=/m.test(text);
}

export function readLoadRecording(file: TextFile): Recording {
  return new LoadReader(file).read();
}

/** Calls `visit` with each line that affects the recording. */
export function usedLinesOf(file: TextFile, visit: (line: string) => void): void {
  let hasHeader = false;
  file.forEachLine((line) => {
    const name = /^\s*([\w.]+)\s*=/.exec(line)?.[1];
    hasHeader ||= name !== undefined;
    const isUsed = name
      ? [FEATURES, UNKNOWN_CLOCKS, "hw.ncpu"].includes(name) || /^dev\.cpu\.\d+\.freq$/.test(name)
      : hasHeader && /^\s*\d/.test(line);
    if (isUsed) visit(line);
  });
}

/** The `text` at `offset` in a line. */
interface Line {
  readonly text: string;
  readonly offset: number;
  readonly excerpt: string;
  readonly number: number;
}

class LoadReader {
  private readonly header = new Map<string, Line>();
  private readonly notes: Diagnostic[] = [];
  private cpus: RecordedCpu[] = [];
  private columns = 0;
  /** Each CPU's MHz in the older version, whose frames carry none. */
  private fixedMhz: number[] | undefined;
  private unknownClocks = new Set<number>();
  private durationNs = 0;

  constructor(private readonly file: TextFile) {}

  read(): Recording {
    let last: Line = { text: "", offset: 0, excerpt: "", number: 1 };
    this.file.forEachLine((excerpt) => {
      if (/^\s*(?:#|$)/.test(excerpt)) return;
      const isTitle = this.header.size === 0 && !/^\s*[\w.]+\s*=/.test(excerpt);
      if (isTitle) return;
      const offset = this.columns === 0 ? excerpt.indexOf("=") + 1 : 0;
      last = { text: excerpt.slice(offset), offset, excerpt, number: this.file.line };
      if (offset === 0) this.readFrame(last);
      else this.header.set(excerpt.slice(0, offset - 1).trim(), last);
    });
    if (this.durationNs === 0) {
      throw this.error(last, "the recording has no frame that takes time", "record it again, for longer");
    }
    const cpus = this.cpus.map((cpu) => cpu.close(0, this.durationNs));
    return { kind: "loadrec", durationNs: this.durationNs, cpus, notes: this.notes };
  }

  private readFrame(line: Line): void {
    const values = this.numbersOf(line);
    if (this.columns === 0) this.initColumns(line, values.length);
    if (values.length !== this.columns) {
      this.rejectOrSkip(line, values.length);
      return;
    }
    // The first frame has no length: it holds the counts since boot.
    const lengthNs = (values[0] ?? 0) * 1e6;
    if (lengthNs === 0) return;
    if (this.durationNs + lengthNs > MAX_DURATION_NS) {
      throw this.error(line, "the recording is longer than 100 days", "a frame begins with its length in ms");
    }

    const firstTicks = this.fixedMhz ? 1 : 1 + this.cpus.length;
    for (const [index, { activity, clock }] of this.cpus.entries()) {
      const at = firstTicks + index * TICK_COLUMNS;
      const [user = 0, nice = 0, system = 0, interrupt = 0, idle = 0] = values.slice(at, at + TICK_COLUMNS);
      const busy = user + nice + system + interrupt;
      const mhz = this.fixedMhz?.[index] ?? values[1 + index] ?? 0;
      // A hyper-thread that is switched off may have neither ticks nor a clock.
      if (mhz > MAX_MHZ || (mhz === 0 && busy > 0)) throw this.badFrequency(line, index, mhz);
      activity.add(this.durationNs, busy === 0 ? 0 : busy / (busy + idle));
      if (this.unknownClocks.has(index)) continue;
      if (clock.length === 0 || clock.hz.at(clock.length - 1) !== mhz * 1e6) clock.add(this.durationNs, mhz * 1e6);
    }
    this.durationNs += lengthNs;
  }

  /** The first frame's width says how many CPUs there are: hw.ncpu leaves out hyper-threads that are off. */
  private initColumns(line: Line, columns: number): void {
    const hasFrequencies = this.readFeatures();
    const perCpu = TICK_COLUMNS + Number(hasFrequencies);
    const count = (columns - 1) / perCpu;
    const declared = this.headerNumber("hw.ncpu") ?? 1;
    if (!Number.isInteger(count) || count < Math.max(1, declared)) {
      const remedy = `a frame is its length and ${perCpu} numbers for each CPU (hw.ncpu is ${declared}); check ${FEATURES}`;
      throw this.error(line, `the first frame has ${columns} numbers`, remedy);
    }
    if (count > MAX_RECORDED_CPUS) {
      throw this.error(line, `the recording has ${count} CPUs`, `the limit is ${MAX_RECORDED_CPUS}`);
    }
    this.columns = columns;
    this.cpus = Array.from({ length: count }, () => new RecordedCpu());
    const unknownClocks = this.header.get(UNKNOWN_CLOCKS);
    if (unknownClocks) this.unknownClocks = new Set(this.numbersOf(unknownClocks));
    if (!hasFrequencies) this.fixedMhz = this.readFixedFrequencies(line);
  }

  private readFeatures(): boolean {
    const features = this.headerNumber(FEATURES) ?? 0;
    if (features <= 1) return features === 1;
    const remedy = "only bit 0, frequencies in each frame, is known; record it with powerd++ 0.4";
    throw this.error(this.header.get(FEATURES) as Line, `the recording uses unknown features (${features})`, remedy);
  }

  /** A CPU that has no frequency of its own shares the clock of the one before. */
  private readFixedFrequencies(firstFrame: Line): number[] {
    let mhz: number | undefined;
    return this.cpus.map((_, cpu) => {
      const name = `dev.cpu.${cpu}.freq`;
      mhz = this.headerNumber(name) ?? mhz;
      if (mhz === undefined)
        throw this.error(firstFrame, `the header lacks ${name}`, `add ${name}=MHZ above this line`);
      if (mhz === 0 || mhz > MAX_MHZ) throw this.badFrequency(this.header.get(name) as Line, cpu, mhz);
      return mhz;
    });
  }

  /** Skips an incomplete last line, which a killed recorder leaves. Throws for any other frame of the wrong width. */
  private rejectOrSkip(line: Line, columns: number): void {
    const message = `this frame has ${columns} numbers, but the first has ${this.columns}`;
    const isCutShort = columns < this.columns && this.file.isUnterminated;
    if (!isCutShort) throw this.error(line, message, "fix or delete the line");
    this.notes.push({ severity: "warning", message: `${message}, so it is left out`, place: this.placeOf(line) });
  }

  private headerNumber(name: string): number | undefined {
    const line = this.header.get(name);
    if (!line) return undefined;
    const [value, ...extra] = this.numbersOf(line);
    if (value === undefined || extra.length > 0) throw this.error(line, `${name} is not a number`, "write one number");
    return value;
  }

  private numbersOf(line: Line): number[] {
    const bad = /[^\d\s]|\d{17}/.exec(line.text);
    if (!bad) return (line.text.match(/\d+/g) ?? []).map(Number);
    const start = line.text.slice(0, bad.index).search(/\S{0,40}$/);
    const [text = ""] = /\S{1,40}/.exec(line.text.slice(start)) ?? [];
    const remedy = "frames hold whole numbers, 0 or more, between spaces; name=value lines go above them";
    throw this.error({ ...line, text, offset: line.offset + start }, `"${text}" is not a count`, remedy);
  }

  private badFrequency(line: Line, cpu: number, mhz: number): InputError {
    return this.error(line, `CPU ${cpu} runs at ${mhz} MHz`, `frequencies are in MHz, from 1 to ${MAX_MHZ}`);
  }

  private error(line: Line, cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.placeOf(line) });
  }

  private placeOf({ text, offset, excerpt, number }: Line): Place {
    return { ...this.file.place(excerpt, offset, text.length), line: number };
  }
}
