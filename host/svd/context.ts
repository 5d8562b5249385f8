import type { Diagnostic } from "../common/diagnostic.js";
import { Budget } from "./arrays.js";
import type { SvdNode } from "./svd-node.js";

const MAX_DESCRIPTION_LENGTH = 200;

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
  const start = node.get("description")?.text.slice(0, 10 * MAX_DESCRIPTION_LENGTH) ?? "";
  // Some vendors write a line break as a backslash and an n.
  const text = start.replace(/(?:\s|\\n)+/g, " ").replace("%s", () => index || "%s");
  return text.length > MAX_DESCRIPTION_LENGTH ? `${text.slice(0, MAX_DESCRIPTION_LENGTH)}…` : text.trim();
}

/** A property that a register, cluster, peripheral or device passes down. `path` starts with the innermost node. */
export function inherited(path: readonly SvdNode[], tag: string): ReturnType<SvdNode["get"]> {
  for (const node of path) {
    const found = node.get(tag);
    if (found) return found;
  }
  return undefined;
}
