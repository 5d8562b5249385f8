import type { ClockSetup, Draft, Setup } from "../view.js";

/** The thresholds that the user has typed for one table, whether or not they have been applied. */
export interface TypedTable {
  readonly key: string;
  readonly board: string;
  readonly rates: readonly number[];
  readonly thresholds: readonly string[];
  /** The thresholds that the user has in a file: those of the last download, or else the board's own. */
  readonly inFile: readonly string[];
}

export const thresholdsOf = ({ pstates }: ClockSetup): string[] =>
  pstates.map(({ loadThreshold }) => String(loadThreshold));

const isSame = (one: readonly string[], other: readonly string[]): boolean =>
  one.every((text, index) => text.replace("%", "").trim() === other[index]?.replace("%", "").trim());

const isUnsaved = ({ thresholds, inFile }: TypedTable): boolean => !isSame(thresholds, inFile);

/** Holds the typed thresholds of every table of every board, so that they outlast the fields that show them. */
export class TypedThresholds {
  private setup: Pick<Setup, "workKey" | "clocks"> = { workKey: "", clocks: [] };

  constructor(
    private tables: readonly TypedTable[],
    private readonly onChange: (tables: readonly TypedTable[]) => void,
  ) {}

  prepare(setup: Setup): void {
    this.setup = setup;
  }

  get hasUnsaved(): boolean {
    return this.tables.some(isUnsaved);
  }

  /** One draft for each table whose typed thresholds differ from those that the board runs with. */
  get drafts(): Draft[] {
    const { clocks } = this.setup;
    return clocks.flatMap((clock, index) => {
      const thresholds = this.of(clock);
      const isFirstOfTable = clocks.findIndex(({ tableKey }) => tableKey === clock.tableKey) === index;
      return isFirstOfTable && !isSame(thresholds, thresholdsOf(clock)) ? [{ clock: index, thresholds }] : [];
    });
  }

  /** The unsaved thresholds of tables that the board had before its files changed. */
  get outdated(): TypedTable[] {
    return this.tables.filter(
      (table) => table.board === this.setup.workKey && !this.isCurrent(table) && isUnsaved(table),
    );
  }

  of(clock: ClockSetup): readonly string[] {
    return this.find(clock)?.thresholds ?? thresholdsOf(clock);
  }

  type(clock: ClockSetup, thresholds: readonly string[]): void {
    if (clock.tableKey === undefined) return;
    const earlier = this.find(clock);
    const rates = clock.pstates.map(({ hz }) => hz);
    const table = earlier ?? { key: clock.tableKey, board: this.setup.workKey, rates, inFile: thresholdsOf(clock) };
    this.replace([...this.tables.filter((other) => other !== earlier), { ...table, thresholds }]);
  }

  markDownloaded(): void {
    this.replace(this.tables.map((table) => (this.isCurrent(table) ? { ...table, inFile: table.thresholds } : table)));
  }

  /** Stops listing an outdated table. Its thresholds are still there if the board gets that table back. */
  dismiss(outdated: TypedTable): void {
    this.replace(this.tables.map((table) => (table === outdated ? { ...table, inFile: table.thresholds } : table)));
  }

  private find({ tableKey }: ClockSetup): TypedTable | undefined {
    return this.tables.find(({ key, board }) => key === tableKey && board === this.setup.workKey);
  }

  private isCurrent(table: TypedTable): boolean {
    return this.setup.clocks.some((clock) => this.find(clock) === table);
  }

  private replace(tables: readonly TypedTable[]): void {
    this.tables = tables;
    this.onChange(tables);
  }
}
