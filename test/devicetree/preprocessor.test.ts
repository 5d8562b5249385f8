import { describe, expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { CONDITIONS, conditionSource, EXPANSIONS, expansionSource } from "./samples.js";
import { diagnosticText, paths, propertyAt, propertyWithValue, read, readError } from "./support.js";

describe("macros", () => {
  test.for(EXPANSIONS)("%s", ([, definitions, use, text]) => {
    expect(propertyAt(read(expansionSource(definitions, use)), "/p").string()).toBe(text);
  });

  test("build names, with a space only where tokens would otherwise merge", () => {
    const tree = read(`#define ID(x) x
      #define MUX(name) mux- ## name { #address-cells = <ID(1)ID(2)>; }
      / { opp-ID(100) { }; MUX(uart); };`);
    expect(paths(tree)).toEqual(["/", "/opp-100", "/mux-uart"]);
    expect(propertyAt(tree, "/mux-uart/#address-cells").cells()).toEqual([1, 2]);
  });

  test("expand on a line that only looks like a directive", () => {
    expect(propertyAt(read("#define N 3\n/ {\n#interrupt-cells = <N>;\n};"), "/#interrupt-cells").cell()).toBe(3);
  });

  test("take arguments over several lines, and through directives", () => {
    const value = "<SUM\n(1,\n#if 0\n2\n#else\n3\n#endif\n)>";
    expect(propertyWithValue(value, "#define SUM(a, b) (a + b)").cell()).toBe(4);
  });

  test("__LINE__ and __FILE__ give the position where the macro is used", () => {
    expect(propertyWithValue("<HERE>", "#define HERE __LINE__\n").cell()).toBe(3);
    expect(propertyWithValue("__FILE__").string()).toBe("board.dts");
  });

  test("can be defined with -D, with or without parameters", () => {
    const tree = read("/ { p = <MHZ(TOP)>; };", { defines: { TOP: "600", "MHZ(n)": "((n) * 1000000)" } });
    expect(propertyAt(tree, "/p").cell()).toBe(600_000_000);
  });

  test.for([{ "2FAST": "1" }, { A: "## b" }, { A: "/* open" }])("a bad -D is reported at the option: %o", (defines) => {
    expect(refusal(() => read("/ { };", { defines })).argument).toEqual({ option: "D", text: Object.keys(defines)[0] });
  });

  test("a different second definition wins, with a warning", () => {
    const tree = read("#define A 1\n#define A  1\n#define A 2\n/ { p = <A>; };");
    expect(propertyAt(tree, "/p").cell()).toBe(2);
    expect(tree.warnings.map(diagnosticText)).toEqual([
      expect.stringMatching(/^board.dts:3:1 A is defined again.*board.dts:2/),
    ]);
  });
});

describe("conditions", () => {
  test.for(CONDITIONS)("%s is %s", ([condition, holds]) => {
    expect(read(conditionSource(condition)).root.property("taken") !== undefined).toBe(holds);
  });

  test("only the first true branch counts, and skipped text is not looked at", () => {
    const tree = read(`#define A
      / {
      #ifndef A
        #error it's skipped
        #if 1 / 0
        #else
          inner;
        #endif
      #elifdef B
        second;
      #elif 1
        third;
      #elif nonsense(
      #else
        last;
      #endif
      };`);
    expect(tree.root.properties.map(({ name }) => name)).toEqual(["third"]);
  });
});

test("#warning produces a warning, and an unknown #pragma is ignored", () => {
  const { warnings } = read("#pragma GCC poison x\n#warning this board is a draft\n/ { };");
  expect(warnings.map(diagnosticText)).toEqual([
    expect.stringContaining("board.dts:2:1 #warning this board is a draft"),
  ]);
});

test.for(['#line 40 "soc.dtsi"', '# 40 "soc.dtsi" 1 3'])(
  "after %s, source positions refer to the named file",
  (marker) => {
    expect(propertyAt(read(`/ {\n${marker}\n\n  p;\n};`), "/p").place).toMatchObject({
      file: "soc.dtsi",
      line: 41,
      column: 3,
    });
  },
);

test.for([
  ["#error pick a board", "1:1 #error pick a board"],
  ["\n#if 1\n", "2:1 this #if has no #endif"],
  ["#endif", "1:1 #endif has no #if"],
  ["#if 0\n#else\n#elif 1\n#endif", "3:1 #elif follows #else"],
  ["#if\n#endif", "1:1 expected a number in this condition, but found the end of the line"],
  ["#if IS_ENABLED(X)\n#endif", "define the macro that is called here"],
  ["#if 1 / 0\n#endif", "divides by zero"],
  ["#if defined()\n#endif", '"defined" needs the name of a macro'],
  ["#ifdef\n#endif", "#ifdef needs the name of a macro"],
  ["#define 1", "a macro needs a name"],
  ["#define F(a, a)", "parameters must be distinct names"],
  ["#define F(a", "the parameters of F are not closed"],
  ["#define F(a) a ##", "## cannot be at the start or the end"],
  ["#define F(...) __VA_OPT__", "__VA_OPT__ needs its text in parentheses"],
  ["#define F(a, b)\n  F(1)", "2:3 F takes 2 arguments, not 1 = it is defined as F(a, b) at board.dts:1"],
  ["#define F(a)\nF(1", "2:1 the arguments of F are not closed"],
  ['#define F(a)\nF(\n#include "x"\n)', "3:1 #include is inside the arguments of a macro"],
  ["#include soc.dtsi", "expected a file name"],
  ["#line x", "#line needs a line number"],
  ["#inclde <soc.dtsi>", "check the directive's spelling"],
  ["/ { };\n /* open", "2:2 this comment never ends"],
])("rejects %j", ([source, expectedError]) => {
  expect(readError(source)).toContain(expectedError);
});
