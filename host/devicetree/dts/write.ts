import { DIRECTIVES } from "../preprocessor/directive.js";
import type { Property, ValuePart } from "../property.js";
import { quote } from "../text/escapes.js";
import type { Devicetree, Node } from "../tree.js";

/** Returns source that dtc compiles to the same tree. Phandles are written out, so that they keep their numbers. */
export function writeDts(tree: Devicetree): string {
  const lines = ["/dts-v1/;", ""];
  for (const { address, size } of tree.reservations) lines.push(`/memreserve/ ${hex(address)} ${hex(size)};`);
  if (tree.reservations.length > 0) lines.push("");
  writeNode(tree.root, "", lines);
  // The grammar does not allow a label before the root's own block.
  for (const label of tree.root.labels) lines.push("", `${label}: &{/} {`, "};");
  return `${lines.join("\n")}\n`;
}

function writeNode(node: Node, indent: string, lines: string[]): void {
  const labels = node.labels.map((label) => `${label}: `).join("");
  lines.push(node.parent ? `${indent}${labels}${node.name} {` : "/ {");
  for (const property of node.properties) lines.push(`${indent}\t${formatProperty(property, node.tree)};`);
  for (const [index, child] of node.children.entries()) {
    if (index > 0 || node.properties.length > 0) lines.push("");
    writeNode(child, `${indent}\t`, lines);
  }
  lines.push(`${indent}};`);
}

/** Finds the nodes that a value refers to. A reference to a node that is not found is written as its phandle. */
type NodeFinder = Pick<Devicetree, "nodeAt">;

/** Formats a property as DTS, without the final semicolon. */
export function formatProperty(property: Property, tree: NodeFinder): string {
  const name = looksLikeDirective(property.name) ? `\\${property.name}` : property.name;
  if (property.bytes.length === 0) return name;
  if (/^(linux,)?phandle$/.test(name)) return `${name} = ${formatCells(property.bytes, 32)}`;
  return `${name} = ${property.parts.map((part) => formatPart(part, property, tree)).join(", ")}`;
}

function looksLikeDirective(name: string): boolean {
  return name.startsWith("#") && DIRECTIVES.has(/^#(\w*)/.exec(name)?.[1] ?? "");
}

function formatPart({ form, bits, bytes, references }: ValuePart, property: Property, tree: NodeFinder): string {
  const targets = new Map<number, string>();
  for (const { offset, path } of references) {
    const node = tree.nodeAt(path);
    if (node) targets.set(offset, node.labels[0] ? `&${node.labels[0]}` : `&{${path}}`);
  }
  if (form === "path") return targets.get(0) ?? formatStrings(bytes);
  if (form === "string" || (form === "unknown" && targets.size === 0 && property.looksLikeText)) {
    return formatStrings(bytes);
  }
  if (form === "cells" || (form === "unknown" && bytes.length % 4 === 0)) return formatCells(bytes, bits, targets);
  return `[${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ")}]`;
}

function formatStrings(bytes: Uint8Array): string {
  const strings: string[] = [];
  for (let start = 0, end = bytes.indexOf(0); end >= 0; start = end + 1, end = bytes.indexOf(0, start)) {
    strings.push(quote(bytes.subarray(start, end)));
  }
  return strings.join(", ");
}

function formatCells(bytes: Uint8Array, bits: number, targets?: ReadonlyMap<number, string>): string {
  const elements: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += bits / 8) {
    const value = bytes.subarray(offset, offset + bits / 8).reduce((high, byte) => (high << 8n) | BigInt(byte), 0n);
    elements.push(targets?.get(offset) ?? formatNumber(value));
  }
  return `${bits === 32 ? "" : `/bits/ ${bits} `}<${elements.join(" ")}>`;
}

/**
 * Chooses decimal or hex. Counts, frequencies and voltages are small or round in decimal. Addresses and masks are round
 * in hex.
 */
function formatNumber(value: bigint): string {
  const isRoundInDecimal =
    value % 1000n === 0n ? value % 0x1000n !== 0n || value % 100_000n === 0n : value % 500n === 0n;
  return value < 256n || isRoundInDecimal ? String(value) : hex(value);
}

function hex(value: bigint): string {
  return `0x${value.toString(16)}`;
}
