import type { Node } from "../../devicetree/index.js";
import type { Reader } from "./reader.js";
import type { Point } from "./table.js";

/** The names that Linux's drivers give a CPU's own supply. */
const CPU_SUPPLIES = ["cpu-supply", "cpu0-supply", "arm-supply", "proc-supply", "vdd-supply"];

/** In µV. A microcontroller's p-state may name the supply of the whole chip. */
export const PLAUSIBLE_MICROVOLTS = { min: 300_000, maxForCore: 3_600_000, maxForChip: 5_500_000 };

export interface Regulator {
  readonly node: Node;
  /** The name used in messages. */
  readonly name: string;
  /** In µV: 0 and infinity where the board states no limit. */
  readonly min: number;
  readonly max: number;
}

export function readRegulator(reader: Reader, cpus: readonly Node[]): Regulator | undefined {
  const [node] = CPU_SUPPLIES.flatMap((name) => cpus.flatMap((cpu) => reader.targets(cpu, name)));
  if (!node) return undefined;
  const label = node.property("regulator-name");
  return {
    node,
    name: (label?.looksLikeText && label.strings()[0]) || node.name,
    min: reader.cell(node, "regulator-min-microvolt") ?? 0,
    max: reader.cell(node, "regulator-max-microvolt") || Number.POSITIVE_INFINITY,
  };
}

/** False if the range itself is invalid, which `check` reports. Entries are not checked against an invalid range. */
function hasUsableRange({ min, max }: Regulator): boolean {
  return min <= max && max >= PLAUSIBLE_MICROVOLTS.min;
}

/**
 * The point as Linux would run it: at the regulator's nearest voltage within the entry's range.
 * Undefined if the two ranges do not overlap.
 */
export function suppliedBy(regulator: Regulator | undefined, point: Point): Point | undefined {
  const { voltage } = point;
  if (!regulator || !voltage?.target || !hasUsableRange(regulator)) return point;
  const target = Math.min(Math.max(voltage.target, regulator.min), regulator.max);
  if (target === voltage.target) return point;
  // A limit with a digit too few or too many must not widen the range.
  const min = voltage.min >= PLAUSIBLE_MICROVOLTS.min ? voltage.min : voltage.target;
  const max = voltage.max <= PLAUSIBLE_MICROVOLTS.maxForCore ? voltage.max : voltage.target;
  return target >= min && target <= max ? { ...point, voltage: { ...voltage, target } } : undefined;
}
