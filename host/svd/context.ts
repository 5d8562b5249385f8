import type { Diagnostic } from "../common/diagnostic.js";
import { Budget } from "./arrays.js";
import type { SvdNode } from "./svd-node.js";
import type { XmlElement } from "./xml.js";

const MAX_DESCRIPTION_LENGTH = 200;

/** Every element of an array shares one description, which is cleaned only once. */
const oneLineTexts = new WeakMap<XmlElement, string>();

/** The state of reading one file. */
export class ReadContext {
  readonly budget = new Budget();
  /** One for each node, however many registers it expands to. */
  readonly warnings = new Map<SvdNode, Diagnostic>();

  /** Reports a mistake in the file that the reader works around. Most vendors' files have a few. */
  warn(node: SvdNode, message: string): void {
    if (!this.warnings.has(node)) this.warnings.set(node, { severity: "warning", message, ...node.element.origin });
  }
}

/** The start of a node's description, on one line. */
export function descriptionOf(node: SvdNode, index = ""): string {
  const element = node.get("description");
  if (!element) return "";
  const text = oneLineOf(element).replace("%s", () => index || "%s");
  return text.length > MAX_DESCRIPTION_LENGTH ? `${text.slice(0, MAX_DESCRIPTION_LENGTH)}…` : text.trim();
}

function oneLineOf(description: XmlElement): string {
  let text = oneLineTexts.get(description);
  if (text === undefined) {
    // Some vendors write a line break as a backslash and an n.
    text = description.text.slice(0, 10 * MAX_DESCRIPTION_LENGTH).replace(/(?:\s|\\n)+/g, " ");
    oneLineTexts.set(description, text);
  }
  return text;
}

/** A property that a register, cluster, peripheral or device passes down. `path` starts with the innermost node. */
export function inherited(path: readonly SvdNode[], tag: string): ReturnType<SvdNode["get"]> {
  for (const node of path) {
    const found = node.get(tag);
    if (found) return found;
  }
  return undefined;
}
