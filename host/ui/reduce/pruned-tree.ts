// Writes a merged devicetree as source, without the parts that have been removed from it.

import { usedBootargs } from "../../board/used-bootargs.js";
import type { Place } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { type Devicetree, formatProperty, type Node, type Property } from "../../devicetree/index.js";
import { encodeText } from "../../devicetree/text/encoding.js";
import { quote } from "../../devicetree/text/escapes.js";
import { isPolicyPath } from "../../toolchain/policy-file.js";

/** A node with all that is below it, a property, the value of a property, or one `compatible` string on every node. */
export type TreePart = Node | Property | Property["bytes"] | string;

/** Makes `formatProperty` write each reference as its phandle or path, because a label is the user's text. */
const NO_LABELS = { nodeAt: () => undefined };

const quoteText = (text: string): string => quote(encodeText(text));

export function writePrunedTree(tree: Devicetree, removed: ReadonlySet<TreePart>): string {
  const lines = ["/dts-v1/;"];
  // The #line directives make the panel's messages name the line of the user's own file.
  const write = ({ file, line }: Place, text: string): void => {
    lines.push(`#line ${line} ${quoteText(nameOf(file))}`, text);
  };
  const writeNode = (node: Node): void => {
    write(node.place, `${node.name || "/"} {`);
    for (const property of node.properties) {
      const text = removed.has(property) ? undefined : formatKeptProperty(node, property, removed);
      if (text !== undefined) write(property.place, `${text};`);
    }
    for (const child of node.children) if (!removed.has(child)) writeNode(child);
    lines.push("};");
  };
  writeNode(tree.root);
  return `${lines.join("\n")}\n`;
}

/** Returns undefined if nothing of the property is left. */
function formatKeptProperty(node: Node, property: Property, removed: ReadonlySet<TreePart>): string | undefined {
  const { name } = property;
  const asStrings = (strings: readonly string[]): string | undefined =>
    strings.length > 0 ? `${name} = ${strings.map(quoteText).join(", ")}` : undefined;
  const whole = formatProperty(property, NO_LABELS);
  if (removed.has(property.bytes)) return whole.replace(/ = .*/s, "");
  if (name === "compatible" && property.looksLikeText) {
    return asStrings(node.compatible.filter((compatible) => !removed.has(compatible)));
  }
  if (node.path === "/chosen" && name === "bootargs") {
    const used = property.looksLikeText ? usedBootargs(property.strings().join(" ")) : "";
    return asStrings(used === "" ? [] : [used]);
  }
  if (node.path === "/cpu-freq" && name === "policy" && property.looksLikeText) {
    return asStrings(property.strings().map(withoutFolder));
  }
  return whole;
}

/** A policy goes into the page compiled, so the page needs only the name of its file. */
export function withoutFolder(policy: string): string {
  return isPolicyPath(policy) ? `./${nameOf(policy.replaceAll("\\", "/"))}` : policy;
}
