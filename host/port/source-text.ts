// Pieces of devicetree source, as lines, for both of port's formats.

import type { Finding } from "../board/findings.js";
import type { Reader } from "../board/read/reader.js";
import { printable } from "../common/diagnostic.js";
import { formatCpus } from "../common/text.js";
import { formatHz, formatTime, formatVolts } from "../common/units.js";
import { describeParts, type Ported, type PortedDomain, type PortedPState } from "./ported.js";

const COMMENT_COLUMNS = 76;

/** Formats a node. Blank lines separate the properties and each child. */
export function block(
  head: string,
  properties: readonly string[],
  children: readonly (readonly string[])[] = [],
): string[] {
  const body = joinWithBlankLines([properties, ...children]);
  return [`${head} {`, ...body.map((line) => line && `\t${line}`), "};"];
}

export function joinWithBlankLines(groups: readonly (readonly string[])[]): string[] {
  return groups.filter((group) => group.length > 0).flatMap((group, index) => (index > 0 ? ["", ...group] : group));
}

/** Escapes comment delimiters, so that a model or node name from the user cannot end the comment that contains it. */
function escapeComment(text: string): string {
  return printable(text).replace(/\*(?=\/)|\/(?=\*)/g, "$& ");
}

export function inlineComment(text: string): string {
  return `/* ${escapeComment(text)} */`;
}

/** Formats a block comment. A string is word-wrapped; a list of lines is kept unchanged. */
export function comment(...paragraphs: readonly (string | readonly string[])[]): string[] {
  const lines = joinWithBlankLines(
    paragraphs.map((paragraph) => (typeof paragraph === "string" ? wordWrap(paragraph) : paragraph)),
  );
  return ["/*", ...lines.map((line) => ` * ${escapeComment(line)}`.trimEnd()), " */"];
}

function wordWrap(text: string): string[] {
  const lines: string[] = [];
  // A number stays with its unit.
  for (const word of text.split(/(?<!\d) | (?![kMm\u00b5]?(?:Hz|s|V)\b)/).filter(Boolean)) {
    const last = lines.at(-1);
    if (last === undefined || last.length + 1 + word.length > COMMENT_COLUMNS) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines;
}

export function title(reader: Reader, contents = "P-states"): string {
  const { name } = reader.source;
  const model = reader.string(reader.tree.root, "model");
  return `${contents} of ${model ? `${model} (${name})` : name}, written by downclock port.`;
}

/**
 * Says where a domain's p-states and thresholds come from. Keep the wording: an overlay from release 0.1.0 has no
 * checksum, so `port` replaces it only if the new text is the same.
 */
export function provenance(domain: PortedDomain, { intervalUs, bin }: Ported): string {
  const { cpus, table, headroom } = domain;
  const parts = describeParts(domain, bin);
  const cpuSource = table.derivation?.source ?? (table.kind === "operating-points" && table.kind);
  const from = cpuSource ? `the ${cpuSource} of ${table.node.path}` : table.node.path;
  const thresholds =
    headroom === undefined
      ? "The thresholds are the table's own."
      : `The thresholds are derived with ${headroom}% headroom, and run every ${formatTime(intervalUs * 1000)}.`;
  return `${formatCpus(cpus)}, from ${from}. ${thresholds}${parts ? ` The p-states are ${parts}.` : ""}`;
}

/** One sentence for each error that the user accepted, so that the file's next reader knows of it. */
export function ignoredErrorLines(ignoredErrors: readonly Finding[]): string[] {
  return ignoredErrors.map(({ rule, message }) => `Written with --ignore ${rule}: ${message}.`);
}

/** A whole number as one cell; a fraction or text as a string. */
export function formatValue(value: number | string): string {
  if (typeof value === "number" && Number.isInteger(value)) return value < 0 ? `<(${value})>` : `<${value}>`;
  return `"${printable(String(value)).replace(/["\\]/g, "\\$&")}"`;
}

/** Like "600 MHz, 1.350 V"; empty if neither is known. */
function summary({ hz, voltage, isTurbo }: PortedPState): string {
  const parts = [hz !== undefined && formatHz(hz), voltage?.target && formatVolts(voltage.target), isTurbo && "turbo"];
  return parts.filter(Boolean).join(", ");
}

/** The block of a p-state, with its summary beside its name. */
export function withSummary(pstate: PortedPState | undefined, [head = "", ...rest]: readonly string[]): string[] {
  const text = pstate && summary(pstate);
  return [text ? `${head} ${inlineComment(text)}` : head, ...rest];
}
