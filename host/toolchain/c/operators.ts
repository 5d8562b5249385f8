// WASM's integer operators in C. Values are u32 or u64, whose arithmetic wraps as WASM's does.

import binaryen from "binaryen";

/** A C expression without side effects. */
export interface Value {
  readonly text: string;
  /** A "term" needs no brackets. A "truth" is C's int, and must be made unsigned before any arithmetic. */
  readonly kind: "constant" | "term" | "compound" | "truth";
}

type Binary = (left: Value, right: Value, bits: number) => Value;
type Unary = (operand: Value, bits: number) => Value;

export const term = (text: string): Value => ({ text, kind: "term" });
const compound = (text: string): Value => ({ text, kind: "compound" });
const truth = (text: string): Value => ({ text, kind: "truth" });

export function operand({ text, kind }: Value): string {
  if (kind === "truth") return `(u32)(${text})`;
  return kind === "compound" ? `(${text})` : text;
}

/** Small numbers in decimal, and addresses and masks in hexadecimal. */
export function constant(value: bigint, bits: number): Value {
  const unsigned = BigInt.asUintN(bits, value);
  const isRound = unsigned < 65_535n || unsigned % 1000n === 0n;
  return { text: `${isRound ? unsigned : `0x${unsigned.toString(16)}`}${bits === 64 ? "ull" : "u"}`, kind: "constant" };
}

function numberOf({ text, kind }: Value): bigint | undefined {
  return kind === "constant" ? BigInt(text.replace(/u(ll)?$/, "")) : undefined;
}

const signed = (value: Value, bits: number): string => `(s${bits})${operand(value)}`;
const infix =
  (sign: string): Binary =>
  (left, right) =>
    compound(`${operand(left)} ${sign} ${operand(right)}`);
const compare =
  (sign: string): Binary =>
  (left, right) =>
    truth(`${operand(left)} ${sign} ${operand(right)}`);
const compareSigned =
  (sign: string): Binary =>
  (left, right, bits) =>
    truth(`${signed(left, bits)} ${sign} ${signed(right, bits)}`);
const helper =
  (name: string): Binary =>
  (left, right, bits) =>
    term(`${name}${bits}(${left.text}, ${right.text})`);

function distance(value: Value, bits: number): string {
  const known = numberOf(value);
  return known === undefined ? `(${operand(value)} & ${bits - 1})` : String(known % BigInt(bits));
}

/** A divisor that may be zero is checked. */
const divide =
  (sign: string, name: string): Binary =>
  (left, right, bits) =>
    (numberOf(right) ? infix(sign) : helper(name))(left, right, bits);

const BINARY: Record<string, Binary> = {
  Add: (left, right, bits) => {
    const addend = BigInt.asIntN(bits, numberOf(right) ?? 0n);
    return addend < 0n ? infix("-")(left, constant(-addend, bits), bits) : infix("+")(left, right, bits);
  },
  Sub: infix("-"),
  Mul: infix("*"),
  DivU: divide("/", "div_u"),
  RemU: divide("%", "rem_u"),
  DivS: helper("div_s"),
  RemS: helper("rem_s"),
  And: infix("&"),
  Or: infix("|"),
  Xor: infix("^"),
  Shl: (left, right, bits) => compound(`${operand(left)} << ${distance(right, bits)}`),
  ShrU: (left, right, bits) => compound(`${operand(left)} >> ${distance(right, bits)}`),
  ShrS: (left, right, bits) => term(`(u${bits})(${signed(left, bits)} >> ${distance(right, bits)})`),
  RotL: helper("rotl"),
  RotR: (left, right, bits) => helper("rotl")(left, compound(`0u - ${operand(right)}`), bits),
  Eq: compare("=="),
  Ne: compare("!="),
  LtU: compare("<"),
  LeU: compare("<="),
  GtU: compare(">"),
  GeU: compare(">="),
  LtS: compareSigned("<"),
  LeS: compareSigned("<="),
  GtS: compareSigned(">"),
  GeS: compareSigned(">="),
};

const cast =
  (types: string): Unary =>
  (value, bits) =>
    term(types.replace("#", String(bits)) + operand(value));
const count =
  (name: string): Unary =>
  (value, bits) =>
    term(`(u${bits})${name}(${value.text}, ${bits})`);

const UNARY: Record<string, Unary> = {
  EqZ: (value) => truth(value.kind === "truth" ? `!(${value.text})` : `${operand(value)} == 0`),
  Clz: count("leading_zeros"),
  Ctz: count("trailing_zeros"),
  Popcnt: count("ones"),
  Wrap: cast("(u32)"),
  ExtendU: cast("(u64)"),
  ExtendS: cast("(u64)(s32)"),
  ExtendS8: cast("(u#)(int8_t)"),
  ExtendS16: cast("(u#)(int16_t)"),
  ExtendS32: cast("(u#)(s32)"),
};

/** Returns undefined for a floating-point operator. binaryen numbers unary and binary operators separately. */
export function apply(operator: number, first: Value, second?: Value): Value | undefined {
  for (const name of Object.keys(second ? BINARY : UNARY)) {
    const bits = [32, 64].find((width) => Reflect.get(binaryen, `${name}Int${width}`) === operator);
    if (bits) return second ? BINARY[name]?.(first, second, bits) : UNARY[name]?.(first, bits);
  }
  return undefined;
}
