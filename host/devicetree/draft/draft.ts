import { nearest } from "../../common/suggest.js";
import { LIMITS, nestedTooDeeply } from "../limits.js";
import { type SourceLocation, truncated } from "../text/location.js";
import { Entries } from "./entries.js";
import { formatTarget, hasReferences, type Part, part } from "./value.js";

export interface Reservation {
  readonly address: bigint;
  readonly size: bigint;
}

export interface Label {
  readonly name: string;
  readonly location: SourceLocation;
}

export interface Definition {
  readonly name: string;
  /** An invalid name is an error only in the final tree. It is tested once, however many boards share the definition. */
  readonly hasValidName: boolean;
  /** True if the value is known to have no references, so that nothing needs to look through its parts for them. */
  readonly isConstant: boolean;
  readonly location: SourceLocation;
  readonly valueLocation: SourceLocation;
  readonly parts: readonly Part[];
  /** Labels on the property or inside its value. Nothing can refer to them, but they must be unique. */
  readonly labels: readonly Label[];
}

export interface DraftProperty {
  readonly name: string;
  /** Undefined once deleted. The entry stays, because a property that is defined again keeps its old position. */
  definition: Definition | undefined;
}

export class DraftNode {
  readonly properties = new Entries<DraftProperty>();
  readonly children = new Entries<DraftNode>();
  readonly depth: number;
  readonly path: string;
  /** The node's position among its siblings. */
  readonly index: number;
  labels: Label[] = [];
  /** A deleted node keeps its position among its siblings, as a deleted property does. */
  deleted = false;
  omitIfUnreferenced = false;
  referenced = false;
  phandle: number | undefined = undefined;

  constructor(
    readonly name: string,
    readonly parent: DraftNode | undefined,
    public location: SourceLocation,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.path = parent?.parent ? `${parent.path}/${name}` : `/${name}`;
    this.index = parent?.children.all.length ?? 0;
  }

  property(name: string): Definition | undefined {
    const first = this.properties.first(name);
    if (!first || first.definition || !this.properties.hasRepeats) return first?.definition;
    return findNamed(this.liveProperties(), name);
  }

  child(name: string): DraftNode | undefined {
    const first = this.children.first(name);
    if (!first?.deleted) return first;
    return this.children.hasRepeats ? findNamed(this.liveChildren(), name) : undefined;
  }

  descendant(path: string): DraftNode | undefined {
    const steps = path.split("/").filter((step) => step !== "");
    return steps.reduce<DraftNode | undefined>((node, step) => node?.child(step), this);
  }

  liveProperties(): Definition[] {
    const live: Definition[] = [];
    for (const { definition } of this.properties.all) if (definition) live.push(definition);
    return live;
  }

  liveChildren(): DraftNode[] {
    return this.children.all.filter((child) => !child.deleted);
  }

  /** Returns this node and its descendants that are not deleted, depth first. */
  subtree(into: DraftNode[] = []): DraftNode[] {
    into.push(this);
    for (const child of this.children.all) if (!child.deleted) child.subtree(into);
    return into;
  }

  deleteProperty(name: string): void {
    const property = this.properties.first(name);
    if (property) property.definition = undefined;
  }
}

function findNamed<Item extends { readonly name: string }>(items: readonly Item[], name: string): Item | undefined {
  return items.find((item) => item.name === name);
}

/** A tree while blocks and overlays are still being merged into it. References are not yet resolved. */
export class Draft {
  readonly root: DraftNode;
  readonly reservations: Reservation[] = [];
  /** Whether the source has `/plugin/`. A plugin may refer to labels that only its base tree defines. */
  isPlugin = false;
  /** Whether the source is in a Zephyr tree. Zephyr's parser lets a block set or delete a property that it has set. */
  isInZephyrTree = false;
  /** The boot CPU from the DTB header. Undefined if the tree was read from source. */
  bootCpu: number | undefined = undefined;
  private readonly holders = new Map<string, Set<DraftNode>>();
  private entries = 0;

  constructor(location: SourceLocation) {
    this.root = new DraftNode("", undefined, location);
  }

  /** Returns a copy that can be changed on its own. No reference may have been resolved yet. */
  copy(): Draft {
    const copy = new Draft(this.root.location);
    copy.reservations.push(...this.reservations);
    copy.isPlugin = this.isPlugin;
    copy.isInZephyrTree = this.isInZephyrTree;
    copy.bootCpu = this.bootCpu;
    copy.entries = this.entries;
    // The labels of deleted nodes stay known, for the error message of a reference to one.
    for (const name of this.holders.keys()) copy.holders.set(name, new Set());
    copy.copyNode(this.root, copy.root);
    return copy;
  }

  private copyNode(from: DraftNode, to: DraftNode): void {
    to.deleted = from.deleted;
    to.omitIfUnreferenced = from.omitIfUnreferenced;
    for (const label of from.labels) this.addLabel(to, label);
    for (const { name, definition } of from.properties.all) {
      to.properties.add({ name, definition: definition && copyDefinition(definition) });
    }
    for (const child of from.children.all) {
      this.copyNode(child, to.children.add(new DraftNode(child.name, to, child.location)));
    }
  }

  appendChild(parent: DraftNode, name: string, location: SourceLocation): DraftNode {
    this.checkLimits(name, location);
    if (parent.depth >= LIMITS.nesting) throw nestedTooDeeply("nodes", location);
    return parent.children.add(new DraftNode(name, parent, location));
  }

  /** Returns the named child, and restores it if it was deleted. Returns undefined if the child never existed. */
  reopenChild(parent: DraftNode, name: string, location: SourceLocation): DraftNode | undefined {
    const child = parent.children.first(name);
    if (child?.deleted) {
      child.deleted = false;
      child.location = location;
    }
    return child;
  }

