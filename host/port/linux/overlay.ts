// Writes tables as an overlay for the board's own tree. fdtoverlay can add and replace, but cannot delete.

import { readOppDomains } from "../../board/read/domains.js";
import type { Reader } from "../../board/read/reader.js";
import { fastestFirst, khzOf } from "../../board/read/table.js";
import { InputError } from "../../common/diagnostic.js";
import { formatCpus } from "../../common/text.js";
import type { Devicetree, Node } from "../../devicetree/index.js";
import type { PortChange } from "../result.js";
import { block, inlineComment, joinWithBlankLines } from "../source-text.js";
import type { EditedTable } from "./edited-tables.js";
import { isEnabled, type OppEntry, type OppTable, oppTableOf, unusedName } from "./opp-table.js";
import { EDIT_NODES } from "./pstate-edits.js";
import { changedNames, DISABLED, linuxPropertiesOf, OKAY, type Properties, type Value } from "./values.js";

/**
 * The properties that are written even if they have not changed. Any other may hold a phandle, which differs from one
 * build of the tree to the next, so it stays on the board's node.
 */
const RESTATED = /^(compatible|status|turbo-mode|clock-latency-ns|operating-points|opp-.+)$/;

/** An old dtc adds `linux,phandle` to every node that is referred to. */
const VENDOR_PROPERTY = /^(?!downclock,|linux,).+,/;

const EDIT_SOURCE = "make this change in the board's own source";

export class LinuxOverlay {
  readonly changes: PortChange[] = [];
  /** The board's labels that the overlay refers to. */
  readonly labels = new Set<string>();
  private readonly sections: string[][] = [];
  private readonly base: Devicetree;
  private readonly newNames = new Set<string>();

  /** `baseReader` reads the board without its overlays. */
  constructor(private readonly baseReader: Reader) {
    this.base = baseReader.tree;
  }

  get lines(): string[] {
    return joinWithBlankLines(this.sections);
  }

  addTable(edited: EditedTable): void {
    const { table, cpus, cpuNodes } = edited;
    const missing = cpuNodes.find(({ path }) => !this.base.nodeAt(path));
    if (missing) throw new InputError(`an overlay adds the CPU ${missing.path}`, EDIT_SOURCE, { place: missing.place });
    const existing = table.kind === "operating-points-v2" ? this.base.nodeAt(table.node.path) : undefined;
    const lines = existing
      ? this.amendedTable(edited, existing)
      : keepsPairs(edited)
        ? this.pairs(edited)
        : this.newTable(edited);
    this.sections.push([inlineComment(formatCpus(cpus)), ...lines]);
  }

  /** Adds the properties of `node` that match `names` and that an overlay has changed. */
  addChangedProperties(node: Node, names: RegExp): void {
    const existing = this.base.nodeAt(node.path);
    if (!existing) return;
    const [before, after] = [linuxPropertiesOf(existing, this.base), linuxPropertiesOf(node, this.base)];
    const changed = changedNames(before, after).filter((name) => names.test(name));
    if (changed.length === 0) return;
    rejectDeleted(node, changed, after);
    const pick = (values: Properties): Properties => new Map([...values].filter(([name]) => changed.includes(name)));
    this.sections.push(block(`&{${node.path}}`, this.properties(node.path, pick(before), pick(after), node)));
  }

  private amendedTable({ table, opps, cpuNodes }: EditedTable, existing: Node): string[] {
    const before = linuxPropertiesOf(existing, this.base);
    rejectDeleted(table.node, [...before.keys()], opps.properties);
    const names = new Set([...existing.children.map(({ name }) => name), ...opps.entries.keys()]);
    const entries = [...names].flatMap((name) => {
      const values = opps.entries.get(name)?.properties;
      const path = `${existing.path}/${name}`;
      const node = existing.child(name);
      if (!node) return [block(name, this.properties(path, undefined, values ?? new Map(), table.node))];
      return this.amendedEntry(node, values, names, table.node);
    });
    const properties = this.properties(existing.path, before, opps.properties, table.node);
    const redirected = cpuNodes.filter((node) => {
      const cpu = this.base.nodeAt(node.path) as Node;
      return (
        node.property("operating-points-v2") && this.baseReader.targets(cpu, "operating-points-v2")[0] !== existing
      );
    });
    const label = redirected.length > 0 ? this.labelOf(existing.path, table.node) : "";
    return joinWithBlankLines([block(`&{${existing.path}}`, properties, entries), this.pointers(redirected, label)]);
  }

  /** An entry that is deleted, or that loses a property, is disabled. In the second case a new node takes its place. */
  private amendedEntry(node: Node, edited: Properties | undefined, names: Set<string>, origin: Node): string[][] {
    const before = linuxPropertiesOf(node, this.base);
    const write = (after: Properties): string[] => block(node.name, this.properties(node.path, before, after, origin));
    const disabled = new Map(before).set("status", DISABLED);
    if (!edited) return [write(disabled)];
    const after = before.has("status") && !edited.has("status") ? new Map(edited).set("status", OKAY) : edited;
    const deleted = [...before.keys()].filter((name) => !after.has(name));
    if (deleted.length === 0) return [write(after)];
    if (node.phandle !== undefined) rejectDeleted(node, deleted, after);
    const name = unusedName(node.name.replace("@", "-"), (candidate) => names.has(candidate));
    names.add(name);
    return [write(disabled), block(name, this.properties(`${node.parent?.path}/${name}`, undefined, after, origin))];
  }

