import { InputError } from "../../common/diagnostic.js";
import type { Merged, PlacedDeclaration } from "./merge.js";
import type { Declaration, PropertyType, Scalar } from "./schema.js";

/** A binding's specification of one property. The keys are those of the YAML file. */
export type PropertySpec = Readonly<Declaration> & { readonly name: string; readonly type: PropertyType };

export interface Binding {
  /** Undefined for a `child-binding` that has no `compatible` of its own. */
  readonly compatible: string | undefined;
  readonly file: string;
  readonly description: string | undefined;
  readonly properties: ReadonlyMap<string, PropertySpec>;
  readonly childBinding: Binding | undefined;
  /** `buses` are the buses that the node provides to its children. `onBus` is the bus that the node must be on. */
  readonly buses: readonly string[];
  readonly onBus: string | undefined;
}

const NUMBERS: readonly PropertyType[] = ["int", "var-uint64", "array", "uint8-array"];
const LISTS: readonly PropertyType[] = ["array", "uint8-array", "string-array"];
const VALUES: readonly PropertyType[] = [...NUMBERS, "string", "string-array"];
const COUNTED: readonly PropertyType[] = [...LISTS, "phandles", "phandle-array"];

const TYPES_THAT_TAKE: Readonly<Record<string, readonly PropertyType[]>> = {
  enum: VALUES,
  const: VALUES,
  default: ["int", "string", ...LISTS],
  min: NUMBERS,
  max: NUMBERS,
  "min-len": COUNTED,
  "max-len": COUNTED,
};

/** Builds the final binding, and runs the checks that are possible only after includes are merged. */
export function completeBinding({ properties, child, ...rest }: Merged, file: string): Binding {
  return {
    ...rest,
    file,
    properties: new Map(Array.from(properties, ([name, placed]) => [name, completeProperty(name, placed)])),
    childBinding: child && completeBinding(child, file),
  };
}

function completeProperty(name: string, { declaration, place }: PlacedDeclaration): PropertySpec {
  const refusal = (problem: string, remedy: string) => new InputError(`${name} ${problem}`, remedy, { place: place() });
  const { type } = declaration;
  if (!type) throw refusal("has no type", 'add one, such as "type: int", or include the file that declares it');
  for (const [key, types] of Object.entries(TYPES_THAT_TAKE)) {
    if (key in declaration && !types.includes(type)) {
      throw refusal(`is of type ${type}, which cannot have "${key}"`, `remove it; it goes with ${types.join(", ")}`);
    }
  }
  if (declaration.enum && (declaration.min ?? declaration.max) !== undefined) {
    throw refusal('has both "enum" and a range', "keep one of them");
  }
  const element = NUMBERS.includes(type) ? "number" : "string";
  const isElement = (value: Scalar) => typeof value === element;
  const isList = LISTS.includes(type);
  for (const key of ["const", "default"] as const) {
    const value = declaration[key];
    if (value !== undefined && (Array.isArray(value) !== isList || ![value].flat().every(isElement))) {
      throw refusal(`has a "${key}" that is no ${type}`, isList ? `write a list of ${element}s` : `write a ${element}`);
    }
  }
  if (declaration.enum?.every(isElement) === false) {
    throw refusal(`has an "enum" that does not suit its type, ${type}`, `write a list of ${element}s`);
  }
  return { ...declaration, name, type };
}
