import { decodeStrings } from "../text/encoding.js";
import { checkStructure } from "./check.js";
import { type Definition, type Draft, type DraftNode, generated } from "./draft.js";
import { readFixups, readSymbols, SYMBOLS } from "./fixups.js";
import { claimExplicitPhandles, PHANDLE_PROPERTIES } from "./resolve.js";
import { deletionIn, outsideFragments, type UnappliedChange } from "./unapplied.js";
import { bytesOf, CELL_BYTES, cellsPart, type Reference, readCell, stringPart, UNRESOLVED_PHANDLE } from "./value.js";

export const OVERLAY_BODY = "__overlay__";

/**
 * Merges each fragment of a `/plugin/` source or a DTBO into its target. References stay symbolic until the end.
 * Returns the parts that cannot be applied.
 */
export function applyPlugin(base: Draft, plugin: Draft): UnappliedChange[] {
  checkStructure(plugin);
  readSymbols(base);
  readSymbols(plugin);
  readFixups(plugin, claimExplicitPhandles(plugin));

  const bodies = plugin.root.liveChildren().flatMap((fragment) => fragment.child(OVERLAY_BODY) ?? []);
  if (bodies.length === 0) {
    throw plugin.root.location.error(
      "this overlay has no fragment, so it would change nothing",
      "an overlay with /plugin/ amends nodes as &label { … } or &{/path} { … }; a whole board cannot be an overlay",
    );
  }
  const references = bindLocalReferences(plugin, bodies);
  const merger = new Merger(base);
  for (const body of bodies) merger.merge(body, merger.targetOf(body.parent ?? body));
  for (const reference of references) reference.node &&= merger.placed.get(reference.node);
  return [...outsideFragments(plugin, bodies, merger.placed), ...merger.deletions];
}

/** Binds references to the plugin's own nodes, whose labels take priority over the base's. Returns all references. */
function bindLocalReferences(plugin: Draft, bodies: readonly DraftNode[]): Reference[] {
  const merged = new Set(bodies.flatMap((body) => body.subtree()));
  const properties = plugin.root.subtree().flatMap((node) => node.liveProperties());
  const references = properties.flatMap(({ parts }) => parts.flatMap((part) => part.references));
  for (const reference of references) {
    const node = reference.node ?? plugin.find(reference.target);
    reference.node = node && merged.has(node) ? node : undefined;
  }
  return references;
}

class Merger {
  /** Maps each node of the plugin to the base node that it was merged into. */
  readonly placed = new Map<DraftNode, DraftNode>();
  readonly deletions: UnappliedChange[] = [];
  private readonly byPhandle: ReadonlyMap<number, DraftNode>;
  private readonly highestPhandle: number;

  constructor(private readonly base: Draft) {
    this.byPhandle = claimExplicitPhandles(base);
    this.highestPhandle = [...this.byPhandle.keys()].reduce((highest, phandle) => Math.max(highest, phandle), 0);
  }

  targetOf(fragment: DraftNode): DraftNode {
    const target = fragment.property("target");
    const path = fragment.property("target-path");
    if (target) return this.nodeFor(target);
    if (path) return this.nodeAt(path);
    throw fragment.location.error(`${fragment.path} has no target`, 'add target = <&label> or target-path = "/path"');
  }

  merge(source: DraftNode, target: DraftNode): void {
    const { base } = this;
    this.placed.set(source, target);
    this.moveLabels(source, target);
    for (const { name, definition } of source.properties.all) {
      if (!definition) this.deletions.push(deletionIn(target, name, source.location, "property"));
      else if (!PHANDLE_PROPERTIES.includes(name)) base.setProperty(target, definition);
      // A node keeps its existing phandle. Otherwise the base's references to the node would break.
      else if (target.phandle === undefined) base.setProperty(target, this.withOffsetPhandle(definition, source));
    }
    for (const child of source.children.all) {
      if (child.deleted) this.deletions.push(deletionIn(target, child.name, child.location, "node"));
      else this.merge(child, base.reopenChild(target, child.name, child.location) ?? this.addChild(target, child));
    }
  }

  private addChild(parent: DraftNode, { name, location, omitIfUnreferenced }: DraftNode): DraftNode {
    const child = this.base.appendChild(parent, name, location);
    child.omitIfUnreferenced = omitIfUnreferenced;
    return child;
  }

  private moveLabels(source: DraftNode, target: DraftNode): void {
    const symbols = this.base.root.child(SYMBOLS);
    for (const label of source.labels) {
      const { name, location } = label;
      this.base.moveLabel(target, label);
      if (symbols) this.base.setProperty(symbols, generated(name, [stringPart(target.path)], location));
    }
  }

  private withOffsetPhandle(definition: Definition, { phandle }: DraftNode): Definition {
    if (phandle === undefined) return definition;
    if (phandle + this.highestPhandle >= UNRESOLVED_PHANDLE) {
      throw definition.valueLocation.error(
        "no phandle is left above those of the base",
        "use smaller explicit phandles",
      );
    }
    return { ...definition, parts: [cellsPart([phandle + this.highestPhandle])] };
  }

  private nodeFor({ parts, valueLocation }: Definition): DraftNode {
    const [reference] = parts.flatMap(({ references }) => references);
    if (reference && !reference.node) return this.base.require(reference.target, reference.location);
    const bytes = bytesOf(parts);
    const numbered = bytes.length === CELL_BYTES ? this.byPhandle.get(readCell(bytes)) : undefined;
    const node = reference?.node ? this.placed.get(reference.node) : numbered;
    if (!node) throw valueLocation.error("this target is not a node of the base tree", "name one as target = <&label>");
    return node;
  }

  /** As in libfdt, a path may start with an alias, and may leave out unit addresses. */
  private nodeAt({ parts, valueLocation }: Definition): DraftNode {
    const pathIn = (value: Definition["parts"]) => {
      const reference = value[0]?.references[0];
      return reference ? this.base.find(reference.target)?.path : decodeStrings(bytesOf(value))[0];
    };
    const written = pathIn(parts);
    if (!written) throw valueLocation.error("target-path is not a path", 'write it as in target-path = "/cpus"');
    const aliases = this.base.root.child("aliases");
    const path = written.replace(/^[^/]+/, (alias) => pathIn(aliases?.property(alias)?.parts ?? []) ?? `/${alias}`);
    let node: DraftNode | undefined = this.base.root;
    for (const step of path.split("/").filter((name) => name !== "")) {
      node = node?.child(step) ?? node?.liveChildren().find(({ name }) => name.startsWith(`${step}@`));
    }
    return node ?? this.base.require(path, valueLocation);
  }
}
