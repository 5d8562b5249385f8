// `port --format linux`: writes a board's tables, with the user's edits, back as operating points.

import { CheckedBoard } from "../../board/check/checked-board.js";
import { unignoredErrors } from "../../board/check/failure.js";
import type { Finding } from "../../board/findings.js";
import { limitsIn } from "../../board/limits.js";
import { readCpuFreq } from "../../board/read/cpu-freq.js";
import { Reader } from "../../board/read/reader.js";
import { readRegulator } from "../../board/read/regulator.js";
import { khzOf } from "../../board/read/table.js";
import { withChecksumLine } from "../../common/checksum.js";
import { type Diagnostic, type Place, unlessRejected } from "../../common/diagnostic.js";
import { formatCpus } from "../../common/text.js";
import { HEADER } from "../overlay.js";
import type { PortChange } from "../result.js";
import { comment, ignoredErrorLines, joinWithBlankLines, title } from "../source-text.js";
import { type EditedTable, editedTables } from "./edited-tables.js";
import { otherChangedNodes } from "./other-changes.js";
import { keepsPairs, LinuxOverlay } from "./overlay.js";

/** A table depends on these properties of its CPU and its regulator, so an overlay's changes to them go with it. */
const CPU_PROPERTIES = /^(clock-latency|voltage-tolerance|dynamic-power-coefficient|downclock,qualified-points)$/;
const REGULATOR_PROPERTIES = /^regulator-(m..-microvolt|ramp-delay)$/;

const MAX_LISTED_NODES = 5;

export interface LinuxPort {
  /** Null if a finding is an error that is not ignored. */
  readonly overlay: string | null;
  readonly findings: readonly Finding[];
  readonly changes: readonly PortChange[];
  readonly notes: readonly Diagnostic[];
}

export function portToLinux(checked: CheckedBoard): LinuxPort {
  const { reader, tables, choice, ignored } = checked;
  checked.requireFrequencies("an operating point needs its frequency");
  const inputFindings = findingsInEdits(checked);
  if (unignoredErrors(inputFindings, ignored).length > 0) {
    return { overlay: null, findings: inputFindings, changes: [], notes: [] };
  }

  const base = new Reader(reader.source.withoutOverlays());
  const edited = editedTables(reader, tables, base.tree, choice.bin);
  const overlay = new LinuxOverlay(base);
  for (const table of edited) overlay.addTable(table);
  const regulators = new Set(tables.domains.flatMap(({ cpuNodes }) => readRegulator(reader, cpuNodes)?.node ?? []));
  for (const cpu of reader.cpus) overlay.addChangedProperties(cpu, CPU_PROPERTIES);
  for (const regulator of regulators) overlay.addChangedProperties(regulator, REGULATOR_PROPERTIES);

  const cautions = [...edited.flatMap((table) => table.cautions), ...requirementsOf(checked, base, overlay, edited)];
  const textWith = (ignoredErrors: readonly Finding[]): string => {
    const header = comment(
      title(reader, "Operating points"),
      ...cautions.map((caution) => `${caution}.`),
      ...ignoredErrorLines(ignoredErrors),
    );
    return withChecksumLine("overlay", joinWithBlankLines([HEADER, header, overlay.lines]).join("\n"));
  };
  const findings = withoutRepeats([...inputFindings, ...findingsInResult(checked, base, textWith([]))]);
  const hasErrors = unignoredErrors(findings, ignored).length > 0;
  return {
    overlay: hasErrors ? null : textWith(unignoredErrors(findings, [])),
    findings,
    changes: overlay.changes,
    notes: hasErrors ? [] : [...cautions.map(toNote), ...notesOnOmissions(checked, edited)],
  };
}

/**
 * The findings in the p-states and overlays. Those in Linux's tables are left to the check of the result, because the
 * edits may correct them. A p-state below its operating point's minimum is the very edit that is to be written.
 */
