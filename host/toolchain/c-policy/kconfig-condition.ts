// Evaluates a condition in a Kconfig file.

/** A bool is 0 or 1. `undefined` stands for a value that only Zephyr's own Kconfig files could give. */
export type KconfigValue = number | string | undefined;

const TOKEN = /\$\(.*?\)+|"(?:\\.|[^"\\])*"|[\w-]+|&&|\|\||[!<>]=|\S/g;

const COMPARISONS = new Map<string, (left: number | string, right: number | string) => boolean>([
  ["=", (left, right) => left === right],
  ["!=", (left, right) => left !== right],
  ["<", (left, right) => left < right],
  ["<=", (left, right) => left <= right],
  [">", (left, right) => left > right],
  [">=", (left, right) => left >= right],
]);

/** Returns the value of a number, a string, y or n. */
export function parseLiteral(word: string): KconfigValue {
  if (/^[yn]$/.test(word)) return Number(word === "y");
  if (/^(-?\d+|0x[\da-f]+)$/i.test(word)) return Number(word);
  return /^"(?!.*\$\().*"$/.test(word) ? word : undefined;
}

/** Returns undefined if the result depends on an unknown value, or if `text` is not a condition. */
export function evaluateCondition(text: string, symbolValue: (name: string) => KconfigValue): boolean | undefined {
  const tokens: string[] = text.match(TOKEN) ?? [];
  const accept = (token: string): boolean => tokens[0] === token && tokens.shift() !== undefined;

  const operand = (): KconfigValue => {
    const word = tokens.shift() ?? "";
    return parseLiteral(word) ?? (/^\w+$/.test(word) ? symbolValue(`CONFIG_${word}`) : undefined);
  };
  const term = (): boolean | undefined => {
    if (accept("!")) {
      const result = term();
      return result === undefined ? undefined : !result;
    }
    if (accept("(")) {
      const result = anyOf();
      return accept(")") ? result : undefined;
    }
    const left = operand();
    const compare = COMPARISONS.get(tokens[0] ?? "");
    if (!compare) return left === undefined ? undefined : left === 1;
    tokens.shift();
    const right = operand();
    return left === undefined || right === undefined ? undefined : compare(left, right);
  };
  /** One part that equals `decisive` settles the result, even if the other parts are unknown. */
  const joined = (operator: string, part: () => boolean | undefined, decisive: boolean): boolean | undefined => {
    const results = [part()];
    while (accept(operator)) results.push(part());
    if (results.includes(decisive)) return decisive;
    return results.includes(undefined) ? undefined : !decisive;
  };
  const anyOf = (): boolean | undefined => joined("||", () => joined("&&", term, false), true);

  const result = anyOf();
  return tokens.length === 0 ? result : undefined;
}
