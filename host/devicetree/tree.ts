import type { Diagnostic, Place } from "../common/diagnostic.js";
import { memoize } from "../common/memoize.js";
import type { Definition, Draft, DraftNode, Reservation } from "./draft/draft.js";
import type { UnappliedChange } from "./draft/unapplied.js";
import { bytesOf, CELL_BYTES, type Part, readCell } from "./draft/value.js";
import { Property } from "./property.js";
import { decodeStrings } from "./text/encoding.js";

const NONE: readonly never[] = [];

export class Node {
  /** The name, including the unit address. The root's name is empty. */
  readonly name: string;
  readonly path: string;
  readonly phandle: number | undefined;
  readonly enabled: boolean;
  /** Most specific first; empty if the property is absent or is not text. */
  readonly compatible: readonly string[];
  readonly children: readonly Node[];
  // Every field is set at once, so that all nodes have one shape and the rules are compiled for only that one.
  private ownProperties: readonly Property[] | undefined = undefined;
  private propertiesByName: Map<string, Property> | undefined = undefined;
  private childrenByName: ReadonlyMap<string, Node> | undefined = undefined;

  constructor(
    private readonly draft: DraftNode,
    readonly parent: Node | undefined,
    readonly tree: Devicetree,
  ) {
    this.name = draft.name;
    this.path = draft.path;
    this.phandle = draft.phandle;
    const status = draft.property("status");
    this.enabled = !status || isOkay(status.parts);
    const compatible = draft.property("compatible");
    this.compatible = compatible ? compatibleNames(compatible.parts) : NONE;
    const isLeaf = draft.children.all.length === 0;
    this.children = isLeaf ? NONE : draft.liveChildren().map((child) => new Node(child, this, tree));
  }

  get labels(): readonly string[] {
    return this.draft.labels.map(({ name }) => name);
  }

  /** The position of the name in the node's first definition. */
  get place(): Place {
    return this.draft.location.place;
  }

  get properties(): readonly Property[] {
    this.ownProperties ??= this.draft.liveProperties().map((definition) => this.propertyOf(definition));
    return this.ownProperties;
  }

  /** Finds a child by its full name, including the unit address. */
  child(name: string): Node | undefined {
    this.childrenByName ??= new Map(this.children.map((child) => [child.name, child]));
    return this.childrenByName.get(name);
  }

  property(name: string): Property | undefined {
    const definition = this.draft.property(name);
    return definition && this.propertyOf(definition);
  }

  /** Properties are built on demand, because a search of the whole tree reads few of them. */
  private propertyOf(definition: Definition): Property {
    this.propertiesByName ??= new Map();
    let property = this.propertiesByName.get(definition.name);
    if (!property) {
      property = new Property(definition);
      this.propertiesByName.set(definition.name, property);
    }
    return property;
  }
}

const isOkay = memoize((parts: readonly Part[]): boolean => {
  const status = decodeStrings(bytesOf(parts))[0];
  return status === "okay" || status === "ok";
});

/** Boards that are read with one IncludeCache share their values, and so these names too. */
const compatibleNames = memoize((parts: readonly Part[]): readonly string[] =>
  decodeStrings(bytesOf(parts)).filter((name) => /^\P{Cc}+$/u.test(name)),
);

/** A tree with all blocks and overlays merged, and all references resolved. */
export class Devicetree {
  readonly root: Node;
  readonly reservations: readonly Reservation[];
  /** The boot CPU for a DTB's header. For source, it is the `reg` of the first node under /cpus, as in dtc. */
  readonly bootCpu: number;
  /** True if the source says `/plugin/`. */
  readonly isPlugin: boolean;
  readonly isInZephyrTree: boolean;
  private byPhandle: Map<number, Node> | undefined = undefined;
  private allNodes: readonly Node[] | undefined = undefined;

  constructor(
    draft: Draft,
    readonly warnings: Diagnostic[],
    /** The path of every file that the tree was read from. */
    readonly files: readonly string[],
    /** The parts of overlays that fdtoverlay would drop, and that this tree therefore lacks. */
    readonly unapplied: readonly UnappliedChange[] = [],
  ) {
    this.root = new Node(draft.root, undefined, this);
    this.reservations = draft.reservations;
    this.isPlugin = draft.isPlugin;
    this.isInZephyrTree = draft.isInZephyrTree;
    const reg = this.nodeAt("/cpus")?.children[0]?.property("reg")?.bytes;
    this.bootCpu = draft.bootCpu ?? (reg?.length === CELL_BYTES ? readCell(reg) : 0);
  }

  nodeAt(path: string): Node | undefined {
    if (!path.startsWith("/")) return undefined;
    const steps = path.split("/").filter((step) => step !== "");
    return steps.reduce<Node | undefined>((node, step) => node?.child(step), this.root);
  }

  nodeByPhandle(phandle: number): Node | undefined {
    if (!this.byPhandle) {
      this.byPhandle = new Map();
      for (const node of this.nodes()) if (node.phandle !== undefined) this.byPhandle.set(node.phandle, node);
    }
    return this.byPhandle.get(phandle);
  }

  /** Returns every node, depth first from the root. */
  nodes(): Iterable<Node> {
    this.allNodes ??= subtreeOf(this.root, []);
    return this.allNodes;
  }
}

function subtreeOf(node: Node, into: Node[]): Node[] {
  into.push(node);
  for (const child of node.children) subtreeOf(child, into);
  return into;
}
