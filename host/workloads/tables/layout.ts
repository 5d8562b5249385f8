// Which columns of a load table give the time, and each CPU's load and frequency.

import { hasNumber } from "../../common/table/reader.js";
import type { Row } from "../../common/table/row.js";
import { timeUnitNs, wordsOf } from "../../common/table/titles.js";
import { MAX_RECORDED_CPUS } from "../limits.js";
import { type ColumnKind, columnsOf, isTitledCpu, type TableColumn } from "./columns.js";

const ROW_LENGTH = /^(?:dur|duration|length|stop|finish)$/;

/** The columns that describe one CPU, or the CPU that each row names. */
export interface CpuColumns {
  /** Holds busy time or idle time. */
  readonly load: TableColumn;
  /** iowait and steal, which are taken off the time that is not idle. */
  readonly waiting: readonly TableColumn[];
  readonly frequency: TableColumn | undefined;
}

/** The heading of a table that names a time and a load. */
export class Layout {
  readonly time: TableColumn;
  readonly date: TableColumn | undefined;
  /** The column of end times, if the table also has a column of start times. */
  readonly end: TableColumn | undefined;
  /** The column of CPU numbers, if the table has a row for each CPU. */
  readonly cpuNumber: TableColumn | undefined;
  /** If a column titled "cpu" was read as CPU numbers: the alternative layout in which it holds the load. */
  readonly withCpuAsLoad: Layout | undefined;
  private readonly loads: readonly TableColumn[];
  private cpuColumns: readonly CpuColumns[] | undefined;

  /** Returns undefined if the row names no time or no load. */
  static parse(heading: Row): Layout | undefined {
    if (heading.separator === " " && (hasNumber(heading) || heading.cells.includes("PID"))) return undefined;
    const columns = columnsOf(heading);
    const has = (...kinds: ColumnKind[]): boolean => columns.some(({ kind }) => kinds.includes(kind));
    const hasLoad = has("busy", "idle", "load-average") || (has("cpu-number") && has("value"));
    return has("time", "date", "start") && hasLoad ? new Layout(heading, columns) : undefined;
  }

  private constructor(
    readonly heading: Row,
    readonly columns: readonly TableColumn[],
    isCpuLoad = false,
  ) {
    // A column titled with only a unit, like "min", is the time only if no other column is titled as the time.
    const times = this.ofKind("time");
    const named = times.find(({ title }) => !timeUnitNs(title));
    this.time = (named ?? times[0] ?? this.ofKind("start")[0] ?? this.ofKind("date")[0]) as TableColumn;
    this.date = this.ofKind("date").find((column) => column !== this.time);
    this.end = this.time.kind === "start" ? this.ofKind("end")[0] : undefined;

    const measures = this.ofKind("busy", "idle", "value");
    const bareCpus = measures.filter(isTitledCpu);
    const bareCpu = bareCpus.find(({ title }) => title.toLowerCase() !== "cpu") ?? bareCpus[0];
    const isNumbering = !isCpuLoad && measures.length > 1 && measures.every(({ cpu }) => cpu === undefined);
    this.cpuNumber = this.ofKind("cpu-number")[0] ?? (isNumbering ? bareCpu : undefined);
    if (bareCpu && this.cpuNumber === bareCpu) this.withCpuAsLoad = new Layout(heading, columns, true);

    const candidates = measures.filter((column) => column !== this.cpuNumber);
    const ofCpus = candidates.filter(({ cpu, kind }) => cpu !== undefined && kind !== "value");
    const pool = ofCpus.length > 0 && !this.cpuNumber ? ofCpus : candidates;
    const kind = ["busy", "idle"].find((wanted) => pool.some((column) => column.kind === wanted)) ?? "value";
    this.loads = pool.filter((column) => column.kind === kind);
  }

  /** Throws if the titles conflict. It is evaluated at the first row, because a title line may look like a heading. */
  get cpus(): readonly CpuColumns[] {
    this.cpuColumns ??= this.assignColumns();
    return this.cpuColumns;
  }

