import type { SourceLocation } from "../text/location.js";
import type { Macro } from "./macro.js";
import type { Lexer, Token } from "./tokens.js";

export interface Directive {
  /** Empty for a `#` that is alone on its line, which does nothing. */
  readonly name: string;
  readonly operands: readonly Token[];
  readonly location: SourceLocation;
  /** The offset of the line after the directive. */
  readonly nextLine: number;
  readonly isInsideMacroCall: boolean;
  /** For `#define`: the macro, once it has been parsed. */
  macro?: Macro | undefined;
}

export const CONDITIONALS: ReadonlySet<string> = new Set([
  "if",
  "ifdef",
  "ifndef",
  "elif",
  "elifdef",
  "elifndef",
  "else",
  "endif",
]);

/** The known directives. A `#` followed by any other word is ordinary text, as in `#address-cells`. */
export const DIRECTIVES: ReadonlySet<string> = new Set([
  ...CONDITIONALS,
  ...["define", "undef", "include", "include_next", "import", "line", "error", "warning", "pragma", "ident", "sccs"],
]);

/**
 * Reads a directive. The lexer has just scanned a `#` at the start of a line. If that is ordinary text, this returns
 * undefined and leaves the lexer where it was.
 */
export function readDirective(lexer: Lexer, isInsideMacroCall: boolean): Directive | undefined {
  const { start, end } = lexer;
  const word = lexer.nextOnLine();
  const isLineMarker = word?.kind === "number" && lexer.nextOnLine()?.kind === "quoted";
  if (word && !isLineMarker && !DIRECTIVES.has(word.text)) {
    lexer.start = start;
    lexer.end = end;
    return undefined;
  }
  if (isLineMarker) lexer.end = end;
  const operands = lexer.restOfLine();
  const name = isLineMarker ? "line" : (word?.text ?? "");
  const location = lexer.locationFrom(start);
  return { name, operands, location, nextLine: lexer.end + 1, isInsideMacroCall, macro: undefined };
}
