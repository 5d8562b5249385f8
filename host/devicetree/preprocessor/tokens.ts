import { BLANK, classAt, DIGIT, endOfRun, LETTER, NEWLINE, SINGLE_PUNCTUATOR } from "../text/characters.js";
import { endOfQuoted } from "../text/escapes.js";
import { SourceLocation } from "../text/location.js";
import type { SourceFile } from "../text/source-file.js";

/** `space` includes comments. An `unclosed` quote runs to the end of its line, which assembler mode allows. */
export type TokenKind = "name" | "number" | "quoted" | "unclosed" | "symbol" | "space" | "newline" | "end";

/** The spacing before a token. */
export enum Spacing {
  None,
  /** The edge of an expansion: a space is written only if the adjacent tokens would otherwise merge into one. */
  Boundary,
  Space,
}

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  readonly spacing: Spacing;
  /** Set for a macro's name that appeared inside its own expansion. Such a token is never expanded. */
  readonly noExpand: boolean;
}

export function token(kind: TokenKind, text: string, spacing = Spacing.None, noExpand = false): Token {
  return { kind, text, spacing, noExpand };
}

export function withSpacing(original: Token, spacing: Spacing): Token {
  return spacing === original.spacing ? original : token(original.kind, original.text, spacing, original.noExpand);
}

const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /\.?\d(?:[\w.]|(?<=[eEpP])[+-]){0,4096}/y;
const SYMBOL = /<<=?|>>=?|\.\.\.|##|&&|\|\||\+\+|--|->|[-+*/%&|^=!<>]=|./sy;
const REST_OF_LINE = /[^\r\n]*/y;
/**
 * Punctuation, numbers, simple strings, and line breaks that no directive can follow. The repeat count is limited to
 * avoid a stack overflow.
 */
const PLAIN_TEXT = new RegExp(
  String.raw`(?:[^\w"'/.\n]+|\n(?![ \t\r\f\v]*[#/])|"[^"\\\n]*"|${NUMBER.source}){1,256}`,
  "y",
);

/** Text without comments and quotes, up to a line that a directive may start. */
const BEFORE_DIRECTIVE = /(?:[^"'/\n]+|\n(?![ \t\r\f\v]*[#/])){1,256}/y;

/** Splits a file into C preprocessing tokens. Token objects are allocated on demand, as most text is only skipped. */
export class Lexer {
  /** The token last scanned lies from `start` up to `end`. */
  start = 0;
  end = 0;
  private readonly source: string;

  constructor(readonly file: SourceFile) {
    this.source = file.text;
  }

  get text(): string {
    return this.source.slice(this.start, this.end);
  }

  locationFrom(start: number): SourceLocation {
    return new SourceLocation(this.file, start, Math.max(1, this.end - start));
  }

  scan(): TokenKind {
    const { source, end: start } = this;
    this.start = start;
    switch (classAt(source, start)) {
      case LETTER:
        this.end = endOfRun(source, start, LETTER | DIGIT);
        return "name";
      case BLANK:
        this.end = endOfRun(source, start, BLANK);
        return "space";
      case NEWLINE:
        this.end++;
        return "newline";
      case SINGLE_PUNCTUATOR:
        this.end++;
        return "symbol";
      case DIGIT:
        this.match(NUMBER);
        return "number";
      default:
        return start < source.length ? this.scanOther(source.charAt(start)) : "end";
    }
  }

  /** Skips text that has no name and no directive, in one step. Call this only in the middle of a line. */
  skipPlainText(): void {
    this.start = this.end;
    this.match(PLAIN_TEXT);
  }

  /** Like `skipPlainText`, but skips names too. */
  skipToPossibleDirective(): void {
    this.start = this.end;
    this.match(BEFORE_DIRECTIVE);
  }

  /** The next token, or undefined at the end of the line, which is left unread. */
  nextOnLine(): Token | undefined {
    for (let spacing = Spacing.None; ; spacing = Spacing.Space) {
      const kind = this.scan();
      if (kind === "space") continue;
      if (kind !== "newline" && kind !== "end") return token(kind, this.text, spacing);
      this.end = this.start;
      return undefined;
    }
  }

  restOfLine(): Token[] {
    const tokens: Token[] = [];
    for (let next = this.nextOnLine(); next; next = this.nextOnLine()) tokens.push(next);
    // The copy has no spare room. A header's many directives are cached.
    return tokens.slice();
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.start;
    const matches = pattern.test(this.source);
    if (matches) this.end = pattern.lastIndex;
    return matches;
  }

  private scanOther(first: string): TokenKind {
    if (first === '"' || first === "'") return this.scanQuoted();
    if (first === "/" && this.scanComment()) return "space";
    if (first === "." && this.match(NUMBER)) return "number";
    this.match(SYMBOL);
    return "symbol";
  }

  private scanQuoted(): TokenKind {
    const end = endOfQuoted(this.source, this.start, { multiline: false });
    if (end === undefined) this.match(REST_OF_LINE);
    else this.end = end;
    return end === undefined ? "unclosed" : "quoted";
  }

  private scanComment(): boolean {
    const second = this.source[this.start + 1];
    if (second === "/") return this.match(REST_OF_LINE);
    if (second !== "*") return false;
    const close = this.source.indexOf("*/", this.start + 2);
    if (close < 0)
      throw new SourceLocation(this.file, this.start, 2).error("this comment never ends", "close it with */");
    this.end = close + 2;
    return true;
  }
}

/** Returns the token kind of `text`, or undefined if `text` is more than one token. */
export function kindOfWhole(text: string): TokenKind | undefined {
  const isWhole = (pattern: RegExp) => {
    pattern.lastIndex = 0;
    return pattern.test(text) && pattern.lastIndex === text.length;
  };
  return isWhole(NAME) ? "name" : isWhole(NUMBER) ? "number" : isWhole(SYMBOL) ? "symbol" : undefined;
}

const MERGING_SYMBOLS = /^(?:[-+*/%&|^=!<>]=|<<|>>|\+\+|--|->|&&|\|\||\/[/*]|##|\.\.)$/;

/** Whether cpp puts a space between these tokens at an expansion's edge. This affects names: `opp-ID(1)` is `opp-1`. */
export function wouldMerge(left: Token, right: Token): boolean {
  if (left.kind === "name") return right.kind === "name" || right.kind === "quoted" || /^\w+$/.test(right.text);
  if (left.kind === "number") return /^[\w.+'-]/.test(right.text);
  return left.kind === "symbol" && MERGING_SYMBOLS.test(left.text.slice(-1) + right.text.charAt(0));
}

export function spell(tokens: readonly Token[]): string {
  return tokens
    .map(({ text, spacing }, index) => (index > 0 && spacing === Spacing.Space ? ` ${text}` : text))
    .join("");
}
