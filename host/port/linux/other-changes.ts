// Finds what the user's overlays change besides the tables, because the overlay for Linux does not repeat it.

import { TABLE_PROPERTIES } from "../../board/read/no-table.js";
import type { Devicetree, Node } from "../../devicetree/index.js";
import type { PortChange } from "../result.js";
import { isForLinux, toValue } from "./values.js";

/** The nodes that only Downclock, Zephyr or dtc read. */
const NOT_FOR_LINUX = /^\/(performance-states[^/]*|cpu-freq|heat|__symbols__)$/;

/** Returns the paths of the changed nodes. `tables` and `written` are what the overlay for Linux covers. */
export function otherChangedNodes(
  tree: Devicetree,
  base: Devicetree,
  tables: readonly Node[],
  written: readonly PortChange[],
): string[] {
  const isCovered = (path: string, name: string): boolean =>
    TABLE_PROPERTIES.includes(name) || written.some(({ node, property }) => node === path && property === name);

  const differs = (node: Node, before: Node): boolean =>
    [...node.properties, ...before.properties].filter(isForLinux).some(({ name }) => {
      const [now, earlier] = [node, before].map((holder) => holder.property(name));
      if (isCovered(node.path, name)) return false;
      // An overlay can renumber phandles, so values are compared as source.
      return !now || !earlier || toValue(now, base).text !== toValue(earlier, base).text;
    });

  const changedIn = (node: Node): string[] => {
    if (NOT_FOR_LINUX.test(node.path) || tables.includes(node)) return [];
    const before = base.nodeAt(node.path);
    if (!before) return [node.path];
    const deleted = before.children.filter(({ name, path }) => !node.child(name) && !NOT_FOR_LINUX.test(path));
    return [
      ...(differs(node, before) ? [node.path] : []),
      ...deleted.map(({ path }) => path),
      ...node.children.flatMap(changedIn),
    ];
  };
  return tree === base ? [] : changedIn(tree.root);
}
