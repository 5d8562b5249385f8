// Records which parts of a devicetree the board readers ask for, so that no list of them has to be kept by hand.

import type { Devicetree, Node, Property } from "../../devicetree/index.js";

/** Readers search the whole tree by these two, so a lookup does not mean that the node is in use. */
const SEARCH_KEYS = ["compatible", "status"];

export interface TreeReads {
  /** The properties that were looked up by name and found. */
  readonly properties: Set<Property>;
  /** The nodes that have those properties, and the nodes that were reached through a phandle. */
  readonly nodes: Set<Node>;
  /** The nodes whose status was looked at, and which are disabled. */
  readonly disabledNodes: Set<Node>;
}

/** Wraps the lookup methods of this one tree. The result fills up as the tree is read. */
export function recordReads(tree: Devicetree): TreeReads {
  const reads: TreeReads = { properties: new Set(), nodes: new Set(), disabledNodes: new Set() };
  for (const node of tree.nodes()) {
    const { enabled } = node;
    const lookUp = node.property.bind(node);
    node.property = (name) => {
      const property = lookUp(name);
      if (name === "status" && !enabled) reads.disabledNodes.add(node);
      if (property && !SEARCH_KEYS.includes(name)) {
        reads.properties.add(property);
        reads.nodes.add(node);
      }
      return property;
    };
    Object.defineProperty(node, "enabled", {
      get() {
        node.property("status");
        return enabled;
      },
    });
  }
  const follow = tree.nodeByPhandle.bind(tree);
  tree.nodeByPhandle = (phandle) => {
    const node = follow(phandle);
    if (node) reads.nodes.add(node);
    return node;
  };
  return reads;
}
