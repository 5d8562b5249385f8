// Reads the parts outside the SoC: nodes with compatible = "downclock,device", anywhere in the tree.

import { nearest } from "../../common/suggest.js";
import type { Node } from "../../devicetree/index.js";
import type { ExternalDeviceDescription } from "../board.js";
import { checkStatus } from "../check/spelling.js";
import { readMeasured } from "./measured.js";
import { oncePerReader, type Reader } from "./reader.js";

export const EXTERNAL_DEVICE = "downclock,device";

/** A node that describes a real part may have these, although the binding does not declare them. */
const COMMON_PROPERTIES = ["reg", "label"];

/** Returns the enabled devices, in the order of the tree. */
export const readExternalDevices = oncePerReader((reader): ExternalDeviceDescription[] => {
  const nodes = [...reader.tree.nodes()].filter((node) => isDevice(reader, node));
  for (const node of nodes) checkStatus(reader.findings, node, "error");
  const enabled = nodes.filter(isInUse);
  const names = enabled.map((node) => nameAmong(node, enabled));
  return enabled.map((node, index) => {
    const name = names[index] as string;
    const first = enabled[names.indexOf(name)] as Node;
    if (first !== node) {
      const message = `${first.path} and ${node.path} are both devices named ${name}`;
      reader.findings.addFatal("device", node.place, message, "rename one of the nodes");
    }
    return readDevice(reader, node, name);
  });
});

/** Whether the node and all the nodes above it are enabled. */
export function isInUse(node: Node): boolean {
  return node.enabled && (node.parent === undefined || isInUse(node.parent));
}

/** Rejects a misspelt compatible, which would silently leave the device's power out. */
function isDevice({ findings }: Reader, node: Node): boolean {
  if (node.compatible.includes(EXTERNAL_DEVICE)) return true;
  const typo = node.compatible.find(
    (name) => /^downclock\W/i.test(name) && nearest(name.slice("downclock,".length), ["device"]),
  );
  const place = typo && node.property("compatible")?.valuePlace;
  if (place) findings.addFatal("device", place, `nothing is compatible with "${typo}"`, `write "${EXTERNAL_DEVICE}"`);
  return false;
}

/** The name has the node's unit address only where that tells two devices apart. */
function nameAmong(node: Node, all: readonly Node[]): string {
  const stemOf = ({ name }: Node): string => name.replace(/@.*/, "");
  return all.some((other) => other !== node && stemOf(other) === stemOf(node)) ? node.name : stemOf(node);
}

function readDevice(reader: Reader, node: Node, name: string): ExternalDeviceDescription {
  const { findings } = reader;
  checkProperties(reader, node);
  const microwatts = readMeasured(reader, node);
  const idleMicrowatts = readMeasured(reader, node, "idle-");
  if (microwatts === undefined && idleMicrowatts === undefined && !findings.hasFatal) {
    const remedy = "add current-microamp and idle-current-microamp, or power-microwatt and idle-power-microwatt";
    findings.addFatal("missing-property", node.place, `the device ${name} states no current`, remedy);
  }
  if (microwatts !== undefined && idleMicrowatts !== undefined && idleMicrowatts > microwatts) {
    const message = `the device ${name} draws more while it is idle than while it is enabled`;
    findings.add("warning", "device", node.place, message, "check that both figures are in µA, or in µW");
  }
  return {
    name,
    microwatts,
    idleMicrowatts: idleMicrowatts ?? 0,
    wakeUpUs: reader.cell(node, "wakeup-latency-us") ?? 0,
    origin: { place: node.place },
  };
}

/** A node that is also compatible with a real part has that part's properties too, so only near misses are mistakes. */
function checkProperties({ bindings, findings }: Reader, node: Node): void {
  const declared = [...(bindings.named(EXTERNAL_DEVICE)?.properties.keys() ?? [])];
  for (const { kind, property, place = node.place, message, remedy = "" } of bindings.check(node)) {
    if (kind !== "undeclared") {
      findings.addFatal("malformed-value", place, message, remedy);
      continue;
    }
    const guess = nearest(property, declared);
    if (COMMON_PROPERTIES.includes(property) || (node.compatible.length > 1 && !guess)) continue;
    const choices = guess ? `did you mean ${guess}?` : `remove it; a device has ${declared.join(", ")}`;
    findings.addFatal("unknown-property", place, message, choices);
  }
}
