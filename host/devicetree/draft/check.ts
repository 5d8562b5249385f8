import { decodeStrings } from "../text/encoding.js";
import { type SourceLocation, truncated } from "../text/location.js";
import type { Draft, DraftNode, Label } from "./draft.js";
import { bytesOf } from "./value.js";

const NODE_NAME = /^(?=.)[\w,.+-]*(?:@[\w,.+-]*)?$/;

/** Rejects what dtc rejects in a merged tree. Deleted nodes and properties are ignored. */
export function checkStructure(draft: Draft): void {
  const labels = new Map<string, SourceLocation>();
  const claim = ({ name, location }: Label) => {
    const earlier = labels.get(name);
    if (earlier)
      throw location.error(`the label "${truncated(name)}" is already used at ${earlier}`, "rename one of them");
    labels.set(name, location);
  };
  for (const node of draft.root.subtree()) {
    if (node.parent && !NODE_NAME.test(node.name)) {
      const remedy = "use letters, digits and , . _ + -, with at most one @ before the address";
      throw node.location.error(`"${truncated(node.name)}" cannot be a node's name`, remedy);
    }
    node.labels.forEach(claim);
    for (const { definition } of node.properties.all) {
      if (!definition) continue;
      const { name, hasValidName, location, labels } = definition;
      if (!hasValidName) {
        throw location.error(
          `"${truncated(name)}" cannot be a property's name`,
          "use letters, digits and , . _ + * # ? -",
        );
      }
      labels.forEach(claim);
    }
    if (node.properties.hasRepeats) rejectDuplicateProperty(node);
    if (node.children.hasRepeats) rejectDuplicateChild(node);
    dropNameProperty(node);
  }
}

function rejectDuplicateProperty(node: DraftNode): void {
  const seen = new Map<string, SourceLocation>();
  for (const { name, location } of node.liveProperties()) {
    const earlier = seen.get(name);
    if (earlier) {
      const remedy = `remove this or the one at ${earlier}; only a later block may replace a property`;
      throw location.error(`${node.path} has the property "${name}" twice`, remedy);
    }
    seen.set(name, location);
  }
}

function rejectDuplicateChild(node: DraftNode): void {
  const seen = new Map<string, SourceLocation>();
  for (const { name, path, location, deleted } of node.children.all) {
    const earlier = seen.get(name);
    if (earlier && deleted) {
      throw location.error(`${path} is deleted in the block that first defines it`, "delete it in a later block");
    }
    if (earlier) {
      const remedy = `rename it, or merge it with the one at ${earlier}; only a later block may add to a node`;
      throw location.error(`${path} is defined twice`, remedy);
    }
    if (!deleted) seen.set(name, location);
  }
}

/** Open Firmware repeats a node's name in a `name` property. dtc drops the property, but only if the names match. */
function dropNameProperty(node: DraftNode): void {
  const property = node.property("name");
  if (!property) return;
  const [expected = ""] = node.name.split("@");
  const bytes = bytesOf(property.parts);
  if (bytes.length !== expected.length + 1 || decodeStrings(bytes)[0] !== expected) {
    const cause = `the "name" property of ${node.path} differs from the node's name, "${expected}"`;
    throw property.valueLocation.error(cause, 'remove it; for a name to show to people, use "label"');
  }
  node.deleteProperty("name");
}