  /** The titled columns that are not read. */
  get unused(): TableColumn[] {
    const ofCpus = this.cpus.flatMap(({ load, waiting, frequency }) => [load, ...waiting, frequency]);
    const used = new Set([this.time, this.date, this.end, this.cpuNumber, ...ofCpus]);
    return this.columns.filter((column) => column.title !== "" && !used.has(column));
  }

  error({ index }: TableColumn, cause: string, remedy: string): Error {
    return this.heading.error(index, cause, remedy);
  }

  private ofKind(...kinds: ColumnKind[]): TableColumn[] {
    return this.columns.filter(({ kind }) => kinds.includes(kind));
  }

  private assignColumns(): CpuColumns[] {
    this.checkLoads();
    this.checkRowEnds();
    this.checkUnique(this.ofKind("frequency"), "frequency");
    const cpus = this.loads.map((load) => ({
      load,
      waiting: load.kind === "idle" ? this.ofKind("waiting").filter(({ cpu }) => cpu === load.cpu) : [],
      frequency: this.frequencyOf(load),
    }));

    const used = new Set(cpus.map(({ frequency }) => frequency));
    const lacksFrequency = used.has(undefined);
    const stray = this.ofKind("frequency", "unassigned-frequency").find(
      (column) =>
        !used.has(column) && (lacksFrequency || (column.cpu !== undefined && this.loads[0]?.cpu === undefined)),
    );
    if (stray) {
      const remedy =
        'name it "freq (MHz)" for all CPUs, or "cpu0 freq (MHz)" beside a load "cpu0"; or delete the column';
      throw this.error(stray, `the table does not say which load the frequency "${stray.title}" belongs to`, remedy);
    }
    return cpus;
  }

  private checkLoads(): void {
    const [first] = this.loads;
    if (!first) {
      const column = this.ofKind("load-average")[0] ?? this.time;
      const cause = "a load average counts waiting tasks, and does not tell how busy a CPU was";
      const remedy =
        'record with `downclock record -o trace.load`; if these are percentages, name the column "load (%)"';
      throw this.error(column, cause, remedy);
    }
    this.checkUnique(this.loads, "load");
    for (const load of this.loads) {
      if ((load.cpu ?? 0) < MAX_RECORDED_CPUS) continue;
      throw this.error(load, `there is no CPU ${load.cpu}`, `the limit is ${MAX_RECORDED_CPUS} CPUs`);
    }
    if (first.cpu === undefined) return;
    const known = new Set(this.loads.map(({ cpu }) => cpu));
    const missed = this.ofKind("other", "idle").find(({ cpu }) => cpu !== undefined && !known.has(cpu));
    if (missed) {
      const remedy = `title its load like "${first.title}", or delete the column`;
      throw this.error(missed, `"${missed.title}" names CPU ${missed.cpu}, which has no column for its load`, remedy);
    }
  }

  /** Throws if a duration column says that rows may end early, because each row is applied until the next. */
  private checkRowEnds(): void {
    if (this.time.kind !== "start" || this.end) return;
    const column = this.ofKind("other").find(({ title }) => ROW_LENGTH.test(wordsOf(title)[0] ?? ""));
    if (!column) return;
    const remedy = 'replace it with a column "end", which holds the time at which the row ends';
    throw this.error(column, `"${column.title}" says how long a row lasts, but Downclock cannot read it`, remedy);
  }

  private checkUnique(columns: readonly TableColumn[], noun: string): void {
    const seen = new Set<number | undefined>();
    for (const column of columns) {
      if (seen.has(column.cpu)) {
        const remedy = `keep one ${noun}, or put the CPU in each title: cpu0 ${noun}, cpu1 ${noun}…`;
        throw this.error(column, `"${column.title}" is a second column for the same ${noun}`, remedy);
      }
      seen.add(column.cpu);
    }
  }

  private frequencyOf(load: TableColumn): TableColumn | undefined {
    const frequencies = this.ofKind("frequency");
    // `run --csv` writes each clock's column before those of its CPUs.
    const domain = this.columns.slice(0, load.index).findLast(({ title }) => /^domain\d+_mhz$/.test(title));
    const own = frequencies.find(({ cpu }) => cpu === (load.cpu ?? 0));
    return own ?? frequencies.find(({ cpu }) => cpu === undefined) ?? (this.end && domain);
  }
}
