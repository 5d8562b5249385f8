import { type Files, folderOf, joinPath } from "../../common/files.js";
import { decodeText, Source } from "../../common/source.js";
import { LIMITS } from "../limits.js";
import type { Warnings } from "../warnings.js";
import { nest } from "./brackets.js";
import { Macros } from "./macros.js";
import { calculate, ONES, parseInteger } from "./operators.js";
import { parseTerm, type Term } from "./terms.js";
import { checkNesting, defineSourceName, errorAt, placeOf, type Token, tokenize } from "./tokens.js";

export interface AslOptions {
  readonly files: Files;
  /** Where `#include` and `Include` look, after the including file's own folder. */
  readonly includePaths?: readonly string[];
  /** Macros, as `-D NAME=VALUE` gives them. */
  readonly defines?: Readonly<Record<string, string>>;
}

interface Conditional {
  readonly start: Token;
  /** "waiting" until a branch is taken, "done" after it. */
  state: "waiting" | "taking" | "done";
}

/**
 * The C preprocessor that vendors' sources go through, and ASL's own `Include`. It is separate from the devicetree's
 * preprocessor, which must produce exactly the text that cpp does. ASL needs other rules:
 * - `Include ("file")` shares its macros with `#include`, and a C header contributes only its directives.
 * - A missing header is a warning, because users seldom have the vendor's whole source tree.
 * - `-D CFGD=1` also replaces `\_SB.CFGD`, and later stages need to know which tokens came from `-D`.
 */
export class Preprocessor {
  private readonly macros = new Macros();
  private readonly out: Token[] = [];
  private bytes = 0;
  private inclusions = 0;

  constructor(
    private readonly options: AslOptions,
    private readonly warnings: Warnings,
  ) {
    for (const [name, value] of Object.entries(options.defines ?? {})) {
      this.macros.defined.set(name, {
        parameters: undefined,
        body: tokenize(new Source(defineSourceName(name), value)),
      });
    }
  }

  /**
   * Preprocesses `source`. As in EDK II's build, only the directives of a C header are used: its typedefs are not ASL.
   */
  run(source: Source, depth = 0): Token[] {
    const isHeader = depth > 0 && /\.h$/i.test(source.path);
    const tokens = tokenize(source);
    const open: Conditional[] = [];
    let pending: Token[] = [];
    for (let at = 0, token = tokens[0]; token; token = tokens[++at]) {
      if (token.text === "#" && token.startsLine) {
        this.emit(pending, depth);
        pending = [];
        const from = at + 1;
        while (tokens[at + 1]?.startsLine === false) at++;
        const [name, ...rest] = tokens.slice(from, at + 1);
        if (name && !this.branch(name, rest, open) && isLive(open)) this.handleDirective(name, rest, depth);
      } else if (!isHeader && isLive(open)) pending.push(token);
    }
    if (open[0]) throw errorAt(open[0].start, `this #${open[0].start.text} never ends`, "add an #endif");
    this.emit(pending, depth);
    return this.out;
  }

  private emit(tokens: readonly Token[], depth: number): void {
    let from = 0;
    const flush = (to: number) => {
      for (const token of this.macros.expand(tokens.slice(from, to))) this.out.push(token);
    };
    for (const [at, token] of tokens.entries()) {
      const file = tokens[at + 2];
      if (file?.kind !== "string" || token.text.toUpperCase() !== "INCLUDE" || tokens[at + 3]?.text !== ")") continue;
      flush(at);
      from = at + 4;
      this.include(file.text.slice(1, -1), file, depth);
    }
    flush(tokens.length);
  }

