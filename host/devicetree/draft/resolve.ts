import { inMiB, LIMITS } from "../limits.js";
import type { SourceLocation } from "../text/location.js";
import { type Definition, type Draft, type DraftNode, generated } from "./draft.js";
import {
  bytesOf,
  CELL_BYTES,
  cellsPart,
  formatTarget,
  type Reference,
  readCell,
  stringPart,
  UNRESOLVED_PHANDLE,
  writeCell,
} from "./value.js";

export const PHANDLE_PROPERTIES = ["phandle", "linux,phandle"];

/** Fills every reference with its node's phandle or path, numbering phandles exactly as dtc does. */
export function resolveReferences(draft: Draft): void {
  const nodes = draft.root.subtree();
  const taken = claimExplicitPhandles(draft, nodes);
  const paths = new PathBudget();
  let candidate = 1;

  const phandleOf = (node: DraftNode): number => {
    if (node.phandle !== undefined) return node.phandle;
    while (taken.has(candidate)) candidate++;
    node.phandle = candidate++;
    if (!node.property("phandle")) {
      draft.appendProperty(
        node,
        "phandle",
        node.location,
        generated("phandle", [cellsPart([node.phandle])], node.location),
      );
    }
    return node.phandle;
  };

  for (const node of nodes) {
    for (const { definition } of node.properties.all) {
      if (!definition || definition.isConstant) continue;
      for (const part of definition.parts) {
        for (const reference of part.references) {
          const target = resolve(draft, reference, draft.isPlugin && part.form !== "path");
          if (target && part.form === "path")
            part.bytes = stringPart(paths.charge(target.path, reference.location)).bytes;
          else writeCell(part.bytes, reference.offset, target ? phandleOf(target) : UNRESOLVED_PHANDLE);
        }
      }
    }
  }
  for (const node of nodes) if (node.omitIfUnreferenced && !node.referenced) draft.deleteNode(node);
}

/** Resolves a reference. A plugin may leave a plain label for its base tree to resolve, but not a path. */
function resolve(draft: Draft, reference: Reference, mayBeExternal: boolean): DraftNode | undefined {
  const { target, location } = reference;
  if (reference.node?.deleted) {
    throw location.error(`${formatTarget(target)} has been deleted`, "remove this reference, or the /delete-node/");
  }
  reference.node ??= mayBeExternal && !target.includes("/") ? draft.find(target) : draft.require(target, location);
  if (reference.node) reference.node.referenced = true;
  return reference.node;
}

/** Checks the phandles that are written out as numbers, and returns their nodes. */
export function claimExplicitPhandles(draft: Draft, nodes = draft.root.subtree()): Map<number, DraftNode> {
  const taken = new Map<number, DraftNode>();
  for (const node of nodes) {
    node.phandle = undefined;
    for (const name of PHANDLE_PROPERTIES) {
      const property = node.property(name);
      const phandle = property && explicitPhandle(draft, node, property);
      if (!property || phandle === undefined) continue;
      const holder = taken.get(phandle) ?? node;
      if (holder !== node) {
        const cause = `${node.path} has phandle ${phandle}, which ${holder.path} has already`;
        throw property.valueLocation.error(cause, "remove the property: a referenced node is given a phandle");
      }
      if ((node.phandle ?? phandle) !== phandle) {
        throw property.valueLocation.error(`phandle and linux,phandle of ${node.path} differ`, "remove linux,phandle");
      }
      node.phandle = phandle;
      taken.set(phandle, node);
    }
  }
  return taken;
}

/** Returns the phandle's value. Returns undefined for `phandle = <&self>`, which asks for a number to be assigned. */
function explicitPhandle(
  draft: Draft,
  node: DraftNode,
  { name, parts, valueLocation }: Definition,
): number | undefined {
  const invalid = (problem: string) =>
    valueLocation.error(`the ${name} of ${node.path} ${problem}`, "remove it: a referenced node is given a phandle");
  const bytes = bytesOf(parts);
  if (bytes.length !== CELL_BYTES || parts.some(({ form }) => form === "path")) throw invalid("is not one cell");
  const [reference] = parts.flatMap(({ references }) => references);
  if (reference) {
    if ((reference.node ?? draft.find(reference.target)) !== node) throw invalid("refers to another node");
    return undefined;
  }
  const phandle = readCell(bytes);
  if (phandle === 0 || phandle === UNRESOLVED_PHANDLE) throw invalid(`is 0x${phandle.toString(16)}, which is reserved`);
  return phandle;
}

/** Limits the total size of generated paths, because a short reference can expand to a long path. */
export class PathBudget {
  private bytes = 0;

  charge(path: string, location: SourceLocation): string {
    this.bytes += path.length;
    if (this.bytes <= LIMITS.pathBytes) return path;
    throw location.error(
      `references make more than the limit of ${inMiB(LIMITS.pathBytes)} of paths`,
      "use shorter names",
    );
  }
}
