import type { SourceLocation } from "../text/location.js";
import { Spacing, spell, type Token, withSpacing } from "./tokens.js";

/** One operand of a macro's body. */
export interface BodyItem {
  readonly token: Token;
  /** The index of the parameter that `token` names. */
  readonly parameter: number | undefined;
  /** The content of `__VA_OPT__(…)`. */
  readonly optional: readonly BodyItem[] | undefined;
  /** Whether `#` precedes this item. */
  readonly stringified: boolean;
  /** Whether `##` precedes this item. */
  readonly pasted: boolean;
}

export interface Macro {
  readonly name: string;
  /** Undefined for a macro that is used without parentheses. */
  readonly parameters: readonly string[] | undefined;
  /** The last parameter takes all remaining arguments. */
  readonly variadic: boolean;
  /** Most macros are constants, with nothing to substitute or paste. They have these tokens in place of a `body`. */
  readonly constantTokens: readonly Token[] | undefined;
  readonly body: readonly BodyItem[];
  readonly definition: readonly Token[];
  readonly location: SourceLocation;
}

/** A name such as `__LINE__`, whose value depends on where it is used. */
export type DynamicMacro = (use: SourceLocation) => Token;

export type Macros = Map<string, Macro | DynamicMacro>;

export type MacroLookup = Pick<Macros, "get">;

/** `definition` is all that follows `#define`. */
export function parseMacro(definition: readonly Token[], location: SourceLocation): Macro {
  const name = definition[0];
  const open = definition[1];
  if (name?.kind !== "name" || name.text === "defined") {
    throw location.error("a macro needs a name", "use letters, digits and _, as in #define CPU_MHZ 600");
  }
  const takesArguments = open?.text === "(" && open.spacing === Spacing.None;
  const close = takesArguments ? definition.findIndex(({ text }) => text === ")") : 0;
  if (close < 0) throw location.error(`the parameters of ${name.text} are not closed`, "add the missing )");
  const list = takesArguments ? definition.slice(2, close) : [];
  const variadic = list.at(-1)?.text === "...";
  const parameters = takesArguments ? parseParameters(list, location) : undefined;
  const tokens = definition
    .slice(close + 1)
    .map((each, index) => (index === 0 ? withSpacing(each, Spacing.None) : each));
  const indices = parameters && new Map(parameters.map((parameter, index) => [parameter, index]));
  const constantTokens = parameters || tokens.some(({ text }) => text === "##") ? undefined : tokens;
  const body = constantTokens ? [] : parseBody(tokens, indices, variadic, location);
  return { name: name.text, parameters, variadic, constantTokens, body, definition, location };
}

export function haveSameDefinition(a: Macro, b: Macro): boolean {
  const normalizedText = ({ definition }: Macro) => definition.map(({ text }) => text).join(" ");
  return normalizedText(a) === normalizedText(b);
}

function parseParameters(list: readonly Token[], location: SourceLocation): string[] {
  if (list.length === 0) return [];
  const written = spell(list).split(",");
  const names = written.map((each, index) => {
    const name = index === written.length - 1 ? each.replace(/\.\.\.$/, "").trim() : each.trim();
    return name === "" && each.endsWith("...") ? "__VA_ARGS__" : name;
  });
  if (!names.every((name) => /^[A-Za-z_]\w*$/.test(name)) || new Set(names).size < names.length) {
    throw location.error("a macro's parameters must be distinct names", "write them as in #define PIN(bank, line) …");
  }
  return names;
}

function parseBody(
  tokens: readonly Token[],
  parameters: ReadonlyMap<string, number> | undefined,
  allowsOptional: boolean,
  location: SourceLocation,
): BodyItem[] {
  if (tokens[0]?.text === "##" || tokens.at(-1)?.text === "##") {
    throw location.error("## cannot be at the start or the end of a macro", "put it between two tokens");
  }
  const isOptional = (text: string) => allowsOptional && text === "__VA_OPT__";
  const items: BodyItem[] = [];
  let pasted = false;
  let hash: Token | undefined;
  for (let index = 0, token = tokens[0]; token; token = tokens[++index]) {
    const following = tokens[index + 1]?.text ?? "";
    if (token.text === "##") {
      pasted = true;
    } else if (token.text === "#" && (parameters?.has(following) || isOptional(following))) {
      // A `#` before any other token stays as text, which lets a macro produce #address-cells.
      hash = token;
    } else {
      let optional: BodyItem[] | undefined;
      if (isOptional(token.text)) {
        const close = closingParenthesis(tokens, index + 1, location);
        optional = parseBody(tokens.slice(index + 2, close), parameters, false, location);
        index = close;
      }
      const parameter = parameters?.get(token.text);
      items.push({
        token: hash ? withSpacing(token, hash.spacing) : token,
        parameter,
        optional,
        stringified: !!hash,
        pasted,
      });
      pasted = false;
      hash = undefined;
    }
  }
  return items;
}

function closingParenthesis(tokens: readonly Token[], open: number, location: SourceLocation): number {
  let depth = 0;
  for (let index = open; tokens[open]?.text === "(" && index < tokens.length; index++) {
    const text = tokens[index]?.text;
    if (text === "(") depth++;
    if (text === ")" && --depth === 0) return index;
  }
  throw location.error("__VA_OPT__ needs its text in parentheses", "write it as in __VA_OPT__(,)");
}
