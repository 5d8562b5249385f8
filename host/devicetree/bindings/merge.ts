import { InputError, type Place } from "../../common/diagnostic.js";
import type { YamlFile, YamlPath } from "../../common/yaml.js";
import type { Declaration, Filter, Include, Level } from "./schema.js";

export interface PlacedDeclaration {
  readonly declaration: Declaration;
  readonly place: () => Place;
}

/** One level of a binding (the top level or a `child-binding`), with its includes merged in. */
export interface Merged {
  readonly compatible: string | undefined;
  readonly description: string | undefined;
  readonly buses: readonly string[];
  readonly onBus: string | undefined;
  readonly properties: ReadonlyMap<string, PlacedDeclaration>;
  readonly child: Merged | undefined;
}

export type IncludeResolver = (name: string, place: () => Place) => Merged;

export function mergeLevel(file: YamlFile, level: Level, path: YamlPath, resolve: IncludeResolver): Merged {
  const child = level["child-binding"];
  const own: Merged = {
    compatible: level.compatible,
    description: level.description ?? undefined,
    buses: [level.bus ?? []].flat(),
    onBus: level["on-bus"],
    properties: new Map(
      Object.entries(level.properties ?? {}).map(([name, declaration]) => [
        name,
        { declaration, place: () => file.placeOfKey([...path, "properties", name]) },
      ]),
    ),
    child: child && mergeLevel(file, child, [...path, "child-binding"], resolve),
  };
  const included = [level.include ?? []].flat().map((item, index) => {
    const include: Include = typeof item === "string" ? { name: item } : item;
    const place = () => file.placeOf([...path, "include", index]);
    return filtered(resolve(include.name, place), include, place);
  });
  if (included.length === 0) return own;
  const inherited = included.reduce((earlier, later) => combine(earlier, later, "peers"));
  return { ...combine(own, inherited, "includer"), compatible: own.compatible };
}

function filtered(merged: Merged, filter: Filter, place: () => Place): Merged {
  const { "property-allowlist": allowed, "property-blocklist": blocked, "child-binding": childFilter } = filter;
  if (allowed && blocked) {
    throw new InputError("an include has both an allowlist and a blocklist", "keep one of them", { place: place() });
  }
  const kept = [...merged.properties].filter(([name]) => (allowed ? allowed.includes(name) : !blocked?.includes(name)));
  const child = merged.child && childFilter ? filtered(merged.child, childFilter, place) : merged.child;
  return { ...merged, properties: new Map(kept), child };
}

/** Whether the first level includes the second, or both are included files. Either peer may require a property. */
type Relation = "includer" | "peers";

function combine(first: Merged, second: Merged, relation: Relation): Merged {
  const properties = new Map(second.properties);
  for (const [name, own] of first.properties) {
    const other = second.properties.get(name);
    properties.set(name, other ? combineDeclarations(name, own, other, relation) : own);
  }
  return {
    compatible: first.compatible ?? second.compatible,
    description: first.description ?? second.description,
    buses: [...new Set([...first.buses, ...second.buses])],
    onBus: first.onBus ?? second.onBus,
    properties,
    child: first.child && second.child ? combine(first.child, second.child, relation) : (first.child ?? second.child),
  };
}

function combineDeclarations(
  name: string,
  first: PlacedDeclaration,
  second: PlacedDeclaration,
  relation: Relation,
): PlacedDeclaration {
  const theirs: Readonly<Record<string, unknown>> = second.declaration;
  for (const [key, value] of Object.entries(first.declaration)) {
    const [ours, other] = [JSON.stringify(value), JSON.stringify(theirs[key] ?? value)];
    const mayDiffer = key === "description" || (key === "required" && (value === true || relation === "peers"));
    if (ours === other || mayDiffer) continue;
    const { file, line } = second.place();
    throw new InputError(
      `"${key}" of ${name} is ${ours} here, but ${other} at ${file}:${line}`,
      "remove it here, or keep the included property out with property-blocklist",
      { place: first.place() },
    );
  }
  const declaration = { ...second.declaration, ...first.declaration };
  if (second.declaration.required) declaration.required = true;
  return { declaration, place: first.place };
}
