import { formatVolts } from "../../common/units.js";
import type { Findings } from "../findings.js";
import { PLAUSIBLE_MICROVOLTS, type Regulator, suppliedBy } from "../read/regulator.js";
import type { PartsDomain } from "../tables.js";
import { remedyForUnit } from "./voltages.js";

export function checkRegulator(findings: Findings, { regulator, parts }: PartsDomain): void {
  const points = parts.flatMap(({ listed }) => listed).filter(({ voltage }) => voltage?.target);
  if (points.length === 0) return;
  if (!regulator || (regulator.min === 0 && regulator.max === Number.POSITIVE_INFINITY)) {
    findings.skip(["voltage-regulator"], regulator ? "the CPU's regulator states no range" : "the CPU names no supply");
    return;
  }
  if (!checkRange(findings, regulator)) return;

  for (const point of points) {
    const { name, voltage } = point;
    const supplied = suppliedBy(regulator, point)?.voltage?.target;
    if (!voltage || supplied === voltage.target) continue;
    const isAbove = voltage.target > regulator.max;
    const needs = `${name} needs ${formatVolts(voltage.target)}${voltage.bin ? ` on a ${voltage.bin} part` : ""}`;
    const limit = isAbove ? `stops at ${formatVolts(regulator.max)}` : `starts at ${formatVolts(regulator.min)}`;
    const outcome = supplied ? "so it runs at that voltage, which its own range allows" : "so it is left out";
    const change = `change regulator-${isAbove ? "max" : "min"}-microvolt of ${regulator.node.path}`;
    findings.about({ entry: name }, () =>
      findings.add(
        supplied ? "note" : "warning",
        "voltage-regulator",
        voltage.place,
        `${needs}, but ${regulator.name} ${limit}, ${outcome}`,
        `if the hardware allows it, ${change}; otherwise ${supplied ? "nothing need change" : "remove the entry"}`,
      ),
    );
  }
}

/** Returns whether the regulator's own range makes sense. */
function checkRange(findings: Findings, { node, name, min, max }: Regulator): boolean {
  if (min > max) {
    const place = node.property("regulator-min-microvolt")?.valuePlace ?? node.place;
    const message = `the minimum of ${name}, ${formatVolts(min)}, is above its maximum of ${formatVolts(max)}`;
    findings.add("error", "voltage-regulator", place, message, "swap them, or correct the one that is wrong");
    return false;
  }
  if (max < PLAUSIBLE_MICROVOLTS.min) {
    const place = node.property("regulator-max-microvolt")?.valuePlace ?? node.place;
    const message = `${name} stops at ${max} µV, which no CPU runs on`;
    findings.add("error", "voltage-unit", place, message, remedyForUnit(max, PLAUSIBLE_MICROVOLTS.maxForChip));
    return false;
  }
  return true;
}
