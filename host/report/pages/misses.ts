import type { Explanation, Part } from "../../explain/explanation.js";
import {
  BEFORE_RELEASE_TITLE,
  DECISIONS_TITLE,
  decisionRows,
  describeSelection,
  type ExplainedMachine,
  headlineOf,
  partRows,
  summaryOf,
} from "../../explain/text.js";
import type { Result } from "../../result/result.js";
import type { Block, Section, Table } from "./page.js";

/** The explanations of a run's worst misses, and the machine that made the run. */
export interface ExplainedMisses {
  readonly explanations: readonly Explanation[];
  readonly machine: ExplainedMachine;
}

export function missSections({ tasks }: Result, { explanations, machine }: ExplainedMisses): Section[] {
  if (explanations.length === 0) return [];
  return [
    {
      heading: "Why deadlines were missed",
      remark: describeSelection(explanations.length, tasks.filter(({ missed }) => missed > 0).length),
      blocks: explanations.flatMap((explanation) => blocksOf(explanation, machine)),
    },
  ];
}

function blocksOf(explanation: Explanation, machine: ExplainedMachine): Block[] {
  const partTable = (title: string, parts: readonly Part[]): Table => ({
    kind: "table",
    title,
    head: ["Time", "Share", "What happened"],
    textColumns: [2],
    rows: partRows(parts, machine).map((cells) => ({ cells })),
  });
  const decisions: Table = {
    kind: "table",
    title: DECISIONS_TITLE,
    head: ["At", "Decision"],
    textColumns: [1],
    rows: decisionRows(explanation, machine).map((cells) => ({ cells })),
  };
  const tables = [
    partTable("Where the time went", explanation.parts),
    partTable(BEFORE_RELEASE_TITLE, explanation.beforeRelease),
    decisions,
  ];
  return [
    { kind: "text", tone: "bad", lines: [`${headlineOf(explanation)}.`, summaryOf(explanation)] },
    ...tables.filter(({ rows }) => rows.length > 0),
  ];
}
