import type { Reader } from "../read/reader.js";
import type { Table } from "../read/table.js";
import { MAX_PSTATES } from "../records.js";
import { MAX_THRESHOLDS } from "../thresholds.js";

/** Returns whether the firmware has room for the table. */
export function checkSize({ findings }: Reader, table: Table): boolean {
  const isOwn = table.kind === "performance-states";
  const count = isOwn ? table.entries.length : new Set(table.entries.map(({ hz }) => hz)).size;
  const max = isOwn ? MAX_PSTATES : MAX_THRESHOLDS;
  if (count > max) findings.addFatal("soc", table.node.place, `the table has ${count} p-states`, `keep at most ${max}`);
  return count <= max;
}
