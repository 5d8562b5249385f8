// The battery: Linux's simple-battery binding, and `--battery`.

import { InputError } from "../common/diagnostic.js";
import { type Dimension, parseQuantity } from "../common/units.js";
import type { Node } from "../devicetree/index.js";
import type { BatteryDescription } from "./board.js";
import { isInUse } from "./read/external-devices.js";
import { oncePerReader, type Reader } from "./read/reader.js";

export const SIMPLE_BATTERY = "simple-battery";

const EXAMPLE = "2000mAh or 7.4Wh, or with its nominal voltage, 2000mAh@3.7V";
const CAPACITY: Dimension = {
  name: "battery capacity",
  exponents: { uah: -6, mah: -3, ah: 0, uwh: -6, mwh: -3, wh: 0, kwh: 3 },
  example: EXAMPLE,
};
const VOLTAGE: Dimension = { name: "voltage", exponents: { mv: -3, v: 0 }, example: EXAMPLE };

/** Parses `--battery`. A capacity without a voltage keeps the voltages of the board's own battery. */
export function parseBattery(text: string | number, own: BatteryDescription | undefined): BatteryDescription {
  const [capacityText = "", voltageText, ...extra] = String(text).split("@");
  if (extra.length > 0) throw new InputError(`"${text}" is not a battery`, `write it like ${EXAMPLE}`);
  const capacity = parsePositive(capacityText, CAPACITY);
  return {
    [/ah\s*$/i.test(capacityText) ? "ampHours" : "wattHours"]: capacity,
    ...(voltageText === undefined
      ? { volts: own?.volts, maxVolts: own?.maxVolts }
      : { volts: parsePositive(voltageText, VOLTAGE) }),
  };
}

function parsePositive(text: string, dimension: Dimension): number {
  const value = parseQuantity(text, dimension);
  if (value > 0) return value;
  throw new InputError(`the ${dimension.name} must be above 0`, `write it like ${EXAMPLE}`);
}

/** Returns undefined unless the board has exactly one battery. A board runs without one, so no finding is fatal. */
export const readBattery = oncePerReader((reader): BatteryDescription | undefined => {
  const isBattery = (node: Node): boolean => node.compatible.includes(SIMPLE_BATTERY) && isInUse(node);
  const [node, second] = [...reader.tree.nodes()].filter(isBattery);
  if (!node) return undefined;
  if (second) {
    const message = "the board has several batteries, so a run gives no battery life";
    reader.findings.add("note", "battery", second.place, message, "pass their total capacity with --battery");
    return undefined;
  }
  const ampHours = readMillionths(reader, node, "charge-full-design-microamp-hours");
  const wattHours = readMillionths(reader, node, "energy-full-design-microwatt-hours");
  const minVolts = readMillionths(reader, node, "voltage-min-design-microvolt");
  const maxVolts = readMillionths(reader, node, "voltage-max-design-microvolt");
  // The binding has no nominal voltage.
  const midVolts = minVolts && maxVolts && (minVolts + maxVolts) / 2;
  return { ampHours, wattHours, volts: ampHours && wattHours ? wattHours / ampHours : midVolts, maxVolts };
});

function readMillionths({ findings }: Reader, node: Node, name: string): number | undefined {
  const property = node.property(name);
  if (!property) return undefined;
  if (property.bytes.length === 4 && !property.looksLikeText) return property.cell() / 1e6 || undefined;
  const message = `${name} is not one number, so it is left out`;
  findings.add("warning", "battery", property.valuePlace, message, `write it as in ${name} = <2000000>;`);
  return undefined;
}
