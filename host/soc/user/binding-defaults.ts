import type { Reader } from "../../board/read/reader.js";
import type { Node } from "../../devicetree/index.js";
import type { DevicetreeReader } from "../devicetree.js";

/** Returns a reader that gives the binding's `default` for a property that the node lacks. */
export function withBindingDefaults(reader: Reader): DevicetreeReader {
  const defaultOf = <Value>(node: Node | undefined, name: string): Value | undefined =>
    node && (reader.bindings.of(node)?.properties.get(name)?.default as Value | undefined);
  return {
    tree: reader.tree,
    cpus: reader.cpus,
    cell: (node: Node | undefined, name) => reader.cell(node, name) ?? defaultOf(node, name),
    cells: (node: Node, name) => reader.cells(node, name) ?? defaultOf(node, name),
    string: (node: Node, name) => reader.string(node, name) ?? defaultOf(node, name),
    flag: (node: Node, name) => reader.flag(node, name),
    targets: (node: Node, name) => reader.targets(node, name),
  };
}
