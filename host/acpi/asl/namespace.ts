import type { Diagnostic } from "../../common/diagnostic.js";
import type { Item } from "./brackets.js";
import { checkNesting, errorAt, type Token } from "./tokens.js";

export type Definition = { readonly token: Token } & (
  | { readonly kind: "name" | "method"; readonly items: readonly Item[] }
  | { readonly kind: "alias"; readonly target: Token; readonly scope: Node }
  /** `items` is the whole CreateField call, and `scope` is the scope that contains the call. */
  | { readonly kind: "buffer-field"; readonly items: readonly Item[]; readonly scope: Node }
  /** A field is part of an operation region, so only the real machine knows its value. */
  | { readonly kind: "device" | "processor" | "field" }
);

export const lastSegment = (path: string): string => path.replace(/^.*[\\^.]/, "");

/** A node of the ACPI namespace. A node without a definition is external, or is only a segment of a path. */
export class Node {
  readonly children = new Map<string, Node>();
  readonly depth: number;
  definition: Definition | undefined;
  /** Set if it is unknown whether the object exists, or which of its definitions applies. Gives the reason. */
  uncertainty: Diagnostic | undefined;
  /** The places where methods write to this object. */
  readonly writes: { readonly method: Node; readonly token: Token }[] = [];

  constructor(
    readonly name = "",
    readonly parent?: Node,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  get path(): string {
    if (!this.parent) return "\\";
    return `${this.parent.path}${this.parent.parent ? "." : ""}${this.name}`;
  }

  /** Looks up a name from this scope. A single-segment name is also searched for in the enclosing scopes. */
  find(text: string): Node | undefined {
    const [start, segments] = this.split(text);
    const found = segments.reduce((node, segment) => node?.children.get(segment), start);
    return found ?? (/^\w+$/.test(text) ? this.parent?.find(text) : undefined);
  }

  /** Returns the node that a declaration in this scope names, and creates the node if needed. */
  findOrCreate(token: Token): Node {
    let [node, segments] = this.split(token.text);
    if (!node || token.kind !== "word")
      throw errorAt(token, `${token.text} is not a name here`, "write one like CPU0 or \\_SB.CPU0");
    checkNesting(node.depth + segments.length, "names", token);
    for (const segment of segments) {
      const child: Node = node.children.get(segment) ?? new Node(segment, node);
      node.children.set(segment, child);
      node = child;
    }
    return node;
  }

  private split(text: string): [Node | undefined, string[]] {
    const relative = text.replace(/^[\\^]+/, "");
    const steps = text.startsWith("\\") ? this.depth : text.length - relative.length;
    let start: Node | undefined = this;
    for (let step = 0; step < steps; step++) start = start?.parent;
    const segments = relative === "" ? [] : relative.toUpperCase().split(".");
    return [start, segments.map((segment) => segment.replace(/(?<=.)_{1,3}$/, ""))];
  }
}
