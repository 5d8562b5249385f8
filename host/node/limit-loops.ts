// Adds a check to each loop in a user's bundled SoC file, so that an endless loop throws at its own line.

import type { AnyNode, Node } from "acorn";
import { loadTraceMapping } from "../common/lazy-libraries.js";
import { MAX_LOOP_ITERATIONS } from "../firmware/policy-meter.js";

export interface MappedScript {
  readonly text: string;
  /** The `mappings` of the script's source map. */
  readonly mappings: string;
}

interface Insertion {
  readonly offset: number;
  readonly text: string;
}

const MESSAGE = `a loop has not ended after ${MAX_LOOP_ITERATIONS} iterations`;

/**
 * All loops share one count, and each loop remembers the count at its start. So the limit includes the loops that a
 * loop contains or calls, and nothing has to reset the count.
 */
export const LOOP_COUNT_DECLARATION = "let downclockIterations = 0;";
const REMEMBER_START = "const downclockLoopStart=downclockIterations;";
const CHECK = `if(++downclockIterations-downclockLoopStart>${MAX_LOOP_ITERATIONS})throw new RangeError("${MESSAGE}");`;

/** `text` is one function expression that starts with `LOOP_COUNT_DECLARATION`. The result has the same lines. */
export function limitLoops({ text, mappings }: MappedScript): MappedScript {
  const { TraceMap, decodedMappings, encodedMappings } = loadTraceMapping();
  const emptyMap = { version: 3 as const, sources: [], names: [] };
  const segments = decodedMappings(new TraceMap({ ...emptyMap, mappings }));
  const insertions = findInsertions(text);
  let lineStart = 0;
  const lines = text.split("\n").map((line, row) => {
    const count = insertions.findIndex(({ offset }) => offset > lineStart + line.length);
    let result = line;
    // Going from right to left keeps the columns of the remaining insertions valid.
    for (const insertion of insertions.splice(0, count < 0 ? insertions.length : count).reverse()) {
      const column = insertion.offset - lineStart;
      result = result.slice(0, column) + insertion.text + result.slice(column);
      // A segment at this very column stays, so that the inserted text maps to the statement that it precedes.
      for (const segment of segments[row] ?? []) if (segment[0] > column) segment[0] += insertion.text.length;
    }
    lineStart += line.length + 1;
    return result;
  });
  return { text: lines.join("\n"), mappings: encodedMappings(new TraceMap({ ...emptyMap, mappings: [...segments] })) };
}

/** Returns the insertions in the order of the text. */
function findInsertions(text: string): Insertion[] {
  const { parseExpressionAt } = require("acorn") as typeof import("acorn");
  const { fullAncestor } = require("acorn-walk") as typeof import("acorn-walk");
  const opening: Insertion[] = [];
  const closing: Insertion[] = [];
  const wrap = ({ start, end }: Node, statement: string): void => {
    opening.push({ offset: start, text: `{${statement}` });
    closing.push({ offset: end, text: "}" });
  };
  const pausing = new Set<AnyNode>();
  // The walk reaches a node after its children.
  fullAncestor(parseExpressionAt(text, 0, { ecmaVersion: "latest" }), (node, _state, ancestors) => {
    const innermostFirst = (): AnyNode[] => [...(ancestors as AnyNode[])].reverse();
    if (node.type === "YieldExpression" || node.type === "AwaitExpression") {
      const path = innermostFirst();
      for (const ancestor of path.slice(0, path.findIndex(isFunction))) pausing.add(ancestor);
    }
    // A loop that pauses may rightly last for a whole run.
    if (!isLoop(node) || pausing.has(node)) return;
    // `continue label` needs its label directly before the loop.
    const [, ...parents] = innermostFirst();
    const labelCount = parents.findIndex(({ type }) => type !== "LabeledStatement");
    wrap(node.body, CHECK);
    wrap(parents[labelCount - 1] ?? node, REMEMBER_START);
  });
  // At one offset, the earlier statement ends first, and then the outer block opens before the inner one.
  return [...closing, ...opening.reverse()].sort((a, b) => a.offset - b.offset);
}

function isFunction({ type }: AnyNode): boolean {
  return type.includes("Function");
}

function isLoop(node: AnyNode): node is AnyNode & { readonly body: Node } {
  return /^(For|ForIn|ForOf|While|DoWhile)Statement$/.test(node.type);
}
