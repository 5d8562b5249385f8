import { InputError } from "../../common/diagnostic.js";
import { folderOf } from "../../common/files.js";
import type { IncludeCache } from "../include-cache.js";
import { encodeText } from "../text/encoding.js";
import { quote, unescaped } from "../text/escapes.js";
import type { LoadedFile, Loader, Search } from "../text/loader.js";
import { type SourceLocation, truncated, type Warnings } from "../text/location.js";
import { MappedText } from "../text/mapped-text.js";
import { SourceFile } from "../text/source-file.js";
import { Condition, INCLUDE_TESTS } from "./condition.js";
import { CONDITIONALS, type Directive } from "./directive.js";
import { Expansion, ExpansionBudget, type FollowingText } from "./expansion.js";
import { type CurrentFile, FilePass, type FilePassHost } from "./file-pass.js";
import { haveSameDefinition, type MacroLookup, type Macros, parseMacro } from "./macro.js";
import { PiecewisePass } from "./piecewise.js";
import { Lexer, spell, type Token, token } from "./tokens.js";

const PREDEFINED = ["__DTS__", "__ASSEMBLER__", "__STDC__", "__STDC_HOSTED__"];

/** A C preprocessor that behaves like `cpp -undef -x assembler-with-cpp`. Macros persist between calls to `run`. */
export class Preprocessor implements FilePassHost {
  readonly macros: Macros = new Map();
  private budget = new ExpansionBudget();
  private counter = 0;
  private readonly includeStack: LoadedFile[] = [];
  private onceOnly = new Set<string>();

  constructor(
    private readonly loader: Loader,
    private readonly warnings: Warnings,
    defines: Readonly<Record<string, string>>,
  ) {
    this.macros.set("__COUNTER__", () => token("number", String(this.counter++)));
    this.macros.set("__LINE__", ({ place }) => token("number", String(place.line)));
    this.macros.set("__INCLUDE_LEVEL__", () => token("number", String(this.includeStack.length - 1)));
    this.macros.set("__FILE__", ({ place }) => token("quoted", quote(encodeText(place.file))));
    for (const name of PREDEFINED) this.predefine(name, "1");
    for (const [name, value] of Object.entries(defines)) this.predefine(name, value);
  }

  /** Returns a preprocessor that continues from this one's state. Call it between files. */
  copy(loader: Loader, warnings: Warnings): Preprocessor {
    const copy = new Preprocessor(loader, warnings, {});
    for (const name of copy.macros.keys()) if (!this.macros.has(name)) copy.macros.delete(name);
    // The copy keeps its own dynamic macros, such as __COUNTER__, because they read its state.
    for (const [name, macro] of this.macros) if (typeof macro === "object") copy.macros.set(name, macro);
    copy.budget = new ExpansionBudget(this.budget.total);
    copy.counter = this.counter;
    copy.onceOnly = new Set(this.onceOnly);
    return copy;
  }

  run(loaded: LoadedFile): MappedText {
    const file = new SourceFile(loaded.path, loaded.bytes, { joinLines: true, origins: loaded.origins });
    const output = new MappedText(file);
    this.whileOpen(loaded, () => new FilePass(this, loaded, file, output).run());
    return output;
  }

  /** Like `run`, but returns the output in pieces, which it shares with other boards through `cache`. */
  runInPieces(loaded: LoadedFile, cache: IncludeCache): MappedText[] {
    return this.whileOpen(loaded, () => new PiecewisePass(this, this.budget, cache).run(loaded));
  }

  expand(
    tokens: readonly Token[],
    location: SourceLocation,
    following?: FollowingText,
    macros: MacroLookup = this.macros,
  ): Expansion {
    const use = { macros, location, active: new Set<string>(), charge: this.budget.counterFor(location) };
    return new Expansion(use, tokens, following);
  }

  charge(characters: number, location: SourceLocation): void {
    this.budget.counterFor(location)(characters);
  }

  handleDirective(directive: Directive, current: CurrentFile): void {
    if (CONDITIONALS.has(directive.name)) this.handleConditional(directive, current);
    else if (current.branches.live) this.handleUnconditional(directive, current);
  }

  private handleConditional(directive: Directive, current: CurrentFile): void {
    const { name, location } = directive;
    const isConditionTrue = () => this.isConditionTrue(directive, current);
    if (name.startsWith("if")) current.branches.open(location, isConditionTrue);
    else if (name.startsWith("el")) current.branches.alternative(name, location, isConditionTrue);
    else current.branches.close(location);
  }