  private newTable(edited: EditedTable): string[] {
    const { table, opps, cpus, cpuNodes } = edited;
    const labels = new Set([...this.base.nodes()].flatMap((node) => node.labels));
    const isTaken = (name: string): boolean =>
      this.newNames.has(name) ||
      labels.has(name) ||
      this.base.root.child(name) !== undefined ||
      this.base.nodeAt("/__symbols__")?.property(name) !== undefined;
    const isOwnNode = table.kind === "operating-points-v2" && table.node.parent === table.node.tree.root;
    const name = unusedName(isOwnNode ? table.node.name : `opp-table-cpu${cpus[0]}`, isTaken);
    const label = unusedName(`cpu${cpus[0]}_opp_table`, isTaken, "_");
    this.newNames.add(name).add(label);

    // Converted pairs are compared with the board's own pairs, so that only real edits count as changes.
    const earlier = this.earlierPairs(edited);
    const entries = [...opps.entries].map(([entry, { properties: values }]) =>
      block(entry, this.properties(`/${name}/${entry}`, earlier?.entries.get(entry)?.properties, values, table.node)),
    );
    const properties = this.properties(`/${name}`, earlier?.properties, opps.properties, table.node);
    return joinWithBlankLines([
      block("&{/}", [], [block(`${label}: ${name}`, properties, entries)]),
      this.pointers(cpuNodes, label),
    ]);
  }

  private earlierPairs({ table, cpus }: EditedTable): OppTable | undefined {
    const domain = readOppDomains(this.baseReader).find((candidate) => candidate.cpus.includes(cpus[0] ?? 0));
    const arePairs = table.kind === "operating-points" && domain?.table.kind === "operating-points";
    return arePairs ? oppTableOf(this.baseReader, domain, this.base) : undefined;
  }

  private pairs(edited: EditedTable): string[] {
    const { table, opps, cpuNodes } = edited;
    const entries = fastestFirst([...opps.entries.values()].filter(isEnabled));
    const isStatable = (entry: OppEntry): boolean =>
      !entry.properties.has("turbo-mode") && table.entries.some((stated) => khzOf(stated) === khzOf(entry));
    if (!entries.every(isStatable)) {
      const cause =
        "this CPU's driver reads operating-points with a list of its own, so a p-state cannot be added or made turbo";
      throw new InputError(cause, EDIT_NODES, { place: table.node.place });
    }
    const format = (pairs: readonly (readonly number[])[]): Properties =>
      new Map([["operating-points", { text: pairs.map((pair) => `<${pair.join(" ")}>`).join(", ") }]]);
    const pairsOf = (opp: readonly OppEntry[]): number[][] =>
      opp.map((entry) => [khzOf(entry), entry.properties.get("opp-microvolt")?.cells?.[0] ?? 0]);
    const earlier = this.earlierPairs(edited);
    const before = format(pairsOf(fastestFirst([...(earlier?.entries.values() ?? [])])));
    const holders = cpuNodes.filter((cpu) => cpu.property("operating-points"));
    return joinWithBlankLines(
      holders.map((cpu) => block(`&{${cpu.path}}`, this.properties(cpu.path, before, format(pairsOf(entries)), cpu))),
    );
  }

  private pointers(cpus: readonly Node[], label: string): string[] {
    for (const { path } of cpus) {
      const cpu = this.base.nodeAt(path) as Node;
      const before = linuxPropertiesOf(cpu, this.base).get("operating-points-v2")?.text ?? null;
      this.changes.push({ node: path, property: "operating-points-v2", before, after: `<&${label}>` });
    }
    return cpus.map(({ path }) => `&{${path}} { operating-points-v2 = <&${label}>; };`);
  }

  /** Formats the properties of the node at `path`, and records those that differ from `before`. */
  private properties(path: string, before: Properties | undefined, after: Properties, origin: Node): string[] {
    return [...after].flatMap(([name, value]) => {
      const old = before?.get(name);
      if (old?.text === value.text) return RESTATED.test(name) ? formatLine(name, value) : [];
      for (const target of value.references ?? []) this.labelOf(target, origin);
      this.changes.push({ node: path, property: name, before: old?.text ?? null, after: value.text });
      if (!before) return formatLine(name, value);
      return `${formatLine(name, value)} ${inlineComment(old ? `was ${old.text}` : "added")}`;
    });
  }

  /** A compiled overlay can refer to one of the board's nodes only by its label. */
  private labelOf(path: string, origin: Node): string {
    const [label] = this.base.nodeAt(path)?.labels ?? [];
    if (label === undefined) {
      const cause = `the overlay would have to refer to ${path}, which has no label in the board's own file`;
      throw new InputError(cause, EDIT_SOURCE, { place: origin.place });
    }
    this.labels.add(label);
    return label;
  }
}

/**
 * A vendor's property beside `operating-points` shows that the vendor's own driver reads them. A version 2 table would
 * take the CPU from that driver: on an i.MX6, Linux would start cpufreq-dt, which does not scale the SoC's other rails.
 */
export function keepsPairs({ table }: EditedTable): boolean {
  return table.kind === "operating-points" && table.node.properties.some(({ name }) => VENDOR_PROPERTY.test(name));
}

function rejectDeleted(node: Node, names: readonly string[], values: Properties): void {
  const deleted = names.find((name) => !values.has(name));
  if (deleted === undefined) return;
  const cause = `${deleted} is removed from ${node.path}, but an overlay for Linux cannot delete a property`;
  throw new InputError(cause, EDIT_SOURCE, { place: node.place });
}

function formatLine(name: string, { text }: Value): string {
  return text === "" ? `${name};` : `${name} = ${text};`;
}
