import { formatVolts } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import { groupsOf } from "./opp.js";
import type { Reader } from "./reader.js";
import type { Point, TableError } from "./table.js";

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
  /** The only voltages that it can make, lowest first, if the board lists them. */
  readonly steps: readonly number[] | undefined;
  /** True if it can make any voltage in its range. */
  readonly isContinuous: boolean;
  /** 0 where the board does not state them. */
  readonly rampMicrovoltsPerUs: number;
  readonly settlingUs: number;
}

/** Returns the regulator of CPUs that share a clock. Linux asks only the first of them for its supply. */
export function readRegulator(reader: Reader, [cpu]: readonly Node[]): Regulator | undefined {
  const [node] = cpu ? CPU_SUPPLIES.flatMap((name) => reader.targets(cpu, name)) : [];
  return node && regulatorAt(reader, node);
}

export function regulatorAt(reader: Reader, node: Node): Regulator {
  const label = node.property("regulator-name");
  const isPwm = node.compatible.includes("pwm-regulator");
  const isGpio = node.compatible.includes("regulator-gpio");
  const listed = isPwm || isGpio ? reader.cells(node, isPwm ? "voltage-table" : "states") : undefined;
  return {
    node,
    name: (label?.looksLikeText && label.strings()[0]) || node.name,
    min: reader.cell(node, "regulator-min-microvolt") ?? 0,
    max: reader.cell(node, "regulator-max-microvolt") || Number.POSITIVE_INFINITY,
    steps: listed?.length
      ? groupsOf(2, listed)
          .map(([microvolts = 0]) => microvolts)
          .sort((a, b) => a - b)
      : undefined,
    isContinuous: isPwm && !listed,
    rampMicrovoltsPerUs: reader.cell(node, "regulator-ramp-delay") ?? 0,
    settlingUs:
      reader.cell(node, "regulator-settling-time-us") || (reader.cell(node, "regulator-settling-time-up-us") ?? 0),
  };
}

export function remedyForUnit(microvolts: number, maxMicrovolts: number): string {
  const intended = [1000, 10, 0.1]
    .map((factor) => Math.round(microvolts * factor))
    .find((candidate) => candidate >= PLAUSIBLE_MICROVOLTS.min && candidate <= maxMicrovolts);
  return `the value is in µV${intended ? `: for ${formatVolts(intended)}, write ${intended}` : ""}`;
}

/** Returns the mistake in the regulator's own range, if any. Entries are not compared with such a range. */
export function rangeError({ node, name, min, max }: Regulator): TableError | undefined {
  const placeOf = (limit: string) => node.property(`regulator-${limit}-microvolt`)?.valuePlace ?? node.place;
  if (min > max) {
    const cause = `the minimum of ${name}, ${formatVolts(min)}, is above its maximum of ${formatVolts(max)}`;
    const remedy = "swap them, or correct the one that is wrong";
    return { rule: "voltage-regulator", place: placeOf("min"), cause, remedy };
  }
  if (max >= PLAUSIBLE_MICROVOLTS.min) return undefined;
  const remedy = remedyForUnit(max, PLAUSIBLE_MICROVOLTS.maxForChip);
  return {
    rule: "voltage-unit",
    place: placeOf("max"),
    cause: `${name} stops at ${max} µV, which is not a plausible voltage`,
    remedy,
  };
}

/**
 * The point as Linux would run it: at the regulator's nearest voltage within the entry's range.
 * Undefined if the regulator has no voltage in that range.
 */
export function suppliedBy(regulator: Regulator | undefined, point: Point): Point | undefined {
  const { voltage } = point;
  if (!regulator || !voltage?.target || rangeError(regulator)) return point;
  // A limit with a digit too few or too many must not widen the range.
  const min = voltage.min >= PLAUSIBLE_MICROVOLTS.min ? voltage.min : voltage.target;
  const max = voltage.max <= PLAUSIBLE_MICROVOLTS.maxForCore ? voltage.max : voltage.target;
  const nearest = Math.min(Math.max(voltage.target, regulator.min), regulator.max);
  const candidates = (regulator.steps ?? [nearest]).filter(
    (microvolts) =>
      microvolts >= regulator.min &&
      microvolts <= regulator.max &&
      (microvolts === voltage.target || (microvolts >= min && microvolts <= max)),
  );
  const target = candidates.find((microvolts) => microvolts >= voltage.target) ?? candidates.at(-1);
  if (target === undefined) return undefined;
  return target === voltage.target ? point : { ...point, voltage: { ...voltage, target } };
}

/** Returns the time that the regulator needs to raise its voltage by `microvolts`. A ramp rate overrides a fixed time. */
export function rampTimeUs({ rampMicrovoltsPerUs, settlingUs }: Regulator, microvolts: number): number {
  if (microvolts <= 0) return 0;
  return rampMicrovoltsPerUs > 0 ? Math.ceil(microvolts / rampMicrovoltsPerUs) : settlingUs;
}
