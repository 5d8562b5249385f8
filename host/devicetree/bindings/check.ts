import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { nearest, suggest } from "../../common/suggest.js";
import type { Property } from "../property.js";
import type { Node } from "../tree.js";
import type { Binding, PropertySpec, PropertyType, Scalar } from "./binding.js";

export type BindingFinding = Diagnostic & {
  readonly kind: "missing" | "type" | "value" | "undeclared";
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
  "string-array": ' = "one", "two"',
  phandle: " = <&label>",
  phandles: " = <&one &two>",
  compound: " = …",
};

export function checkNode(node: Node, binding: Binding): BindingFinding[] {
  const owner = binding.compatible ?? `the child-binding in ${binding.file}`;
  const findings = node.properties.flatMap((property) => {
    const spec = binding.properties.get(property.name);
    if (spec) return checkProperty(node, property, spec);
    return binding.isPartial || NEED_NO_DECLARATION.test(property.name) ? [] : [undeclared(property, binding, owner)];
  });
  // As in Zephyr, a disabled node may be incomplete: the board that enables it supplies the rest.
  for (const [name, { type, required }] of node.enabled ? binding.properties : []) {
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
  const { name, valuePlace: place } = property;
  const finding = (kind: "type" | "value", message: string, remedy: string | undefined): BindingFinding[] => [
    { kind, property: name, severity: "error", message, remedy, place },
  ];
  try {
    const broken = brokenConstraint(elementsOf(node, property, spec.type), spec);
    return broken ? finding("value", `${name} ${broken.problem}`, broken.remedy) : [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return finding("type", error.diagnostic.message, error.diagnostic.remedy);
  }
}

/** Decodes the value as `type`. Throws an InputError if the value does not match the type. */
function elementsOf(node: Node, property: Property, type: PropertyType): Scalar[] {
  const { name, parts, bytes } = property;
  const expect = (isValid: boolean, expected: string) => {
    if (!isValid) throw new InputError(`${name} must be ${expected}`, `write it as in ${name}${EXAMPLES[type]};`);
  };
  const isPhandle = (cell: number) => node.tree.nodeByPhandle(cell) !== undefined;
  switch (type) {
    case "int":
    case "var-uint64":
      expect(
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
      expect(bytes.length === 0, "empty: it is true if present, and false if left out");
      return [];
    case "phandle":
      expect(bytes.length === 4 && isPhandle(property.cell()), "a reference to one node");
      return [];
    case "phandles":
      expect(!property.looksLikeText && property.cells().every(isPhandle), "references to nodes");
      return property.cells();
    case "compound":
      return [];
  }
}

function brokenConstraint(values: readonly Scalar[], spec: PropertySpec) {
  const { min, max, "min-len": minLength = 0, "max-len": maxLength = Number.POSITIVE_INFINITY } = spec;
  if (values.length < minLength || values.length > maxLength) {
    const bound = values.length < minLength ? `at least ${minLength}` : `at most ${maxLength}`;
    return { problem: `has a length of ${values.length}, but it must be ${bound}`, remedy: `list ${bound}` };
  }
  const constant = spec.type === "compound" || spec.const === undefined ? undefined : [spec.const].flat().join(" ");
  if (constant !== undefined && values.join(" ") !== constant) {
    return { problem: `must be ${constant}`, remedy: "use that value, or remove the property" };
  }
  const range = max === undefined ? `${min} or more` : `${min ?? 0} to ${max}`;
  for (const value of values) {
    if (spec.enum && !spec.enum.includes(value)) {
      const choices = spec.enum.map(String);
      const remedy = typeof value === "string" ? suggest(value, choices) : `use one of: ${choices.join(", ")}`;
      return { problem: `cannot be ${JSON.stringify(value)}`, remedy };
    }
    if (typeof value === "string") continue;
    if (value < (min ?? value))
      return { problem: `is ${value}, but it must be at least ${min}`, remedy: `use ${range}` };
    if (value > (max ?? value))
      return { problem: `is ${value}, but it must be at most ${max}`, remedy: `use ${range}` };
  }
  return undefined;
}
