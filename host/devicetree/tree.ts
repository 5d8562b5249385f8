import type { Diagnostic, Place } from "../common/diagnostic.js";
import type { Draft, DraftNode, Reservation } from "./draft/draft.js";
import type { UnappliedChange } from "./draft/unapplied.js";
import { CELL_BYTES, readCell } from "./draft/value.js";
import { Property } from "./property.js";
import { decodeStrings } from "./text/encoding.js";

export class Node {
  /** The name, including the unit address. The root's name is empty. */
  readonly name: string;
  readonly path: string;
  readonly labels: readonly string[];
  readonly phandle: number | undefined;
  readonly children: readonly Node[];
  private ownProperties: readonly Property[] | undefined;
  private propertiesByName: ReadonlyMap<string, Property> | undefined;
  private childrenByName: ReadonlyMap<string, Node> | undefined;

  constructor(
    private readonly draft: DraftNode,
    readonly parent: Node | undefined,
    readonly tree: Devicetree,
  ) {
    this.name = draft.name;
    this.path = draft.path;
    this.labels = draft.labels.map(({ name }) => name);
    this.phandle = draft.phandle;
    this.children = draft.liveChildren().map((child) => new Node(child, this, tree));
  }

  /** The position of the name in the node's first definition. */
  get place(): Place {
    return this.draft.location.place;
  }

  get properties(): readonly Property[] {
    this.ownProperties ??= this.draft.liveProperties().map((definition) => new Property(definition));
    return this.ownProperties;
  }

  get enabled(): boolean {
    const status = this.property("status");
    return !status || ["okay", "ok"].includes(decodeStrings(status.bytes)[0] ?? "");
  }

  /** Most specific first; empty if the property is absent or is not text. */
  get compatible(): string[] {
    const property = this.property("compatible");
    return property ? decodeStrings(property.bytes).filter((name) => /^\P{Cc}+$/u.test(name)) : [];
  }

  /** Finds a child by its full name, including the unit address. */
  child(name: string): Node | undefined {
    this.childrenByName ??= new Map(this.children.map((child) => [child.name, child]));
    return this.childrenByName.get(name);
  }

  property(name: string): Property | undefined {
    // A search of the whole tree mostly finds nothing, and should not build the properties of every node.
    if (!this.draft.property(name)) return undefined;
    this.propertiesByName ??= new Map(this.properties.map((property) => [property.name, property]));
    return this.propertiesByName.get(name);
  }
}

/** A tree with all blocks and overlays merged, and all references resolved. */
export class Devicetree {
  readonly root: Node;
  readonly reservations: readonly Reservation[];
  /** The boot CPU for a DTB's header. For source, it is the `reg` of the first node under /cpus, as in dtc. */
  readonly bootCpu: number;
  private byPhandle: ReadonlyMap<number | undefined, Node> | undefined;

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
    const reg = this.nodeAt("/cpus")?.children[0]?.property("reg")?.bytes;
    this.bootCpu = draft.bootCpu ?? (reg?.length === CELL_BYTES ? readCell(reg) : 0);
  }

  nodeAt(path: string): Node | undefined {
    if (!path.startsWith("/")) return undefined;
    const steps = path.split("/").filter((step) => step !== "");
    return steps.reduce<Node | undefined>((node, step) => node?.child(step), this.root);
  }

  nodeByPhandle(phandle: number): Node | undefined {
    this.byPhandle ??= new Map(
      Array.from(this.nodes()).flatMap((node) => (node.phandle === undefined ? [] : [[node.phandle, node]])),
    );
    return this.byPhandle.get(phandle);
  }

  /** Yields every node, depth first from the root. */
  *nodes(): Iterable<Node> {
    const pending = [this.root];
    for (let node = pending.pop(); node; node = pending.pop()) {
      yield node;
      for (const child of node.children.toReversed()) pending.push(child);
    }
  }
}
