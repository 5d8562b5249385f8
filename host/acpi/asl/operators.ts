import { errorAt, type Token } from "./tokens.js";

export const ONES = 2n ** 64n - 1n;

/** ASL's true has every bit set. */
const truth = (isTrue: boolean): bigint => (isTrue ? ONES : 0n);

interface Operator {
  /** The operator's name in legacy ASL notation, in upper case. */
  readonly keyword: string;
  readonly precedence: number;
  readonly apply: (a: bigint, b: bigint) => bigint;
}

const row = (keyword: string, precedence: number, apply: Operator["apply"]): Operator => ({
  keyword,
  precedence,
  apply,
});

export const BINARY: ReadonlyMap<string, Operator> = new Map([
  ["||", row("LOR", 1, (a, b) => truth(a !== 0n || b !== 0n))],
  ["&&", row("LAND", 2, (a, b) => truth(a !== 0n && b !== 0n))],
  ["|", row("OR", 3, (a, b) => a | b)],
  ["^", row("XOR", 4, (a, b) => a ^ b)],
  ["&", row("AND", 5, (a, b) => a & b)],
  ["==", row("LEQUAL", 6, (a, b) => truth(a === b))],
  ["!=", row("LNOTEQUAL", 6, (a, b) => truth(a !== b))],
  ["<", row("LLESS", 7, (a, b) => truth(a < b))],
  [">", row("LGREATER", 7, (a, b) => truth(a > b))],
  ["<=", row("LLESSEQUAL", 7, (a, b) => truth(a <= b))],
  [">=", row("LGREATEREQUAL", 7, (a, b) => truth(a >= b))],
  ["<<", row("SHIFTLEFT", 8, (a, b) => (b < 64n ? a << b : 0n))],
  [">>", row("SHIFTRIGHT", 8, (a, b) => (b < 64n ? a >> b : 0n))],
  ["+", row("ADD", 9, (a, b) => a + b)],
  ["-", row("SUBTRACT", 9, (a, b) => a - b)],
  ["*", row("MULTIPLY", 10, (a, b) => a * b)],
  ["/", row("DIVIDE", 10, (a, b) => a / b)],
  ["%", row("MOD", 10, (a, b) => a % b)],
]);

export const BY_KEYWORD: ReadonlyMap<string, Operator> = new Map([...BINARY.values()].map((op) => [op.keyword, op]));

/** Returns the 64-bit result, or undefined if `keyword` is not an operator or has too few operands. */
export function calculate(keyword: string, [a, b]: readonly bigint[], at: Token): bigint | undefined {
  if (a === undefined) return undefined;
  if (keyword === "LNOT") return truth(a === 0n);
  if (keyword === "NOT") return a ^ ONES;
  if (b === undefined) return undefined;
  if (b === 0n && (keyword === "DIVIDE" || keyword === "MOD"))
    throw errorAt(at, "this divides by zero", "correct the divisor");
  const result = BY_KEYWORD.get(keyword)?.apply(a, b);
  return result === undefined ? undefined : result & ONES;
}

export const isArithmetic = (keyword: string): boolean => BY_KEYWORD.has(keyword) || /^L?NOT$/.test(keyword);

export function parseInteger(token: Token): bigint {
  // Constants from C headers carry suffixes.
  const digits = /^(0x[\da-f]{1,64}|0[0-7]{0,64}|[1-9]\d{0,64})u?l{0,2}$/i.exec(token.text)?.[1];
  if (!digits) throw errorAt(token, `${token.text} is not a number`, "write it like 26, 0x1A or, in octal, 032");
  const value = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  if (value > ONES) throw errorAt(token, `${token.text} does not fit 64 bits`, "use a smaller number");
  return value;
}
