import type { InputError } from "../../common/diagnostic.js";
import { LIMITS, nestedTooDeeply } from "../limits.js";
import { characterValue } from "../text/escapes.js";
import { type SourceLocation, truncated } from "../text/location.js";
import { applyOperator, dividesByZero, PRECEDENCE, parseInteger } from "../text/operators.js";
import type { Expansion } from "./expansion.js";
import type { Token } from "./tokens.js";

/** The preprocessor state that a condition can query. */
export interface ConditionContext {
  isDefined(name: string): boolean;
  hasInclude(operand: readonly Token[], next: boolean): boolean;
}

export const INCLUDE_TESTS = ["__has_include", "__has_include_next"];

/** C's intmax_t or uintmax_t. */
interface Integer {
  readonly value: bigint;
  readonly unsigned: boolean;
}

function integer(value: bigint, unsigned: boolean): Integer {
  return { value: unsigned ? BigInt.asUintN(64, value) : BigInt.asIntN(64, value), unsigned };
}

const truth = (isTrue: boolean) => integer(BigInt(isTrue), false);

const SHIFTS = new Set(["<<", ">>"]);
const TESTS = new Set(["||", "&&", "==", "!=", "<", ">", "<=", ">="]);

/** The expression of an `#if` or `#elif`. `live` is false in an operand that C does not evaluate. */
export class Condition {
  private current: Token | undefined;
  private depth = 0;

  constructor(
    private readonly tokens: Expansion,
    private readonly context: ConditionContext,
    private readonly location: SourceLocation,
  ) {}

  isTrue(): boolean {
    this.advance();
    const { value } = this.conditional(true);
    if (this.current) throw this.expected("an operator");
    return value !== 0n;
  }

  private conditional(live: boolean): Integer {
    const test = this.binary(1, live);
    if (!this.accept("?")) return test;
    const chosen = test.value !== 0n;
    const yes = this.nested(() => this.conditional(live && chosen));
    if (!this.accept(":")) throw this.expected('":"');
    const no = this.nested(() => this.conditional(live && !chosen));
    return integer((chosen ? yes : no).value, yes.unsigned || no.unsigned);
  }

  private binary(minPrecedence: number, live: boolean): Integer {
    let left = this.unary(live);
    for (;;) {
      const operator = this.current?.text ?? "";
      const precedence = PRECEDENCE.get(operator) ?? 0;
      if (precedence < minPrecedence) return left;
      this.advance();
      const isDecided = operator === (left.value === 0n ? "&&" : "||");
      left = this.combine(operator, left, this.binary(precedence + 1, live && !isDecided), live);
    }
  }

  private combine(operator: string, left: Integer, right: Integer, live: boolean): Integer {
    if (dividesByZero(operator, right.value)) {
      if (live) throw this.location.error("this condition divides by zero", "a name that is not defined counts as 0");
      return left;
    }
    if (SHIFTS.has(operator)) return integer(applyOperator(operator, left.value, right.value), left.unsigned);
    const unsigned = left.unsigned || right.unsigned;
    const value = applyOperator(operator, integer(left.value, unsigned).value, integer(right.value, unsigned).value);
    return integer(value, unsigned && !TESTS.has(operator));
  }

  private unary(live: boolean): Integer {
    if (this.accept("(")) {
      const inner = this.nested(() => this.conditional(live));
      if (!this.accept(")")) throw this.expected('")"');
      return inner;
    }
    const operator = ["!", "~", "-", "+"].find((each) => this.accept(each));
    if (!operator) return this.operand();
    const { value, unsigned } = this.nested(() => this.unary(live));
    if (operator === "!") return truth(value === 0n);
    return integer(operator === "~" ? ~value : operator === "-" ? -value : value, unsigned);
  }

  private operand(): Integer {
    const { kind, text = "" } = this.current ?? {};
    let result: Integer;
    if (text === "defined") result = this.defined();
    else if (INCLUDE_TESTS.includes(text)) result = this.hasInclude(text);
    else if (kind === "name") result = truth(false);
    else if (kind === "number") result = this.number(text);
    else if (kind === "quoted" && text.startsWith("'"))
      result = integer(BigInt(characterValue(text, this.location)), false);
    else throw this.expected("a number");
    this.advance();
    return result;
  }

  private number(text: string): Integer {
    const digits = text.replace(/(?:ul{0,2}|l{1,2}u?)$/i, "");
    const value = parseInteger(digits);
    if (value === undefined) throw this.expected("an integer of up to 64 bits");
    return integer(value, /u/i.test(text) || value >> 63n !== 0n);
  }

  private defined(): Integer {
    const first = this.tokens.nextUnexpanded();
    const isEnclosed = first?.text === "(";
    const name = isEnclosed ? this.tokens.nextUnexpanded() : first;
    if (name?.kind !== "name" || (isEnclosed && this.tokens.nextUnexpanded()?.text !== ")")) {
      throw this.location.error('"defined" needs the name of a macro', "write defined(NAME)");
    }
    return truth(this.context.isDefined(name.text));
  }

  private hasInclude(test: string): Integer {
    const operand: Token[] = [];
    let next = this.tokens.nextUnexpanded()?.text === "(" ? this.tokens.nextUnexpanded() : undefined;
    for (; next && next.text !== ")"; next = this.tokens.nextUnexpanded()) operand.push(next);
    if (!next) throw this.location.error(`${test} needs a file name in parentheses`, `write ${test}(<file.h>)`);
    return truth(this.context.hasInclude(operand, test.endsWith("_next")));
  }

  private nested(parse: () => Integer): Integer {
    if (++this.depth > LIMITS.nesting) throw nestedTooDeeply("parentheses and operators", this.location);
    const result = parse();
    this.depth--;
    return result;
  }

  private advance(): void {
    this.current = this.tokens.next();
  }

  private accept(text: string): boolean {
    const matches = this.current?.text === text;
    if (matches) this.advance();
    return matches;
  }

  private expected(what: string): InputError {
    const found = this.current ? `"${truncated(this.current.text)}"` : "the end of the line";
    const remedy =
      this.current?.text === "("
        ? "define the macro that is called here, or include its header"
        : "write a C integer expression, as in #if defined(FAST) && CORES > 1";
    return this.location.error(`expected ${what} in this condition, but found ${found}`, remedy);
  }
}