function findingsInEdits({ reader, tables }: CheckedBoard): Finding[] {
  const pstateTables = tables.domains.filter(({ table }) => table.kind === "performance-states");
  const lowered = new Set<Place>();
  for (const { table, replaces } of pstateTables) {
    for (const pstate of table.entries) {
      const stated = replaces?.table.entries.filter((entry) => khzOf(entry) === khzOf(pstate)) ?? [];
      const targets = stated.flatMap(({ voltages }) => voltages.map(({ target }) => target));
      for (const { target, place } of pstate.voltages) if (target < Math.max(...targets)) lowered.add(place);
    }
  }
  return reader.findings.concerning(({ table, aspect }, { rule, place }) => {
    if (aspect || (rule === "operating-point" && lowered.has(place))) return false;
    return table === undefined || pstateTables.some((domain) => domain.table.node === table);
  });
}

/** Checks the operating points as Linux will find them: in the board's own tree, with only the new overlay. */
function findingsInResult(checked: CheckedBoard, base: Reader, overlay: string): Finding[] {
  const { reader, tables } = checked.withOverlayOn(base.source, overlay);
  const findings = reader.findings.concerning(
    ({ table, aspect }, { rule }) =>
      // The rule "overlay" would compare the result with p-states in the board's own file, which Linux does not read.
      !aspect && rule !== "overlay" && (!table || tables.linux.some((domain) => domain.table.node === table)),
  );
  // A shorter table may leave a cooling map with a state that no longer exists, and the CPU without its throttle.
  const coolingFindings = (of: Reader): Finding[] => of.findings.all.filter(({ rule }) => rule === "cooling-state");
  const unedited = unlessRejected(() => new CheckedBoard(base.source, checked.choice, checked.ignored));
  const earlier = unedited ? coolingFindings(unedited.reader) : [];
  findings.push(...coolingFindings(reader).filter((finding) => !earlier.some((other) => isSame(other, finding))));
  // A finding that the user's files have too gets its place in them.
  const known = checked.reader.findings.all;
  return findings.map((finding) => known.find((candidate) => isSame(candidate, finding)) ?? finding);
}

function isSame(a: Finding, b: Finding): boolean {
  return a.rule === b.rule && a.message === b.message;
}

function withoutRepeats(findings: readonly Finding[]): Finding[] {
  return findings.filter((finding, index) => findings.findIndex((other) => isSame(other, finding)) === index);
}

/** Returns a sentence for each thing that the overlay needs besides the board's own tree. */
function requirementsOf(
  { reader }: CheckedBoard,
  base: Reader,
  { labels, changes }: LinuxOverlay,
  edited: readonly EditedTable[],
): string[] {
  const tableNodes = edited.flatMap(({ table }) => (table.kind === "operating-points-v2" ? table.node : []));
  const others = otherChangedNodes(reader.tree, base.tree, tableNodes, changes);
  const more = others.length > MAX_LISTED_NODES ? ` and ${others.length - MAX_LISTED_NODES} more nodes` : "";
  const listed = others.slice(0, MAX_LISTED_NODES).join(", ") + more;
  return [
    ...(labels.size > 0 ? [`The overlay refers to &${[...labels].join(", &")}, so build the board with dtc -@`] : []),
    ...(others.length > 0 ? [`The overlay does not repeat the other overlays' changes to ${listed}`] : []),
  ];
}

function toNote(sentence: string): Diagnostic {
  return { severity: "note", message: sentence.replace(/^The/, "the") };
}

/** Says what the board states that the overlay cannot. */
function notesOnOmissions({ reader }: CheckedBoard, edited: readonly EditedTable[]): Diagnostic[] {
  const notes: Diagnostic[] = [];
  const note = (message: string, remedy?: string): number => notes.push({ severity: "note", message, remedy });
  for (const { cpus } of edited.filter(keepsPairs)) {
    note(`the table of ${formatCpus(cpus)} stays as operating-points, because the vendor's driver reads that binding`);
  }
  const { settings } = readCpuFreq(reader.tree, reader.bindings);
  const limits = edited.map((table) => limitsIn(settings, table));
  if (limits.some(({ minKhz, maxKhz, isBoosted }) => minKhz !== undefined || maxKhz !== undefined || isBoosted)) {
    note(
      "Linux does not read min-freq, max-freq or boost from /cpu-freq, so the overlay keeps every entry",
      "set scaling_min_freq, scaling_max_freq or boost on the running board",
    );
  }
  if (edited.some(({ isLatencyEdited }) => isLatencyEdited)) {
    note(
      "the p-states' transition-latency-us is not written, because Linux works the latency out itself",
      "to change it, set the entries' clock-latency-ns in an overlay",
    );
  }
  return notes;
}
