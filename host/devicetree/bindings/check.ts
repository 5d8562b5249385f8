import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { nearest, suggest } from "../../common/suggest.js";
import type { Property } from "../property.js";
import type { Node } from "../tree.js";
import type { Binding, PropertySpec } from "./binding.js";
import type { PropertyType, Scalar } from "./schema.js";

export type BindingFinding = Diagnostic & {
  readonly kind: "missing" | "type" | "value" | "undeclared" | "deprecated";
  readonly property: string;
};

const NEED_NO_DECLARATION =
  /^(?:compatible|status|(?:linux,)?phandle|ranges|device_type|interrupt-parent|interrupts-extended|#.*|.*-controller)$/;

const EXAMPLES: Readonly<Record<PropertyType, string>> = {
  int: " = <1>",
  "var-uint64": " = /bits/ 64 <1>",
  boolean: "",
  string: ' = "text"',
  array: " = <1 2>",
  "uint8-array": " = [01 02]",
  "string-array": ' = "one", "two"',
  phandle: " = <&label>",
  phandles: " = <&one &two>",
  "phandle-array": " = <&label 1 2>",
  path: " = &label",
  compound: " = …",
};

export function checkNode(node: Node, binding: Binding): BindingFinding[] {
  const owner = binding.compatible ?? `the child-binding in ${binding.file}`;
  const findings = node.properties.flatMap((property) => {
    const spec = binding.properties.get(property.name);
    if (spec) return checkProperty(node, property, spec);
    return NEED_NO_DECLARATION.test(property.name) ? [] : [undeclared(property, binding, owner)];
  });
  // As in Zephyr, a disabled node may be incomplete: the board that enables it supplies the rest.
  for (const { name, type, required } of node.enabled ? binding.properties.values() : []) {
    if (!required || node.property(name)) continue;
    const message = `${node.path} has no ${name}, which ${owner} requires`;
    const remedy = `add it, as in ${name}${EXAMPLES[type]};`;
    findings.push({ kind: "missing", property: name, severity: "error", message, remedy, place: node.place });
  }
  return findings;
}

function undeclared({ name, place }: Property, binding: Binding, owner: string): BindingFinding {
  const guess = nearest(name, binding.properties.keys());
  const message = `${name} is not a property of ${owner}`;
  const remedy = guess ? `did you mean ${guess}?` : `remove it, or declare it in ${binding.file}`;
  return { kind: "undeclared", property: name, severity: "error", message, remedy, place };
}

function checkProperty(node: Node, property: Property, spec: PropertySpec): BindingFinding[] {
  const { name } = property;
  const findings: BindingFinding[] = [];
  const report = (kind: "type" | "value", message: string, remedy: string | undefined) =>
    findings.push({ kind, property: name, severity: "error", message, remedy, place: property.valuePlace });
  if (spec.deprecated) {
    const message = `${name} is deprecated`;
    const remedy = spec.description?.trim().replace(/\s+/g, " ") ?? "remove it";
    findings.push({ kind: "deprecated", property: name, severity: "warning", message, remedy, place: property.place });
  }
  try {
    const broken = brokenConstraint(elementsOf(node, property, spec), spec);
    if (broken) report("value", `${name} ${broken.problem}`, broken.remedy);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    report("type", error.diagnostic.message, error.diagnostic.remedy);
  }
  return findings;
}

/** Decodes the value as the type that `spec` declares. Throws an InputError if the value does not match the type. */
function elementsOf(node: Node, property: Property, spec: PropertySpec): Scalar[] {
  const { type } = spec;
  const { name, parts, bytes } = property;
  const demand = (holds: boolean, wanted: string) => {
    if (!holds) throw new InputError(`${name} must be ${wanted}`, `write it as in ${name}${EXAMPLES[type]};`);
  };
  const isPhandle = (cell: number) => node.tree.nodeByPhandle(cell) !== undefined;
  switch (type) {
    case "int":
    case "var-uint64":
      demand(
        !parts.some(({ form, references }) => form === "cells" && references.length > 0),
        "a number, not a reference",
      );
      return [type === "int" ? property.cell() : Number(property.uint64())];
    case "array":
      return property.cells();
    case "string":
      return [property.string()];
    case "string-array":
      return property.strings();
    case "boolean":
      demand(bytes.length === 0, "empty: it is true if present, and false if left out");
      return [];
    case "uint8-array":
      demand(
        parts.every(({ form, bits }) => form === "bytes" || form === "unknown" || bits === 8),
        "bytes",
      );
      return [...bytes];
    case "phandle":
      demand(bytes.length === 4 && isPhandle(property.cell()), "a reference to one node");
      return [];
    case "phandles":
      demand(!property.looksLikeText && property.cells().every(isPhandle), "references to nodes");
      return property.cells();
    case "phandle-array": {
      const entries = specifiedNodes(node, property.cells(), spec);
      demand(entries !== undefined, "references to nodes, each followed by as many numbers as that node asks for");
      return entries ?? [];
    }
    case "path":
      demand(property.looksLikeText && node.tree.nodeAt(property.string()) !== undefined, "the path of a node");
      return [];
    case "compound":
      return [];
  }
}

/** Returns the phandle of each entry of a phandle-array (0 for an empty entry), or undefined if it is malformed. */
function specifiedNodes(node: Node, cells: readonly number[], spec: PropertySpec): number[] | undefined {
  const space = spec["specifier-space"] ?? (spec.name.endsWith("-gpios") ? "gpio" : spec.name.replace(/s$/, ""));
  const phandles: number[] = [];
  let index = 0;
  for (let phandle = cells[0]; phandle !== undefined; phandle = cells[index]) {
    const provider = node.tree.nodeByPhandle(phandle);
    if (!provider && phandle !== 0) return undefined;
    phandles.push(phandle);
    const width = provider ? provider.property(`#${space}-cells`)?.cell() : 0;
    // If the provider has no #…-cells property, the remaining cells cannot be split into entries.
    if (width === undefined) return phandles;
    index += 1 + width;
  }
  return index === cells.length ? phandles : undefined;
}

function brokenConstraint(elements: readonly Scalar[], spec: PropertySpec) {
  const { min, max, "min-len": fewest = 0, "max-len": most = Number.POSITIVE_INFINITY } = spec;
  const show = (values: readonly Scalar[]) => values.map((value) => JSON.stringify(value)).join(", ");
  const values = elements.map((element) => asSignedIfNeeded(element, spec));
  const fixed = spec.const === undefined ? undefined : show([spec.const].flat());
  if (fixed !== undefined && show(values) !== fixed) {
    return { problem: `is ${show(values)}, but it must be ${fixed}`, remedy: `set it to ${fixed}` };
  }
  if (values.length < fewest || values.length > most) {
    const bound = values.length < fewest ? `at least ${fewest}` : `at most ${most}`;
    return { problem: `has a length of ${values.length}, but it must be ${bound}`, remedy: `list ${bound}` };
  }
  const range = max === undefined ? `${min} or more` : `${min ?? 0} to ${max}`;
  for (const value of values) {
    if (spec.enum && !spec.enum.includes(value)) {
      const choices = spec.enum.map(String);
      const remedy = typeof value === "string" ? suggest(value, choices) : `use one of: ${choices.join(", ")}`;
      return { problem: `cannot be ${show([value])}`, remedy };
    }
    if (typeof value === "string") continue;
    if (value < (min ?? value))
      return { problem: `is ${value}, but it must be at least ${min}`, remedy: `use ${range}` };
    if (value > (max ?? value))
      return { problem: `is ${value}, but it must be at most ${max}`, remedy: `use ${range}` };
  }
  return undefined;
}

/** Cells are unsigned. A cell is read as signed if the binding's min, max, const or enum has a negative number. */
function asSignedIfNeeded(element: Scalar, spec: PropertySpec): Scalar {
  if (typeof element === "string" || spec.type === "var-uint64") return element;
  const mentioned = [spec.min, spec.max, spec.const, spec.enum].flat();
  return mentioned.some((value) => typeof value === "number" && value < 0) ? element | 0 : element;
}
