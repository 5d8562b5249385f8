import { isQuantity } from "../../common/table/numbers.js";
import type { Row } from "../../common/table/row.js";
import type { Layout } from "./layout.js";

const ROWS_TO_DECIDE = 64;

/**
 * In "time,cpu,idle" the cpu column usually holds CPU numbers, but it may hold the load. This class buffers the first
 * rows of such a table, decides from their values, and then forwards every row with the matching layout.
 */
export class CpuColumnResolver {
  private readonly buffered: [Row, Layout][] = [];
  private holdsLoad: boolean | undefined;

  constructor(private readonly onRow: (row: Row, layout: Layout) => void) {}

  read(row: Row, layout: Layout): void {
    if (this.holdsLoad !== undefined || (!layout.withCpuAsLoad && this.buffered.length === 0)) {
      this.onRow(row, (this.holdsLoad && layout.withCpuAsLoad) || layout);
    } else if (this.buffered.push([row, layout]) === ROWS_TO_DECIDE) this.finish();
  }

  /** Call it after the last row. */
  finish(): void {
    const layout = this.buffered[0]?.[1];
    if (!layout) return;
    const rows = this.buffered.filter(([, other]) => other === layout).map(([row]) => row);
    this.holdsLoad = holdsLoad(rows, layout);
    for (const [row, rowLayout] of this.buffered.splice(0)) this.read(row, rowLayout);
  }
}

function holdsLoad(rows: readonly Row[], { cpuNumber, time, columns }: Layout): boolean {
  const column = cpuNumber?.index ?? 0;
  const samples = rows.filter((row) => isQuantity(row.cell(column)));
  if (samples.some((row) => !/^-?\d+(?:[.,]0+)?$/.test(row.cell(column)))) return true;

  const idle = columns.find(({ kind }) => kind === "idle");
  const sharesTimes = new Set(samples.map((row) => row.cell(time.index))).size < samples.length;
  if (!idle || sharesTimes || samples.length === 0) return false;
  const sumOf = (row: Row): number => Number.parseFloat(row.cell(column)) + Number.parseFloat(row.cell(idle.index));
  return samples.every((row) => Math.abs(sumOf(row) - 100) <= 1);
}
