import { inMiB, LIMITS, nestedTooDeeply } from "../limits.js";
import type { SourceLocation } from "../text/location.js";
import type { Macro, MacroLookup } from "./macro.js";
import { substitute } from "./substitution.js";
import { Spacing, type Token, token, withSpacing } from "./tokens.js";

/** The text after a macro's name, from which a call takes its arguments. */
export interface FollowingText {
  startsWithParenthesis(): boolean;
  nextToken(): Token | undefined;
}

/** Limits the text that macros produce, so that a macro that doubles at each step is stopped early. */
export class ExpansionBudget {
  constructor(public total = 0) {}

  /** Returns a function that counts the characters produced by one use of a macro. */
  counterFor(location: SourceLocation): (characters: number) => void {
    let ownTotal = 0;
    return (characters) => {
      ownTotal += characters;
      this.total += characters;
      if (ownTotal > LIMITS.charactersPerMacroUse) {
        const cause = `this macro grows past the limit of ${inMiB(LIMITS.charactersPerMacroUse)}`;
        throw location.error(cause, "look for macros that repeat each other, doubling the text at each step");
      }
      if (this.total > LIMITS.charactersFromMacros) {
        const cause = `macros have made more text than the limit of ${inMiB(LIMITS.charactersFromMacros)}`;
        throw location.error(cause, "use large macros less often");
      }
    };
  }
}

/** The state shared between the expansion of one macro use and the expansions of its arguments. */
export interface MacroUse {
  readonly macros: MacroLookup;
  readonly location: SourceLocation;
  /** The macros being expanded, which C forbids to expand again. */
  readonly active: Set<string>;
  readonly charge: (characters: number) => void;
}

interface Context {
  readonly tokens: readonly Token[];
  readonly macro: string | undefined;
  position: number;
}

/** Yields `tokens` with their macros expanded and the results rescanned. */
export class Expansion {
  private readonly contexts: Context[];
  /** The spacing to put before the next token. It is set at the start and at the end of a macro's expansion. */
  private spacing = Spacing.None;

  constructor(
    private readonly use: MacroUse,
    tokens: readonly Token[],
    private readonly following?: FollowingText,
    private readonly depth = 0,
  ) {
    if (depth > LIMITS.nesting) throw nestedTooDeeply("macro arguments", use.location);
    this.contexts = [{ tokens, macro: undefined, position: 0 }];
  }

  all(): Token[] {
    const tokens: Token[] = [];
    for (let next = this.next(); next; next = this.next()) tokens.push(next);
    return tokens;
  }

  next(): Token | undefined {
    for (;;) {
      const next = this.nextUnexpanded();
      const macro = next?.kind === "name" && !next.noExpand ? this.use.macros.get(next.text) : undefined;
      if (!next || !macro) return next;
      if (typeof macro === "function")
        return withSpacing(macro(this.use.location), Math.max(next.spacing, Spacing.Boundary));
      if (macro.parameters && !this.parenthesisFollows()) return next;
      const tokens = this.call(macro, macro.parameters ? this.readArguments(macro, macro.parameters.length) : []);
      this.contexts.push({ tokens, macro: macro.name, position: 0 });
      this.use.active.add(macro.name);
      this.spacing = Math.max(next.spacing, Spacing.Boundary);
    }
  }

  nextUnexpanded(): Token | undefined {
    const context = this.unfinishedContext();
    const next = context?.tokens[context.position++];
    if (!next) return undefined;
    const spacing = Math.max(next.spacing, this.spacing);
    this.spacing = Spacing.None;
    return next.kind === "name" && this.use.active.has(next.text)
      ? token(next.kind, next.text, spacing, true)
      : withSpacing(next, spacing);
  }

  private unfinishedContext(): Context | undefined {
    for (let context = this.contexts.at(-1); context; context = this.contexts.at(-1)) {
      if (context.position < context.tokens.length) return context;
      this.contexts.pop();
      if (context.macro !== undefined) this.use.active.delete(context.macro);
      this.spacing = Math.max(this.spacing, Spacing.Boundary);
    }
    return undefined;
  }

  private parenthesisFollows(): boolean {
    const context = this.unfinishedContext();
    return context ? context.tokens[context.position]?.text === "(" : !!this.following?.startsWithParenthesis();
  }

  private readArguments(macro: Macro, wanted: number): Token[][] {
    const given: Token[][] = [];
    let argument: Token[] = [];
    for (let depth = 0; ; ) {
      const next = this.nextUnexpanded() ?? this.following?.nextToken();
      if (!next) throw this.use.location.error(`the arguments of ${macro.name} are not closed`, "add the missing )");
      this.use.charge(1);
      if (next.text === "(" && depth++ === 0) continue;
      if (depth > LIMITS.nesting) throw nestedTooDeeply("parentheses in macro arguments", this.use.location);
      if (next.text === ")" && --depth === 0) break;
      const takesTheRest = macro.variadic && given.length === wanted - 1;
      if (next.text === "," && depth === 1 && !takesTheRest) {
        given.push(argument);
        argument = [];
      } else {
        argument.push(next);
      }
    }
    const required = macro.variadic ? wanted - 1 : wanted;
    if (argument.length > 0 || given.length > 0 || required > 0) given.push(argument);
    if (given.length >= required && given.length <= wanted) return given;
    const count = `${macro.variadic ? "at least " : ""}${required} argument${required === 1 ? "" : "s"}`;
    throw this.use.location.error(
      `${macro.name} takes ${count}, not ${given.length}`,
      `it is defined as ${macro.name}(${macro.parameters?.join(", ")}) at ${macro.location}`,
    );
  }

  private call(macro: Macro, given: readonly Token[][]): readonly Token[] {
    if (macro.constantTokens) {
      for (const { text } of macro.constantTokens) this.use.charge(text.length);
      return macro.constantTokens;
    }
    const expanded: Token[][] = [];
    return substitute({
      macro,
      arguments: given,
      charge: this.use.charge,
      expanded: (parameter) => {
        expanded[parameter] ??= new Expansion(this.use, given[parameter] ?? [], undefined, this.depth + 1).all();
        return expanded[parameter];
      },
    });
  }
}
