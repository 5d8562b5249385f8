import type { Findings } from "../findings.js";
import { DOWNCLOCK_PSTATE_COMPATIBLE } from "../read/pstates.js";
import type { Reader } from "../read/reader.js";
import type { Table } from "../read/table.js";
import type { BinnedDomain } from "../tables.js";
import {
  checkDuplicates,
  checkFrequencyOrder,
  checkMissingMasks,
  checkNames,
  checkPossibleRates,
  checkTurboOrder,
  checkUnits,
  checkUnusedEntries,
} from "./frequencies.js";
import { checkAgainstOperatingPoints } from "./ported.js";
import { checkRegulator } from "./regulator.js";
import { checkRejections } from "./rejections.js";
import { checkSize } from "./size.js";
import { checkSpelling, checkStatus, OPP_ENTRY, OPP_TABLE, PSTATE, PSTATE_TABLE, REGULATOR } from "./spelling.js";
import { checkSupply } from "./supply.js";
import { checkFlips, checkLastThreshold, checkThresholds } from "./thresholds.js";
import { checkVoltageOrder, checkVoltageValues } from "./voltages.js";
import { checkPStateIds } from "./zephyr-build.js";

/** Runs every rule for one table. Rules that compare entries do so within each speed bin. */
export function checkTable(reader: Reader, domain: BinnedDomain): void {
  const { findings } = reader;
  const { table, parts } = domain;
  findings.about({ table: table.node }, () => {
    if (!checkSize(reader, table)) return;
    checkTableSpelling(reader, domain);
    checkCompatible(reader, table);
    checkPossibleRates(findings, table);
    checkUnits(findings, table);
    checkRejections(findings, domain);
    checkUnusedEntries(findings, table);
    if (domain.cpuNodes[0]) checkMissingMasks(findings, table, domain.cpuNodes[0]);
    checkSupply(reader, domain);
    checkVoltageValues(reader, domain);
    checkRegulator(findings, domain);
    checkAgainstOperatingPoints(reader, domain);
    for (const { listed } of parts) {
      checkVoltageOrder(findings, listed);
      checkTurboOrder(findings, listed);
    }

    if (table.kind === "performance-states") {
      checkPStateIds(reader, table);
      checkThresholdRules(findings, table, checkFrequencyOrder(findings, table));
    } else {
      checkNames(findings, table);
      for (const part of parts) checkDuplicates(findings, part);
    }
  });
}

function checkThresholdRules(findings: Findings, table: Table, areRatesDescending: boolean): void {
  findings.about({ aspect: "thresholds" }, () => {
    const areThresholdsDescending = checkThresholds(findings, table);
    checkLastThreshold(findings, table);
    checkFlips(findings, table, areRatesDescending && areThresholdsDescending);
  });
}

/**
 * The checks made before a run. A vendor's table gets all of them. The user's own p-state table may be an experiment,
 * so it gets fewer.
 */
export function checkForRun(reader: Reader, domain: BinnedDomain): void {
  const { findings } = reader;
  const { table } = domain;
  if (table.kind !== "performance-states") checkTable(reader, domain);
  else if (checkSize(reader, table)) {
    checkPossibleRates(findings, table);
    checkFrequencyOrder(findings, table);
    checkThresholds(findings, table);
    checkPStateIds(reader, table);
    checkTableSpelling(reader, domain);
    checkRegulator(findings, domain);
  }
}

export function checkCompatible({ findings }: Reader, { kind, node, entries }: Table): void {
  const compatible = node.property("compatible");
  // Accept vendor variants, such as "operating-points-v2-ti-cpu" or "allwinner,sun50i-h6-operating-points".
  if (kind === "operating-points-v2" && !node.compatible.some((name) => /^operating-points-v2($|-)|,/.test(name))) {
    const remedy = 'write compatible = "operating-points-v2";';
    if (compatible) {
      const message = `the compatible of ${node.name} is not that of an OPP table`;
      findings.add("warning", "unknown-compatible", compatible.valuePlace, message, remedy);
    } else findings.add("warning", "missing-property", node.place, `${node.name} has no compatible`, remedy);
  }
  // A table's own compatible may give its children a binding.
  if (kind !== "performance-states" || compatible) return;
  for (const entry of entries.filter((candidate) => !candidate.node.property("compatible"))) {
    findings.add(
      "warning",
      "missing-property",
      entry.node.place,
      `the p-state ${entry.name} has no compatible, so Zephyr's build cannot read it`,
      `add its vendor's, or "zephyr,generic-pstate"; for one with a frequency and a voltage, "${DOWNCLOCK_PSTATE_COMPATIBLE}"`,
    );
  }
}

export function checkTableSpelling({ findings, bindings }: Reader, { table, regulator }: BinnedDomain): void {
  if (regulator) checkSpelling(findings, regulator.node, REGULATOR);
  if (table.kind === "operating-points" || table.kind === "derived") return;
  const isLinux = table.kind === "operating-points-v2";
  checkSpelling(findings, table.node, isLinux ? OPP_TABLE : PSTATE_TABLE);
  for (const node of table.node.children) {
    checkStatus(findings, node, "error");
    // An enabled p-state was already checked against its binding when it was read.
    if (!isLinux && node.enabled && bindings.of(node)) continue;
    findings.about({ entry: node.name }, () => checkSpelling(findings, node, isLinux ? OPP_ENTRY : PSTATE));
  }
}
