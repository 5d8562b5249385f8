// The values that constant propagation tracks, and the operators that it can fold.

import binaryen from "binaryen";

/** A value that can differ from one execution to another. */
export const VARIES = Symbol("varies");

/** An unsigned integer, the name of an address symbol, or VARIES. */
export type Value = bigint | string | typeof VARIES;

/** Returns the value that covers both. `known` is undefined if no value has been seen yet. */
export function merge(known: Value | undefined, value: Value): Value {
  return known === undefined || known === value ? value : VARIES;
}

type Operator = (left: bigint, right: bigint, bits: number) => bigint | boolean;

const signed = BigInt.asIntN;

const UNARY: Record<string, Operator> = {
  EqZ: (value) => value === 0n,
  Wrap: (value) => BigInt.asUintN(32, value),
};

const BINARY: Record<string, Operator> = {
  Add: (left, right) => left + right,
  Sub: (left, right) => left - right,
  Mul: (left, right) => left * right,
  And: (left, right) => left & right,
  Or: (left, right) => left | right,
  Xor: (left, right) => left ^ right,
  Shl: (left, right, bits) => left << (right % BigInt(bits)),
  ShrU: (left, right, bits) => left >> (right % BigInt(bits)),
  Eq: (left, right) => left === right,
  Ne: (left, right) => left !== right,
  LtU: (left, right) => left < right,
  LeU: (left, right) => left <= right,
  GtU: (left, right) => left > right,
  GeU: (left, right) => left >= right,
  LtS: (left, right, bits) => signed(bits, left) < signed(bits, right),
  LeS: (left, right, bits) => signed(bits, left) <= signed(bits, right),
  GtS: (left, right, bits) => signed(bits, left) > signed(bits, right),
  GeS: (left, right, bits) => signed(bits, left) >= signed(bits, right),
};

type Fold = (left: bigint, right: bigint) => bigint;

/** binaryen numbers unary and binary operators separately. */
function byNumber(operators: Record<string, Operator>): Map<unknown, Fold> {
  const folds = new Map<unknown, Fold>();
  for (const [name, operator] of Object.entries(operators)) {
    for (const bits of [32, 64]) {
      const fold: Fold = (left, right) => BigInt.asUintN(bits, BigInt(operator(left, right, bits)));
      folds.set(Reflect.get(binaryen, `${name}Int${bits}`), fold);
    }
  }
  return folds;
}

const unaryFolds = byNumber(UNARY).set(binaryen.ExtendUInt32, (value) => value);
const binaryFolds = byNumber(BINARY);

export function foldUnary(operator: unknown, value: Value): Value {
  return typeof value === "bigint" ? (unaryFolds.get(operator)?.(value, 0n) ?? VARIES) : VARIES;
}

export function foldBinary(operator: unknown, left: Value, right: Value): Value {
  // This finds that the check of an index into an empty list always fails.
  if (operator === binaryen.LtUInt32 && right === 0n) return 0n;
  if (typeof left !== "bigint" || typeof right !== "bigint") return VARIES;
  return binaryFolds.get(operator)?.(left, right) ?? VARIES;
}
