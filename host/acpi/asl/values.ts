import type { Place } from "../../common/diagnostic.js";
import { plural } from "../../common/units.js";
import type { Located } from "../description.js";
import { errorAt, placeOf, type Token } from "./tokens.js";

/** Buffers and packages change in place, as they do in ASL. */
export type Value = { readonly token: Token } & (
  | { readonly kind: "integer"; readonly value: bigint }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "buffer"; readonly value: Uint8Array }
  | { readonly kind: "package"; readonly value: Value[] }
  | { readonly kind: "reference"; readonly value: Slot }
  /** An uninitialized element: the package's declared length is greater than its list of elements. */
  | { readonly kind: "blank" }
);

/** Where a value is kept: a name, a variable, an element or a field. */
export interface Slot {
  get(): Value;
  set(value: Value): void;
}

export const integerAt = (token: Token, value: bigint | number): Value => ({
  kind: "integer",
  value: BigInt(value),
  token,
});

export function mismatch(value: Value, what: string, wanted: string): Error {
  const found = `${value.kind === "integer" ? "an" : "a"} ${value.kind}`;
  return errorAt(value.token, `${what} is ${found}, not ${wanted}`, "check the order and number of the elements");
}

export function integerOf(value: Value, what: string): bigint {
  if (value.kind !== "integer") throw mismatch(value, what, "an integer");
  return value.value;
}

export function numberOf(value: Value, what: string, bits = 32): Located<number> {
  const integer = integerOf(value, what);
  if (integer >> BigInt(bits))
    throw errorAt(value.token, `${what} is ${integer}, which does not fit ${bits} bits`, "use a smaller number");
  return { value: Number(integer), place: placeOf(value.token) };
}

/** Reads a package's elements by index. The caller passes each element's name, for error messages. */
export class Elements {
  readonly values: readonly Value[];

  constructor(
    private readonly packageValue: Value,
    private readonly what: string,
  ) {
    if (packageValue.kind !== "package") throw mismatch(packageValue, what, "a package");
    this.values = packageValue.value;
  }

  get place(): Place {
    return placeOf(this.packageValue.token);
  }

  at(index: number, name: string): Value {
    const value = this.values[index];
    if (value && value.kind !== "blank") return value;
    const given = plural(this.values.filter(({ kind }) => kind !== "blank").length, "element");
    throw errorAt(
      this.packageValue.token,
      `${this.what} has ${given}, and lacks ${name}`,
      `add it as element ${index}, counting from 0`,
    );
  }

  number(index: number, name: string): Located<number> {
    return numberOf(this.at(index, name), `${name} of ${this.what}`);
  }
}
