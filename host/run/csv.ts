import { type Cell, csvLine } from "../common/csv.js";
import { significant } from "../common/units.js";
import { AWAKE_STATES, type Probe, type Signal } from "../machine/probe.js";
import type { WorkResult } from "../machine/result.js";

const MIN_ROW_NS = 10e6;
/** A spreadsheet holds little more. */
const MAX_ROWS = 1e6;

/** The time that a signal spent at each value in a row; for misses, each task's count. */
type TimeByValue = Map<number, number>;

interface Column {
  readonly heading: string;
  readonly signal: number;
  cell(tally: TimeByValue, rowNs: number): Cell;
}

const LEVELS = {
  load: ["load_percent", 100],
  frequency: ["mhz", 1e-6],
  voltage: ["volts", 1e-6],
  power: ["watts", 1],
  temperature: ["celsius", 1],
} as const;

/** Writes a run as it goes, a row of means for each stretch of time. */
export class RunCsv {
  private readonly columns: readonly Column[];
  private readonly rowNs: number;
  private readonly tallies: readonly TimeByValue[];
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
    this.tallies = signals.map(() => new Map());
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
      this.book(signal, atNs);
      this.held[signal] = { sinceNs: atNs, value };
    }
  }

  private writeRowsBefore(atNs: number): void {
    while (this.rowStartNs + this.rowNs < atNs) this.writeRow(this.rowStartNs + this.rowNs);
  }

  private writeRow(endNs: number): void {
    const { tallies, rowStartNs } = this;
    for (const signal of tallies.keys()) this.book(signal, endNs);
    const cells = this.columns.map(({ signal, cell }) => cell(tallies[signal] as TimeByValue, endNs - rowStartNs));
    // A violation ends the last row early.
    const { doneCycles, undoneCycles } = this.workAtRowEnds.shift() ?? this.probe.work();
    this.write(csvLine([rowStartNs / 1e9, endNs / 1e9, ...cells, doneCycles, undoneCycles]));
    for (const tally of tallies) tally.clear();
    this.rowStartNs = endNs;
  }

  private book(signal: number, untilNs: number): void {
    const held = this.held[signal];
    if (held) this.add(signal, held.value, untilNs - Math.max(held.sinceNs, this.rowStartNs));
  }

  private add(signal: number, value: number, amount: number): void {
    const tally = this.tallies[signal] as TimeByValue;
    if (amount > 0) tally.set(value, (tally.get(value) ?? 0) + amount);
  }
}

function columnsOf(signal: Signal, probe: Probe): [string, Column["cell"]][] {
  const mean =
    (weigh: (value: number) => number): Column["cell"] =>
    (tally, rowNs) => {
      let total = 0;
      for (const [value, ns] of tally) total += weigh(value) * ns;
      return significant(total / rowNs, 6);
    };
  const chief =
    (nameOf: (value: number) => string | undefined): Column["cell"] =>
    (tally) => {
      let best: string | undefined;
      let most = 0;
      for (const [value, amount] of tally) {
        const name = nameOf(value);
        if (name !== undefined && amount > most) [best, most] = [name, amount];
      }
      return best;
    };
  const chiefTask = chief((task) => probe.taskName(task));
  switch (signal.kind) {
    case "miss":
      return [
        ["missed", (tally) => [...tally.values()].reduce((total, count) => total + count, 0)],
        ["missed_task", chiefTask],
      ];
    case "task":
      return [[`cpu${signal.cpu}_task`, chiefTask]];
    case "cpu":
      return [
        [`cpu${signal.cpu}_busy_percent`, mean((state) => (state < AWAKE_STATES.length ? 100 : 0))],
        [
          `cpu${signal.cpu}_idle_state`,
          chief((state) => (state < AWAKE_STATES.length ? undefined : signal.states[state])),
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
