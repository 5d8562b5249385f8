import type { InputError } from "../../common/diagnostic.js";
import { LIMITS, nestedTooDeeply } from "../limits.js";
import { characterValue } from "../text/escapes.js";
import { truncated } from "../text/location.js";
import { applyOperator, dividesByZero, PRECEDENCE, parseInteger } from "../text/operators.js";
import type { Scanner } from "./scanner.js";

const LITERAL = /\d[\w.]*/y;
const PLAIN_LITERAL = /^(?:0x[\da-fA-F]{1,12}|[1-9]\d{0,14}|0)$/;
const IDENTIFIER = /[A-Za-z_]\w*/y;
const BINARY_OPERATOR = /\|\||&&|<<|>>|[=!<>]=|[-+*/%&|^<>]/y;
const UNARY_OPERATOR = /[-~!]/y;

const wrap = (value: bigint) => BigInt.asUintN(64, value);

/** A number, a character, or an expression in parentheses. All arithmetic is unsigned and wraps at 64 bits. */
export function readInteger(scanner: Scanner, depth = 0): bigint {
  const literal = scanner.take(LITERAL);
  if (literal !== undefined) return literalValue(scanner, literal);
  const character = scanner.takeQuoted("'");
  if (character !== undefined) return BigInt(characterValue(character, scanner.lastLocation()));
  if (!scanner.accept("(")) throw notAnInteger(scanner, depth);
  const value = conditional(scanner, deeper(scanner, depth));
  scanner.expect(")", "close the parenthesis, or put an operator between the numbers");
  return value;
}

function conditional(scanner: Scanner, depth: number): bigint {
  const test = binary(scanner, 1, depth);
  if (!scanner.accept("?")) return test;
  const yes = conditional(scanner, deeper(scanner, depth));
  scanner.expect(":", "write (condition ? one : other)");
  const no = conditional(scanner, deeper(scanner, depth));
  return test !== 0n ? yes : no;
}

function binary(scanner: Scanner, minPrecedence: number, depth: number): bigint {
  let left = unary(scanner, depth);
  for (;;) {
    if (scanner.isAt(")")) return left;
    const operator = scanner.peekMatch(BINARY_OPERATOR) ?? "";
    const precedence = PRECEDENCE.get(operator) ?? 0;
    if (precedence < minPrecedence) return left;
    const span = scanner.startSpan();
    scanner.accept(operator);
    const right = binary(scanner, precedence + 1, depth);
    if (dividesByZero(operator, right)) throw span().error("division by zero", "change the divisor");
    left = wrap(applyOperator(operator, left, right));
  }
}

function unary(scanner: Scanner, depth: number): bigint {
  const operator = scanner.take(UNARY_OPERATOR);
  if (operator === undefined) return readInteger(scanner, depth);
  const value = unary(scanner, deeper(scanner, depth));
  return operator === "!" ? BigInt(value === 0n) : wrap(operator === "-" ? -value : ~value);
}

function deeper(scanner: Scanner, depth: number): number {
  if (depth >= LIMITS.nesting) throw nestedTooDeeply("parentheses and operators", scanner.lastLocation());
  return depth + 1;
}

function literalValue(scanner: Scanner, literal: string): bigint {
  if (PLAIN_LITERAL.test(literal)) return BigInt(Number(literal));
  const digits = literal.replace(/U?L{0,2}$/, "");
  const value = /^0b/i.test(digits) ? undefined : parseInteger(digits);
  if (value !== undefined) return value;
  const invalid = (problem: string, remedy: string) =>
    scanner.lastLocation().error(`${truncated(literal)} ${problem}`, remedy);
  if (/^0\d+$/.test(digits) && /[89]/.test(digits)) throw invalid("is not an octal number", "remove the leading 0");
  if (/^(?:\d+|0x[\da-f]+)$/i.test(digits)) throw invalid("needs more than 64 bits", "use a smaller number");
  throw invalid("is not an integer", "write a whole number with no unit, such as 600000000 or 0x1f");
}

function notAnInteger(scanner: Scanner, depth: number): InputError {
  const name = scanner.peekMatch(IDENTIFIER);
  if (name !== undefined) {
    const remedy = `include the header that defines it, or pass -D ${truncated(name)}=VALUE; a label needs & before it`;
    return scanner.nextLocation().error(`${truncated(name)} is neither a number nor a defined macro`, remedy);
  }
  const next = scanner.peek();
  let remedy = depth > 0 ? "complete the expression" : 'write numbers such as <1 0x2>, and close the list with ">"';
  if (depth === 0 && /[-+*/%|^~!]/.test(next)) remedy = "put an expression in parentheses, as in <(-1) (2 * 3)>";
  if (depth === 0 && next === ",") remedy = "separate cells with spaces, not commas";
  return scanner.unexpected("a number", remedy);
}
