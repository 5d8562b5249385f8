// Resolves `derivedFrom`. It does so on demand, so a mistake in a peripheral that is not chosen stops nothing.

import { suggest } from "../common/suggest.js";
import { Budget, INDEX_MARK, instancesOf } from "./arrays.js";
import { MAX_DEPTH, MAX_NAME_LENGTH } from "./limits.js";
import type { XmlElement } from "./xml.js";

/** For each kind of node, the tags of its members, and the element that wraps them if there is one. */
const MEMBERS: Readonly<Record<string, { readonly tags: readonly string[]; readonly wrapper?: string }>> = {
  device: { tags: ["peripheral"], wrapper: "peripherals" },
  peripheral: { tags: ["register", "cluster"], wrapper: "registers" },
  cluster: { tags: ["register", "cluster"] },
  register: { tags: ["field"], wrapper: "fields" },
  field: { tags: ["enumeratedValues"] },
  enumeratedValues: { tags: ["enumeratedValue"] },
};

/** What the nodes of one file share. */
interface FileState {
  /** The nodes whose `derivedFrom` is being looked up. */
  readonly resolving: Set<SvdNode>;
  /** Bounds the arrays that those look-ups expand. */
  readonly budget: Budget;
}

/** A device, peripheral, cluster, register, field or list of values, with what it inherits through `derivedFrom`. */
export class SvdNode {
  // These are computed on first use.
  private properties: Map<string, XmlElement> | undefined;
  private ownMembers: SvdNode[] | undefined;
  private allMembers: SvdNode[] | undefined;
  private membersByName: Map<string, SvdNode> | undefined;
  private arraysByElement: Map<string, SvdNode> | undefined;
  private valueListsByName: Map<string, SvdNode> | undefined;
  private resolvedBase: SvdNode | undefined;
  private chainLength = 0;

  constructor(
    readonly element: XmlElement,
    private readonly parent?: SvdNode,
    private readonly file: FileState = { resolving: new Set(), budget: new Budget() },
  ) {}

  get kind(): string {
    return this.element.tag;
  }

  /** As the file writes it, so the name of an array contains %s. */
  get name(): string {
    const element = this.own("name");
    if (!element || element.text.length <= MAX_NAME_LENGTH) return element?.text ?? "";
    throw element.error(`a name is longer than ${MAX_NAME_LENGTH} characters`, "shorten it");
  }

  /** The node that this one is derived from. */
  get base(): SvdNode | undefined {
    const { derivedFrom } = this.element;
    if (derivedFrom !== undefined) this.resolvedBase ??= this.resolve(derivedFrom);
    return this.resolvedBase;
  }

  /** The node's own members, followed by the inherited members that they do not replace. */
  get members(): readonly SvdNode[] {
    if (!this.base) return this.declaredMembers;
    if (this.declaredMembers.length === 0) return this.base.members;
    if (!this.allMembers) {
      const replaced = new Set(this.declaredMembers.map(({ name }) => name));
      this.allMembers = [...this.declaredMembers, ...this.base.members.filter(({ name }) => !replaced.has(name))];
    }
    return this.allMembers;
  }

  /** A property that the node itself states. An empty element states nothing. */
  own(tag: string): XmlElement | undefined {
    if (!this.properties) {
      const stated = this.element.children.filter(({ text, children }) => text !== "" || children.length > 0);
      this.properties = new Map(stated.map((child) => [child.tag, child]));
    }
    return this.properties.get(tag);
  }

  get(tag: string): XmlElement | undefined {
    return this.own(tag) ?? this.base?.get(tag);
  }

  getOrThrow(tag: string): XmlElement {
    const found = tag === "name" ? this.own(tag) : this.get(tag);
    if (found) return found;
    throw this.element.error(`the ${`${this.kind} ${this.name}`.trim()} has no <${tag}>`, `add <${tag}> to it`);
  }

  private get declaredMembers(): SvdNode[] {
    if (!this.ownMembers) {
      const { tags = [], wrapper } = MEMBERS[this.kind] ?? {};
      const { children } = this.element;
      const listed = children.flatMap((child) => (child.tag === wrapper ? child.children : child));
      const members = listed.filter(({ tag }) => tags.includes(tag));
      this.ownMembers = members.map((member) => new SvdNode(member, this, this.file));
    }
    return this.ownMembers;
  }

  private resolve(reference: string): SvdNode {
    const { element } = this;
    const { resolving } = this.file;
    const tooLong = `derivedFrom="${reference}" is part of a chain of more than ${MAX_DEPTH}`;
    if (resolving.has(this)) throw element.error(`derivedFrom="${reference}" is part of a cycle`, "remove one link");
    if (resolving.size > MAX_DEPTH) throw element.error(tooLong, "derive each from the first");
    resolving.add(this);
    const base = this.lookUp(reference);
    this.chainLength = base.base ? base.chainLength + 1 : 1;
    resolving.delete(this);
    if (this.chainLength > MAX_DEPTH) throw element.error(tooLong, "derive each from the first");
    return base;
  }

  /** Follows a dotted path from each enclosing node in turn, the nearest first. */
  private lookUp(reference: string): SvdNode {
    const [first = "", ...rest] = reference.split(".");
    for (let scope = this.parent; scope; scope = scope.parent) {
      // A list of values may be named alone, wherever it is.
      const isLoneList = this.kind === "enumeratedValues" && rest.length === 0;
      let found = isLoneList ? scope.valueLists.get(first) : scope.member(first);
      for (const name of rest) found = found?.member(name);
      if (found?.kind === this.kind && found !== this) return found;
    }
    const siblings = this.parent?.declaredMembers.filter((node) => node.kind === this.kind && node !== this) ?? [];
    const names = siblings.map(({ name }) => name);
    const remedy = names.length > 0 ? suggest(reference, names) : "give its full path, as in UART0.CTRL.MODE";
    throw this.element.error(`derivedFrom="${reference}" names no other ${this.kind}`, remedy);
  }

  private member(name: string): SvdNode | undefined {
    this.membersByName ??= new Map(this.declaredMembers.map((member) => [member.name, member] as const).reverse());
    return this.membersByName.get(name) ?? this.arrayElements.get(name) ?? this.base?.member(name);
  }

  /** Each array among the members, under the names of its elements, and under its own name without %s. */
  private get arrayElements(): ReadonlyMap<string, SvdNode> {
    if (!this.arraysByElement) {
      const arrays = this.declaredMembers.filter((member) => member.own("dim") && member.own("dimIncrement"));
      const entries = arrays.flatMap((array) => {
        const elements = instancesOf(array, this.file.budget).map(({ name }) => name);
        return [array.name.replace(INDEX_MARK, ""), ...elements].map((name) => [name, array] as const);
      });
      this.arraysByElement = new Map(entries);
    }
    return this.arraysByElement;
  }

  /** The named lists of values anywhere below this node. Of two with one name, the earlier is kept. */
  private get valueLists(): ReadonlyMap<string, SvdNode> {
    if (!this.valueListsByName) {
      const lists = this.declaredMembers.flatMap((member): [string, SvdNode][] => {
        if (member.kind !== "enumeratedValues") return [...member.valueLists];
        return member.element.derivedFrom === member.name ? [] : [[member.name, member]];
      });
      this.valueListsByName = new Map(lists.reverse());
    }
    return this.valueListsByName;
  }
}
