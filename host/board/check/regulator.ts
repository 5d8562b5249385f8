import { formatVolts } from "../../common/units.js";
import type { Findings } from "../findings.js";
import { exceedsContinuousRange, isOppTable } from "../linux/load-table.js";
import { type Regulator, rangeError, suppliedBy } from "../read/regulator.js";
import type { Voltage } from "../read/table.js";
import type { BinnedDomain } from "../tables.js";

export function checkRegulator(findings: Findings, { table, regulator, parts, cpuNodes: [cpu] }: BinnedDomain): void {
  const points = parts.flatMap(({ listed }) => listed).filter(({ voltage }) => voltage?.target);
  if (points.length === 0) return;
  if (!regulator || (regulator.min === 0 && regulator.max === Number.POSITIVE_INFINITY && !regulator.steps)) {
    findings.skip(["voltage-regulator"], regulator ? "the CPU's regulator states no range" : "the CPU names no supply");
    return;
  }
  const error = rangeError(regulator);
  if (error) {
    // For an OPP table, the error is among the reasons for which Linux would not use the table.
    if (!isOppTable(table)) findings.add("error", error.rule, error.place, error.cause, error.remedy);
    return;
  }

  for (const point of points) {
    const { name, voltage } = point;
    if (!voltage) continue;
    const supplied = suppliedBy(regulator, point)?.voltage?.target;
    findings.about({ entry: name }, () => {
      if (supplied && cpu && isOppTable(table) && exceedsContinuousRange({ cpu, regulator }, point)) {
        reportWideRange(findings, regulator, name, voltage);
      } else if (supplied !== voltage.target) reportMissedTarget(findings, regulator, name, voltage, supplied);
    });
  }
}

function reportWideRange(findings: Findings, regulator: Regulator, name: string, { min, max, place }: Voltage): void {
  const range = (low: number, high: number): string => `${formatVolts(low)} to ${formatVolts(high)}`;
  findings.add(
    "warning",
    "voltage-regulator",
    place,
    `${name} allows ${range(min, max)}, but ${regulator.name} covers ${range(regulator.min, regulator.max)}, so it is left out`,
    "for a PWM regulator without a voltage-table, Linux needs the entry's whole range: narrow its min and max",
  );
}

function reportMissedTarget(
  findings: Findings,
  { node, name: supply, min, max }: Regulator,
  name: string,
  { target, bin, place }: Voltage,
  supplied: number | undefined,
): void {
  const needs = `${name} needs ${formatVolts(target)}${bin ? ` on a ${bin} chip` : ""}`;
  let [limit, change] = ["has no such step", `add that voltage to ${node.path}`];
  if (target > max)
    [limit, change] = [`stops at ${formatVolts(max)}`, `change regulator-max-microvolt of ${node.path}`];
  if (target < min)
    [limit, change] = [`starts at ${formatVolts(min)}`, `change regulator-min-microvolt of ${node.path}`];
  const isAtLimit = supplied === (target > max ? max : min) && (target > max || target < min);
  const outcome = supplied
    ? `so it runs at ${isAtLimit ? "that voltage" : formatVolts(supplied)}, which its own range allows`
    : "so it is left out";
  findings.add(
    supplied ? "note" : "warning",
    "voltage-regulator",
    place,
    `${needs}, but ${supply} ${limit}, ${outcome}`,
    `if the hardware allows it, ${change}; otherwise ${supplied ? "nothing need change" : "remove the entry"}`,
  );
}
