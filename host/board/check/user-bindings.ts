import type { Reader } from "../read/reader.js";

/** Adds an error for each node that breaks one of the bindings of a user's SoC. */
export function checkUserBindings({ source, tree, bindings, findings }: Reader): void {
  if (!source.soc.devicetreeDirs?.length) return;
  for (const node of tree.nodes()) {
    // The reader of p-states checks those, and allows Downclock's own properties in them.
    if (!bindings.of(node)?.isUsers || node.parent?.name === "performance-states") continue;
    for (const { place = node.place, message, remedy = "" } of bindings.check(node)) {
      findings.addFatal("soc", place, message, remedy);
    }
  }
}