  private handleUnconditional(directive: Directive, current: CurrentFile): void {
    const { name, operands, location } = directive;
    switch (name) {
      case "define":
        this.define(directive);
        break;
      case "undef":
        this.macros.delete(macroNameOf(directive));
        break;
      case "include":
      case "include_next":
      case "import":
        this.include(directive, current);
        break;
      case "line":
        this.renumber(directive, current);
        break;
      case "pragma":
        if (operands[0]?.text === "once") this.onceOnly.add(current.loaded.identity);
        break;
      case "warning":
        this.warnings.add(location, `#warning ${spell(operands)}`, "see what the file asks for here");
        break;
      case "error":
        throw location.error(`#error ${spell(operands)}`, "see the #if that leads here; -D NAME=VALUE sets a macro");
    }
  }

  private whileOpen<Result>(loaded: LoadedFile, action: () => Result): Result {
    this.includeStack.push(loaded);
    const result = action();
    this.includeStack.pop();
    return result;
  }

  private isConditionTrue(directive: Directive, current: CurrentFile): boolean {
    const { name, operands, location } = directive;
    const isDefined = (macro: string) => this.macros.has(macro) || INCLUDE_TESTS.includes(macro);
    if (name === "else") return true;
    if (name.endsWith("ndef")) return !isDefined(macroNameOf(directive));
    if (name.endsWith("def")) return isDefined(macroNameOf(directive));
    const hasInclude = (operand: readonly Token[], next: boolean) =>
      this.loader.find(...this.searchFor(operand, next, current, location), location) !== undefined;
    return new Condition(this.expand(operands, location), { isDefined, hasInclude }, location).isTrue();
  }

  private define(directive: Directive): void {
    const { operands, location } = directive;
    directive.macro ??= parseMacro(operands, location);
    const { macro } = directive;
    const earlier = this.macros.get(macro.name);
    if (typeof earlier === "object" && earlier !== macro && !haveSameDefinition(earlier, macro)) {
      const remedy = `this definition replaces the one at ${earlier.location}; if you intend that, put #undef ${macro.name} first`;
      this.warnings.add(location, `${macro.name} is defined again, differently`, remedy);
    }
    this.macros.set(macro.name, macro);
  }

  private predefine(name: string, value: string): void {
    const invalid = (cause: string, remedy: string, text: string) =>
      new InputError(cause, remedy, { argument: { option: "D", text } });
    if (!/^[A-Za-z_]\w*(\([^()]*\))?$/.test(name)) {
      throw invalid(`"${name}" cannot be a macro's name`, "use letters, digits and _, as in -D CPU_MHZ=600", name);
    }
    const line = encodeText(`${name} ${value}`.replace(/[\r\n]/g, " "));
    const lexer = new Lexer(new SourceFile("<command line>", line, { joinLines: false }));
    try {
      const macro = parseMacro(lexer.restOfLine(), lexer.locationFrom(0));
      this.macros.set(macro.name, macro);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw invalid(error.diagnostic.message, error.diagnostic.remedy ?? "", name);
    }
  }

  private include({ name, operands, location, isInsideMacroCall }: Directive, current: CurrentFile): void {
    if (isInsideMacroCall)
      throw location.error(`#${name} is inside the arguments of a macro`, "close the call with ) first");
    const [header, search] = this.searchFor(operands, name === "include_next", current, location);
    if (this.onceOnly.size > 0 && this.onceOnly.has(this.loader.find(header, search, location)?.identity ?? "")) return;
    const loaded = this.loader.include(header, search, this.includeStack, location);
    if (name === "import") this.onceOnly.add(loaded.identity);
    this.whileOpen(loaded, () => current.include(loaded));
  }

  private searchFor(
    operands: readonly Token[],
    next: boolean,
    { loaded }: CurrentFile,
    location: SourceLocation,
  ): [string, Search] {
    const written = spell(operands[0]?.kind === "name" ? this.expand(operands, location).all() : operands);
    const [, quoted, bracketed] = /^(?:"([^"]+)"|<([^>]+)>)/.exec(written) ?? [];
    const header = quoted ?? bracketed;
    if (!header)
      throw location.error(`expected a file name, but found "${truncated(written)}"`, 'write "file" or <file>');
    if (next) return [header, { first: [], after: loaded }];
    return [header, { first: quoted ? [folderOf(loaded.path)] : [] }];
  }

  private renumber({ operands, location, nextLine }: Directive, { file }: CurrentFile): void {
    const [line, name] = this.expand(operands, location).all();
    if (!line || !/^\d{1,10}$/.test(line.text) || (name && name.kind !== "quoted")) {
      throw location.error(
        "#line needs a line number",
        'write #line 12 or #line 12 "file"; for a property, write \\#line',
      );
    }
    file.renumber(nextLine, Number(line.text), name && unescaped(name.text.slice(1, -1), location));
  }
}

function macroNameOf({ name, operands: [macro], location }: Directive): string {
  if (macro?.kind !== "name") throw location.error(`#${name} needs the name of a macro`, `write #${name} NAME`);
  return macro.text;
}
