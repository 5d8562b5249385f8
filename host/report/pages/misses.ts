import type { Board } from "../../board/board.js";
import type { Explanation, Part } from "../../explain/explanation.js";
import {
  BEFORE_RELEASE_TITLE,
  DECISIONS_TITLE,
  decisionRows,
  describeSelection,
  headlineOf,
  partRows,
  summaryOf,
} from "../../explain/text.js";
import type { Result } from "../../result/result.js";
import type { Block, Section, Table } from "./page.js";

/** The explanations of a run's worst misses, and the board that they were made on. */
export interface ExplainedMisses {
  readonly explanations: readonly Explanation[];
  readonly board: Board;
}

export function missSections({ tasks }: Result, { explanations, board }: ExplainedMisses): Section[] {
  if (explanations.length === 0) return [];
  return [
    {
      heading: "Why deadlines were missed",
      remark: describeSelection(explanations.length, tasks.filter(({ missed }) => missed > 0).length),
      blocks: explanations.flatMap((explanation) => blocksOf(explanation, board)),
    },
  ];
}

function blocksOf(explanation: Explanation, board: Board): Block[] {
  const partTable = (title: string, parts: readonly Part[]): Table => ({
    kind: "table",
    title,
    head: ["Time", "Share", "What happened"],
    textColumns: [2],
    rows: partRows(parts, board).map((cells) => ({ cells })),
  });
  const decisions: Table = {
    kind: "table",
    title: DECISIONS_TITLE,
    head: ["At", "Decision"],
    textColumns: [1],
    rows: decisionRows(explanation, board).map((cells) => ({ cells })),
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