  /** Handles a conditional directive. Returns false for any other directive. */
  private branch(name: Token, rest: readonly Token[], open: Conditional[]): boolean {
    if (/^if(n?def)?$/.test(name.text)) {
      checkNesting(open.push({ start: name, state: isLive(open) ? "waiting" : "done" }), "conditionals", name);
    } else if (!/^(elif|else|endif)$/.test(name.text)) return false;
    const current = open.at(-1);
    if (!current) throw errorAt(name, `this #${name.text} has no #if`, "remove it");
    if (name.text === "endif") open.pop();
    else if (current.state !== "waiting") current.state = "done";
    else if (name.text === "else" || this.isConditionTrue(name, rest)) current.state = "taking";
    return true;
  }

  private isConditionTrue(name: Token, rest: readonly Token[]): boolean {
    const isDefined = (token: Token | undefined) => this.macros.defined.has(token?.text ?? "");
    if (name.text.endsWith("def")) return isDefined(rest[0]) === (name.text === "ifdef");
    const plain: Token[] = [];
    for (let at = 0, token = rest[0]; token; token = rest[++at]) {
      if (token.text === "defined") {
        const bracketed = rest[at + 1]?.text === "(";
        plain.push({ ...token, kind: "number", text: isDefined(rest[at + (bracketed ? 2 : 1)]) ? "1" : "0" });
        at += bracketed ? 3 : 1;
      } else plain.push(token);
    }
    return this.constant(parseTerm(nest(this.macros.expand(plain)), name)) !== 0n;
  }

  private constant({ token, keyword, args }: Term): bigint {
    if (token.kind === "number") return parseInteger(token);
    if (token.kind === "word" && !args) {
      this.warnings.add(
        `${token.text} is not defined, so #if treats it as 0`,
        `give -D ${token.text}=VALUE`,
        placeOf(token),
      );
      return 0n;
    }
    const operands = token.kind === "symbol" ? (args ?? []).flatMap((arg) => (arg ? [this.constant(arg)] : [])) : [];
    const value = calculate(keyword, operands, token);
    if (value === undefined)
      throw errorAt(token, `#if cannot evaluate ${token.text}`, "define it, or write the number");
    // C's true is 1. The keywords of comparisons and logic are those that start with L.
    return keyword.startsWith("L") && value === ONES ? 1n : value;
  }

  private handleDirective(name: Token, [first, ...rest]: readonly Token[], depth: number): void {
    if (name.kind === "number" || /^(pragma|line|warning)$/.test(name.text)) return;
    if (name.text === "error")
      throw errorAt(name, "the preprocessor reached this #error", "check the #if that leads here");
    if (!first || !/^(define|undef|include)$/.test(name.text)) {
      throw errorAt(name, `#${name.text} is unknown or incomplete`, "correct it, or run the file through cpp first");
    }
    if (name.text === "define") this.macros.define(first, rest);
    else if (name.text === "undef") this.macros.defined.delete(first.text);
    else
      this.include(
        [first, ...rest]
          .map(({ text }) => text)
          .join("")
          .slice(1, -1),
        first,
        depth,
      );
  }

  private include(name: string, at: Token, depth: number): void {
    checkNesting(depth, "included files", at);
    const { files, includePaths = [] } = this.options;
    for (const folder of [folderOf(at.source.path), ...includePaths]) {
      const path = joinPath(folder, name.replace(/\\+/g, "/"));
      const bytes = files.read(path);
      if (!bytes) continue;
      this.bytes += bytes.length;
      if (this.bytes > LIMITS.inputBytes || ++this.inclusions > LIMITS.inclusions) {
        throw errorAt(at, "the table includes too much", "keep only the parts that describe the CPUs");
      }
      this.run(new Source(path, decodeText(bytes)), depth + 1);
      return;
    }
    const [cause, remedy] = [`the included file ${name} was not found`, "name its folder with -I"];
    // A missing header is only a warning. Most headers define nothing that a CPU needs, and a missing macro is reported
    // where it is used.
    if (!/\.h$/i.test(name)) throw errorAt(at, cause, remedy);
    this.warnings.add(cause, remedy, placeOf(at));
  }
}

function isLive(open: readonly Conditional[]): boolean {
  return (open.at(-1)?.state ?? "taking") === "taking";
}
