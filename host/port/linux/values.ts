// A node's properties as source text, which can be edited, compared and written.

import { MEASUREMENTS } from "../../board/read/measured.js";
import { formatHex } from "../../common/units.js";
import { type Devicetree, formatProperty, type Node, type Property } from "../../devicetree/index.js";

export interface Value {
  /** The source text after the equals sign. Empty for a boolean property. */
  readonly text: string;
  /** Present for a list of 32-bit numbers that this module formats itself. */
  readonly cells?: readonly number[];
  /** The paths of the nodes that the value refers to. */
  readonly references?: readonly string[];
}

/** A node's properties, by name. */
export type Properties = Map<string, Value>;

export const BOOLEAN_TRUE: Value = { text: "" };
export const DISABLED: Value = { text: '"disabled"' };
export const OKAY: Value = { text: '"okay"' };

const DECIMAL_PROPERTY =
  /^(opp-micro(volt|amp|watt)(-.+)?|opp-(level|peak-kBps|avg-kBps)|clock-latency(-ns)?|regulator-m..-microvolt)$/;

export function decimalCells(cells: readonly number[]): Value {
  return { text: `<${cells.join(" ")}>`, cells };
}

export function hexCells(cells: readonly number[]): Value {
  return { text: `<${cells.map((mask) => formatHex(mask, 1)).join(" ")}>`, cells };
}

export function u64Value(hz: number): Value {
  return { text: `/bits/ 64 <${hz}>` };
}

/** False for a phandle, which dtc assigns, and for the measurements that only Downclock reads. */
export function isForLinux({ name }: Property): boolean {
  return !/^(linux,)?phandle$/.test(name) && !MEASUREMENTS.includes(name);
}

/** Returns the properties that Linux reads. References use the labels of `base`, the tree that the overlay is for. */
export function linuxPropertiesOf(node: Node, base: Devicetree): Properties {
  return new Map(node.properties.filter(isForLinux).map((property) => [property.name, toValue(property, base)]));
}

/** A DTB does not record sizes or number bases, so the binding's properties get the form that Linux's sources use. */
export function toValue(property: Property, base: Devicetree): Value {
  const { name, bytes, parts } = property;
  if (bytes.length === 0) return BOOLEAN_TRUE;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const offsets = (size: number): number[] => Array.from({ length: bytes.length / size }, (_, index) => index * size);
  if (name === "opp-hz" && bytes.length % 8 === 0) {
    const rates = offsets(8).map((offset) => view.getBigUint64(offset));
    return { text: `/bits/ 64 <${rates.join(" ")}>` };
  }
  const format = name === "opp-supported-hw" ? hexCells : DECIMAL_PROPERTY.test(name) ? decimalCells : undefined;
  if (format && bytes.length % 4 === 0) return format(offsets(4).map((offset) => view.getUint32(offset)));
  return {
    text: formatProperty(property, base).replace(/^\S+ = /, ""),
    references: parts.flatMap(({ references }) => references.map(({ path }) => path)),
  };
}

/** Returns the names of the properties that were added, changed or deleted. */
export function changedNames(before: Properties, after: Properties): string[] {
  const names = new Set([...after.keys(), ...before.keys()]);
  return [...names].filter((name) => before.get(name)?.text !== after.get(name)?.text);
}
