/** C's binary operators, which `#if` and cell expressions share. A larger number binds more tightly. */
export const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  ["||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"].flatMap((level, index) =>
    level.split(" ").map((operator) => [operator, index + 1] as const),
  ),
);

const WIDTH = 64n;

/** Returns the exact result. The caller must wrap it to 64 bits, and must reject a divisor of zero. */
export function applyOperator(operator: string, left: bigint, right: bigint): bigint {
  switch (operator) {
    case "||":
      return BigInt(left !== 0n || right !== 0n);
    case "&&":
      return BigInt(left !== 0n && right !== 0n);
    case "|":
      return left | right;
    case "^":
      return left ^ right;
    case "&":
      return left & right;
    case "==":
      return BigInt(left === right);
    case "!=":
      return BigInt(left !== right);
    case "<":
      return BigInt(left < right);
    case ">":
      return BigInt(left > right);
    case "<=":
      return BigInt(left <= right);
    case ">=":
      return BigInt(left >= right);
    case "<<":
      return left << withinWidth(right);
    case ">>":
      return left >> withinWidth(right);
    case "+":
      return left + right;
    case "-":
      return left - right;
    case "*":
      return left * right;
    case "/":
      return left / right;
    case "%":
      return left % right;
    default:
      throw new Error(`${operator} is not a binary operator`);
  }
}

export function dividesByZero(operator: string, right: bigint): boolean {
  return right === 0n && (operator === "/" || operator === "%");
}

function withinWidth(shift: bigint): bigint {
  return shift > WIDTH ? WIDTH : shift < -WIDTH ? -WIDTH : shift;
}

/** The value of a C integer without its suffix, or undefined if it is malformed or needs more than 64 bits. */
export function parseInteger(digits: string): bigint | undefined {
  // The bounds on length keep a run of a million digits from being converted.
  const isOctal = /^0+[0-7]{0,22}$/.test(digits);
  if (!isOctal && !/^(?:[1-9]\d{0,19}|0x0*[\da-f]{1,16}|0b[01]{1,64})$/i.test(digits)) return undefined;
  const value = BigInt(isOctal ? `0o${digits}` : digits);
  return value >> WIDTH === 0n ? value : undefined;
}
