// A file as a list of directives and of the text between them, in a form that many boards can share.

import type { LoadedFile } from "../text/loader.js";
import type { MappedText } from "../text/mapped-text.js";
import { SourceFile } from "../text/source-file.js";
import { type Directive, readDirective } from "./directive.js";
import type { DynamicMacro, Macro, MacroLookup } from "./macro.js";
import { Lexer } from "./tokens.js";

/** The text between two directives. */
export interface TextRange {
  readonly start: number;
  readonly end: number;
  /** The most recent result of expanding the text. */
  expanded: ExpandedText | undefined;
}

export interface ExpandedText {
  readonly output: MappedText;
  /** The output is valid for as long as these names have these definitions. */
  readonly lookups: RecordedLookups;
  /** What the expansion counted against the limit on text from macros. */
  readonly characters: number;
}

export interface Outline {
  readonly file: SourceFile;
  /** Ranges of nothing but comments and white space are left out. */
  readonly parts: readonly (Directive | TextRange)[];
}

export function outlineOf({ path, bytes, origins }: LoadedFile): Outline {
  const file = new SourceFile(path, bytes, { joinLines: true, origins });
  const lexer = new Lexer(file);
  const parts: (Directive | TextRange)[] = [];
  let start = 0;
  let hasText = false;
  let atLineStart = true;
  for (let kind = lexer.scan(); kind !== "end"; kind = lexer.scan()) {
    if (kind === "space") continue;
    const end = lexer.start;
    const directive = atLineStart && kind === "symbol" && lexer.text === "#" ? readDirective(lexer, false) : undefined;
    atLineStart = kind === "newline";
    if (directive) {
      if (hasText) parts.push({ start, end, expanded: undefined });
      if (directive.name !== "") parts.push(directive);
      start = lexer.end;
      hasText = false;
    } else if (!atLineStart) {
      hasText = true;
      lexer.skipToPossibleDirective();
    }
  }
  if (hasText) parts.push({ start, end: file.text.length, expanded: undefined });
  return { file, parts };
}

/** Looks up macros, and records each name with its definition, or with the lack of one. */
export class RecordedLookups implements MacroLookup {
  private seen = new Map<string, Macro | DynamicMacro | null>();
  private readonly names: string[] = [];
  private readonly definitions: (Macro | DynamicMacro | undefined)[] = [];

  constructor(private macros: MacroLookup | undefined) {}

  get(name: string): Macro | DynamicMacro | undefined {
    // No directive lies inside a range, so the first answer for a name holds to the end of the recording.
    const known = this.seen.get(name);
    if (known !== undefined) return known ?? undefined;
    const macro = this.macros?.get(name);
    this.seen.set(name, macro ?? null);
    this.names.push(name);
    this.definitions.push(macro);
    return macro;
  }

  /** Ends the recording. Returns false if it met a macro such as `__COUNTER__`, whose value differs at each use. */
  finish(): boolean {
    this.macros = undefined;
    this.seen = new Map();
    return !this.definitions.some((macro) => typeof macro === "function");
  }

  areSameIn(macros: MacroLookup): boolean {
    return this.names.every((name, index) => macros.get(name) === this.definitions[index]);
  }
}
