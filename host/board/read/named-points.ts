// Reads the named operating points: the children of a node with compatible = "downclock,operating-points".

import { nearest } from "../../common/suggest.js";
import type { Node, Property } from "../../devicetree/index.js";
import type { NamedPoint, NamedPointValue } from "../board.js";
import { checkStatus } from "../check/spelling.js";
import { isInUse } from "./external-devices.js";
import { oncePerReader, type Reader } from "./reader.js";

export const NAMED_POINTS = "downclock,operating-points";

export const MAX_POINTS = 32;
const MAX_VALUE = 0x7fff_ffff;
/** Any node may have these, so they are not parameters. */
const STANDARD_PROPERTIES = ["status", "phandle", "linux,phandle", "name"];

/** A property is named after its parameter, and then one of these. The firmware counts a frequency in kHz. */
export const PROPERTY_SUFFIXES = { frequency: "-frequency", voltage: "-microvolt", count: "" } as const;

/** Returns the enabled points, in the order of the tree. The firmware checks their parameters and values at boot. */
export const readNamedPoints = oncePerReader((reader): NamedPoint[] => {
  const { findings } = reader;
  const lists = [...reader.tree.nodes()].filter((node) => isPointList(reader, node));
  const nodes = lists.flatMap((list) => list.children);
  for (const node of [...lists, ...nodes]) checkStatus(findings, node, "error");
  const enabled = nodes.filter(isInUse);
  return enabled.map((node, index) => {
    if (enabled.findIndex(({ name }) => name === node.name) < index) {
      findings.addFatal("named-point", node.place, `two operating points are named ${node.name}`, "rename one of them");
    }
    if (index === MAX_POINTS) {
      const message = `the board has ${enabled.length} operating points, but the firmware holds ${MAX_POINTS}`;
      findings.addFatal("named-point", node.place, message, "remove some of them");
    }
    const properties = node.properties.filter(({ name }) => !STANDARD_PROPERTIES.includes(name));
    const values = properties.flatMap((property) => readValue(reader, node, property) ?? []);
    return { name: node.name, values, origin: { place: node.place } };
  });
});

/** Rejects a misspelt compatible, which would silently leave the points out. */
function isPointList({ findings }: Reader, node: Node): boolean {
  if (node.compatible.includes(NAMED_POINTS)) return true;
  const typo = node.compatible.find(
    (name) => /^downclock\Wop/i.test(name) && nearest(name.slice("downclock,".length), ["operating-points"]),
  );
  const place = typo && node.property("compatible")?.valuePlace;
  if (place) findings.addFatal("named-point", place, `nothing is compatible with "${typo}"`, `write "${NAMED_POINTS}"`);
  return false;
}

function readValue(
  reader: Reader,
  node: Node,
  { name, bytes, place, valuePlace }: Property,
): NamedPointValue | undefined {
  const kind = (["frequency", "voltage"] as const).find((one) => name.endsWith(PROPERTY_SUFFIXES[one])) ?? "count";
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isWide = kind === "frequency" && bytes.length === 8;
  if (bytes.length !== 4 && !isWide) {
    reader.findings.addFatal(
      "malformed-value",
      place,
      `${name} of ${node.name} is not one number`,
      `write ${name} = <N>;`,
    );
    return undefined;
  }
  const stated = isWide ? Number(view.getBigUint64(0)) : view.getUint32(0);
  const value = kind === "frequency" ? Math.floor(stated / 1000) : stated;
  if (value < 1 || value > MAX_VALUE) {
    const remedy = `give ${kind === "frequency" ? "a frequency in Hz" : "a value above 0"}, or leave the property out`;
    reader.findings.addFatal("named-point", valuePlace, `${name} cannot be ${stated}`, remedy);
  }
  return { parameter: name.slice(0, name.length - PROPERTY_SUFFIXES[kind].length), kind, value, origin: { place } };
}
