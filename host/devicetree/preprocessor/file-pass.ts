import type { LoadedFile } from "../text/loader.js";
import type { SourceLocation } from "../text/location.js";
import type { MappedText } from "../text/mapped-text.js";
import type { SourceFile } from "../text/source-file.js";
import { Branches } from "./branches.js";
import type { Expansion, FollowingText } from "./expansion.js";
import type { Macros } from "./macro.js";
import { Gap, Lexer, type Token, type TokenKind, token, wouldMerge } from "./tokens.js";

export interface Directive {
  readonly name: string;
  readonly operands: readonly Token[];
  readonly location: SourceLocation;
  /** The offset of the line after the directive. */
  readonly nextLine: number;
  readonly isInsideMacroCall: boolean;
}

/** The parts of the preprocessor that a pass over one file uses. */
export interface FilePassHost {
  readonly macros: Macros;
  expand(tokens: readonly Token[], location: SourceLocation, following: FollowingText): Expansion;
  handleDirective(directive: Directive, pass: FilePass): void;
}

/** The known directives. A `#` followed by any other word is ordinary text, as in `#address-cells`. */
export const DIRECTIVES: ReadonlySet<string> = new Set([
  ...["if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif"],
  ...["define", "undef", "include", "include_next", "import", "line", "error", "warning", "pragma", "ident", "sccs"],
]);

/** Copies one file to the output in large chunks, stopping only at directives and macros. */
export class FilePass implements FollowingText {
  readonly branches = new Branches();
  private readonly lexer: Lexer;
  /** Text before this offset has been written or dropped. */
  private handled = 0;
  private atLineStart = true;
  /** The last token of an expansion. It is kept until the next token is known, in case they need a space between. */
  private lastExpanded: Token | undefined;
  private insideLongString = false;

  constructor(
    private readonly owner: FilePassHost,
    readonly loaded: LoadedFile,
    readonly file: SourceFile,
    readonly output: MappedText,
  ) {
    this.lexer = new Lexer(file);
  }

  run(): void {
    const { lexer } = this;
    for (let kind = this.scan(false); kind !== "end"; kind = this.scan(false)) {
      if (kind === "name" && this.owner.macros.has(lexer.text)) {
        this.expandMacro();
        continue;
      }
      if (this.lastExpanded && wouldMerge(this.lastExpanded, token(kind, lexer.text))) this.write(" ", lexer.start, 0);
      this.lastExpanded = undefined;
      if (kind === "unclosed" && lexer.text.startsWith('"')) this.insideLongString = !this.insideLongString;
      if (this.insideLongString && kind === "space") this.squeezeSpace();
      if (!this.insideLongString && !this.atLineStart) lexer.skipPlainText();
    }
    this.branches.requireAllClosed();
    this.write("\n", lexer.end, 0);
  }

  startsWithParenthesis(): boolean {
    const { lexer } = this;
    const { end } = lexer;
    let kind = lexer.scan();
    while (kind === "space" || kind === "newline") kind = lexer.scan();
    const found = lexer.text === "(";
    lexer.end = end;
    return found;
  }

  nextToken(): Token | undefined {
    for (let gap = Gap.None; ; gap = Gap.Space) {
      const kind = this.scan(true);
      if (kind === "end") return undefined;
      if (kind !== "space" && kind !== "newline") return token(kind, this.lexer.text, gap);
    }
  }

  /** Scans the next token, handling directives and skipping the branches that are not taken. */
  private scan(isInsideMacroCall: boolean): TokenKind {
    const { lexer } = this;
    for (;;) {
      const kind = lexer.scan();
      const mayBeDirective = this.atLineStart && kind === "symbol" && lexer.text === "#";
      if (kind !== "space") this.atLineStart = kind === "newline";
      if (mayBeDirective && this.tryDirective(isInsideMacroCall)) continue;
      if (this.branches.live || kind === "end") return kind;
    }
  }

  private tryDirective(isInsideMacroCall: boolean): boolean {
    const { lexer } = this;
    const { start, end } = lexer;
    const word = lexer.nextOnLine();
    const isLineMarker = word?.kind === "number" && lexer.nextOnLine()?.kind === "quoted";
    if (word && !isLineMarker && !DIRECTIVES.has(word.text)) {
      lexer.start = start;
      lexer.end = end;
      return false;
    }
    if (this.branches.live && !isInsideMacroCall) this.output.copy(this.file, this.handled, start);
    if (isLineMarker) lexer.end = end;
    const operands = lexer.restOfLine();
    this.handled = lexer.end;
    if (word) {
      const name = isLineMarker ? "line" : word.text;
      this.owner.handleDirective(
        { name, operands, location: lexer.locationFrom(start), nextLine: lexer.end + 1, isInsideMacroCall },
        this,
      );
    }
    return true;
  }

  private expandMacro(): void {
    const { lexer, file } = this;
    const { start } = lexer;
    let previous = this.lastExpanded ?? token("symbol", file.text.charAt(start - 1));
    let text = "";
    this.output.copy(file, this.handled, start);
    for (const next of this.owner
      .expand([token("name", lexer.text, Gap.Boundary)], lexer.locationFrom(start), this)
      .all()) {
      const isSpaced = next.gap === Gap.Space || (next.gap === Gap.Boundary && wouldMerge(previous, next));
      text += isSpaced ? ` ${next.text}` : next.text;
      previous = next;
    }
    this.output.replace(file, start, lexer.end, text);
    this.handled = lexer.end;
    this.lastExpanded = previous;
  }

  /**
   * cpp does not know that a string may span lines, so it changes the whitespace of the later lines. This does the
   * same, because the change affects the string's value.
   */
  private squeezeSpace(): void {
    const { start, end } = this.lexer;
    const endsLine = this.file.text[end] === "\n";
    this.write(" ".repeat(endsLine ? 0 : this.atLineStart ? end - start : 1), start, end - start);
  }

  /** Writes `text` in place of `length` characters at `offset`. */
  private write(text: string, offset: number, length: number): void {
    this.output.copy(this.file, this.handled, offset);
    this.output.replace(this.file, offset, offset + length, text);
    this.handled = offset + length;
  }
}
