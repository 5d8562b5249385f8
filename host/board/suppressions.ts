// A comment such as `/* downclock-ignore voltage-order: the data sheet says so */` suppresses one finding of `check`.

import type { Place } from "../common/diagnostic.js";
import { Source } from "../common/source.js";

export const SUPPRESSION_KEYWORD = "downclock-ignore";

/** One rule that a comment names. */
export interface Suppression {
  /** As it is written, in lower case. It may be empty, or name no rule. */
  readonly rule: string;
  readonly reason: string;
  /** The position of the rule's name. */
  readonly place: Place;
  /** The lines on which a finding is suppressed. */
  readonly firstLine: number;
  readonly lastLine: number;
}

/** Strings and character literals are matched too, so that a comment's opening inside one is not taken for a comment. */
const COMMENT_OR_STRING = /\/\*.*?\*\/|\/\/[^\r\n]*|"(?:\\.|[^"\\\r\n])*"|'(?:\\.|[^'\\\r\n])'/gs;

/** The keyword starts a line of the comment. The rules follow it, separated by commas, and then the reason. */
const DIRECTIVE = /^([ \t/*]*downclock-ignore(?![\w-])[ \t:=]*)((?:\w[\w-]*(?:[ \t]*,[ \t]*\w[\w-]*)*)?)(.*)$/gim;

/**
 * Returns the suppressions in a devicetree or ASL file. A comment that shares a line with code applies to that line. A
 * comment on lines of its own applies to the next property, or to the line that opens the next node.
 */
export function findSuppressions(path: string, text: string): Suppression[] {
  const source = new Source(path, text);
  const code = text.replace(COMMENT_OR_STRING, (match) => match.replace(/[^\r\n]/g, match.startsWith("/") ? " " : '"'));
  const suppressions: Suppression[] = [];
  for (const { 0: comment, index: commentStart } of text.matchAll(COMMENT_OR_STRING)) {
    if (!comment.startsWith("/")) continue;
    for (const { 1: lead = "", 2: rules = "", 3: rest = "", index } of withPlainSpaces(comment).matchAll(DIRECTIVE)) {
      const lines = coveredLines(source, code, commentStart, commentStart + comment.length);
      const reason = rest.replace(/\*+\/$/, "").replace(/^[\s:,-]+|\s+$/g, "");
      for (const name of rules.matchAll(/[\w-]+|^$/g)) {
        const place = source.placeAt(commentStart + index + lead.length + name.index, Math.max(1, name[0].length));
        suppressions.push({ rule: name[0].toLowerCase(), reason, place, ...lines });
      }
    }
  }
  return suppressions;
}

/** A comment that was pasted from a web page may have no-break spaces. */
function withPlainSpaces(text: string): string {
  return text.replace(/\p{Zs}/gu, " ");
}

export function suppresses(suppression: Suppression, { rule, place }: { rule: string; place: Place }): boolean {
  const isCovered = place.line >= suppression.firstLine && place.line <= suppression.lastLine;
  return rule === suppression.rule && place.file === suppression.place.file && isCovered;
}

/** `code` is the file's text with its comments blanked. The comment lies from `start` up to `end`. */
function coveredLines(
  source: Source,
  code: string,
  start: number,
  end: number,
): Pick<Suppression, "firstLine" | "lastLine"> {
  const { line, column } = source.placeAt(start);
  const followsCode = code.slice(start - column + 1, start).trim() !== "";
  if (followsCode) return { firstLine: line, lastLine: line };
  const endOfStatement = /[;{}]|$/g;
  endOfStatement.lastIndex = end;
  return { firstLine: line, lastLine: source.placeAt(endOfStatement.exec(code)?.index ?? end).line };
}
