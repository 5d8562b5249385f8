// Finds the table that Linux should have for each CPU: its operating points, with the edits made to its p-states.

import { isListedTable } from "../../board/listing/translate.js";
import { transitionLatencyUs } from "../../board/read/latency.js";
import type { Reader } from "../../board/read/reader.js";
import type { Domain } from "../../board/read/table.js";
import { findTableSupplier } from "../../board/read/table-supplier.js";
import type { BinnedDomain, Tables } from "../../board/tables.js";
import { InputError } from "../../common/diagnostic.js";
import { groupBy } from "../../common/group-by.js";
import { formatCpus } from "../../common/text.js";
import type { Devicetree } from "../../devicetree/index.js";
import { BinScope } from "./bin-scope.js";
import { type OppTable, oppTableOf } from "./opp-table.js";
import { PStateEdits } from "./pstate-edits.js";

const USE_SCRIPT = "to limit its frequencies under Linux, use the script that `downclock tune --format linux` writes";

/** `table` is the board's own, before the p-states' edits. CPUs that share its node are one item. */
export interface EditedTable extends Domain {
  readonly opps: OppTable;
  /** Sentences that say which other parts or CPUs the edits reach. */
  readonly cautions: readonly string[];
  /** True if the p-states have a transition latency other than the one that `port` gave them. */
  readonly isLatencyEdited?: boolean;
}

/** `base` is the tree that the overlay is for. `bin` is the value of `--bin`. */
export function editedTables(reader: Reader, tables: Tables, base: Devicetree, bin: string | undefined): EditedTable[] {
  const pstateDomains = tables.domains.filter(({ table }) => table.kind === "performance-states");
  const linuxCpus = tables.linux.flatMap(({ cpus }) => cpus);
  const withoutOpps = pstateDomains.filter(({ cpus }) => !cpus.some((cpu) => linuxCpus.includes(cpu)));
  rejectTablesThatLinuxIgnores(reader, tables.linux, withoutOpps);

  const byNode = [...groupBy(tables.linux, ({ table }) => table.node).values()];
  return [
    ...byNode.map((sharers) => withEdits(reader, sharers, pstateDomains, base, bin)),
    ...withoutOpps.map((domain) => ({ ...domain, opps: oppTableOf(reader, domain, base), cautions: [] })),
  ].sort((a, b) => (a.cpus[0] ?? 0) - (b.cpus[0] ?? 0));
}

function rejectTablesThatLinuxIgnores(reader: Reader, linux: readonly Domain[], withoutOpps: readonly Domain[]): void {
  const foreign = linux.find(({ table }) => table.kind === "derived" || table.entries.length === 0)?.table;
  if (foreign) {
    const cause = `Linux takes this board's frequencies from its ${foreign.derivation?.source ?? "firmware"}, and would not read an OPP table`;
    throw new InputError(cause, USE_SCRIPT, { place: foreign.node.place });
  }
  const listed = linux.find(({ table }) => isListedTable(table.node))?.table;
  if (listed) {
    throw new InputError(
      "this table comes from a running board's listing, so there is no OPP table to write it back to",
      `if the board's devicetree has a table, pass that devicetree without the listing. If it has none, then ${USE_SCRIPT}`,
      { place: listed.node.place },
    );
  }
  const [domain] = withoutOpps;
  if (!domain) return;
  rejectSuppliedTable(reader);
  if (domain.cpuNodes.length === 0) {
    const origin = { place: domain.table.node.place };
    throw new InputError("Linux finds a table through its CPU, and the board has none", "add one under /cpus", origin);
  }
}

/** Throws an InputError if firmware or a driver supplies the table of a board that has no OPP table. */
export function rejectSuppliedTable(reader: Reader): void {
  const supplier = findTableSupplier(reader);
  if (!supplier) return;
  throw new InputError(`Linux would not read an OPP table on this board: ${supplier.reason}`, USE_SCRIPT, supplier);
}

/** `sharers` are the domains that use one table. `port` gave each of them p-states of its own. */
function withEdits(
  reader: Reader,
  sharers: readonly BinnedDomain[],
  pstateDomains: readonly BinnedDomain[],
  base: Devicetree,
  bin: string | undefined,
): EditedTable {
  const linux = sharers[0] as BinnedDomain;
  const { table } = linux;
  const cpus = sharers.flatMap((domain) => domain.cpus);
  const replacements = pstateDomains.flatMap((pstates) => {
    const domain = sharers.find((sharer) => sharer.cpus.some((cpu) => pstates.cpus.includes(cpu)));
    if (!domain) return [];
    const opps = oppTableOf(reader, linux, base);
    const scope = new BinScope(reader, domain, pstates.table, bin);
    const edits = new PStateEdits(domain, scope, opps);
    edits.apply(pstates.table);
    return { pstates, opps, scope, shared: [...edits.sharedEntries] };
  });
  const unedited = {
    table,
    cpus,
    cpuNodes: sharers.flatMap(({ cpuNodes }) => cpuNodes),
    opps: oppTableOf(reader, linux, base),
    cautions: [],
    isLatencyEdited: replacements.some(
      ({ pstates, scope }) => transitionLatencyUs(reader, pstates) !== transitionLatencyUs(reader, scope.original),
    ),
  };
  const edited = replacements.filter(({ opps }) => textOf(opps) !== textOf(unedited.opps));
  const [first] = edited;
  if (!first) return unedited;

  const conflicting = edited.find(({ opps }) => textOf(opps) !== textOf(first.opps));
  if (conflicting) {
    throw new InputError(
      `${formatCpus(cpus)} share ${table.node.name}, but the p-states of ${formatCpus(first.pstates.cpus)} and of ${formatCpus(conflicting.pstates.cpus)} are edited differently`,
      "make the same edits to both, or edit only one",
      { place: conflicting.pstates.table.node.place },
    );
  }
  const cautions: string[] = [];
  if (first.shared.length > 0) {
    const uses = `other bins use ${first.shared.join(", ")} too`;
    cautions.push(`The edits to ${table.node.name} are only for the speed bin ${first.scope.name}, but ${uses}`);
  }
  const otherCpus = cpus.filter((cpu) => !edited.some(({ pstates }) => pstates.cpus.includes(cpu)));
  if (otherCpus.length > 0) cautions.push(`The edits to ${table.node.name} also reach ${formatCpus(otherCpus)}`);
  return { ...unedited, opps: first.opps, cautions };
}

function textOf({ entries }: OppTable): string {
  return JSON.stringify([...entries].map(([name, { properties }]) => [name, [...properties]]));
}
