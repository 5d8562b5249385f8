import { refuseNeedlessBin } from "../bins.js";
import { isAslNote } from "../cppc/asl-note.js";
import type { Findings } from "../findings.js";
import { readCpuFreq } from "../read/cpu-freq.js";
import { readDomains, readOppDomains } from "../read/domains.js";
import { explainEmptyTable, explainNoTable } from "../read/no-table.js";
import { type BoardSource, Reader } from "../read/reader.js";
import type { Domain } from "../read/table.js";
import { TABLE_RULES, THRESHOLD_RULES } from "../rules.js";
import { checkCapacity, checkSharing } from "./cpus.js";
import { checkIdleStates } from "./idle-states.js";
import { checkInterval } from "./interval.js";
import { CPU, checkSpelling } from "./spelling.js";
import { checkTable } from "./tables.js";

/** Every rule that needs neither a SoC nor the firmware. */
export function checkDescription(source: BoardSource, bin?: string): Findings {
  const reader = new Reader(source);
  const { findings, tree, bindings } = reader;
  for (const warning of tree.warnings) {
    const { severity, message, remedy = "", place = tree.root.place } = warning;
    findings.add(
      severity === "note" ? "note" : "warning",
      isAslNote(warning) ? "acpi" : "syntax",
      place,
      message,
      remedy,
    );
  }

  const inForce = readDomains(reader);
  const linux = readOppDomains(reader);
  // A table that p-states replace here is still the one that Linux uses.
  const domains = [...inForce.filter(({ table }) => table.kind === "performance-states"), ...linux];
  refuseNeedlessBin(
    domains.map(({ table }) => table),
    bin,
  );
  checkPresence(reader, domains);
  for (const domain of domains) checkTable(reader, domain, bin);

  const cpuFreq = findings.attempt(() => readCpuFreq(tree, bindings), "cpu-freq");
  for (const domain of inForce) checkInterval(reader, domain, cpuFreq);
  for (const cpu of reader.cpus) checkSpelling(findings, cpu, CPU);
  checkCapacity(reader);
  checkSharing(reader, linux);
  checkIdleStates(reader);
  return findings;
}

function checkPresence(reader: Reader, domains: readonly Domain[]): void {
  const { findings } = reader;
  const empty = domains.filter(({ table }) => table.entries.length === 0);
  // An entry that could not be read has been reported, and may be all that the table lacks.
  const explanations = findings.isRefused
    ? []
    : domains.length === 0
      ? [explainNoTable(reader, [])]
      : empty.map(({ table }) => explainEmptyTable(table));
  for (const { isMistake, place, message, remedy } of explanations) {
    findings.add(isMistake ? "error" : "note", "no-table", place, message, remedy);
  }
  if (empty.length === domains.length) findings.skip(TABLE_RULES, "the board has no table");
  else if (domains.every(({ table }) => table.kind !== "performance-states")) {
    const subject = domains.some(({ table }) => table.kind === "cppc") ? "CPPC has" : "operating points have";
    findings.skip(THRESHOLD_RULES, `${subject} no thresholds; \`downclock port\` derives them`);
  }
}
