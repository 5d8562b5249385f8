import { decodeStrings } from "../text/encoding.js";
import { type SourceLocation, truncated } from "../text/location.js";
import { type Definition, type Draft, type DraftNode, generated } from "./draft.js";
import { PathBudget } from "./resolve.js";
import { bytesOf, CELL_BYTES, cellsPart, type Part, type Reference, readCell, readCells, stringPart } from "./value.js";

// A compiled tree has no labels or references. The three nodes below record them instead. This file converts between
// those nodes and references, in both directions.
export const SYMBOLS = "__symbols__";
const FIXUPS = "__fixups__";
const LOCAL_FIXUPS = "__local_fixups__";

const RECOMPILE = "compile the overlay again from its source, with dtc -@";

/** Lists a resolved plugin's phandle cells: external references in `__fixups__`, local ones in `__local_fixups__`. */
export function writeFixups(draft: Draft): void {
  const cells = draft.root.subtree().flatMap(phandleCellsOf);
  const paths = new PathBudget();
  const childOf = (parent: DraftNode, name: string, location: SourceLocation) =>
    parent.child(name) ?? draft.appendChild(parent, name, location);
  const mirrorOf = (node: DraftNode): DraftNode =>
    node.parent ? childOf(mirrorOf(node.parent), node.name, node.location) : childOf(node, LOCAL_FIXUPS, node.location);
  const lists = new Map<Definition, Part[]>();
  const append = (node: DraftNode, name: string, entry: Part, location: SourceLocation) => {
    const existing = node.property(name);
    const list = existing && lists.get(existing);
    if (list) return void list.push(entry);
    const parts = [...(existing?.parts ?? []), entry];
    const definition = generated(name, parts, location);
    lists.set(definition, parts);
    draft.setProperty(node, definition);
  };
  const isLocal = ({ reference }: PhandleCell) => reference.node !== undefined && !reference.node.deleted;

  for (const { node, property, offset, reference } of cells.filter((cell) => !isLocal(cell))) {
    const { target, location } = reference;
    const entry = stringPart(paths.charge(`${node.path}:${property}:${offset}`, location));
    append(childOf(draft.root, FIXUPS, location), target, entry, location);
  }
  for (const { node, property, offset, reference } of cells.filter(isLocal)) {
    append(mirrorOf(node), property, cellsPart([offset]), reference.location);
  }
}

interface PhandleCell {
  readonly node: DraftNode;
  readonly property: string;
  /** The cell's byte offset within the whole property value. */
  readonly offset: number;
  readonly reference: Reference;
}

function phandleCellsOf(node: DraftNode): PhandleCell[] {
  const cells: PhandleCell[] = [];
  for (const { name: property, parts } of node.liveProperties()) {
    let start = 0;
    for (const { form, bytes, references } of parts) {
      for (const reference of form === "path" ? [] : references) {
        cells.push({ node, property, offset: start + reference.offset, reference });
      }
      start += bytes.length;
    }
  }
  return cells;
}

/** Turns `/__symbols__` back into labels. */
export function readSymbols(draft: Draft): void {
  for (const { name, parts, location } of draft.root.child(SYMBOLS)?.liveProperties() ?? []) {
    const node = draft.root.descendant(decodeStrings(bytesOf(parts))[0] ?? "?");
    if (node && /^[A-Za-z_]\w*$/.test(name) && !draft.find(name)) draft.addLabel(node, { name, location });
  }
}

/** Turns a compiled plugin's lists of phandle cells back into references. */
export function readFixups(plugin: Draft, byPhandle: ReadonlyMap<number, DraftNode>): void {
  for (const { name: target, parts, valueLocation } of plugin.root.child(FIXUPS)?.liveProperties() ?? []) {
    const entries = decodeStrings(bytesOf(parts));
    for (const entry of entries.length > 0 ? entries : [""]) {
      const [, path = "", name = "", offset] = /^([^:]+):([^:]+):(\d+)$/.exec(entry) ?? [];
      const cell = cellAt(plugin.root.descendant(path)?.property(name), Number(offset));
      if (!cell) throw valueLocation.error(`the fixup "${truncated(entry)}" for ${target} names no cell`, RECOMPILE);
      cell.part.references.push({ offset: cell.offset, target, location: cell.location });
    }
  }
  for (const mirror of plugin.root.child(LOCAL_FIXUPS)?.subtree() ?? []) {
    const owner = plugin.root.descendant(mirror.path.slice(LOCAL_FIXUPS.length + 1));
    for (const { name, parts, valueLocation } of mirror.liveProperties()) {
      for (const offset of readCells(bytesOf(parts))) {
        const cell = cellAt(owner?.property(name), offset);
        const node = cell && byPhandle.get(readCell(cell.part.bytes, cell.offset));
        if (!cell || !node) throw valueLocation.error(`the fixup ${mirror.path}:${name} names no phandle`, RECOMPILE);
        cell.part.references.push({ offset: cell.offset, target: node.path, location: cell.location, node });
      }
    }
  }
}

function cellAt(property: Definition | undefined, wanted: number) {
  if (!property) return undefined;
  let offset = wanted;
  for (const part of property.parts) {
    if (offset >= 0 && offset + CELL_BYTES <= part.bytes.length)
      return { part, offset, location: property.valueLocation };
    offset -= part.bytes.length;
  }
  return undefined;
}
