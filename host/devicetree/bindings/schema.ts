import * as v from "valibot";

export const PROPERTY_TYPES = [
  "int",
  "var-uint64",
  "boolean",
  "string",
  "array",
  "uint8-array",
  "string-array",
  "phandle",
  "phandles",
  "phandle-array",
  "path",
  "compound",
] as const;

export type PropertyType = (typeof PROPERTY_TYPES)[number];
export type Scalar = number | string;

const integer = v.pipe(v.number("write a whole number"), v.integer("write a whole number"));
const scalar = v.union([integer, v.string()], "write a whole number or a string");
const value = v.union([scalar, v.array(scalar)], "write a whole number, a string, or a list of them");
const flag = v.boolean("write true or false");
const text = v.string("write text");
const names = v.array(text, "write a list of names");

const declaration = v.strictObject({
  type: v.optional(v.picklist(PROPERTY_TYPES, `use one of: ${PROPERTY_TYPES.join(", ")}`)),
  description: v.nullish(text),
  required: v.optional(flag),
  deprecated: v.optional(flag),
  enum: v.optional(v.array(scalar, "write a list of the allowed values")),
  const: v.optional(value),
  default: v.optional(value),
  min: v.optional(integer),
  max: v.optional(integer),
  "min-len": v.optional(integer),
  "max-len": v.optional(integer),
  "specifier-space": v.optional(text),
  "dependency-mode": v.optional(text),
});

/** A property as one file declares it. An included file may supply the rest. */
export type Declaration = v.InferOutput<typeof declaration>;

export interface Filter {
  readonly "property-allowlist"?: string[] | undefined;
  readonly "property-blocklist"?: string[] | undefined;
  readonly "child-binding"?: Filter | undefined;
}

const filterEntries = {
  "property-allowlist": v.optional(names),
  "property-blocklist": v.optional(names),
  "child-binding": v.optional(v.lazy((): v.GenericSchema<Filter> => filter)),
};
const filter = v.strictObject(filterEntries);
const filteredInclude = v.strictObject({ name: text, ...filterEntries });

export type Include = Filter & { readonly name: string };

/** A binding file, or a `child-binding` in one. */
export interface Level {
  readonly compatible?: string | undefined;
  readonly description?: string | null | undefined;
  readonly include?: string | (string | Include)[] | undefined;
  readonly properties?: Record<string, Declaration> | null | undefined;
  readonly "child-binding"?: Level | undefined;
  readonly bus?: string | string[] | undefined;
  readonly "on-bus"?: string | undefined;
}

const includeItem = v.lazy((input) => (typeof input === "string" ? text : filteredInclude));

const levelEntries = {
  compatible: v.optional(text),
  title: v.optional(text),
  description: v.nullish(text),
  include: v.optional(
    v.lazy((input) =>
      typeof input === "string" ? text : v.array(includeItem, "write a file name, or a list of them"),
    ),
  ),
  properties: v.nullish(v.record(v.string(), declaration, "list each property's name with its type")),
  "child-binding": v.optional(v.lazy((input): v.GenericSchema<Level> => levelFor(input))),
  bus: v.optional(v.union([text, names])),
  "on-bus": v.optional(text),
  class: v.optional(v.unknown()),
  examples: v.optional(v.unknown()),
};

/** Builds the schema for `content`. A binding chooses its own keys such as `gpio-cells`, so these are added. */
export function levelFor(content: unknown): v.GenericSchema<Level> {
  const cellKeys = Object.keys(content ?? {}).filter((key) => key.endsWith("-cells"));
  const entries = { ...Object.fromEntries(cellKeys.map((key) => [key, v.unknown()])), ...levelEntries };
  return v.strictObject(entries, "a binding is a map, with keys such as compatible and properties");
}
