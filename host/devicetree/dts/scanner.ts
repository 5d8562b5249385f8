import type { InputError } from "../../common/diagnostic.js";
import { folderOf } from "../../common/files.js";
import type { Label } from "../draft/draft.js";
import { BLANK, endOfRun, NEWLINE } from "../text/characters.js";
import { endOfQuoted } from "../text/escapes.js";
import type { LoadedFile, Loader } from "../text/loader.js";
import { type Locator, SourceLocation, truncated } from "../text/location.js";
import type { MappedText } from "../text/mapped-text.js";
import { SourceFile } from "../text/source-file.js";

const LABEL = /[A-Za-z_]\w*(?=:)/y;
const REFERENCE = /&(?:[A-Za-z_]\w*|\{[\w,.+*#?@/-]+\})/y;
const LINE_MARKER = /(?<=^|\n)#(?:line)?[ \t]+\d+[ \t]+".*/y;
const NEXT_WORD = /\/[a-z0-9-]+\/|#?[\w-]+|./suy;
const INCLUDE = "/include/";

interface Input extends Locator {
  readonly text: string;
}

/** Where reading resumes after an `/include/`. */
interface IncludeFrame {
  readonly input: Input;
  readonly offset: number;
  readonly included: LoadedFile;
}

/**
 * Reads DTS one token at a time. Tokens depend on context (`1-2` may be a name), so the parser says what it expects.
 * The scanner handles comments and `/include/`, which may appear between any two tokens.
 */
export class Scanner {
  private input: Input;
  private text: string;
  private offset = 0;
  private upcoming: string | undefined = undefined;
  private readonly suspended: IncludeFrame[] = [];
  /** The most recently consumed token. */
  private last: { input: Input; start: number; end: number };

  /** The piece of the preprocessor's output that is being read, or that is suspended by an `/include/`. */
  private piece: MappedText;
  private nextPiece = 1;
  /** How many times the scanner has moved on to another text, or loaded a file for `/include/` or `/incbin/`. */
  inputChanges = 0;

  /** `pieces` is the preprocessor's output. No token spans two pieces. */
  constructor(
    private readonly pieces: readonly MappedText[],
    private readonly main: LoadedFile,
    private readonly loader: Loader,
  ) {
    const [first] = pieces;
    if (!first) throw new Error("the preprocessor gave no output");
    this.piece = first;
    this.input = first;
    this.text = first.text;
    this.last = { input: first, start: 0, end: 0 };
  }

  /** The piece that holds the most recently consumed token. Undefined if that token came from an `/include/`. */
  get lastPiece(): MappedText | undefined {
    return this.last.input === this.piece ? this.piece : undefined;
  }

  /** The offset after the most recently consumed token. */
  get lastEnd(): number {
    return this.last.end;
  }

  /** The offset of the next token. */
  get nextOffset(): number {
    this.peek();
    return this.offset;
  }

  /** Continues after the one-character token that ends at `end`, later in the same piece. */
  skipTo(end: number): void {
    this.offset = end - 1;
    this.advanceTo(end);
  }

  /** The first character of the next token, or "" at the end. */
  peek(): string {
    // The parser tries several alternatives at one position, so cache the result until a token is consumed.
    this.upcoming ??= this.skipToToken();
    return this.upcoming;
  }

  isAt(literal: string): boolean {
    return this.peek() === literal[0] && (literal.length === 1 || this.text.startsWith(literal, this.offset));
  }

  accept(literal: string): boolean {
    const found = this.isAt(literal);
    if (found) this.advanceTo(this.offset + literal.length);
    return found;
  }

  expect(literal: string, remedy: string): void {
    if (!this.accept(literal)) throw this.unexpected(`"${literal}"`, remedy);
  }

  /** A missing semicolon is reported after the previous token, because the next token may be many lines later. */
  expectSemicolon(): void {
    if (this.accept(";")) return;
    const { input, end } = this.last;
    throw new SourceLocation(input, end - 1, 1).error(
      `expected ";" after this, but found ${this.describeNext()}`,
      'add a ";"',
    );
  }

  /** Returns the text that the sticky `pattern` matches at the next token, without consuming it. */
  peekMatch(pattern: RegExp): string | undefined {
    this.peek();
    pattern.lastIndex = this.offset;
    return pattern.test(this.text) ? this.text.slice(this.offset, pattern.lastIndex) : undefined;
  }

  take(pattern: RegExp): string | undefined {
    const match = this.peekMatch(pattern);
    if (match !== undefined) this.advanceTo(this.offset + match.length);
    return match;
  }

  /** Adds any labels that come next to `labels`. */
  takeLabels(labels: Label[] = []): Label[] {
    while (this.peek() >= "A") {
      const name = this.take(LABEL);
      if (name === undefined) break;
      labels.push({ name, location: this.lastLocation() });
      this.offset++;
    }
    return labels;
  }

  /** Consumes `&label` or `&{…}`, and returns its target. */
  takeReference(): string | undefined {
    if (this.peek() !== "&") return undefined;
    const written = this.take(REFERENCE);
    if (!written) throw this.nextLocation().error("& is not followed by a label or a path", "write &label or &{/path}");
    return written[1] === "{" ? written.slice(2, -1) : written.slice(1);
  }

  /** Consumes a quoted literal, and returns it with its quotes. */
  takeQuoted(mark: '"' | "'"): string | undefined {
    if (this.peek() !== mark) return undefined;
    const start = this.offset;
    const end = endOfQuoted(this.text, start, { multiline: mark === '"' });
    if (end === undefined) throw this.nextLocation().error("this quote is never closed", `add the closing ${mark}`);
    this.advanceTo(end);
    return this.text.slice(start, end);
  }

  /** Returns a location in the text that is being read. */
  locationAt(offset: number, length: number): SourceLocation {
    return new SourceLocation(this.input, offset, length);
  }

  lastLocation(): SourceLocation {
    const { input, start, end } = this.last;
    return new SourceLocation(input, start, Math.max(1, end - start));
  }

  nextLocation(): SourceLocation {
    const word = this.peekMatch(NEXT_WORD);
    return word === undefined ? this.lastLocation() : new SourceLocation(this.input, this.offset, word.length);
  }

  /** Starts a span at the next token. The returned function ends the span at the most recently consumed token. */
  startSpan(): () => SourceLocation {
    this.peek();
    const { input, offset } = this;
    return () => new SourceLocation(input, offset, this.last.input === input ? Math.max(1, this.last.end - offset) : 1);
  }

  unexpected(wanted: string, remedy: string): InputError {
    return this.nextLocation().error(`expected ${wanted}, but found ${this.describeNext()}`, remedy);
  }

  /**
   * Loads the file that `/include/` or `/incbin/` names. dtc searches the folder of the board's file, or the folder of
   * the current file if that was itself read by `/include/`.
   */
  load(name: string, location: SourceLocation): LoadedFile {
    this.inputChanges++;
    const open = [this.main, ...this.suspended.map(({ included }) => included)];
    const includer = this.suspended.at(-1)?.included.path;
    const beside = includer ? [includer, this.main.path] : [this.main.path, this.piece.pathAt(this.last.start)];
    return this.loader.include(name, { first: beside.map(folderOf) }, open, location);
  }

  private describeNext(): string {
    const word = this.peekMatch(NEXT_WORD);
    if (word === undefined) return "the end of the file";
    if (word === '"') return "a string";
    if (/^[!-~]/.test(word)) return `"${truncated(word)}"`;
    if (/\p{Cs}/u.test(word)) return "a byte that is not text";
    return `the character U+${word.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
  }

  private advanceTo(end: number): void {
    this.last.input = this.input;
    this.last.start = this.offset;
    this.last.end = end;
    this.offset = end;
    this.upcoming = undefined;
  }

  private skipToToken(): string {
    for (;;) {
      this.offset = endOfRun(this.text, this.offset, BLANK | NEWLINE);
      if (this.offset < this.text.length) {
        const character = this.text.charAt(this.offset);
        const skipped = character === "/" ? this.skipCommentOrInclude() : character === "#" && this.skip(LINE_MARKER);
        if (!skipped) return character;
      } else if (!this.resume()) {
        return "";
      }
    }
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.offset;
    const matches = pattern.test(this.text);
    if (matches) this.offset = pattern.lastIndex;
    return matches;
  }

  private skipCommentOrInclude(): boolean {
    const { text, offset } = this;
    if (text[offset + 1] === "/") return this.skip(/[^\n]*/y);
    if (text[offset + 1] === "*") {
      const close = text.indexOf("*/", offset + 2);
      if (close < 0)
        throw new SourceLocation(this.input, offset, 2).error("this comment never ends", "close it with */");
      this.offset = close + 2;
      return true;
    }
    if (!text.startsWith(INCLUDE, offset)) return false;
    const [directive = INCLUDE, name] = /^\/include\/\s*"([^"\n]+)"/.exec(text.slice(offset)) ?? [];
    this.advanceTo(offset + directive.length);
    if (!name)
      throw this.lastLocation().error("/include/ is not followed by a file name", 'write /include/ "file.dtsi"');
    const included = this.load(name, this.lastLocation());
    this.suspended.push({ input: this.input, offset: this.offset, included });
    this.switchTo(new SourceFile(included.path, included.bytes, { joinLines: false }), 0);
    return true;
  }

  private resume(): boolean {
    const outer = this.suspended.pop();
    if (outer) {
      this.inputChanges++;
      this.switchTo(outer.input, outer.offset);
      return true;
    }
    const piece = this.pieces[this.nextPiece];
    if (!piece) return false;
    this.nextPiece++;
    this.inputChanges++;
    this.piece = piece;
    this.switchTo(piece, 0);
    return true;
  }

  private switchTo(input: Input, offset: number): void {
    this.input = input;
    this.text = input.text;
    this.offset = offset;
  }
}
