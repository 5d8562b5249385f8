import type { Row } from "../../common/table/row.js";
import { isTitledCpu, type TableColumn } from "./columns.js";
import type { Layout } from "./layout.js";

const MAX_ROWS = 2048;

/**
 * Rows with the same time are treated as successive samples. This check rejects a table in which they are not, because
 * another column, such as "host" or "thread", repeats the same values at each time.
 */
export class HiddenKeyCheck {
  /** The first two groups of rows that share a time. */
  private readonly groups: Row[][] = [];
  private group: Row[] = [];
  private groupNs = Number.NaN;

  add(row: Row, atNs: number): void {
    if (this.groups.length === 2) return;
    if (atNs !== this.groupNs) this.endGroup();
    this.groupNs = atNs;
    if (this.group.length < MAX_ROWS) this.group.push(row);
  }

  finish(layout: Layout): void {
    this.endGroup();
    const [first, second] = this.groups;
    if (!first || !second) return;
    const valuesIn = (rows: Row[], { index }: TableColumn): string[] => rows.map((row) => row.cell(index)).sort();
    const isKey = (column: TableColumn): boolean => {
      const values = valuesIn(first, column);
      return new Set(values).size === values.length && String(values) === String(valuesIn(second, column));
    };

    const load = layout.cpus[0]?.load;
    if (load && isTitledCpu(load) && isKey(load) && first.every((row, cpu) => row.cell(load.index) === String(cpu))) {
      const cause = `"${load.title}" numbers the CPUs, and no other column is known to hold the load`;
      throw layout.error(load, cause, 'title the column of loads "load (%)" or "idle (%)"');
    }
    const key = layout.unused.find(isKey);
    if (key) {
      const remedy = `if it numbers the CPUs, title it "cpu"; otherwise keep the rows of one ${key.title}`;
      throw layout.error(key, `each timestamp has several rows, one for each "${key.title}"`, remedy);
    }
  }

  private endGroup(): void {
    if (this.group.length > 1 && this.groups.length < 2) this.groups.push(this.group);
    this.group = [];
  }
}
