import { describe, expect, test } from "vitest";
import { loadBindings, writeDtb } from "../../host/devicetree/index.js";
import { memoryFiles, refusal } from "../support/files.js";
import { nodeAt, read, told } from "./support.js";

function load(contents: Record<string, string>) {
  const inFolder = Object.entries(contents).map(([name, text]) => [`b/${name}`, text]);
  return loadBindings(["b"], memoryFiles(Object.fromEntries(inFolder)));
}

const declaring = (properties: string, more = "") => `compatible: "v,dev"\nproperties: { ${properties} }\n${more}`;

const treeWith = (members: string) =>
  read(`/ { a: a { #pwm-cells = <1>; }; b: b { };\ndev { compatible = "v,dev";\n${members} }; };`);

const findings = (properties: string, members: string) =>
  load({ "dev.yaml": declaring(properties) }).check(nodeAt(treeWith(members), "/dev"));

describe("types", () => {
  describe.for([
    ["int", ["<1>"], ['"abc"', "<1 2>", "<&a>", "<>"]],
    ["var-uint64", ["<1>", "/bits/ 64 <1>"], ["<1 2 3>"]],
    ["boolean", ["<>"], ["<0>"]],
    ["string", ['"a"'], ["<0x61626300>", '"a", "b"']],
    ["array", ["<1 2>, <3>"], ['"abc"', "[01]"]],
    ["uint8-array", ["[01 02]", "/bits/ 8 <1>"], ["<1>"]],
    ["string-array", ['"a", "b"'], ["<1>"]],
    ["phandle", ["<&a>"], ["<&a &b>", "<77>", "&a"]],
    ["phandles", ["<&a &b>"], ["<&a 77>"]],
    ["phandle-array", ["<&a 5>, <0>, <&a 6>", "<&b 5 6>"], ["<&a>", "<77 1>"]],
    ["path", ["&a", '"/b"'], ['"/absent"', "<&a>"]],
    ["compound", ['<1>, "a", [00]'], []],
  ])("%s", ([type, good, bad]) => {
    const declaration = `pwms: { type: ${type} }`;

    test.for(good)("takes %s, from source or a DTB", (value) => {
      const bindings = load({ "dev.yaml": declaring(declaration) });
      const tree = treeWith(`pwms = ${value};`);
      expect([tree, read(writeDtb(tree))].flatMap((each) => bindings.check(nodeAt(each, "/dev")))).toEqual([]);
    });

    test.for(bad)("does not take %s", (value) => {
      expect(findings(declaration, `pwms = ${value};`)).toMatchObject([
        { kind: "type", property: "pwms", place: { line: 3 } },
      ]);
    });
  });
});

test.for([
  ["type: int, min: 0, max: 100", "<100>", "<120>", "3:6 p is 120, but it must be at most 100 = use 0 to 100"],
  ["type: array, min: 2", "<2 3>", "<2 1>", "p is 1, but it must be at least 2 = use 2 or more"],
  ["type: int, min: -40, max: 125", "<(-40)>", "<(-41)>", "p is -41, but it must be at least -40"],
  ["type: int, enum: [1, 2]", "<2>", "<3>", "p cannot be 3 = use one of: 1, 2"],
  ["type: string, enum: [low, high]", '"low"', '"hihg"', 'p cannot be "hihg" = did you mean high?'],
  ["type: array, const: [1, 2]", "<1 2>", "<1>", "p is 1, but it must be 1, 2"],
  ["type: array, min-len: 2", "<1 2>", "<1>", "p has a length of 1, but it must be at least 2"],
  ["type: string-array, max-len: 1", '"a"', '"a", "b"', "p has a length of 2, but it must be at most 1"],
])("{ %s } takes %s but not %s", ([declaration, good, bad, complaint]) => {
  expect(findings(`p: { ${declaration} }`, `p = ${good};`)).toEqual([]);
  const [finding] = findings(`p: { ${declaration} }`, `p = ${bad};`);
  expect(finding.kind).toBe("value");
  expect(told(finding)).toContain(complaint);
});

test("a required property is missed at its node, unless that is disabled", () => {
  const declaration = "p: { type: int, required: true }";
  expect(findings(declaration, "")).toMatchObject([{ kind: "missing", property: "p", place: { line: 2, column: 1 } }]);
  expect(findings(declaration, 'status = "disabled";')).toEqual([]);
});

test("an undeclared property is offered the nearest name; standard ones need no declaration", () => {
  const members = 'load-treshold = <1>; #x-cells = <1>; gpio-controller; ranges; device_type = "x";';
  expect(findings("load-threshold: { type: int }", members)).toMatchObject([
    { kind: "undeclared", property: "load-treshold", remedy: "did you mean load-threshold?" },
  ]);
});

