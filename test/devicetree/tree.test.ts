import { describe, expect, test } from "vitest";
import { writeDtb } from "../../host/devicetree/index.js";
import { refusal } from "../support/files.js";
import {
  diagnosticText,
  hex,
  listing,
  nodeAt,
  paths,
  propertyAt,
  propertyWithValue,
  read,
  readError,
} from "./support.js";

describe("nodes", () => {
  const tree = read(`/ {
    cpus { cpu@0 { compatible = "arm,cortex-a8", "arm,armv7"; status = "ok"; }; cpu@1 { status = "disabled"; }; };
    soc { compatible = <0x100>; status = "okay"; };
  };`);

  test("are walked depth first, link to their parent, and are found only by full path", () => {
    expect(paths(tree)).toEqual(["/", "/cpus", "/cpus/cpu@0", "/cpus/cpu@1", "/soc"]);
    expect(nodeAt(tree, "/cpus/cpu@1").parent).toBe(tree.root.child("cpus"));
    expect([tree.nodeAt("/cpus/cpu"), tree.nodeAt("cpus")]).toEqual([undefined, undefined]);
  });

  test("are enabled unless their status says otherwise", () => {
    expect([...tree.nodes()].filter(({ enabled }) => !enabled).map(({ name }) => name)).toEqual(["cpu@1"]);
  });

  test("list their compatible strings", () => {
    expect(["/cpus/cpu@0", "/cpus", "/soc"].map((path) => nodeAt(tree, path).compatible)).toEqual([
      ["arm,cortex-a8", "arm,armv7"],
      [],
      [],
    ]);
  });
});

describe("typed readers", () => {
  test("read each type of value", () => {
    expect(propertyWithValue("<0xffffffff>").cell()).toBe(0xffff_ffff);
    expect(propertyWithValue("<1>, <2 3>").cells()).toEqual([1, 2, 3]);
    expect([propertyWithValue("<5>").uint64(), propertyWithValue("<1 2>").uint64()]).toEqual([5n, 0x1_0000_0002n]);
    expect(propertyWithValue('"µs"').string()).toBe("µs");
    expect(propertyWithValue('"a\\0b", ""').strings()).toEqual(["a", "b", ""]);
  });

  test.for([
    ["cell", '"abc"', "p must be one number, but it is a string = write it as in p = <1>;"],
    ["cell", "<1 2>", "but it is 2 numbers"],
    ["cell", "/bits/ 64 <1>", "but it is a number of 64 bits"],
    ["cell", "<>", "but it is empty"],
    ["cells", "[01 02 03]", "but it is 3 bytes"],
    ["cells", '<1>, "abc"', "but it is a mix of text and numbers"],
    ["uint64", '"1234567"', "but it is a string"],
    ["uint64", "<1 2 3>", "but it is 3 numbers"],
    ["string", '"a", "b"', "p must be one string, but it is 2 strings"],
    ["strings", "<0x61626300>", "but it is a number"],
  ])("%s() rejects %s", ([reader, value, expectedError]) => {
    const errorText = diagnosticText(refusal(() => propertyWithValue(value)[reader]()));
    expect(errorText).toContain(expectedError);
    expect(errorText).toMatch(/^board.dts:2:/);
  });

  test("a number that dtc's decompiler wrote as a string is still a number", () => {
    expect(propertyWithValue('"\\0\\f5"').cell()).toBe(800_000);
  });

  test("text is detected by its syntax in source, and by its bytes in a DTB", () => {
    const source = read('/ { text = "a", "b"; number = <0x61626300>; volts = <800000>; flag; };');
    const textual = (tree) => tree.root.properties.filter((each) => each.looksLikeText).map(({ name }) => name);
    expect(textual(source)).toEqual(["text"]);
    expect(textual(read(writeDtb(source)))).toEqual(["text", "number"]);
  });
});

describe("source positions", () => {
  const tree = read(
    [
      "#define MHZ(n) \\",
      "  ((n) * 1000000)",
      "/ { l: n { load = <1>; }; };",
      "&l {",
      "  /* tuned */ load = <120 5>;",
      "  hz = <MHZ(600)>; after = <(1 + 2)>;",
      "};",
    ].join("\n"),
  );
  const underlined = ({ line, column, length, excerpt }) =>
    `${line}: ${excerpt.slice(column - 1, column - 1 + length)}`;

  test("a node points at its first definition, and a property at its last", () => {
    expect(underlined(nodeAt(tree, "/n").place)).toBe("3: n");
    expect(underlined(propertyAt(tree, "/n/load").place)).toBe("5: load");
  });

  test("a value points at its first item, or at the macro that produced it", () => {
    const values = nodeAt(tree, "/n").properties.map(({ valuePlace }) => underlined(valuePlace));
    expect(values).toEqual(["5: 120", "6: MHZ(600)", "6: (1 + 2)"]);
  });

  test("an error in a macro's text points at the macro's use", () => {
    expect(readError("#define BAD (1 / 0)\n/ { p = <1 BAD>; };")).toContain("board.dts:2:12 division by zero");
  });

  test("a position in a DTB has no line or excerpt", () => {
    expect(propertyAt(read(writeDtb(tree)), "/n/hz").valuePlace).toMatchObject({ line: 1, column: 1, excerpt: "" });
  });
});

describe("a file's encoding and line endings do not change the tree", () => {
  const source = '/dts-v1/;\n#define A \\\n  1\n/ { // note\n  p = <A>, "µ", "two\nlines";\n};\n';
  const utf16 = Buffer.from(`\uFEFF${source}`, "utf16le");
  const latin1Comment = Buffer.from("/* Jürgen */ ", "latin1");

  test.for([
    ["CRLF", source.replaceAll("\n", "\r\n")],
    ["CR", source.replaceAll("\n", "\r")],
    ["no final newline", source.trimEnd()],
    ["a byte-order mark", `\uFEFF${source}`],
    ["a Latin-1 comment", Buffer.concat([latin1Comment, Buffer.from(source)])],
    [
      "a byte-order mark and a Latin-1 comment",
      Buffer.concat([Buffer.from("\uFEFF"), latin1Comment, Buffer.from(source)]),
    ],
    ["UTF-16LE", utf16],
    ["UTF-16BE", Buffer.from(utf16).swap16()],
  ])("%s", ([, saved]) => {
    const tree = read(saved);
    expect(listing(tree)).toEqual(listing(read(source)));
    expect(propertyAt(tree, "/p").place).toMatchObject({ line: 5, column: 3 });
  });

  test("a Latin-1 string keeps its bytes", () => {
    expect(hex(propertyAt(read(Buffer.from('/ { p = "\xe9\x80"; };', "latin1")), "/p").bytes)).toBe("e98000");
  });
});
