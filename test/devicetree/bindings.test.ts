import { readdirSync, readFileSync } from "node:fs";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { loadBindings, loadOwnBindings, writeDtb } from "../../host/devicetree/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packageRoot } from "../../host/node/package.js";
import { memoryFiles } from "../support/files.js";
import { diagnosticText, nodeAt, read } from "./support.js";

function load(contents: Record<string, string>) {
  const inFolder = Object.entries(contents).map(([name, text]) => [`b/${name}`, text]);
  return loadBindings(["b"], memoryFiles(Object.fromEntries(inFolder)));
}

const declaring = (properties: string, more = "") => `compatible: "v,dev"\nproperties: { ${properties} }\n${more}`;

const treeWith = (members: string) => read(`/ { a: a { }; b: b { };\ndev { compatible = "v,dev";\n${members} }; };`);

const findings = (properties: string, members: string) =>
  load({ "dev.yaml": declaring(properties) }).check(nodeAt(treeWith(members), "/dev"));

describe("types", () => {
  describe.for([
    ["int", ["<1>"], ['"abc"', "<1 2>", "<&a>", "<>"]],
    ["var-uint64", ["<1>", "/bits/ 64 <1>"], ["<1 2 3>"]],
    ["boolean", ["<>"], ["<0>"]],
    ["string", ['"a"'], ["<0x61626300>", '"a", "b"']],
    ["array", ["<1 2>, <3>"], ['"abc"', "[01]"]],
    ["string-array", ['"a", "b"'], ["<1>"]],
    ["phandle", ["<&a>"], ["<&a &b>", "<77>", "&a"]],
    ["phandles", ["<&a &b>"], ["<&a 77>"]],
    ["compound", ['<1>, "a", [00]'], []],
  ])("%s", ([type, good, bad]) => {
    const declaration = `p: { type: ${type} }`;

    test.for(good)("accepts %s, from source or a DTB", (value) => {
      const bindings = load({ "dev.yaml": declaring(declaration) });
      const tree = treeWith(`p = ${value};`);
      expect([tree, read(writeDtb(tree))].flatMap((candidate) => bindings.check(nodeAt(candidate, "/dev")))).toEqual(
        [],
      );
    });

    test.for(bad)("rejects %s", (value) => {
      expect(findings(declaration, `p = ${value};`)).toMatchObject([
        { kind: "type", property: "p", place: { line: 3 } },
      ]);
    });
  });
});

test.for([
  ["type: int, min: 0, max: 100", "<100>", "<120>", "3:6 p is 120, but it must be at most 100 = use 0 to 100"],
  ["type: array, min: 2", "<2 3>", "<2 1>", "p is 1, but it must be at least 2 = use 2 or more"],
  ["type: int, enum: [1, 2]", "<2>", "<3>", "p cannot be 3 = use one of: 1, 2"],
  ["type: string, enum: [low, high]", '"low"', '"hihg"', 'p cannot be "hihg" = did you mean high?'],
  ["type: array, min-len: 2", "<1 2>", "<1>", "p has a length of 1, but it must be at least 2"],
  ["type: string-array, max-len: 1", '"a"', '"a", "b"', "p has a length of 2, but it must be at most 1"],
])("{ %s } accepts %s but rejects %s", ([declaration, good, bad, expectedError]) => {
  expect(findings(`p: { ${declaration} }`, `p = ${good};`)).toEqual([]);
  const [finding] = findings(`p: { ${declaration} }`, `p = ${bad};`);
  expect(finding.kind).toBe("value");
  expect(diagnosticText(finding)).toContain(expectedError);
});

test("a missing required property is reported at its node, unless the node is disabled", () => {
  const declaration = "p: { type: int, required: true }";
  expect(findings(declaration, "")).toMatchObject([{ kind: "missing", property: "p", place: { line: 2, column: 1 } }]);
  expect(findings(declaration, 'status = "disabled";')).toEqual([]);
});

test("an undeclared property gets a spelling suggestion, and standard properties need no declaration", () => {
  const members = 'load-treshold = <1>; #x-cells = <1>; gpio-controller; ranges; device_type = "x";';
  expect(findings("load-threshold: { type: int }", members)).toMatchObject([
    { kind: "undeclared", property: "load-treshold", remedy: "did you mean load-threshold?" },
  ]);
});

test("a node takes the binding of its first known compatible, or else its parent's child-binding", () => {
  const bindings = load({
    "bus.yaml": "compatible: v,bus\nchild-binding: { properties: { child: { type: int } } }",
    "deep/er/plain.yaml": "properties: { plain: { type: int } }\ncompatible: 'v,dev' # a comment",
  });
  const tree = read(`/ {
    bus { compatible = "v,bus"; x { y { }; }; dev { compatible = "v,dev"; }; };
    dev { compatible = "v,unknown", "v,dev", "v,bus"; };
  };`);
  const declaredAt = (path: string) => [...(bindings.of(nodeAt(tree, path))?.properties.keys() ?? [])];
  expect(["/bus/x", "/bus/x/y", "/bus/dev", "/dev"].map(declaredAt)).toEqual([["child"], [], ["plain"], ["plain"]]);
  expect(bindings.check(tree.root)).toEqual([]);
});

test("a binding adds its own keys to the properties of a file that it includes", () => {
  const binding = load({
    "common/base.yaml": "compatible: v,base\nproperties: { a: { type: int, default: 5 }, b: { type: string } }",
    "dev.yaml": declaring("a: { required: true }", "include: base.yaml"),
  }).named("v,dev");
  expect(binding.compatible).toBe("v,dev");
  expect(Object.fromEntries(binding.properties)).toEqual({
    a: { type: "int", default: 5, required: true },
    b: { type: "string" },
  });
});

test("a binding file is not parsed until a node needs it", () => {
  const bindings = load({ "dev.yaml": declaring(""), "other.yaml": "compatible: v,other\nproperties: [" });
  expect(bindings.named("v,dev").file).toBe("b/dev.yaml");
  expect(() => bindings.named("v,other")).toThrow("b/other.yaml");
});

// The loader trusts these files, and would ignore a key that it does not know.
describe("Downclock's own bindings", () => {
  const folder = `${packageRoot}/devicetree/bindings`;
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".yaml"));
  const bindings = loadOwnBindings(diskFiles, packageRoot);

  // Cells are compared as unsigned numbers, so a negative limit would not work.
  const count = v.pipe(v.number(), v.integer(), v.minValue(0));
  const scalars = v.array(v.union([count, v.string()]));
  const property = v.strictObject({
    type: v.picklist("int var-uint64 boolean string array string-array phandle phandles compound".split(" ")),
    description: v.optional(v.string()),
    required: v.optional(v.boolean()),
    enum: v.optional(scalars),
    default: v.optional(scalars),
    ...Object.fromEntries(["min", "max", "min-len", "max-len"].map((key) => [key, v.optional(count)])),
  });
  const level = { description: v.optional(v.string()), properties: v.optional(v.record(v.string(), v.unknown())) };
  const file = v.strictObject({
    ...level,
    compatible: v.string(),
    include: v.optional(v.string()),
    "child-binding": v.optional(v.strictObject(level)),
  });

  test.for(names)("%s uses only what the loader supports, and has a compatible of its own", (name) => {
    const { compatible } = v.parse(file, parse(readFileSync(`${folder}/${name}`, "utf8")));
    const binding = bindings.named(compatible);
    expect(binding.file).toBe(`${folder}/${name}`);
    const specs = [...binding.properties.values(), ...(binding.childBinding?.properties.values() ?? [])];
    expect(specs.filter((spec) => !v.is(property, spec))).toEqual([]);
  });
});
