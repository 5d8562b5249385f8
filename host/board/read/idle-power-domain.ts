// Follows the `power-domains` property of a CPU or of a power domain.

import type { Node } from "../../devicetree/index.js";
import { hasLinuxDrivers } from "./idle-list.js";
import type { Reader } from "./reader.js";

/** Returns the position of "psci" in the node's `power-domain-names`, or -1. */
export function psciDomainIndex(node: Node): number {
  const names = node.property("power-domain-names");
  return names?.looksLikeText ? names.strings().indexOf("psci") : -1;
}

/** Returns the power domain named "psci", or else the first one. */
export function powerDomainOf(reader: Reader, node: Node): Node | undefined {
  const domain = domainAt(reader, node, Math.max(0, psciDomainIndex(node)));
  // Linux does not read the status of a PSCI power domain.
  return domain?.enabled || hasLinuxDrivers(reader) ? domain : undefined;
}

/** Returns the power domain whose states are the CPU's own. Linux looks at the first domain, whatever its name. */
export function ownStatesDomainOf(reader: Reader, cpu: Node): Node | undefined {
  if (!hasLinuxDrivers(reader)) return powerDomainOf(reader, cpu);
  const first = domainAt(reader, cpu, 0);
  return first?.property("#power-domain-cells") ? first : undefined;
}

function domainAt(reader: Reader, node: Node, index: number): Node | undefined {
  const cells = reader.cells(node, "power-domains") ?? [];
  const nodeAt = (cell: number): Node | undefined => reader.tree.nodeByPhandle(cells[cell] ?? 0);
  let at = 0;
  for (let before = index; before > 0; before--) at += 1 + (reader.cell(nodeAt(at), "#power-domain-cells") ?? 0);
  return nodeAt(at);
}
