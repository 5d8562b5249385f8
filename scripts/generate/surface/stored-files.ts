// The names that a user's boards, overlays and workloads may hold.

import { parse } from "yaml";
import { SOCS } from "../../../boards/index.js";
import { readText } from "../generator.js";
import { FAULTS } from "../product.js";
import { filesIn, matchesIn } from "./files.js";

interface JsonSchema {
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  readonly items?: JsonSchema | JsonSchema[];
  readonly anyOf?: JsonSchema[];
}

function keysOf(path: string, schema: JsonSchema): string[] {
  return [
    ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => [
      `${path}${key}`,
      ...(schema.required?.includes(key) ? [] : [`${path}${key} may be left out`]),
      ...keysOf(`${path}${key}.`, inner),
    ]),
    ...[schema.items ?? [], schema.anyOf ?? []].flat().flatMap((inner) => keysOf(path, inner)),
  ];
}

export function workloadFacts(): string[] {
  return [
    ...keysOf("", JSON.parse(readText("docs/workload.schema.json"))),
    ...Object.entries(FAULTS).flatMap(([kind, { keys }]) => keys.map((key) => `faults: ${kind},${key}=`)),
  ];
}

interface Binding {
  readonly compatible: string;
  readonly properties?: Readonly<Record<string, { type?: string; required?: boolean; enum?: (string | number)[] }>>;
  readonly "child-binding"?: Binding;
}

function propertiesOf(path: string, binding: Binding): string[] {
  return [
    ...Object.entries(binding.properties ?? {}).flatMap(([name, { type, required, enum: values = [] }]) => [
      `${path} ${name}${type ? `: ${type}` : ""}`,
      ...(required ? [] : [`${path} ${name} may be left out`]),
      ...values.map((value) => `${path} ${name} may be ${value}`),
    ]),
    ...(binding["child-binding"] ? propertiesOf(`${path} child`, binding["child-binding"]) : []),
  ];
}

/** Users know a built-in board by its name, and an include file by the path that a board writes. */
function labelsOf(path: string): string[] {
  const name = path.replace(/^boards\/\w+\/(.*)\.dts$/, "board $1").replace(/^devicetree\/(.*)/, "<$1>");
  const labels = readText(path).match(/\w+(?=: [\w@,-]+ \{)/g) ?? [];
  return [name, ...labels.map((label) => `${name} &${label}`)];
}

export function devicetreeFacts(): string[] {
  const bindings = filesIn("devicetree/bindings", /\.yaml$/).map((path): Binding => parse(readText(path)));
  return [
    ...bindings.flatMap((binding) => [binding.compatible, ...propertiesOf(binding.compatible, binding)]),
    // The properties that Downclock adds to other people's nodes have no binding. A model's `compatible` is internal.
    ...["host/board", "boards"].flatMap((folder) =>
      matchesIn(folder, /(?<=")(?<!compatible: ")downclock,[\w-]+(?=")/g),
    ),
    ...SOCS.flatMap(({ compatible }) => compatible.map((name) => `${name} has a model`)),
    ...[...filesIn("devicetree", /\.(dtsi|h)$/), ...filesIn("boards", /\.dts$/)].flatMap(labelsOf),
  ];
}
