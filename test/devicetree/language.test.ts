import { describe, expect, test } from "vitest";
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

const board = (text: string) => `/dts-v1/; ${text}`;
const namesIn = (tree, path: string) => nodeAt(tree, path).properties.map(({ name }) => name);

describe("values", () => {
  test.for([
    ['"ab", <1>, [0c0D 0e]', "616200" + "00000001" + "0c0d0e"],
    ['"\\a\\t\\101\\x4\\xfff\\q\\"\\0"', "07094104ff66712200" + "00"],
    ['"µ"', "c2b500"],
    ["<10 0x1F 010 0 'a' '\\n' 1U 2ULL>", "0000000a0000001f0000000800000000000000610000000a0000000100000002"],
    ["/bits/ 8 <1 (-1)>, /bits/ 16 <0x1234>, <1>", "01ff" + "1234" + "00000001"],
    ["/bits/ 64 <0xfedcba9876543210 4000000000>", "fedcba9876543210" + "00000000ee6b2800"],
    ['<>, [], ""', "00"],
    ['a: "x" b:, <c: 1 d:>, [ab: cd]', "7800" + "00000001" + "cd"],
    ["&{/}", "2f00"],
  ])("%s", ([value, bytes]) => {
    expect(hex(propertyWithValue(value).bytes)).toBe(bytes);
  });

  test.for([
    ["1 + 2 * 3", 7n],
    ["10 - 3 - 2", 5n],
    ["1 << 2 + 1", 8n],
    ["6 & 3 ^ 1 | 8", 11n],
    ["7 / 2 * 10 + 7 % 2", 31n],
    ["1 < 2 == 2 >= 2", 1n],
    ["!0 && 0 || !!5", 1n],
    ["0 ? 1 : 0 ? 2 : 3", 3n],
    ["-1 < 0", 0n],
    ["~0 >> 60", 15n],
    ["1 << 64", 0n],
    ["1 << -1", 0n],
    ["0xffffffffffffffff + 2", 1n],
  ])("(%s) is %s", ([expression, result]) => {
    expect(propertyWithValue(`/bits/ 64 <(${expression})>`).uint64()).toBe(result);
  });
});

test("/dts-v1/ may repeat, and /memreserve/ may follow it", () => {
  const tree = read("/dts-v1/; /dts-v1/; low: /memreserve/ 0 (1 << 12); /memreserve/ 0x100000000 1; / { };");
  expect(tree.reservations).toEqual([
    { address: 0n, size: 4096n },
    { address: 0x1_0000_0000n, size: 1n },
  ]);
});

test("a name may contain text that is a number or an operator elsewhere", () => {
  const tree = read("/ { 1-2*3?,+.; \\#if; 0x10@a,b { }; };");
  expect(listing(tree)).toEqual(["/", "/:1-2*3?,+.=", "/:#if=", "/0x10@a,b"]);
});

describe("merging", () => {
  test("a property is replaced in place, and new ones go last", () => {
    const tree = read(board("/ { l: n { a = <1>; b; x { }; }; }; &l { c; a = <2>; a = <3>; y { }; x { d; }; };"));
    expect(listing(tree)).toEqual(["/", "/n", "/n:a=00000003", "/n:b=", "/n:c=", "/n/x", "/n/x:d=", "/n/y"]);
  });

  test("a node is reached by label, by path, and by a path from a label", () => {
    const tree = read(
      board("/ { a: b: n@1 { c { }; d { }; }; }; e: &b { }; &{/n@1/c} { p; }; &{e/c} { q; }; /delete-node/ &{a/d};"),
    );
    expect(listing(tree)).toEqual(["/", "/n@1", "/n@1/c", "/n@1/c:p=", "/n@1/c:q="]);
    expect(nodeAt(tree, "/n@1").labels).toEqual(["a", "b", "e"]);
  });

  test("a deleted node or property that is defined again keeps its position, but not its content or labels", () => {
    const tree = read(
      board(`/ { a; b; l: x { old; deep { }; }; y { }; };
        / { /delete-property/ a; /delete-property/ absent; /delete-node/ x; /delete-node/ absent; };
        / { a; x { }; };`),
    );
    expect(listing(tree)).toEqual(["/", "/:a=", "/:b=", "/x", "/y"]);
    expect(nodeAt(tree, "/x").labels).toEqual([]);
  });

  test("a deletion in a new node removes nothing, but reserves a position for the name", () => {
    const tree = read(board("/ { n { a; /delete-property/ a; /delete-property/ b; c; }; }; / { n { b; }; };"));
    expect(namesIn(tree, "/n")).toEqual(["a", "b", "c"]);
  });

  test("a label that two nodes share means the first in the tree, until one is deleted", () => {
    const tree = read(board("/ { a { }; l: b { }; }; / { a { l: c { }; }; }; /delete-node/ &l; &l { p; };"));
    expect(listing(tree)).toEqual(["/", "/a", "/b", "/b:p="]);
  });

  test("a name property that repeats the node's name is dropped", () => {
    expect(namesIn(read('/ { cpu@0 { name = "cpu"; reg; }; };'), "/cpu@0")).toEqual(["reg"]);
  });
});

