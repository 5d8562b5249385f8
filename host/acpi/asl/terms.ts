import { type Item, splitAtCommas } from "./brackets.js";
import { BINARY } from "./operators.js";
import { checkNesting, errorAt, isFromDefineOption, type Token } from "./tokens.js";

/** A literal, a name, or a call. Operators become legacy ASL calls: `A = B + 1` is `Store (Add (B, 1), A)`. */
export interface Term {
  readonly token: Token;
  /** The name of the token or operator, in upper case. */
  readonly keyword: string;
  /** Undefined for a literal or a name. An argument that was left out is undefined too. */
  readonly args?: readonly (Term | undefined)[];
  /** The unparsed content of the term's braces. */
  readonly body?: readonly Item[] | undefined;
}

const call = (token: Token, keyword: string, ...args: Term[]): Term => ({ token, keyword, args });

class Parser {
  private at = 0;

  constructor(
    private readonly items: readonly Item[],
    private depth: number,
  ) {}

  get next(): Item | undefined {
    return this.items[this.at];
  }

  take(text: string): Item | undefined {
    return this.next?.text === text ? this.items[this.at++] : undefined;
  }

  /** Parses an expression or an assignment. If no tokens are left, the error points at `after`. */
  assignment(after: Token): Term {
    const outer = this.depth;
    checkNesting(++this.depth, "expressions", after);
    let term = this.binary(1, after);
    const sign = this.next;
    if (sign && /^([-+*/%&|^]|<<|>>)?=$/.test(sign.text)) {
      this.at++;
      const operator = BINARY.get(sign.text.slice(0, -1));
      const value = this.assignment(sign);
      term = call(sign, "STORE", operator ? call(sign, operator.keyword, term, value) : value, term);
    }
    this.depth = outer;
    return term;
  }

  private binary(minPrecedence: number, after: Token): Term {
    const outer = this.depth;
    let left = this.operand(after);
    for (let sign = this.next; sign; sign = this.next) {
      const operator = BINARY.get(sign.text);
      if (!operator || operator.precedence < minPrecedence) break;
      this.at++;
      checkNesting(++this.depth, "expressions", sign);
      left = call(sign, operator.keyword, left, this.binary(operator.precedence + 1, sign));
    }
    this.depth = outer;
    return left;
  }

  private operand(after: Token): Term {
    const token = this.items[this.at++];
    if (!token) throw errorAt(after, `a value is missing after ${after.text}`, "add one");
    if (token.text === "!" || token.text === "~") {
      checkNesting(++this.depth, "expressions", token);
      return call(token, token.text === "!" ? "LNOT" : "NOT", this.operand(token));
    }
    let term = this.primary(token);
    for (let index = this.take("["); index; index = this.take("[")) {
      checkNesting(++this.depth, "expressions", index);
      term = call(index, "INDEX", term, parseTerm(index.inside ?? [], index, this.depth));
    }
    const step = this.take("++") ?? this.take("--");
    return step ? call(step, step.text === "++" ? "INCREMENT" : "DECREMENT", term) : term;
  }

  private primary(token: Item): Term {
    if (token.text === "(") return parseTerm(token.inside ?? [], token, this.depth);
    if (token.kind === "symbol")
      throw errorAt(token, `${token.text} cannot start a value`, "remove it, or add a value before it");
    const keyword = token.text.toUpperCase();
    // If -D gives a value for a method, the value replaces the whole call, so skip the arguments.
    if (isFromDefineOption(token)) this.take("(");
    if (token.kind !== "word") return { token, keyword };
    const list = this.take("(");
    const body = this.take("{")?.inside;
    if (!list && !body) return { token, keyword };
    const args = splitAtCommas(list?.inside).map((part) => (part[0] ? parseTerm(part, token, this.depth) : undefined));
    return { token, keyword, args, body };
  }
}

export function parseTerm(items: readonly Item[], after: Token, depth = 0): Term {
  const parser = new Parser(items, depth);
  const term = parser.assignment(after);
  if (parser.next)
    throw errorAt(parser.next, `${parser.next.text} is not expected here`, "is a comma missing before it?");
  return term;
}

/** Parses statements lazily, so that code after a Return does not have to be parsed. */
export function* parseStatements(items: readonly Item[]): Generator<Term> {
  const parser = new Parser(items, 0);
  for (let first = parser.next; first; first = parser.next) {
    if (!parser.take(";")) yield parser.assignment(first);
  }
}

/** Returns the base name of an indexed term: NAME for `DerefOf (NAME [1]) [2]`. */
export function rootOf(term: Term): Term {
  const inner = term.keyword === "INDEX" || term.keyword === "DEREFOF" ? term.args?.[0] : undefined;
  return inner ? rootOf(inner) : term;
}

export function argumentOf(term: Term, index: number): Term {
  const argument = term.args?.[index];
  if (!argument) throw errorAt(term.token, `${term.token.text} lacks argument ${index + 1}`, "add it");
  return argument;
}
