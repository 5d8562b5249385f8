// Finds the reasons for which Linux could not use a CPU's regulator. If it fails to probe, cpufreq never starts.

import type { Place } from "../../common/diagnostic.js";
import { formatVolts } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import type { Reader } from "../read/reader.js";
import { type Regulator, rangeError, regulatorAt } from "../read/regulator.js";
import type { Point, TableError } from "../read/table.js";

const FIXED = /^regulator-fixed(-clock|-domain)?$/;

/** The properties through which a regulator names the regulator that feeds it. */
const INPUT_SUPPLIES = ["vin-supply", "pwm-supply", "ctrl-supply"];

/** Returns the first error of the regulator, or of a regulator that feeds it. */
export function regulatorError(reader: Reader, regulator: Regulator): TableError | undefined {
  const own = rangeError(regulator) ?? driverError(regulator);
  if (own) return own;
  const seen = new Set([regulator.node]);
  for (let node = inputOf(reader, regulator.node); node && !seen.has(node); node = inputOf(reader, node)) {
    seen.add(node);
    const error = driverError(regulatorAt(reader, node));
    if (error) return { ...error, cause: `${error.cause}, and it feeds ${regulator.name}` };
  }
  return undefined;
}

/** Linux changes a regulator's voltage only if the board gives it a range. `points` are those of one part. */
export function missingRangeError(
  { node, name, min, max }: Regulator,
  points: readonly Point[],
): TableError | undefined {
  if (min > 0 || Number.isFinite(max) || !hasDriver(node)) return undefined;
  const voltages = points.flatMap(({ voltage }) => (voltage?.target ? voltage : []));
  const isOneVoltageEnough = voltages.every((a) => voltages.every((b) => a.min <= b.max));
  if (isOneVoltageEnough) return undefined;
  const cause = `the table needs several voltages, but ${name} states no range within which Linux may change its own`;
  const remedy = "give it regulator-min-microvolt and regulator-max-microvolt, or name an adjustable regulator";
  return { rule: "regulator-driver", place: node.place, cause, remedy };
}

/** The OPP core leaves out each entry that asks the regulator for 0 V, and cpufreq cannot use an empty table. */
export function zeroVoltageError({ node, name, min }: Regulator, points: readonly Point[]): TableError | undefined {
  const place = points[0]?.voltage?.place;
  if (!place || min === 0 || !hasDriver(node) || points.some(({ voltage }) => voltage?.max)) return undefined;
  const remedy = "give each entry its voltage, or remove the CPU's supply if nothing is to set the voltage";
  return { rule: "voltage-regulator", place, cause: `every entry asks for 0 V, which ${name} cannot supply`, remedy };
}

/** A node that no `compatible` binds to a driver is a sketch, which may leave out the limits that do not matter. */
function hasDriver(node: Node): boolean {
  return lineageOf(node).some(({ compatible }) => compatible.length > 0);
}

function inputOf(reader: Reader, node: Node): Node | undefined {
  return INPUT_SUPPLIES.flatMap((name) => reader.targets(node, name))[0];
}

function driverError({ node, name, min, max, steps }: Regulator): TableError | undefined {
  const error = (place: Place, cause: string, remedy: string): TableError => ({
    rule: "regulator-driver",
    place,
    cause,
    remedy,
  });
  const disabled = lineageOf(node).find(({ enabled }) => !enabled);
  if (disabled) {
    const cause = `the regulator ${name} is ${disabled === node ? "" : `in ${disabled.name}, which is `}not enabled`;
    const remedy = `write status = "okay"; in ${disabled.path}, or name another supply`;
    return error(disabled.property("status")?.valuePlace ?? disabled.place, cause, remedy);
  }

  const hasMax = Number.isFinite(max);
  const limit = node.property("regulator-max-microvolt") ?? node.property("regulator-min-microvolt");
  const place = limit?.valuePlace ?? node.place;
  const hasMin = min > 0;
  if (hasMin !== hasMax && hasDriver(node)) {
    const cause = `${name} has no regulator-${hasMax ? "min" : "max"}-microvolt, which its driver needs with the other limit`;
    return error(place, cause, "give both limits");
  }
  if (hasMax && min !== max && node.compatible.some((compatible) => FIXED.test(compatible))) {
    const cause = `${name} is a fixed regulator, and its driver rejects the range ${formatVolts(min)} to ${formatVolts(max)}`;
    const remedy = "give both limits the same voltage; if it is adjustable, use its own driver, such as pwm-regulator";
    return error(place, cause, remedy);
  }
  if (!steps && node.compatible.includes("regulator-gpio")) {
    const remedy = "list each voltage with its GPIO levels, as in states = <1100000 0>, <1300000 1>;";
    return error(node.place, `the GPIO regulator ${name} has no states`, remedy);
  }
  return undefined;
}

/** Returns the node and its ancestors, without the root. */
function lineageOf(node: Node): Node[] {
  return node.parent ? [node, ...lineageOf(node.parent)] : [];
}