test("a deprecated property is a warning", () => {
  expect(findings("p: { type: boolean, deprecated: true, description: Use q. }", "p;")).toMatchObject([
    { kind: "deprecated", severity: "warning", remedy: "Use q." },
  ]);
});

test("a node takes the binding of its first known compatible, for its bus, or else its parent's child-binding", () => {
  const bindings = load({
    "bus.yaml":
      "compatible: v,bus\nbus: i2c\nchild-binding:\n  description: child\n  child-binding: { description: grandchild }",
    "deep/er/plain.yaml": "description: plain\ncompatible: 'v,dev' # a comment\ngpio-cells: [pin]",
    "i2c.yaml": '{ "compatible": "v,dev", "on-bus": "i2c", "description": "on i2c" }',
  });
  const tree = read(`/ {
    bus { compatible = "v,bus"; x { y { z { }; }; }; dev { compatible = "v,dev"; }; };
    dev { compatible = "v,unknown", "v,dev", "v,bus"; };
  };`);
  const described = ["/bus/x", "/bus/x/y", "/bus/x/y/z", "/bus/dev", "/dev"].map((path) =>
    bindings.of(nodeAt(tree, path)),
  );
  expect(described.map((binding) => binding?.description)).toEqual([
    "child",
    "grandchild",
    undefined,
    "on i2c",
    "plain",
  ]);
  expect(bindings.check(tree.root)).toEqual([]);
});

describe("include", () => {
  const base = `compatible: v,base
properties: { a: { type: int, default: 5 }, b: { type: int, required: true } }
child-binding: { properties: { c: { type: int }, d: { type: int } } }`;
  const including = (include: string, properties = "") =>
    load({ "common/base.yaml": base, "dev.yaml": declaring(properties, `include: ${include}`) }).named("v,dev");

  test("merges declarations key by key", () => {
    const binding = including("base.yaml", "a: { required: true }");
    expect(binding?.compatible).toBe("v,dev");
    expect(binding?.properties.get("a")).toEqual({ name: "a", type: "int", default: 5, required: true });
  });

  test.for([
    ["property-allowlist: [a]", "a c d"],
    ["property-blocklist: [a]", "b c d"],
    ["child-binding: { property-allowlist: [d] }", "a b d"],
  ])("with %s keeps %s", ([filter, kept]) => {
    const binding = including(`[{ name: base.yaml, ${filter} }]`);
    expect([binding, binding?.childBinding].flatMap((level) => [...level.properties.keys()]).join(" ")).toBe(kept);
  });

  test.for([
    [
      "base.yaml",
      "a: { type: string }",
      'b/dev.yaml:2:15 "type" of a is "string" here, but "int" at b/common/base.yaml:2',
    ],
    ["base.yaml", "b: { required: false }", '"required" of b is false here, but true'],
    ["bass.yaml", "", "b/dev.yaml:3:10 there is no binding file bass.yaml = did you mean base.yaml?"],
    ["dev.yaml", "", "include cycle: dev.yaml → dev.yaml"],
    ["[{ name: base.yaml, property-allowlist: [], property-blocklist: [] }]", "", "both an allowlist and a blocklist"],
  ])("refuses %s with { %s }", ([include, properties, complaint]) => {
    expect(told(refusal(() => including(include, properties)))).toContain(complaint);
  });
});

describe("a faulty binding file", () => {
  test.for([
    ["p: { type: integer }", 'b/dev.yaml:2:26 type cannot be "integer"'],
    ["p: { type: int, requried: true }", 'unknown key "requried" = did you mean required?'],
    ["p: { required: true }", "p has no type"],
    ["p: { type: boolean, default: 1 }", 'p is of type boolean, which cannot have "default"'],
    ["p: { type: int, default: fast }", 'p has a "default" that is no int'],
    ["p: { type: int, enum: [a] }", 'p has an "enum" that does not suit its type'],
    ["p: { type: int, enum: [1], max: 2 }", 'p has both "enum" and a range'],
    ["p: [", "this is not valid YAML"],
  ])("is refused: %s", ([properties, complaint]) => {
    expect(told(refusal(() => findings(properties, "")))).toContain(complaint);
  });

  test("is not parsed until it is needed", () => {
    const bindings = load({ "dev.yaml": declaring(""), "other.yaml": "compatible: v,other\nproperties: [" });
    expect(bindings.named("v,dev")?.file).toBe("b/dev.yaml");
    expect(refusal(() => bindings.all()).place?.file).toBe("b/other.yaml");
  });

  test("may not repeat another's compatible", () => {
    const bindings = load({ "one.yaml": declaring(""), "two.yaml": declaring("") });
    expect(told(refusal(() => bindings.named("v,dev")))).toContain(
      "b/two.yaml:1:13 v,dev has a binding already, in b/one.yaml",
    );
  });
});

test("a missing folder is refused", () => {
  expect(refusal(() => loadBindings(["absent"], memoryFiles({}))).message).toBe("there is no folder absent");
});
