import { InputError, type Origin } from "../../common/diagnostic.js";
import type { Source } from "../../common/source.js";

export interface Span {
  readonly offset: number;
  readonly length: number;
}

export interface Node extends Span {
  readonly value: string | number | boolean | null | Node[] | { readonly members: Member[] };
}

/** A key and its value. The span locates the key. A key with no value gets the empty string as its value. */
export interface Member extends Span {
  readonly key: string;
  readonly node: Node;
}

const MAX_NESTING = 32;
const TOKEN = /"(?:[^"\\\r\n]|\\.){0,4096}"|[\w.+-]+|./sy;
const BLANKS_OR_LINE_COMMENT = /\s+|\/\/.*/y;

export function originOf(source: Source, { offset, length }: Span): Origin {
  return { place: source.placeAt(offset, length) };
}

/** JSON as rt-app's users write it: with comments, trailing commas, keys with no value, and repeated keys, in order. */
export function parseLooseJson(source: Source): Node {
  return new Parser(source).document();
}

class Parser {
  /** The current token, or "" at the end of the file. */
  private token = "";
  private offset = 0;

  constructor(private readonly source: Source) {}

  document(): Node {
    this.advance();
    const root = this.value(0);
    this.accept(",");
    if (this.token !== "") throw this.unexpected("the end of the file", "look for one } too many above");
    return root;
  }

  private value(depth: number): Node {
    const span = this.span();
    if (depth > MAX_NESTING) throw this.error("the brackets are nested too deeply", "close the brackets above");
    if (this.accept("{")) return { ...span, value: { members: this.list(span, "}", () => this.member(depth)) } };
    if (this.accept("[")) return { ...span, value: this.list(span, "]", () => this.value(depth + 1)) };
    return { ...span, value: this.scalar() };
  }

  private list<Item>(opener: Span, closer: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.accept(closer)) {
      if (this.token === "") throw this.error("this bracket is never closed", `add its ${closer}`, opener);
      items.push(item());
      if (this.accept(",") || this.token === closer || this.token === "") continue;
      throw this.unexpected(`a comma or ${closer}`, "put a comma between items");
    }
    return items;
  }

  private member(depth: number): Member {
    const span = this.span();
    if (!this.token.startsWith('"')) throw this.unexpected("a key", "put it in double quotes");
    const key = this.scalar() as string;
    if (this.token === "," || this.token === "}") return { ...span, key, node: { ...span, value: "" } };
    if (!this.accept(":")) throw this.unexpected("a colon", "put a colon between a key and its value");
    return { ...span, key, node: this.value(depth + 1) };
  }

  private scalar(): string | number | boolean | null {
    const { token } = this;
    let value: string | number | boolean | null;
    if (token === '"') throw this.error("this string does not end", "close it with a double quote, on the same line");
    try {
      // rt-app's own parser takes True, and 007.
      value = JSON.parse(token.startsWith('"') ? token : token.toLowerCase().replace(/^0+(?=\d)/, ""));
    } catch {
      throw this.unexpected("a value", "write a number with no unit, or text in double quotes with each \\ doubled");
    }
    this.advance();
    return value;
  }

  private accept(token: string): boolean {
    if (this.token !== token) return false;
    this.advance();
    return true;
  }

  private advance(): void {
    this.offset += this.token.length;
    for (let skipped = this.gap(); skipped > 0; skipped = this.gap()) this.offset += skipped;
    this.token = this.match(TOKEN);
  }

  /** The length of the blanks or the comment that come next. */
  private gap(): number {
    const { text } = this.source;
    if (!text.startsWith("/*", this.offset)) return this.match(BLANKS_OR_LINE_COMMENT).length;
    const end = text.indexOf("*/", this.offset + 2);
    if (end < 0) throw this.error("this comment is never closed", "add its */", { offset: this.offset, length: 2 });
    return end + 2 - this.offset;
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.offset;
    return pattern.exec(this.source.text)?.[0] ?? "";
  }

  private span(): Span {
    return { offset: this.offset, length: this.token.length };
  }

  private unexpected(wanted: string, remedy: string): InputError {
    if (this.token === "") return this.error(`the file ends where ${wanted} should be`, "see whether it was cut short");
    return this.error(`expected ${wanted}, but found ${this.token.slice(0, 40)}`, remedy);
  }

  private error(cause: string, remedy: string, span = this.span()): InputError {
    return new InputError(cause, remedy, originOf(this.source, span));
  }
}
