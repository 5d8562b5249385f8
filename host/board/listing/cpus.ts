// Finds the devicetree's CPUs for each table of a listing. Linux numbers the CPU that boots 0, and the others in the
// order of their nodes, so a CPU's number is not always its position.

import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { formatCpus } from "../../common/text.js";
import { plural } from "../../common/units.js";
import { MAKE_LISTING } from "./command.js";
import type { Listing } from "./lines.js";
import type { ListedTable } from "./tables.js";

export interface BoardCpu {
  readonly path: string;
  /** Equal for cores of the same design. */
  readonly type: string;
}

const OTHER_BOARD = "pass the devicetree of the board that printed the listing, or pass the listing alone as the board";

/** Returns the CPUs of each table. */
export function assignCpus<Cpu extends BoardCpu>(
  listing: Listing,
  tables: readonly ListedTable[],
  cpus: readonly Cpu[],
  notes: Diagnostic[],
): Cpu[][] {
  const beyond = tables.find((table) => table.cpus.some((cpu) => cpu >= cpus.length));
  if (beyond) {
    const cause = `the listing has a table for CPU ${beyond.cpus.at(-1)}, but the board has ${plural(cpus.length, "CPU")}`;
    throw new InputError(cause, OTHER_BOARD, beyond);
  }
  const stated = statedOrder(listing, cpus);
  const assigned = stated ? assignInOrder(tables, stated) : assignByType(tables, cpus);
  for (const [index, { isSharingKnown, cpus: listed, place }] of tables.entries()) {
    if (isSharingKnown) continue;
    const sharers = formatCpus((assigned[index] ?? []).map((cpu) => cpus.indexOf(cpu)).sort((a, b) => a - b));
    const message = `the listing does not say which CPUs share the clock of CPU ${listed[0]}; assumed: ${sharers}`;
    notes.push({ severity: "note", message, remedy: MAKE_LISTING, place });
  }
  const covered = new Set(assigned.flat());
  const missing = cpus.flatMap((cpu, index) => (covered.has(cpu) ? [] : index));
  if (missing.length > 0) {
    const message = `the listing has no table for ${formatCpus(missing)}`;
    const remedy = `bring every CPU online; then, ${MAKE_LISTING}`;
    notes.push({ severity: "warning", message, remedy, place: tables[0]?.place });
  }
  return assigned;
}

/** Each CPU's `uevent` file has the path of its node. */
function statedOrder<Cpu extends BoardCpu>(listing: Listing, cpus: readonly Cpu[]): Cpu[] | undefined {
  const order: Cpu[] = [];
  for (const number of cpus.keys()) {
    const uevent = listing.cpus.get(number)?.files.get("uevent");
    if (!uevent) return undefined;
    const path = uevent.text.slice("OF_FULLNAME=".length);
    const cpu = cpus.find((candidate) => candidate.path === path);
    if (!cpu || order.includes(cpu)) {
      const cause = `CPU ${number} of the listing is ${path}, but the board has no ${cpu ? "second " : ""}CPU of that name`;
      throw new InputError(cause, OTHER_BOARD, uevent);
    }
    order.push(cpu);
  }
  return order;
}

/** Tries each CPU as the one that boots, and takes the first with which every table serves cores of one type. */
function assignByType<Cpu extends BoardCpu>(tables: readonly ListedTable[], cpus: readonly Cpu[]): Cpu[][] {
  const isPartial = tables.every(({ isSharingKnown }) => isSharingKnown);
  const candidates = cpus.map((boot) => () => assignInOrder(tables, [boot, ...cpus.filter((cpu) => cpu !== boot)]));
  for (const assign of candidates) {
    const assigned = assign();
    const isUniform = assigned.every((group) => group.every(({ type }) => type === group[0]?.type));
    if (isUniform && (isPartial || assigned.flat().length === cpus.length)) return assigned;
  }
  const cause = "the listing's tables do not fit the board's clusters, and it does not name the CPUs' nodes";
  throw new InputError(cause, MAKE_LISTING, tables[0]);
}

/** A CPU that no table names shares the nearest earlier table of its type, if that table's CPUs are not known. */
function assignInOrder<Cpu extends BoardCpu>(tables: readonly ListedTable[], order: readonly Cpu[]): Cpu[][] {
  const assigned = tables.map(({ cpus }) => cpus.flatMap((number) => order[number] ?? []));
  const named = new Set(tables.flatMap(({ cpus }) => cpus));
  for (const [number, cpu] of order.entries()) {
    if (named.has(number)) continue;
    const index = tables.findLastIndex(
      ({ isSharingKnown, cpus: [first = 0] }) => !isSharingKnown && first < number && order[first]?.type === cpu.type,
    );
    assigned[index]?.push(cpu);
  }
  return assigned;
}
