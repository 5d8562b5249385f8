import { type Cell, csvLine } from "../common/csv.js";
import { sum } from "../common/sum.js";
import { significant } from "../common/units.js";
import type { WorkResult } from "../result/result.js";
import { AWAKE_STATES, type Probe, type Signal } from "../signals/probe.js";

const MIN_ROW_NS = 10e6;
/** A spreadsheet cannot hold many more rows than this. */
const MAX_ROWS = 1e6;

/** The time that a signal spent at each value in a row; for misses, each task's count. */
type TimeByValue = Map<number, number>;

interface Column {
  readonly heading: string;
  readonly signal: number;
  cell(times: TimeByValue, rowNs: number): Cell;
}

const LEVELS = {
  load: ["load_percent", 100],
  frequency: ["mhz", 1e-6],
  voltage: ["volts", 1e-6],
  power: ["watts", 1],
  temperature: ["celsius", 1],
} as const;

/** Streams a run as CSV, with one row of means for each time interval. */
export class RunCsv {
  private readonly columns: readonly Column[];
  private readonly rowNs: number;
  private readonly timesBySignal: readonly TimeByValue[];
  private readonly held: ({ readonly sinceNs: number; readonly value: number } | undefined)[] = [];
  /** The work at the end of each row that is not yet written. */
  private readonly workAtRowEnds: WorkResult[] = [];
  private rowStartNs = 0;

  constructor(
    private readonly probe: Probe,
    private readonly write: (text: string) => void,
  ) {
    const { signals, lastNs } = probe;
    const columns = signals.flatMap((signal, index) =>
      columnsOf(signal, probe).map(([heading, cell]) => ({ heading, signal: index, cell })),
    );
    this.columns = columns;
    this.timesBySignal = signals.map(() => new Map());
    this.rowNs = MIN_ROW_NS * 10 ** Math.max(0, Math.ceil(Math.log10(lastNs / MIN_ROW_NS / MAX_ROWS)));
    write(csvLine(["start_s", "end_s", ...columns.map(({ heading }) => heading), "done_cycles", "undone_cycles"]));
    probe.every(this.rowNs, () => {
      this.workAtRowEnds.push(probe.work());
    });
    probe.listen((signal, atNs, value) => this.change(signal, atNs, value));
  }

  finish(): void {
    this.probe.flush();
    this.writeRowsBefore(this.probe.nowNs);
    if (this.probe.nowNs > this.rowStartNs) this.writeRow(this.probe.nowNs);
  }

  private change(signal: number, atNs: number, value: number): void {
    this.writeRowsBefore(atNs);
    if (this.probe.signals[signal]?.kind === "miss") this.add(signal, value, 1);
    else {
      this.accumulate(signal, atNs);
      this.held[signal] = { sinceNs: atNs, value };
    }
  }

  private writeRowsBefore(atNs: number): void {
    while (this.rowStartNs + this.rowNs < atNs) this.writeRow(this.rowStartNs + this.rowNs);
  }

  private writeRow(endNs: number): void {
    const { timesBySignal, rowStartNs } = this;
    for (const signal of timesBySignal.keys()) this.accumulate(signal, endNs);
    const cells = this.columns.map(({ signal, cell }) =>
      cell(timesBySignal[signal] as TimeByValue, endNs - rowStartNs),
    );
    // A violation ends the last row early.
    const { doneCycles, undoneCycles } = this.workAtRowEnds.shift() ?? this.probe.work();
    this.write(csvLine([rowStartNs / 1e9, endNs / 1e9, ...cells, doneCycles, undoneCycles]));
    for (const times of timesBySignal) times.clear();
    this.rowStartNs = endNs;
  }

  private accumulate(signal: number, untilNs: number): void {
    const held = this.held[signal];
    if (held) this.add(signal, held.value, untilNs - Math.max(held.sinceNs, this.rowStartNs));
  }

  private add(signal: number, value: number, amount: number): void {
    const times = this.timesBySignal[signal] as TimeByValue;
    if (amount > 0) times.set(value, (times.get(value) ?? 0) + amount);
  }
}

function columnsOf(signal: Signal, probe: Probe): [string, Column["cell"]][] {
  const mean =
    (weigh: (value: number) => number): Column["cell"] =>
    (times, rowNs) => {
      let total = 0;
      for (const [value, ns] of times) total += weigh(value) * ns;
      return significant(total / rowNs, 6);
    };
  const mostCommon =
    (nameOf: (value: number) => string | undefined): Column["cell"] =>
    (times) => {
      let best: string | undefined;
      let most = 0;
      for (const [value, amount] of times) {
        const name = nameOf(value);
        if (name !== undefined && amount > most) [best, most] = [name, amount];
      }
      return best;
    };
  const mostCommonTask = mostCommon((task) => probe.taskName(task));
  switch (signal.kind) {
    case "miss":
      return [
        ["missed", (times) => sum(times.values())],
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
    default: {
      const [unit, scale] = LEVELS[signal.kind];
      return [["domain" in signal ? `domain${signal.domain}_${unit}` : unit, mean((value) => value * scale)]];
    }
  }
}
