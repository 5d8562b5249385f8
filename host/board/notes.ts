import type { Diagnostic } from "../common/diagnostic.js";
import { formatHz } from "../common/units.js";
import type { Node } from "../devicetree/index.js";
import { missingDataNotes } from "./assumptions.js";
import type { DomainDescription, SpeedBin } from "./board.js";
import { fixedClockNotes, withoutCpufreqNotes } from "./read/fixed-clock.js";
import type { IdleState } from "./read/idle-states.js";
import { readSupply } from "./read/measured.js";
import { DOWNCLOCK_PSTATE_COMPATIBLE } from "./read/pstates.js";
import type { Reader } from "./read/reader.js";
import type { Domain } from "./read/table.js";
import type { ChosenDomain } from "./tables.js";

interface Described {
  readonly chosen: readonly ChosenDomain[];
  /** Fixed-frequency domains for the CPUs that have no table, on a board whose other CPUs scale. */
  readonly tableless: readonly DomainDescription[];
  /** The domains whose tables Linux does not use. */
  readonly rejected: readonly Domain[];
  /** The CPUs of `rejected`, or all CPUs if none scales. */
  readonly fixedCpus: readonly Node[];
  /** By CPU. */
  readonly idleStates: readonly (readonly IdleState[])[];
  readonly bin: SpeedBin | undefined;
  readonly isSocTable: boolean;
}

/** Returns the diagnostics printed before a run: non-fatal problems first, then the assumptions that were made. */
export function notesForRun(reader: Reader, described: Described): Diagnostic[] {
  const { chosen, tableless, rejected, fixedCpus, idleStates, bin, isSocTable } = described;
  const notes: Diagnostic[] = [...reader.tree.warnings];
  for (const { severity, message, remedy, place } of reader.findings.all) {
    if (severity !== "note") notes.push({ severity: "warning", message, remedy, place });
  }

  const note = (message: string, remedy?: string): number => notes.push({ severity: "note", message, remedy });
  for (const { severity, message, remedy } of reader.unusedCpus) if (severity === "note") note(message, remedy);
  if (reader.cpus.length === 0) note("the tree has no CPU, so one is assumed");
  if (isSocTable) note("the board has no p-state table, so its SoC's own steps are used");
  if (chosen.some(({ table }) => table.kind.startsWith("operating-points"))) {
    note("operating points have no thresholds, so they are derived as in `downclock port`");
  }
  if (bin?.choice === "best") {
    note(
      "the table has speed bins; the best bin is assumed: every frequency, each at its highest voltage",
      "choose a chip with --bin; `downclock port` lists them",
    );
  }
  if (rejected.length > 0) notes.push(...withoutCpufreqNotes(reader, fixedCpus, rejected));
  else if (fixedCpus.length > 0) notes.push(...fixedClockNotes(reader));
  for (const { cpus, pstates } of tableless) {
    note(`CPU ${cpus[0]} has no table, so it is assumed to stay at ${formatHz(pstates[0]?.hz ?? 0)}`);
  }
  for (const { points, cpus } of chosen.filter(isWrittenForZephyr)) {
    notes.push(...missingDataNotes(points, idleStates[cpus[0] ?? 0] ?? [], readSupply(reader) !== undefined));
  }
  return notes;
}

/**
 * False for "downclock,pstate" tables: that binding documents the properties, so their author needs no example overlay.
 */
function isWrittenForZephyr({ table }: Domain): boolean {
  return (
    table.kind === "performance-states" &&
    !table.entries.some(({ node }) => node.compatible.includes(DOWNCLOCK_PSTATE_COMPATIBLE))
  );
}
