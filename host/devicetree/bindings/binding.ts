// The part of Zephyr's binding format that Downclock's bindings use.

export type PropertyType =
  "int" | "var-uint64" | "boolean" | "string" | "array" | "string-array" | "phandle" | "phandles" | "compound";

export type Scalar = number | string;

/** A binding's rules for one property. The keys are those of the YAML file. */
export interface PropertySpec {
  readonly type: PropertyType;
  readonly required?: boolean;
  readonly enum?: readonly Scalar[];
  readonly const?: Scalar | readonly Scalar[];
  readonly default?: Scalar | readonly Scalar[];
  readonly min?: number;
  readonly max?: number;
  readonly "min-len"?: number;
  readonly "max-len"?: number;
}

export interface Binding {
  /** Undefined for a `child-binding`. */
  readonly compatible: string | undefined;
  readonly file: string;
  readonly properties: ReadonlyMap<string, PropertySpec>;
  readonly childBinding: Binding | undefined;
  /** True if it is in the folder of a user's SoC. */
  readonly isUsers: boolean;
  /** True if it includes a file that Downclock lacks, such as Zephyr's base.yaml, which may declare any property. */
  readonly isPartial: boolean;
}

/** A binding file, or a `child-binding` in one, as it is written. */
export interface BindingYaml {
  readonly compatible?: string;
  /** File names, without their folders. */
  readonly include?: string | readonly string[];
  /** An included file may supply the rest of a property's keys. */
  readonly properties?: Readonly<Record<string, Partial<PropertySpec>>>;
  readonly "child-binding"?: BindingYaml;
}

/** Merges a binding with the files that it includes. Where both set a key of a property, the includer's value wins. */
export function buildBinding(
  yaml: BindingYaml,
  file: string,
  include: (fileName: string) => Binding | undefined,
  isUsers = false,
): Binding {
  const included = [yaml.include ?? []].flat().map(include);
  const properties = new Map(included.flatMap((binding) => [...(binding?.properties ?? [])]));
  for (const [name, spec] of Object.entries(yaml.properties ?? {})) {
    properties.set(name, { type: "compound", ...properties.get(name), ...spec });
  }
  const child = yaml["child-binding"];
  const childBinding = child && buildBinding(child, file, include, isUsers);
  const isPartial = included.some((binding) => binding?.isPartial ?? true);
  return { compatible: yaml.compatible, file, properties, childBinding, isUsers, isPartial };
}
