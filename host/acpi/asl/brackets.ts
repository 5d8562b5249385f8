import { checkNesting, errorAt, type Token } from "./tokens.js";

/** A token. An opening bracket holds everything up to its closing bracket, so a block can be skipped unparsed. */
export interface Item extends Token {
  readonly inside?: readonly Item[];
}

const CLOSING_BRACKETS = new Map([
  ["(", ")"],
  ["{", "}"],
  ["[", "]"],
]);
const CLOSERS = new Set(CLOSING_BRACKETS.values());

export function nest(tokens: readonly Token[]): Item[] {
  const top: Item[] = [];
  const open: (Token & { inside: Item[] })[] = [];
  for (const token of tokens) {
    if (token.text === "\u001b")
      throw errorAt(token, "the file holds a terminal's colour codes", "save it without colour");
    const siblings = open.at(-1)?.inside ?? top;
    if (CLOSING_BRACKETS.has(token.text)) {
      const group = { ...token, inside: [] };
      siblings.push(group);
      checkNesting(open.push(group), "brackets", token);
    } else if (CLOSERS.has(token.text)) {
      const group = open.pop();
      if (!group)
        throw errorAt(token, `this ${token.text} closes nothing`, "remove it, or add the matching opening bracket");
      if (CLOSING_BRACKETS.get(group.text) !== token.text) {
        const { line } = group.source.placeAt(group.offset);
        const cause = `this ${token.text} does not match the ${group.text} of line ${line}`;
        throw errorAt(token, cause, `a ${CLOSING_BRACKETS.get(group.text)} must come first`);
      }
    } else if (token.text === '"') throw errorAt(token, "this string does not end on its line", 'close it with "');
    else siblings.push(token);
  }
  const unclosed = open.at(-1);
  if (unclosed)
    throw errorAt(unclosed, `this ${unclosed.text} is never closed`, `add a ${CLOSING_BRACKETS.get(unclosed.text)}`);
  return top;
}

/** Splits items at commas. An omitted argument is an empty list. A trailing comma adds no argument. */
export function splitAtCommas(items: readonly Item[] = []): Item[][] {
  const parts: Item[][] = [[]];
  for (const item of items) {
    if (item.text === ",") parts.push([]);
    else parts.at(-1)?.push(item);
  }
  if (parts.at(-1)?.length === 0) parts.pop();
  return parts;
}
