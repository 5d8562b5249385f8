import { readBattery } from "../battery.js";
import { readCpuFreq } from "../read/cpu-freq.js";
import { readExternalDevices } from "../read/external-devices.js";
import { readSupplyLoads } from "../read/measured.js";
import { readNamedPoints } from "../read/named-points.js";
import { explainEmptyTable, explainNoTable } from "../read/no-table.js";
import type { Reader } from "../read/reader.js";
import type { Domain } from "../read/table.js";
import { TABLE_RULES, THRESHOLD_RULES } from "../rules.js";
import type { SourceNote } from "../source-note.js";
import type { Tables } from "../tables.js";
import { checkBootargs } from "./bootargs.js";
import { checkCapacity, checkMeasuredCpus, checkSharing, checkUnusedCpus } from "./cpus.js";
import { checkThermalZones } from "./heat.js";
import { checkIdleStates } from "./idle-states.js";
import { checkInterval } from "./interval.js";
import { checkOverlays } from "./overlays.js";
import { checkSharedRegulators } from "./shared-regulator.js";
import { CPU, checkSpelling } from "./spelling.js";
import { checkTable } from "./tables.js";
import { checkUserBindings } from "./user-bindings.js";
import { checkPowerStateProperties } from "./zephyr-build.js";

/** Adds the findings of every rule that needs neither a SoC nor the firmware. */
export function checkDescription(reader: Reader, tables: Tables): void {
  const { findings, tree, bindings } = reader;
  for (const warning of tree.warnings) addSourceWarning(reader, warning);

  const activeDomains = tables.isSocTable ? [] : tables.domains;
  // Also check OPP tables that p-states override here, because Linux still uses them.
  const domains = [...activeDomains.filter(({ table }) => table.kind === "performance-states"), ...tables.linux];
  checkPresence(reader, domains);
  checkOverlays(reader, tables);
  for (const domain of domains) checkTable(reader, domain);

  const cpuFreq = findings.attempt(() => readCpuFreq(tree, bindings), "cpu-freq");
  for (const domain of activeDomains) checkInterval(reader, domain, cpuFreq);
  for (const cpu of reader.cpus) checkSpelling(findings, cpu, CPU);
  checkUnusedCpus(reader);
  checkCapacity(reader);
  checkMeasuredCpus(reader, tables.domains);
  checkBootargs(reader);
  checkUserBindings(reader);
  readSupplyLoads(reader);
  readExternalDevices(reader);
  readNamedPoints(reader);
  readBattery(reader);
  checkPowerStateProperties(reader);
  checkSharing(reader, tables.linux);
  checkSharedRegulators(reader, tables.linux);
  findings.about({ aspect: "idle-states" }, () => checkIdleStates(reader));
  findings.about({ aspect: "heat" }, () => checkThermalZones(reader, tables));
}

function addSourceWarning({ findings, tree }: Reader, warning: SourceNote): void {
  const { severity, message, remedy = "", place = tree.root.place, checkRule = "syntax", isCheckError } = warning;
  const level = isCheckError ? "error" : severity === "note" ? "note" : "warning";
  findings.about(checkRule.startsWith("idle-") ? { aspect: "idle-states" } : {}, () =>
    findings.add(level, checkRule, place, message, remedy),
  );
}

function checkPresence(reader: Reader, domains: readonly Domain[]): void {
  const { findings } = reader;
  const empty = domains.filter(({ table }) => table.entries.length === 0);
  // An unreadable entry has already been reported, and may be the only reason that the table is empty.
  if (!findings.hasFatal) {
    for (const table of domains.length === 0 ? [undefined] : empty.map((domain) => domain.table)) {
      const { isMistake, place, message, remedy } = table ? explainEmptyTable(table) : explainNoTable(reader, []);
      findings.about(table ? { table: table.node } : {}, () =>
        findings.add(isMistake ? "error" : "note", "no-table", place, message, remedy),
      );
    }
  }
  if (empty.length === domains.length) findings.skip(TABLE_RULES, "the board has no table");
  else if (domains.every(({ table }) => table.kind !== "performance-states")) {
    const source = domains.find(({ table }) => table.derivation)?.table.derivation?.source ?? "operating points";
    findings.skip(THRESHOLD_RULES, `${source} have no thresholds; \`downclock port\` derives them`);
  }
}
