import { Source } from "../../common/source.js";
import { LIMITS } from "../limits.js";
import { lastSegment } from "./namespace.js";
import { checkNesting, errorAt, isFromDefineOption, type Token, tokenize } from "./tokens.js";

interface Macro {
  readonly parameters: readonly string[] | undefined;
  readonly body: readonly Token[];
}

/** Expands C macros. Each token keeps its source position, in either the definition or an argument. */
export class Macros {
  readonly defined = new Map<string, Macro>();
  private spent = 0;

  define(name: Token, rest: readonly Token[]): void {
    const takesArguments = rest[0]?.text === "(" && rest[0].offset === name.offset + name.text.length;
    const end = takesArguments ? rest.findIndex(({ text }) => text === ")") : -1;
    if (takesArguments && end < 0) throw errorAt(name, `the parameters of ${name.text} never end`, "add a )");
    const parameters = takesArguments
      ? rest
          .slice(1, end)
          .map(({ text }) => text)
          .filter((text) => text !== ",")
      : undefined;
    this.defined.set(name.text, { parameters, body: rest.slice(end + 1) });
  }

  expand(tokens: readonly Token[], active: readonly string[] = [], depth = 0): Token[] {
    const out: Token[] = [];
    for (let at = 0, token = tokens[0]; token; token = tokens[++at]) {
      this.spend(1, token);
      const macro = active.includes(token.text) ? undefined : this.find(token);
      if (!macro || (macro.parameters && tokens[at + 1]?.text !== "(")) {
        out.push(token);
        continue;
      }
      checkNesting(depth, "macros", token);
      let args: Token[][] = [];
      if (macro.parameters) {
        [args, at] = collectArguments(tokens, at + 2, token);
        if (args.length !== Math.max(1, macro.parameters.length)) {
          const cause = `${token.text} takes ${macro.parameters.length} arguments, not ${args.length}`;
          throw errorAt(token, cause, "check it against its #define");
        }
      }
      const body = this.substitute(macro, args, (argument) => this.expand(argument, active, depth + 1));
      for (const expanded of this.expand(body, [...active, token.text], depth + 1)) out.push(expanded);
    }
    return out;
  }

  /** Finds the macro for a token. A -D value for CFGD also applies to \_SB.CFGD. */
  private find({ kind, text }: Token): Macro | undefined {
    const macro = this.defined.get(text);
    if (macro || kind !== "word") return macro;
    const segmentMacro = this.defined.get(lastSegment(text));
    return segmentMacro?.body[0] && isFromDefineOption(segmentMacro.body[0]) ? segmentMacro : undefined;
  }

  private substitute(
    { parameters = [], body }: Macro,
    args: Token[][],
    expand: (argument: Token[]) => Token[],
  ): Token[] {
    const out: Token[] = [];
    for (const [at, token] of body.entries()) {
      if (token.text === "##") continue;
      const joinsLeft = body[at - 1]?.text === "##";
      const argument = args[parameters.indexOf(token.text)];
      const expanded = !argument ? [token] : joinsLeft || body[at + 1]?.text === "##" ? argument : expand(argument);
      this.spend(expanded.length + 1, token);
      for (const [index, piece] of expanded.entries()) {
        const left = joinsLeft && index === 0 ? out.pop() : undefined;
        out.push(left ? paste(left, piece) : piece);
      }
    }
    return out;
  }

  private spend(count: number, at: Token): void {
    this.spent += count;
    if (this.spent > LIMITS.tokens)
      throw errorAt(
        at,
        "the table is too long once its macros are expanded",
        "keep only the parts that describe the CPUs",
      );
  }
}

const MAX_PASTE = 256;

function paste(left: Token, right: Token): Token {
  const text = left.text + right.text;
  const [joined] = /^\w+$/.test(text) && text.length <= MAX_PASTE ? tokenize(new Source("", text)) : [];
  if (!joined) throw errorAt(left, "## does not make a name or a number here", "check the tokens on each side of ##");
  return { ...left, kind: joined.kind, text };
}

/** Returns the arguments, and the index of the ) that ends them. */
function collectArguments(tokens: readonly Token[], from: number, name: Token): [Token[][], number] {
  const args: Token[][] = [[]];
  let depth = 0;
  for (let at = from, token = tokens[at]; token; token = tokens[++at]) {
    if (token.text === "(") depth++;
    else if (token.text === ")" && depth-- === 0) return [args, at];
    if (token.text === "," && depth === 0) args.push([]);
    else args.at(-1)?.push(token);
  }
  throw errorAt(name, `the arguments of ${name.text} never end`, "add a )");
}