describe("phandles", () => {
  test("are assigned in order of reference, skipping explicit values; a path reference assigns none", () => {
    const tree = read("/ { p = <&c &a &b &c>, &d; a: a { }; b: b { linux,phandle = <2>; }; c: c { x; }; d: d { }; };");
    expect(hex(propertyAt(tree, "/p").bytes)).toBe("00000001000000030000000200000001" + "2f6400");
    expect(["/b", "/c", "/d"].map((path) => namesIn(tree, path))).toEqual([["linux,phandle"], ["x", "phandle"], []]);
    expect([1, 2, 3, 4].map((phandle) => tree.nodeByPhandle(phandle)?.path)).toEqual(["/c", "/b", "/a", undefined]);
  });

  test("a node whose phandle property refers to the node itself is assigned a phandle", () => {
    expect(propertyAt(read("/ { a: a { phandle = <&a>; }; };"), "/a/phandle").cell()).toBe(1);
  });

  test("/omit-if-no-ref/ drops unreferenced nodes, in one pass", () => {
    const tree = read(`/ {
      p = &by_path, <&child>;
      /omit-if-no-ref/ unused { q = <&by_unused>; };
      by_unused: /omit-if-no-ref/ a { };
      /omit-if-no-ref/ by_path: b { };
      /omit-if-no-ref/ parent { child: c { }; };
      later: d { };
    };
    /omit-if-no-ref/ &later;`);
    expect(paths(tree)).toEqual(["/", "/a", "/b"]);
  });
});

describe("strict reading", () => {
  test("rejects a source without /dts-v1/, which is otherwise a fragment on an empty tree", () => {
    expect(paths(read("&{/} { n { }; };"))).toEqual(["/", "/n"]);
    expect(readError("\n/ { };", { strict: true })).toContain('board.dts:2:1 expected "/dts-v1/;"');
  });

  test("rejects a property after a child, which is otherwise a warning", () => {
    const source = board("/ { n { };\np; };");
    expect(readError(source, { strict: true })).toContain("board.dts:2:1 this property follows a child node");
    expect(read(source).warnings.map(diagnosticText)).toEqual([readError(source, { strict: true })]);
  });
});

test.for([
  ["/ { a = <1>\n\n b; };", '2:11 expected ";" after this, but found "b" = add a ";"'],
  ["/ { n {", '2:7 the "{" of /n is never closed'],
  ["/ { }; };", '2:8 expected "/ {" or "&label {", but found "}"'],
  ["", 'expected "/ {" or "&label {", but found the end of the file'],
  ["/ { a <1>; };", "write a = …;"],
  ["/ { a = 1; };", "2:9 expected a value"],
  ["/ { a = <1, 2>; };", "separate cells with spaces"],
  ["/ { a = <-1>; };", "put an expression in parentheses"],
  ["/ { a = <GPIO_LOW>; };", "2:10 GPIO_LOW is neither a number nor a defined macro"],
  ["/ { PIN(1); };", "2:5 PIN is not a defined macro"],
  ["/ { a = <600MHz>; };", "600MHz is not an integer"],
  ["/ { a = <1u>; };", "1u is not an integer"],
  ["/ { a = <08>; };", "08 is not an octal number"],
  ["/ { a = <5000000000>; };", "2:10 5000000000 does not fit in 32 bits"],
  ["/ { a = /bits/ 64 <0x10000000000000000>; };", "needs more than 64 bits"],
  ["/ { a = /bits/ 7 <1>; };", "/bits/ cannot be 7"],
  ["/ { a = /bits/ 64 <&{/}>; };", "a reference needs 32 bits"],
  ["/ { a = <(1 ? 1 : 1 / 0)>; };", "division by zero"],
  ["/ { a = <'ab'>; };", "a character literal holds one byte"],
  ["/ { a = [abc]; };", "a byte needs two hex digits"],
  ['/ { a = "\\xg"; };', "\\x is not followed by a hex digit"],
  ['/ { a = "open; };', "2:9 this quote is never closed"],
  ["/ { a = “x”; };", "found the character U+201C"],
  ["/ { my-label: n { }; };", '"my-label" cannot be a label'],
  ["/ { n { &l { }; }; };", 'look above for a missing "};"'],
  ["/ { a@1; };", '"a@1" cannot be a property\'s name'],
  ["/ { a@1@2 { }; };", '"a@1@2" cannot be a node\'s name'],
  ["/ { a;\na; };", '3:1 / has the property "a" twice = remove this or the one at board.dts:2'],
  ["/ { n { }; n { }; };", "2:12 /n is defined twice"],
  ["/ { n { }; /delete-node/ n; };", "/n is deleted in the block that first defines it"],
  ["/ { l: a; l: n { }; };", 'the label "l" is already used'],
  ["/ { cpu0: n { }; }; &cpu_0 { };", '2:21 no node has the label "cpu_0" = did you mean &cpu0?'],
  ["/ { a = <&l>; l: n { }; }; /delete-node/ &l;", "its node has been deleted"],
  ["/ { cpus { cpu@0 { }; }; }; &{/cpus/cpu} { };", '/cpus has no child "cpu" = did you mean cpu@0?'],
  ['/ { n { name = "m"; }; };', "differs from the node's name"],
  ["/ { phandle = <0>; };", "is 0x0, which is reserved"],
  ["/ { phandle = <1 2>; };", "is not one cell"],
  ["/ { phandle = <1>; n { phandle = <1>; }; };", "/n has phandle 1, which / has already"],
  ["/ { phandle = <1>; linux,phandle = <2>; };", "phandle and linux,phandle of / differ"],
  ["/ { phandle = <&l>; l: n { }; };", "refers to another node"],
  ["/ { }; /memreserve/ 0 1;", "move it before the first node"],
  ["/dts-v1/; /plugin/; / { };", "only some of the /dts-v1/ headers say /plugin/"],
])("rejects %j", ([source, expectedError]) => {
  expect(readError(`/dts-v1/;\n${source}`)).toContain(expectedError);
});
