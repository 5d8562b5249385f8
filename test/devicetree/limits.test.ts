import { describe, expect, test } from "vitest";
import { LIMITS, writeDtb, writeDts } from "../../host/devicetree/index.js";
import { listing, read, readError } from "./support.js";

const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join("\n");
const nest = (depth: number, open: string, core: string, close: string) =>
  open.repeat(depth) + core + close.repeat(depth);
const withValue = (value: string) => `\n/ { p = <${value}>; };`;

const NESTINGS: [string, (depth: number) => string][] = [
  ["nodes", (depth) => `/ { ${nest(depth, "n { ", "", "}; ")} };`],
  ["nodes", (depth) => `/ { l0: n { }; };\n${lines(depth - 1, (at) => `&l${at} { l${at + 1}: n { }; };`)}`],
  ["parentheses and operators", (depth) => withValue(nest(depth, "(", "1", ")"))],
  ["parentheses and operators", (depth) => withValue(`(${nest(depth - 1, "~", "0", "")})`)],
  ["parentheses and operators", (depth) => withValue(`(${nest(depth - 1, "0 ? 0 : ", "1", "")})`)],
  ["parentheses and operators", (depth) => `#if ${nest(depth, "(", "1", ")")}\n#endif`],
  ["macro arguments", (depth) => `#define F(x) x${withValue(nest(depth, "F(", "1", ")"))}`],
  [
    "macro arguments",
    (depth) =>
      `#define F(x) x\n#define A0 1\n${lines(depth, (at) => `#define A${at + 1} F(A${at})`)}${withValue(`A${depth}`)}`,
  ],
  ["#if groups", (depth) => nest(depth, "#if 1\n", "", "#endif\n")],
];

describe.for(NESTINGS)("nested %s (%#)", ([what, source]) => {
  test("are read and written up to the limit", () => {
    const tree = read(source(LIMITS.nesting));
    expect(listing(read(writeDts(read(writeDtb(tree)))))).toEqual(listing(tree));
  });

  test.for([LIMITS.nesting + 1, 10_000])("are rejected at depth %d", (depth) => {
    expect(readError(source(depth))).toContain(`${what} are nested more than 200 deep`);
  });
});

test("nodes nested too deeply in a DTB are rejected", () => {
  const header = Buffer.from(writeDtb(read("/ { };")).subarray(0, 56));
  const blob = Buffer.concat([header, Buffer.from("000000016e000000".repeat(10_000), "hex")]);
  blob.writeUInt32BE(blob.length, 4);
  blob.writeUInt32BE(blob.length - header.length, 36);
  expect(readError(blob)).toContain("nodes are nested more than 200 deep");
});

describe.for(["#include", "/include/"])("%s", (include) => {
  test("in a cycle is rejected, and the error lists the files", () => {
    const others = { a: `${include} "b"`, b: `\n${include} "a"` };
    expect(readError(`${include} "a"`, { others })).toContain("b:2:1 include cycle: a → b → a");
  });

  const chain = (length: number, copies: number) => ({
    ...Object.fromEntries(Array.from({ length }, (_, at) => [`f${at}`, `${include} "f${at + 1}"\n`.repeat(copies)])),
    [`f${length}`]: "",
  });

  test("nested too deeply is rejected", () => {
    expect(readError(`${include} "f0"`, { others: chain(300, 1) })).toContain("includes are nested more than 200 deep");
  });

  test("that doubles at each level is rejected", () => {
    expect(readError(`${include} "f0"`, { others: chain(60, 2) })).toContain("included more than 20000 times");
  });
});

describe("a macro that doubles at each step is rejected where it is used", () => {
  const doubling = (first: string) => `#define A0 ${first}\n${lines(60, (at) => `#define A${at + 1} A${at} A${at}`)}`;

  test.for([
    ["by repeating another", `${doubling("1")}\n A60`],
    ["even if it expands to nothing", `${doubling("")}\n A60`],
    ["by repeating its argument", `#define D(x) x x\n ${nest(60, "D(", "1", ")")}`],
    ["by pasting", `#define P(x) x##x\n#define D(x) P(x)\n ${nest(60, "D(", "a", ")")}`],
    ["by quoting", `#define Q(x) #x\n#define D(x) Q(x)\n ${nest(60, "D(", "a", ")")}`],
  ])("%s", ([, source]) => {
    expect(readError(source)).toContain(`:${source.split("\n").length}:2 this macro grows past the limit of 2 MiB`);
  });
});

test("many uses of a large macro are rejected", () => {
  const source = `#define BIG "${"x".repeat(1 << 20)}"\n${"BIG\n".repeat(100)}`;
  expect(readError(source)).toContain("macros have made more text than the limit of 32 MiB");
});

test("a long chain of macros does not count as nesting", () => {
  const source = `#define A0 7\n${lines(20_000, (at) => `#define A${at + 1} A${at}`)}${withValue("A20000")}`;
  expect(listing(read(source))).toEqual(["/", "/:p=00000007"]);
});

test("an oversized source is rejected, whether it is one file or a file included repeatedly", () => {
  expect(readError(new Uint8Array(LIMITS.inputBytes + 1))).toMatch(/^board.dts:1:1 .* over the limit of 32 MiB/);
  const others = { big: new Uint8Array(LIMITS.inputBytes / 2) };
  expect(readError('/ { a = /incbin/("big");\nb = /incbin/("big"); };', { others })).toMatch(/^board.dts:2.* 32 MiB/);
});

test("too many properties are rejected", () => {
  const source = `/dts-v1/; / { ${"p;".repeat(LIMITS.nodesAndProperties + 1)} };`;
  expect(readError(source)).toContain("more than the limit of 1000000 nodes and properties");
});

test("an overlong name is rejected, and so are references that expand to too much path text", () => {
  expect(readError(`/ { ${"n".repeat(1025)}; };`)).toContain("longer than the limit of 1024 characters");
  const deep = nest(100, `${"n".repeat(1000)} { `, "l: end { };", "};");
  expect(readError(`/ { p = ${"&l, ".repeat(400)} &l; ${deep} };`)).toContain("limit of 32 MiB of paths");
});

test("warnings stop at the limit", () => {
  expect(read("#warning again\n".repeat(500)).warnings).toHaveLength(LIMITS.warnings);
});