  /** Appends a property. Without a definition, this only reserves a position for the name. */
  appendProperty(node: DraftNode, name: string, location: SourceLocation, definition?: Definition): void {
    this.checkLimits(name, location);
    node.properties.add({ name, definition });
  }

  setProperty(node: DraftNode, definition: Definition): void {
    const existing = node.properties.first(definition.name);
    if (existing) existing.definition = definition;
    else this.appendProperty(node, definition.name, definition.location, definition);
  }

  deleteNode(top: DraftNode): void {
    if (top.deleted) return;
    for (const node of top.subtree()) {
      node.deleted = node !== this.root;
      for (const property of node.properties.all) property.definition = undefined;
      for (const { name } of node.labels) this.holders.get(name)?.delete(node);
      node.labels = [];
    }
  }

  addLabel(node: DraftNode, label: Label): void {
    const holders = this.holders.get(label.name);
    if (holders?.has(node)) return;
    // Pushing to an empty array would reserve room for many labels, and nearly every node has only one.
    if (node.labels.length === 0) node.labels = [label];
    else node.labels.push(label);
    if (holders) holders.add(node);
    else this.holders.set(label.name, new Set<DraftNode>().add(node));
  }

  /** Adds a label to `node`, and removes that label from every other node. */
  moveLabel(node: DraftNode, label: Label): void {
    for (const holder of this.holders.get(label.name) ?? []) {
      holder.labels = holder.labels.filter(({ name }) => name !== label.name);
    }
    this.holders.delete(label.name);
    this.addLabel(node, label);
  }

  /** The node that `label`, `/path` or `label/child` names. */
  find(target: string): DraftNode | undefined {
    const slash = target.indexOf("/");
    if (slash < 0) return this.labelled(target);
    return (slash === 0 ? this.root : this.labelled(target.slice(0, slash)))?.descendant(target.slice(slash));
  }

  /** Like `find`, for a target that must exist. */
  require(target: string, location: SourceLocation): DraftNode {
    const node = this.find(target);
    if (node) return node;
    const [label = "", ...steps] = target.split("/");
    let reached = label === "" ? this.root : this.labelled(label);
    if (!reached) throw location.error(`no node has the label "${truncated(label)}"`, this.remedyForLabel(label));
    const missing = steps.find((step) => {
      const child = step === "" ? reached : reached?.child(step);
      reached = child ?? reached;
      return !child;
    });
    const guess = nearest(
      missing ?? "",
      reached.liveChildren().map(({ name }) => name),
    );
    throw location.error(
      `${truncated(formatTarget(target))} names no node: ${reached.path} has no child "${truncated(missing ?? "")}"`,
      guess ? `did you mean ${guess}?` : "give each node's full name, with its @address, and define the node first",
    );
  }

  private remedyForLabel(label: string): string {
    if (this.holders.has(label)) return "its node has been deleted: remove this reference, or the /delete-node/";
    const inUse = [...this.holders].filter(([, holders]) => holders.size > 0).map(([name]) => name);
    const guess = nearest(label, inUse);
    const define = "include the file that defines it, or pass this file with --overlay on its own board";
    if (this.bootCpu !== undefined && !this.root.child("__symbols__")) {
      return "a DTB keeps its labels only if it is compiled with dtc -@; without them, name the node by &{/path}";
    }
    return guess ? `did you mean &${guess}? If not, ${define}` : define;
  }

  /** Two nodes may share a label until one is deleted. Until then, the label refers to the first in tree order. */
  private labelled(label: string): DraftNode | undefined {
    let first: DraftNode | undefined;
    for (const holder of this.holders.get(label) ?? []) if (!first || precedes(holder, first)) first = holder;
    return first;
  }

  private checkLimits(name: string, location: SourceLocation): void {
    if (name.length > LIMITS.nameLength) {
      throw location.error(`this name is longer than the limit of ${LIMITS.nameLength} characters`, "shorten it");
    }
    if (++this.entries > LIMITS.nodesAndProperties) {
      const cause = `the tree has more than the limit of ${LIMITS.nodesAndProperties} nodes and properties`;
      throw location.error(cause, "check that this is the right file; the largest real boards have about 10000");
    }
  }
}

/** Only references change after parsing, so a definition without any can be shared. */
export function copyDefinition(definition: Definition): Definition {
  if (definition.isConstant || !definition.parts.some(hasReferences)) return definition;
  const { name, hasValidName, location, valueLocation, labels } = definition;
  const parts = definition.parts.map(copyPart);
  return { name, hasValidName, isConstant: false, location, valueLocation, parts, labels };
}

function copyPart(original: Part): Part {
  if (!hasReferences(original)) return original;
  const { form, bytes, references, bits } = original;
  const copies = references.map(({ offset, target, location, node }) => ({ offset, target, location, node }));
  return part(form, bytes.slice(), copies, bits);
}

function precedes(a: DraftNode, b: DraftNode): boolean {
  if (!a.parent || !b.parent) return !a.parent;
  if (a.depth > b.depth) return a.parent !== b && precedes(a.parent, b);
  if (a.depth < b.depth) return a === b.parent || precedes(a, b.parent);
  return a.parent === b.parent ? a.index < b.index : precedes(a.parent, b.parent);
}

/** Creates a property that is not in the source. Errors about it point at `location`. */
export function generated(name: string, parts: readonly Part[], location: SourceLocation): Definition {
  const hasValidName = isPropertyName(name);
  return { name, hasValidName, isConstant: false, location, valueLocation: location, parts, labels: [] };
}

export function isPropertyName(name: string): boolean {
  return /^[\w,.+*#?-]+$/.test(name);
}
