// Reduces a user's board and its overlays to the nodes and properties that the panel uses.
//
// Parts that the board readers look up by name are kept. Every other part is removed, and restored only if the board
// then behaves differently. That check covers readers that search the tree or list a node's properties.

import { findReplacedPolicy } from "../../board/read/bootargs.js";
import { type BoardSource, Reader } from "../../board/read/reader.js";
import type { SourceNote } from "../../board/source-note.js";
import { InputError, unlessRejected } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { memoize } from "../../common/memoize.js";
import { shareableNotes, withShareablePlace } from "../../common/shareable.js";
import { PHANDLE_PROPERTIES } from "../../devicetree/draft/resolve.js";
import type { Devicetree, Node } from "../../devicetree/index.js";
import { hashOf, PACKAGE, type ReducedBoard } from "../kit.js";
import { type BoardBehavior, behavesAlike, behaviorOf } from "./board-behavior.js";
import { type TreePart, writePrunedTree } from "./pruned-tree.js";
import { recordReads, type TreeReads } from "./tree-reads.js";

export type ReducedTree = Omit<ReducedBoard, "overlays" | "hadSourceOptions" | "hasLinuxTable" | "reference">;

/** `read` reads a reduced tree as the panel will. */
export function reduceBoard(
  source: BoardSource,
  bin: string | undefined,
  read: (reduced: ReducedTree) => BoardSource,
): ReducedTree {
  const { tree } = source;
  const reads = recordReads(tree);
  const original = behaviorOf(source, bin);
  const used = usedParts(source, reads);
  const disabledNodes = [...reads.disabledNodes];
  // An error in _LPI changes the idle states, so the page shows it too.
  const aslErrors = tree.warnings.filter((note: SourceNote) => note.isCheckError).map(withShareablePlace);
  const notes = [...shareableNotes(tree.warnings), ...aslErrors];

  // The reduced tree has no overlays, so it cannot show that one of them has replaced the policy.
  const removed = new Set<TreePart>([findReplacedPolicy(source) ?? []].flat());
  const behaviorNow = (): BoardBehavior => {
    const text = writePrunedTree(tree, removed);
    return behaviorOf(read({ text, notes, labels: {}, disabledNodes: [], files: [] }), bin);
  };
  assertSameBehavior(original, behaviorNow());

  /** Removes as many of `parts` as possible, by bisection. Returns the parts that have to stay. */
  const remove = <Part extends TreePart>(parts: readonly Part[]): Part[] => {
    if (parts.length === 0) return [];
    for (const part of parts) removed.add(part);
    if (behavesAsOriginal(original, behaviorNow)) return [];
    for (const part of parts) removed.delete(part);
    if (parts.length === 1) return [...parts];
    const half = parts.length >> 1;
    return [...remove(parts.slice(half)), ...remove(parts.slice(0, half))];
  };

  const nodes = [tree.root, ...[...tree.nodes()].filter((node) => node.parent && used.has(node))];
  for (let parents = nodes.slice(); parents.length > 0; ) {
    parents = remove(parents.flatMap(({ children }) => children).filter((node) => !used.has(node)));
    nodes.push(...parents);
  }
  const unread = nodes
    .flatMap(({ properties }) => properties)
    .filter((property) => !used.has(property) && !(property.name === "compatible" && property.looksLikeText))
    // Properties with the same name are usually all needed or all unneeded, so this order takes fewer trials.
    .sort((a, b) => a.name.localeCompare(b.name, "en"));
  remove(remove(unread).flatMap(({ bytes }) => (bytes.length > 0 ? [bytes] : [])));
  const compatibles = new Set(nodes.flatMap(({ compatible }) => compatible));
  // The most specific string names the product, so it is tried first.
  remove([...compatibles].filter((compatible) => !used.has(compatible)).reverse());

  const kept = new Set(nodes);
  return {
    text: writePrunedTree(tree, removed),
    notes,
    labels: hashedLabels(tree, kept),
    disabledNodes: disabledNodes.filter((node) => !kept.has(node)).map(({ path }) => hashOf(path)),
    files: tree.files.filter((path) => !path.startsWith(PACKAGE)).map((path) => hashOf(nameOf(path))),
  };
}

/** The properties that were read, and the nodes that were read with their phandles and ancestors. */
function usedParts(source: BoardSource, reads: TreeReads): Set<TreePart> {
  const used = new Set<TreePart>(reads.properties);
  const nodes = new Set([...new Reader(source).cpus, ...reads.nodes]);
  const namesRead = (node: Node): string[] =>
    node.properties.flatMap((property) => (reads.properties.has(property) ? property.name : []));
  const readBelow = memoize((parent: Node) => new Set(parent.children.flatMap(namesRead)));
  for (const node of nodes) {
    for (let above: Node | undefined = node; above; above = above.parent) used.add(above);
    for (const property of node.properties) {
      // A reader may take a figure from the first CPU of a cluster. A dropped overlay can make another CPU the first.
      const isReadOnSibling = node.parent && !property.looksLikeText && readBelow(node.parent).has(property.name);
      if (isReadOnSibling || PHANDLE_PROPERTIES.includes(property.name)) used.add(property);
    }
    // A node with only a cell count read, such as a fan in a cooling map, is just being skipped over.
    const isInUse = node.parent && namesRead(node).some((name) => !name.startsWith("#"));
    if (isInUse) for (const compatible of node.compatible) used.add(compatible);
  }
  return used;
}

/**
 * Throws if merging hides an error in how the overlays amend the board. The page would otherwise allow a download that
 * `check` rejects.
 */
function assertSameBehavior(original: BoardBehavior, merged: BoardBehavior): void {
  const hidden = original.errors.find(({ message }) => !merged.errors.some((error) => error.message === message));
  if (hidden) throw new InputError(hidden.message, hidden.remedy ?? "", hidden);
  if (!behavesAlike(original, merged)) throw new Error("the board behaves differently once its files are merged");
}

function behavesAsOriginal(original: BoardBehavior, behaviorOfReduced: () => BoardBehavior): boolean {
  return unlessRejected(() => behavesAlike(original, behaviorOfReduced())) ?? false;
}

/** A DTB has its labels in /__symbols__. */
function hashedLabels(tree: Devicetree, nodes: ReadonlySet<Node>): Record<string, string> {
  const symbols = (tree.nodeAt("/__symbols__")?.properties ?? []).filter(({ looksLikeText }) => looksLikeText);
  const labels = [
    ...symbols.map((symbol) => ({ label: symbol.name, node: tree.nodeAt(symbol.strings()[0] ?? "") })),
    ...[...nodes].flatMap((node) => node.labels.map((label) => ({ label, node }))),
  ];
  return Object.fromEntries(
    labels.flatMap(({ label, node }) => (node && nodes.has(node) ? [[hashOf(label), node.path]] : [])),
  );
}
