import { type Cell, csvLine } from "../common/csv.js";
import { significant } from "../common/units.js";
import type { TunableUnit } from "../firmware/catalog.js";
import type { WorkResult } from "../result/result.js";
import { AWAKE_STATES, type Probe, type Signal } from "../signals/probe.js";
import { TimeGrid } from "../signals/time-grid.js";
import { ValueTimes } from "../signals/value-times.js";

const MIN_ROW_NS = 10e6;
/** A spreadsheet cannot hold many more rows than this. */
const MAX_ROWS = 1e6;

interface Column {
  readonly heading: string;
  readonly signal: number;
  cell(times: ValueTimes): Cell;
}

const COLUMN_UNITS = {
  load: ["load_percent", 100],
  frequency: ["mhz", 1e-6],
  voltage: ["volts", 1e-6],
  power: ["watts", 1],
  temperature: ["celsius", 1],
} as const;

const UNIT_SUFFIXES: Record<TunableUnit, string> = {
  "": "",
  "%": "_percent",
  us: "_us",
  ms: "_ms",
  kHz: "_khz",
  mC: "_millicelsius",
};

/** Streams a run as CSV, with one row of means for each time interval. */
export class RunCsv {
  private readonly columns: readonly Column[];
  private readonly rows: TimeGrid;
  private readonly lastValues: ({ readonly sinceNs: number; readonly value: number } | undefined)[] = [];
  /** The work at the end of each row that is not yet written. */
  private readonly workAtRowEnds: WorkResult[] = [];
  private row = 0;
  /** The current row's values, by signal. */
  private times: readonly ValueTimes[];

  constructor(
    private readonly probe: Probe,
    private readonly write: (text: string) => void,
  ) {
    const { signals, lastNs } = probe;
    const columns = signals.flatMap((signal, index) =>
      columnsOf(signal, probe).map(([heading, cell]) => ({ heading, signal: index, cell })),
    );
    this.columns = columns;
    const rowNs = MIN_ROW_NS * 10 ** Math.max(0, Math.ceil(Math.log10(lastNs / MIN_ROW_NS / MAX_ROWS)));
    this.rows = new TimeGrid(0, rowNs, Math.ceil(lastNs / rowNs));
    this.times = this.emptyRow();
    write(csvLine(["start_s", "end_s", ...columns.map(({ heading }) => heading), "done_cycles", "undone_cycles"]));
    probe.atSliceEnds(this.rows, () => {
      this.workAtRowEnds.push(probe.work());
    });
    probe.listen((signal, atNs, value) => this.change(signal, atNs, value));
  }

  finish(): void {
    this.probe.flush();
    this.writeRowsBefore(this.probe.nowNs);
    if (this.probe.nowNs > this.rows.startOf(this.row)) this.writeRow(this.probe.nowNs);
  }

  private change(signal: number, atNs: number, value: number): void {
    this.writeRowsBefore(atNs);
    if (this.probe.signals[signal]?.kind === "miss") this.times[signal]?.count(value);
    else {
      this.accumulate(signal, atNs);
      this.lastValues[signal] = { sinceNs: atNs, value };
    }
  }

  private writeRowsBefore(atNs: number): void {
    while (this.row < this.rows.sliceOfEvent(atNs)) this.writeRow(this.rows.startOf(this.row + 1));
  }

  private writeRow(endNs: number): void {
    for (const signal of this.times.keys()) this.accumulate(signal, endNs);
    const cells = this.columns.map(({ signal, cell }) => cell(this.times[signal] as ValueTimes));
    // A violation ends the last row early.
    const { doneCycles, undoneCycles } = this.workAtRowEnds.shift() ?? this.probe.work();
    this.write(csvLine([this.rows.startOf(this.row) / 1e9, endNs / 1e9, ...cells, doneCycles, undoneCycles]));
    this.row++;
    this.times = this.emptyRow();
  }

  private emptyRow(): ValueTimes[] {
    const window = TimeGrid.window(this.rows.startOf(this.row), this.rows.startOf(this.row + 1));
    return this.probe.signals.map(() => new ValueTimes(window));
  }

  private accumulate(signal: number, untilNs: number): void {
    const held = this.lastValues[signal];
    if (held) this.times[signal]?.hold(held.sinceNs, untilNs, held.value);
  }
}

function columnsOf(signal: Signal, probe: Probe): [string, Column["cell"]][] {
  const mean =
    (weigh: (value: number) => number): Column["cell"] =>
    (times) =>
      significant(times.mean(weigh), 6);
  const mostCommon =
    (nameOf: (value: number) => string | undefined): Column["cell"] =>
    (times) =>
      times.mostCommon(nameOf);
  const mostCommonTask = mostCommon((task) => probe.taskName(task));
  switch (signal.kind) {
    case "miss":
      return [
        ["missed", (times) => times.total],
        ["missed_task", mostCommonTask],
      ];
    case "task":
      return [[`cpu${signal.cpu}_task`, mostCommonTask]];
    case "cpu":
      return [
        [`cpu${signal.cpu}_busy_percent`, mean((state) => (state < AWAKE_STATES.length ? 100 : 0))],
        [
          `cpu${signal.cpu}_idle_state`,
          mostCommon((state) => (state < AWAKE_STATES.length ? undefined : signal.states[state])),
        ],
      ];
    case "power-domain":
      return [[`${signal.name}_on_percent`, mean((state) => (state === 0 ? 100 : 0))]];
    case "probe":
      return [
        [
          `domain${signal.domain}_probe_${signal.name}${UNIT_SUFFIXES[signal.unit]}`,
          (times) => (times.total > 0 ? significant(times.mean(), 10) : undefined),
        ],
      ];
    case "metric":
      return [[`metric_${signal.name}${UNIT_SUFFIXES[signal.unit]}`, (times) => significant(times.mean(), 10)]];
    default: {
      const [unit, scale] = COLUMN_UNITS[signal.kind];
      return [["domain" in signal ? `domain${signal.domain}_${unit}` : unit, mean((value) => value * scale)]];
    }
  }
}
