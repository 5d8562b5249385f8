// Words the findings of `check` for the P-states card, which shows rates, and no node names or source lines.

import { checkSource } from "../../board/check/source.js";
import type { Finding } from "../../board/findings.js";
import type { BoardSource } from "../../board/read/reader.js";
import type { Table } from "../../board/read/table.js";
import type { Diagnostic } from "../../common/diagnostic.js";
import { groupBy } from "../../common/group-by.js";
import { formatCpus } from "../../common/text.js";
import { formatHz, plural } from "../../common/units.js";

/** Lists a finding once, however many clocks have it. It names those clocks, unless all have it. */
export function listFindings(source: BoardSource, bin: string | undefined): Diagnostic[] {
  const { findings, tables } = checkSource(source, bin);
  const ofTables = new Set<Finding>();
  const worded = tables.domains.flatMap(({ table, cpus }) => {
    const own = findings.concerning((scope) => scope.table === table.node);
    for (const finding of own) ofTables.add(finding);
    return joinOrderErrors(own).map((finding) => ({ cpus, finding: withRates(finding, table) }));
  });
  const merged = [...groupBy(worded, ({ finding }) => finding.message).entries()].map(([message, same]) => {
    const cpus = [...new Set(same.flatMap((one) => one.cpus))].sort((a, b) => a - b);
    const isOnAll = tables.domains.every((domain) => domain.cpus.every((cpu) => cpus.includes(cpu)));
    return { ...(same[0]?.finding as Finding), message: isOnAll ? message : `${formatCpus(cpus)}: ${message}` };
  });
  return [...merged, ...findings.all.filter((finding) => !ofTables.has(finding))];
}

/** One threshold that is too low puts all the later ones out of order, so only the first of them is listed. */
function joinOrderErrors(findings: readonly Finding[]): Finding[] {
  const [first, ...others] = findings.filter(({ rule }) => rule === "threshold-order");
  if (!first || others.length === 0) return [...findings];
  const message = `${first.message}; the order is also wrong for ${plural(others.length, "more p-state")}`;
  return findings.flatMap((finding) =>
    finding === first ? { ...first, message } : others.includes(finding) ? [] : finding,
  );
}

function withRates(finding: Finding, { entries }: Table): Finding {
  // Only the rules on thresholds are reworded. The others are about the source, where the reader needs the node's name.
  if (!finding.rule.startsWith("threshold-")) return finding;
  const rates = new Map(entries.flatMap(({ name, hz }) => (hz === undefined ? [] : [[name, formatHz(hz, 7)]])));
  const reword = (text: string): string => text.replace(/[\w@-]+/g, (word) => rates.get(word) ?? word);
  return { ...finding, message: reword(finding.message), remedy: reword(finding.remedy) };
}
