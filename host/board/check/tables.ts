import { contentsOf, namedPart } from "../bins.js";
import { OWN_PSTATE } from "../read/pstates.js";
import type { Reader } from "../read/reader.js";
import type { Domain, Table } from "../read/table.js";
import { MOST_PSTATES } from "../records.js";
import { MOST_THRESHOLDS } from "../thresholds.js";
import {
  checkDuplicates,
  checkFrequencyOrder,
  checkNames,
  checkPossibleRates,
  checkReach,
  checkUnits,
} from "./frequencies.js";
import { checkSpelling, checkStatus, OPP_ENTRY, OPP_TABLE, PSTATE, PSTATE_TABLE, REGULATOR } from "./spelling.js";
import { checkFlips, checkLastThreshold, checkThresholds } from "./thresholds.js";
import { checkRegulator, checkVoltageOrder, checkVoltageValues, regulatorOf } from "./voltages.js";

/** Every rule about one table. With `bin`, rules that compare entries see only that part's. */
export function checkTable(reader: Reader, domain: Domain, bin?: string): void {
  const { findings } = reader;
  const { table } = domain;
  if (!checkSize(reader, domain)) return;
  const parts = bin === undefined ? contentsOf(table).map(({ points }) => points) : [namedPart(table, bin)];
  checkTableSpelling(reader, domain);
  checkCompatible(reader, table);
  checkPossibleRates(findings, table);
  checkUnits(findings, table);
  checkReach(findings, table);
  checkVoltageValues(reader, domain);
  checkRegulator(reader, domain, parts.flat());
  for (const points of parts) checkVoltageOrder(findings, points);

  if (table.kind === "performance-states") {
    const ratesFall = checkFrequencyOrder(findings, table);
    const thresholdsFall = checkThresholds(findings, table);
    checkLastThreshold(findings, table);
    checkFlips(findings, table, ratesFall && thresholdsFall);
  } else {
    checkNames(findings, table);
    for (const points of parts) checkDuplicates(findings, points);
  }
}

/** A run shows the faults of a vendor's table. A table of the user's own may be an experiment, and is let be. */
export function checkForRun(reader: Reader, domain: Domain): void {
  const { findings } = reader;
  const { table } = domain;
  if (table.kind !== "performance-states") checkTable(reader, domain);
  else if (checkSize(reader, domain)) {
    checkPossibleRates(findings, table);
    checkFrequencyOrder(findings, table);
    checkThresholds(findings, table);
  }
}

export function checkSize({ findings }: Reader, { table }: Domain): boolean {
  const isOwn = table.kind === "performance-states";
  const count = isOwn ? table.entries.length : new Set(table.entries.map(({ hz }) => hz)).size;
  const most = isOwn ? MOST_PSTATES : MOST_THRESHOLDS;
  if (count > most) findings.refuse("soc", table.node.place, `the table has ${count} p-states`, `keep at most ${most}`);
  return count <= most;
}

function checkCompatible({ findings }: Reader, { kind, node, entries }: Table): void {
  const compatible = node.property("compatible");
  // A vendor's own is a variation, such as "operating-points-v2-ti-cpu" or "allwinner,sun50i-h6-operating-points".
  if (kind === "operating-points-v2" && !node.compatible.some((name) => /^operating-points-v2($|-)|,/.test(name))) {
    const remedy = 'write compatible = "operating-points-v2";';
    if (compatible) {
      const message = `the compatible of ${node.name} is not that of an OPP table`;
      findings.add("warning", "unknown-compatible", compatible.valuePlace, message, remedy);
    } else findings.add("warning", "missing-property", node.place, `${node.name} has no compatible`, remedy);
  }
  // A table's own compatible may give its children a binding.
  if (kind !== "performance-states" || compatible) return;
  for (const entry of entries.filter((one) => !one.node.property("compatible"))) {
    findings.add(
      "warning",
      "missing-property",
      entry.node.place,
      `the p-state ${entry.name} has no compatible, so Zephyr's build cannot read it`,
      `add its vendor's, or "zephyr,generic-pstate"; for one with a frequency and a voltage, "${OWN_PSTATE}"`,
    );
  }
}

function checkTableSpelling(reader: Reader, { table, cpuNodes }: Domain): void {
  const { findings, bindings } = reader;
  const regulator = regulatorOf(reader, cpuNodes);
  if (regulator) checkSpelling(findings, regulator, REGULATOR);
  if (table.kind === "operating-points" || table.kind === "cppc") return;
  const isLinux = table.kind === "operating-points-v2";
  checkSpelling(findings, table.node, isLinux ? OPP_TABLE : PSTATE_TABLE);
  for (const node of table.node.children) {
    checkStatus(findings, node);
    // Reading has held an enabled p-state to its binding.
    if (isLinux || !node.enabled || !bindings.of(node)) checkSpelling(findings, node, isLinux ? OPP_ENTRY : PSTATE);
  }
}
