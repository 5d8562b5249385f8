import { InputError, type Place } from "../../common/diagnostic.js";
import type { Source } from "../../common/source.js";
import { LIMITS } from "../limits.js";

export interface Token {
  readonly kind: "word" | "number" | "string" | "symbol";
  readonly text: string;
  readonly source: Source;
  readonly offset: number;
  readonly startsLine: boolean;
}

export const placeOf = (token: Token): Place => token.source.placeAt(token.offset, token.text.length);

/** The source name for the tokens of a macro that the user defined with -D. */
export const defineSourceName = (macro: string): string => `-D ${macro}`;

/** Whether the token is a number that `-D` has substituted for a name. */
export const isFromDefineOption = ({ kind, source }: Token): boolean =>
  kind === "number" && source.path.startsWith(defineSourceName(""));

export function errorAt(token: Token, cause: string, remedy: string): InputError {
  return new InputError(cause, remedy, { place: placeOf(token) });
}

export function checkNesting(depth: number, what: string, token: Token): void {
  if (depth <= LIMITS.nesting) return;
  throw errorAt(token, `${what} are nested more than ${LIMITS.nesting} deep`, "nest them less deeply");
}

const TOKEN = new RegExp(
  [
    /([\r\n])/,
    /([^\S\r\n]+|\\[ \t]*(?:\r\n?|\n)|\/\/[^\r\n]*|\/\*)/,
    /((?:\\|\^+)?[A-Za-z_][\w.]*|\\)/,
    /(\d\w*)/,
    /("(?:[^"\\\r\n]|\\.){0,4096}")/,
    /<<=|>>=|<<|>>|&&|\|\||\+\+|--|##|[-+*/%&|^<>=!]=|[\s\S]/,
  ]
    .map((part) => part.source)
    .join("|"),
  "y",
);

/** An unknown character becomes a symbol, not an error, because C headers and skipped lines are tokenized too. */
export function tokenize(source: Source): Token[] {
  const tokens: Token[] = [];
  let startsLine = true;
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(source.text); match; match = TOKEN.exec(source.text)) {
    const [text, newline, blank, word, number, string] = match;
    const kind = word ? "word" : number ? "number" : string ? "string" : "symbol";
    const token: Token = { kind, text, source, offset: match.index, startsLine };
    if (newline) startsLine = true;
    else if (text === "/*") {
      const end = source.text.indexOf("*/", TOKEN.lastIndex);
      if (end < 0) throw errorAt(token, "this comment never ends", "close it with */");
      TOKEN.lastIndex = end + 2;
    } else if (!blank) {
      if (tokens.push(token) > LIMITS.tokens)
        throw errorAt(token, "the file is too long", "keep only the parts that describe the CPUs");
      startsLine = false;
    }
  }
  return tokens;
}
