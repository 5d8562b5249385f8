// Reads the bindings of a user's SoC. Unlike Downclock's own, they are validated, and may use all of Zephyr's format.

import type { GenericSchema } from "valibot";
import { InputError } from "../../common/diagnostic.js";
import { type Files, joinPath } from "../../common/files.js";
import { loadValibot } from "../../common/lazy-libraries.js";
import { decodeText, Source } from "../../common/source.js";
import { YamlFile } from "../../common/yaml.js";
import type { BindingYaml } from "./binding.js";

export interface UserBinding {
  readonly path: string;
  /** Only what Downclock uses: it has no descriptions. */
  readonly yaml: BindingYaml;
}

const CHECKED_TYPES = ["int", "var-uint64", "boolean", "string", "array", "string-array", "phandle", "phandles"];
/** Zephyr has these types too. A value of one of them is accepted as it is. */
const UNCHECKED_TYPES = ["compound", "phandle-array", "uint8-array", "path"];
/** A symbolic link can make a folder contain itself. */
const MAX_DEPTH = 8;

/** Reads every YAML file below `folder`, which need not exist. */
export function readUserBindings(folder: string, files: Files, depth = 0): UserBinding[] {
  return (files.list(folder) ?? []).flatMap((name) => {
    const path = joinPath(folder, name);
    const bytes = /^[^.].*\.ya?ml$/i.test(name) ? files.read(path) : undefined;
    if (!bytes) return depth < MAX_DEPTH ? readUserBindings(path, files, depth + 1) : [];
    const file = new YamlFile(new Source(path, decodeText(bytes)));
    const yaml = file.check(bindingSchema());
    const untyped = Object.entries(yaml.properties ?? {}).find(([, { type }]) => !type && !yaml.include)?.[0];
    if (untyped === undefined) return { path, yaml };
    const place = file.placeOfKey(["properties", untyped]);
    throw new InputError(`${untyped} has no type`, "add a line such as type: int", { place });
  });
}

function bindingSchema(): GenericSchema<unknown, BindingYaml> {
  const v = loadValibot();
  const scalar = v.union([v.number(), v.string()]);
  const ignored = v.optional(
    v.pipe(
      v.unknown(),
      v.transform(() => undefined),
    ),
  );
  const type = v.pipe(
    v.picklist([...CHECKED_TYPES, ...UNCHECKED_TYPES]),
    v.transform((name) => (UNCHECKED_TYPES.includes(name) ? "compound" : name)),
  );
  const property = v.strictObject({
    type: v.optional(type),
    required: v.optional(v.boolean()),
    enum: v.optional(v.array(scalar)),
    const: v.optional(v.union([scalar, v.array(scalar)])),
    default: v.optional(v.union([scalar, v.array(scalar)])),
    min: v.optional(v.number()),
    max: v.optional(v.number()),
    "min-len": v.optional(v.number()),
    "max-len": v.optional(v.number()),
    description: ignored,
    deprecated: ignored,
    "specifier-space": ignored,
  });
  // An include may filter the properties that it takes. All are taken here, which only accepts more boards.
  const include = v.union([
    v.string(),
    v.pipe(
      v.object({ name: v.string() }),
      v.transform(({ name }) => name),
    ),
  ]);
  const binding: GenericSchema = v.object({
    compatible: v.optional(v.string()),
    include: v.optional(v.union([v.string(), v.array(include)])),
    properties: v.nullish(v.record(v.string(), property)),
    "child-binding": v.optional(v.lazy(() => binding)),
  });
  return binding as GenericSchema<unknown, BindingYaml>;
}
