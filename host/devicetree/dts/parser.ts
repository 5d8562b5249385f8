import {
  copyDefinition,
  type Definition,
  type Draft,
  type DraftNode,
  generated,
  isPropertyName,
  type Label,
} from "../draft/draft.js";
import { OVERLAY_BODY } from "../draft/plugin.js";
import type { UnappliedChange } from "../draft/unapplied.js";
import { cellsPart, hasReferences, type Part, stringPart, UNRESOLVED_PHANDLE } from "../draft/value.js";
import type { IncludeCache } from "../include-cache.js";
import { intern } from "../text/intern.js";
import { type SourceLocation, truncated, type Warnings } from "../text/location.js";
import { BlockMerger, type Member } from "./block.js";
import { readInteger } from "./integers.js";
import type { Scanner } from "./scanner.js";
import { ValueReader } from "./values.js";

const NAME = /\\?[\w,.+*#?@-]+/y;
const ROOT = /\/(?![a-z])/y;

/** The kind of source, according to its header. A fragment has no `/dts-v1/;`. */
export type SourceKind = "board" | "plugin" | "fragment";

export function readHeader(scanner: Scanner): SourceKind {
  let kind: SourceKind = "fragment";
  while (scanner.accept("/dts-v1/")) {
    const location = scanner.lastLocation();
    scanner.expectSemicolon();
    const declared = scanner.accept("/plugin/") ? "plugin" : "board";
    if (declared === "plugin") scanner.expectSemicolon();
    if (kind !== "fragment" && kind !== declared) {
      throw location.error("only some of the /dts-v1/ headers say /plugin/", "keep one header, in the outermost file");
    }
    kind = declared;
  }
  return kind;
}

export interface ParseOptions {
  /** Reject a property after a child node, as dtc does. Zephyr's own parser allows it. */
  readonly strict: boolean;
  /** The text is appended to a tree that exists already. */
  readonly amends: boolean;
  readonly warnings: Warnings;
  /** For an overlay: collects each deletion of a node that does not exist. */
  readonly unapplied?: UnappliedChange[];
  readonly includeCache?: IncludeCache | undefined;
}

/** Reads all that follows the header, merging each block into `draft` as it goes. */
export class Parser {
  private hasRoot: boolean;
  private fragments = 0;
  private latePropertyCount = 0;
  private readonly merger: BlockMerger;

  constructor(
    private readonly scanner: Scanner,
    private readonly draft: Draft,
    private readonly options: ParseOptions,
  ) {
    this.hasRoot = options.amends;
    this.merger = new BlockMerger(draft, options.unapplied);
  }

  parse(): void {
    const { scanner } = this;
    let labels = scanner.takeLabels();
    for (; scanner.accept("/memreserve/"); labels = scanner.takeLabels()) {
      this.draft.reservations.push({ address: readInteger(scanner), size: readInteger(scanner) });
      scanner.expectSemicolon();
    }
    for (; scanner.peek() !== "" || labels.length > 0 || !this.hasRoot; labels = scanner.takeLabels()) {
      this.topLevel(labels);
      scanner.expectSemicolon();
      this.hasRoot = true;
    }
  }

  private topLevel(labels: readonly Label[]): void {
    const { scanner, draft } = this;
    const target = scanner.takeReference();
    if (target !== undefined) {
      this.amend(target, labels, scanner.lastLocation());
    } else if (labels.length > 0) {
      throw scanner.unexpected("&label or &{/path} after the label", "a new node belongs inside / { … };");
    } else if (scanner.take(ROOT)) {
      if (draft.root.properties.all.length + draft.root.children.all.length === 0)
        draft.root.location = scanner.lastLocation();
      this.body(draft.root, !this.hasRoot);
    } else if (scanner.accept("/delete-node/")) {
      draft.deleteNode(this.referencedNode());
    } else if (scanner.accept("/omit-if-no-ref/")) {
      this.referencedNode().omitIfUnreferenced = true;
    } else {
      throw scanner.unexpected('"/ {" or "&label {"', this.remedyAtTopLevel());
    }
  }

  private remedyAtTopLevel(): string {
    const { scanner } = this;
    if (scanner.isAt("/plugin/")) return "put /plugin/; directly after /dts-v1/;";
    if (scanner.isAt("/dts-v1/") || scanner.isAt("/memreserve/")) return "move it before the first node";
    if (scanner.isAt("}")) return 'remove it, or look above for a missing "{"';
    if (scanner.isAt(";")) return "remove it";
    if (scanner.isAt("#")) return "check the directive's spelling; a comment starts with //";
    return "nodes and properties belong inside / { … };";
  }

  private referencedNode(): DraftNode {
    const target = this.scanner.takeReference();
    if (target === undefined) throw this.scanner.unexpected("&label or &{/path}", "a plain name works only in a node");
    return this.draft.require(target, this.scanner.lastLocation());
  }

  private amend(target: string, labels: readonly Label[], location: SourceLocation): void {
    const { draft } = this;
    const isInBase = draft.isPlugin && labels.length === 0 && (target.startsWith("/") || !draft.find(target));
    const node = isInBase ? this.newFragment(target, location) : draft.require(target, location);
    for (const label of labels) draft.addLabel(node, label);
    this.body(node, isInBase);
  }

  /** Adds a fragment for `target`. Returns its `__overlay__` node, which receives the block's content. */
  private newFragment(target: string, location: SourceLocation): DraftNode {
    const { draft } = this;
    const fragment = draft.appendChild(draft.root, `fragment@${this.fragments++}`, location);
    const property = target.startsWith("/")
      ? generated("target-path", [stringPart(target)], location)
      : generated("target", [cellsPart([UNRESOLVED_PHANDLE], [{ offset: 0, target, location }])], location);
    draft.setProperty(fragment, property);
    return draft.appendChild(fragment, OVERLAY_BODY, location);
  }

  /** Parses a node's block, or takes it from the cache, and merges it into `node`. Returns its members. */
  private body(node: DraftNode, isNew: boolean): readonly Member[] {
    const { scanner } = this;
    scanner.expect("{", "a node's content goes between { and };");
    const { lastPiece: piece, lastEnd: start } = scanner;
    const blocks = piece && this.options.includeCache?.blocksIn(piece);
    const cached = blocks?.get(start);
    if (cached) {
      this.merger.apply(node, isNew, cached.members);
      scanner.skipTo(cached.end);
      return cached.members;
    }
    const sideEffects = scanner.inputChanges + this.latePropertyCount;
    const members = this.members(node, isNew, blocks !== undefined);
    const isSelfContained = scanner.inputChanges + this.latePropertyCount === sideEffects;
    if (isSelfContained) blocks?.set(start, { members, end: scanner.lastEnd });
    return members;
  }

  /** Reads up to the closing brace. If `isShared`, the draft gets copies, so that the members stay as they are. */
  private members(node: DraftNode, isNew: boolean, isShared: boolean): Member[] {
    const { scanner } = this;
    const brace = scanner.lastLocation();
    const members: Member[] = [];
    let hasChild = false;
    while (!scanner.accept("}")) {
      if (scanner.peek() === "") throw brace.error(`the "{" of ${node.path} is never closed`, 'add the missing "};"');
      const member = this.member(node, isNew, isShared);
      scanner.expectSemicolon();
      if (isShared) members.push(member);
      if (member.kind === "child" || member.kind === "delete-node") hasChild = true;
      else if (hasChild) this.lateProperty(member.kind === "property" ? member.definition.location : member.location);
    }
    return members.slice();
  }

  /** Reads a property, a child or a deletion, and merges it into `node`. */
  private member(node: DraftNode, isNew: boolean, isShared: boolean): Member {
    const { scanner, merger } = this;
    const labels = scanner.takeLabels();
    let omit = false;
    for (; scanner.accept("/omit-if-no-ref/"); scanner.takeLabels(labels)) omit = true;
    const deletesNode = scanner.accept("/delete-node/");
    const deletesProperty = !deletesNode && !omit && scanner.accept("/delete-property/");
    const name = this.name();
    const location = scanner.lastLocation();

    if (deletesNode || deletesProperty) {
      const deletion = { kind: deletesNode ? "delete-node" : "delete-property", name, location } as const;
      merger.delete(node, isNew, deletion);
      return deletion;
    }
    if (omit || scanner.isAt("{")) {
      const header = { name, location, labels: compact(labels), omitIfUnreferenced: omit };
      const opened = merger.openChild(node, isNew, header);
      return { kind: "child", header, members: this.body(opened.child, opened.isNew) };
    }
    const definition = this.property(intern(name), location, labels);
    merger.define(node, isNew, isShared ? copyDefinition(definition) : definition);
    return { kind: "property", definition };
  }

  private name(): string {
    const { scanner } = this;
    const name = scanner.take(NAME);
    if (name !== undefined) return name.startsWith("\\") ? name.slice(1) : name;
    const remedy = scanner.isAt("&")
      ? 'a reference works only outside all nodes: look above for a missing "};"'
      : 'a node holds "name = value;" and "name { … };"';
    throw scanner.unexpected("the name of a property or a node", remedy);
  }

  private property(name: string, location: SourceLocation, labels: Label[]): Definition {
    const { scanner } = this;
    if (scanner.accept("=")) {
      const { parts, valueLocation } =
        this.options.includeCache?.values.read(scanner, labels) ?? new ValueReader(scanner, labels).read();
      return this.definitionOf(name, location, valueLocation, parts, labels);
    }
    if (scanner.isAt("(")) {
      throw location.error(`${truncated(name)} is not a defined macro`, "include the header that defines it");
    }
    if (scanner.isAt(":")) {
      throw location.error(
        `"${truncated(name)}" cannot be a label`,
        "use letters, digits and _, and no space before the :",
      );
    }
    if (/["<[]/.test(scanner.peek())) throw scanner.unexpected('"="', `write ${truncated(name)} = …;`);
    return this.definitionOf(name, location, location, NO_PARTS, labels);
  }

  private definitionOf(
    name: string,
    location: SourceLocation,
    valueLocation: SourceLocation,
    parts: readonly Part[],
    labels: readonly Label[],
  ): Definition {
    // An overlay is read without the cache. Its fixups can add references to a value later.
    const isConstant = this.options.includeCache !== undefined && !parts.some(hasReferences);
    const hasValidName = isPropertyName(name);
    return { name, hasValidName, isConstant, location, valueLocation, parts, labels: compact(labels) };
  }

  private lateProperty(location: SourceLocation): void {
    const cause = "this property follows a child node";
    const remedy = "move it above the first child: dtc requires a node's properties to come first";
    if (this.options.strict) throw location.error(cause, remedy);
    this.latePropertyCount++;
    this.options.warnings.add(location, cause, remedy);
  }
}

const NO_PARTS: readonly Part[] = [];
const NO_LABELS: readonly Label[] = [];

/** An array that has grown has spare room, and even an empty one takes memory in a cached include file. */
function compact(labels: readonly Label[]): readonly Label[] {
  return labels.length === 0 ? NO_LABELS : labels.slice();
}
