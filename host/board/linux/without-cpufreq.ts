// A run must not simulate a table that Linux would not use as it is written.

import { InputError } from "../../common/diagnostic.js";
import type { Part, Rejection } from "../bins/parts.js";
import { isScaledByHardware } from "../read/cpufreq-driver.js";
import type { Reader } from "../read/reader.js";
import type { Rule } from "../rules.js";
import type { BinnedDomain, Tables } from "../tables.js";
import { isOppTable } from "./load-table.js";

const VOLTAGE_RULES: readonly Rule[] = ["voltage-unit", "voltage-triplet"];

/** Removes the parts and the domains whose tables Linux rejects. Their CPUs then stay at their boot clocks. */
export function withoutRejectedTables(reader: Reader, tables: Tables): Tables {
  const rejected = tables.domains.filter(isRejectedOnEveryPart);
  // cpufreq-dt sets up every CPU when it probes, and gives up on all of them if one fails.
  const hasProbeFailed = rejected.some((domain) => !isIndependent(domain));
  const domains = tables.domains
    .filter((domain) => !rejected.includes(domain) && (isIndependent(domain) || !hasProbeFailed))
    .map((domain) => ({ ...domain, parts: domain.parts.filter((part) => !isRejected(part)) }));
  for (const domain of domains) rejectUnmodelledErrors(reader, domain);
  return { ...tables, domains };
}

export function firstRejection({ domains }: Tables): Rejection | undefined {
  return domains.flatMap(({ parts }) => parts).find(isRejected)?.rejections?.[0];
}

/** An error of the regulator counts for all parts, although a speed bin with a single voltage may not show it. */
function isRejectedOnEveryPart({ parts }: BinnedDomain): boolean {
  const hasRegulatorError = ({ rejections = [] }: Part): boolean =>
    rejections.some(({ rule }) => rule === "regulator-driver");
  return parts.some(hasRegulatorError) || (parts.length > 0 && parts.every(isRejected));
}

function isRejected({ rejections = [] }: Part): boolean {
  return rejections.length > 0;
}

function isIndependent({ table, cpuNodes }: BinnedDomain): boolean {
  return !isOppTable(table) || cpuNodes.some(isScaledByHardware);
}

/** Linux loads an entry with one of these errors, but the simulator cannot do with it what the board would do. */
function rejectUnmodelledErrors({ findings }: Reader, { table, parts }: BinnedDomain): void {
  if (!isOppTable(table)) return;
  const used = new Set(parts.flatMap(({ usable }) => usable.map(({ name }) => name)));
  // An entry may also have voltages for other parts, and a mistake in one of those does not affect this run.
  const voltagePlaces = new Set(
    parts.flatMap(({ usable }) => usable.map(({ voltage }) => JSON.stringify(voltage?.place))),
  );
  const hasNoRate = (name: string): boolean => !table.entries.some((entry) => entry.name === name);
  const [error] = findings.concerning(({ table: node, entry }, { severity, rule, place }) => {
    if (severity !== "error" || node !== table.node || entry === undefined) return false;
    if (rule === "missing-property") return hasNoRate(entry);
    if (!used.has(entry)) return false;
    return rule === "turbo-order" || (VOLTAGE_RULES.includes(rule) && voltagePlaces.has(JSON.stringify(place)));
  });
  if (error) throw new InputError(error.message, error.remedy, error);
}
