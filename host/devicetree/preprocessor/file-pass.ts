import type { LoadedFile } from "../text/loader.js";
import type { SourceLocation } from "../text/location.js";
import type { MappedText } from "../text/mapped-text.js";
import { SourceFile } from "../text/source-file.js";
import { Branches } from "./branches.js";
import { type Directive, readDirective } from "./directive.js";
import type { Expansion, FollowingText } from "./expansion.js";
import type { DynamicMacro, Macro, MacroLookup } from "./macro.js";
import { Lexer, Spacing, type Token, type TokenKind, token, withSpacing, wouldMerge } from "./tokens.js";

/** The file that a directive is in. */
export interface CurrentFile {
  readonly loaded: LoadedFile;
  readonly file: SourceFile;
  readonly branches: Branches;
  /** Preprocesses an included file in place of the directive. */
  include(included: LoadedFile): void;
}

/** The parts of the preprocessor that a pass over one file uses. */
export interface FilePassHost {
  readonly macros: MacroLookup;
  expand(tokens: readonly Token[], location: SourceLocation, following: FollowingText, macros: MacroLookup): Expansion;
  /** Counts the text of one macro use against the limits. */
  charge(characters: number, location: SourceLocation): void;
  handleDirective(directive: Directive, current: CurrentFile): void;
}

/** Copies one file to the output in large chunks, stopping only at directives and macros. */
export class FilePass implements CurrentFile, FollowingText {
  readonly branches = new Branches();
  private readonly lexer: Lexer;
  /** Text before this offset has been written or dropped. */
  private handled = 0;
  /** The offset at which the pass ends. */
  private end = 0;
  private atLineStart = true;
  /** The last token of an expansion. It is kept until the next token is known, in case they need a space between. */
  private lastExpanded: Token | undefined = undefined;
  private insideLongString = false;

  constructor(
    private readonly owner: FilePassHost,
    readonly loaded: LoadedFile,
    readonly file: SourceFile,
    private readonly output: MappedText,
    private readonly macros = owner.macros,
  ) {
    this.lexer = new Lexer(file);
  }

  /** A range other than the whole file must lie between two directives. */
  run(start = 0, end = this.file.text.length): void {
    const { lexer } = this;
    lexer.end = start;
    this.handled = start;
    this.end = end;
    for (let kind = this.scan(false); kind !== "end"; kind = this.scan(false)) {
      const macro = kind === "name" ? this.macros.get(lexer.text) : undefined;
      if (macro) {
        this.expandMacro(macro);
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

  include(included: LoadedFile): void {
    const file = new SourceFile(included.path, included.bytes, { joinLines: true });
    new FilePass(this.owner, included, file, this.output).run();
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
    for (let spacing = Spacing.None; ; spacing = Spacing.Space) {
      const kind = this.scan(true);
      if (kind === "end") return undefined;
      if (kind !== "space" && kind !== "newline") return token(kind, this.lexer.text, spacing);
    }
  }

  /** Scans the next token, handling directives and skipping the branches that are not taken. */
  private scan(isInsideMacroCall: boolean): TokenKind {
    const { lexer } = this;
    for (;;) {
      if (lexer.end >= this.end) return "end";
      const kind = lexer.scan();
      const mayBeDirective = this.atLineStart && kind === "symbol" && lexer.text === "#";
      if (kind !== "space") this.atLineStart = kind === "newline";
      if (mayBeDirective && this.tryDirective(isInsideMacroCall)) continue;
      if (this.branches.live || kind === "end") return kind;
    }
  }

  private tryDirective(isInsideMacroCall: boolean): boolean {
    const { lexer } = this;
    const { start } = lexer;
    const directive = readDirective(lexer, isInsideMacroCall);
    if (!directive) return false;
    if (this.branches.live && !isInsideMacroCall) this.output.copy(this.file, this.handled, start);
    this.handled = lexer.end;
    this.owner.handleDirective(directive, this);
    return true;
  }

  private expandMacro(macro: Macro | DynamicMacro): void {
    const { lexer, file } = this;
    const { start } = lexer;
    let previous = this.lastExpanded ?? token("symbol", file.text.charAt(start - 1));
    let text = "";
    this.output.copy(file, this.handled, start);
    for (const next of this.expansionOf(macro, lexer.locationFrom(start))) {
      const isSpaced =
        next.spacing === Spacing.Space || (next.spacing === Spacing.Boundary && wouldMerge(previous, next));
      text += isSpaced ? ` ${next.text}` : next.text;
      previous = next;
    }
    this.output.replace(file, start, lexer.end, text);
    this.handled = lexer.end;
    this.lastExpanded = previous;
  }

  private expansionOf(macro: Macro | DynamicMacro, location: SourceLocation): Token[] {
    // Most macros are a single number, which needs no rescanning.
    const only = typeof macro === "object" && macro.constantTokens?.length === 1 ? macro.constantTokens[0] : undefined;
    if (only?.kind === "number") {
      this.owner.charge(only.text.length, location);
      return [withSpacing(only, Spacing.Boundary)];
    }
    return this.owner.expand([token("name", this.lexer.text, Spacing.Boundary)], location, this, this.macros).all();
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
