import { describe, expect, test } from "vitest";
import { writeDtb } from "../../host/devicetree/index.js";
import { needsProgram } from "../support/environment.js";
import { refusal } from "../support/files.js";
import { CPP_FLAGS, dtc, hex, paths, propertyAt, read, refused, run, told, valued } from "./support.js";

const STRINGIFY = "#define QUOTE(...) #__VA_ARGS__\n#define TEXT(...) QUOTE(__VA_ARGS__)\n";

/** What is shown, the definitions, a use, and the text that it becomes. */
const EXPANSIONS = [
  ["a macro's result is rescanned", "#define A B + 1\n#define B 2", "A", "2 + 1"],
  ["a macro does not expand inside itself", "#define A B a\n#define B A b", "A", "A b a"],
  ["a name once passed over stays so", "#define A A x\n#define ID(x) x", "ID(ID(A))", "A x"],
  ["a name without arguments is no call", "#define F(x) x", "F + F (1)", "F + 1"],
  ["a call may begin in an expansion", "#define F(x) [x]\n#define G F", "G(1)", "[1]"],
  ["commas in parentheses part no arguments", "#define SECOND(a, b) b", "SECOND((1, 2), (3, 4))", "(3, 4)"],
  ["arguments may be empty", "#define J(a, b, c) [a##b##c]", "J(,,) J(1,,3) J(,2,)", "[] [13] [2]"],
  ["## takes its operands unexpanded", "#define N 1\n#define J(a) a##_x\n#define K(a) J(a)", "J(N) K(N)", "N_x 1_x"],
  ["a pasted name is expanded", "#define GPIO_A 7\n#define PIN(a) GPIO_##a", "PIN(A)", "7"],
  [
    "## joins what makes no token, through other macros too",
    "#define J(a, b) a ## b\n#define K(a, b) J(a, b)\n#define NODE(name) K(cp0, K(-, name))",
    "NODE(thermal-ic)",
    "cp0-thermal-ic",
  ],
  ["## works in a plain macro", "#define A 1 ## 2", "A", "12"],
  ["# keeps quotes and squeezes spaces", "#define S(x) #x", 'S(  a   "b\\n"  )', '"a \\"b\\\\n\\""'],
  ["variadic arguments keep their commas", "#define V(a, ...) a: __VA_ARGS__", "V(1, 2, 3)", "1: 2, 3"],
  ["variadic arguments may be named", "#define V(rest...) [rest]", "V(1,2) V()", "[1,2] []"],
  ["GNU's ## drops a comma", "#define V(a, ...) [a, ## __VA_ARGS__]", "V(1) V(1, 2)", "[1] [1, 2]"],
  ["__VA_OPT__ sees expanded arguments", "#define E\n#define V(...) [0]__VA_OPT__(!)", "V(E) V(1)", "[0] [0]!"],
  ["nothing expands in a string or a number", "#define A 1\n#define N 2", '"A" n@1A a-N', '"A" n@1A a-2'],
  ["#undef ends a macro", "#define A 1\n#undef A", "A", "A"],
  ["a backslash joins lines anywhere", "#def\\\nine A 1 \\  \n+ 2\\\r\n3", "A", "1 + 23"],
  ["a comment does not end a directive", "#define A 1 /* one\n two */ 2 // three", "A", "1 2"],
  ["a directive may be indented", "  /* why */ #  define A 1\n#", "A", "1"],
  ["the assembler's names are defined", "", "__DTS__ __ASSEMBLER__ __STDC__ linux", "1 1 1 linux"],
  ["__COUNTER__ counts", "", "__COUNTER__ __COUNTER__", "0 1"],
];

const expansionSource = (definitions: string, use: string) =>
  `/dts-v1/;\n${STRINGIFY}${definitions}\n/ { p = TEXT(${use}); };\n`;

const CONDITIONS: [string, boolean][] = [
  ["1 + 2 * 3 == 7 && (1 << 4 | 1) == 0x11", true],
  ["-1 < 0", true],
  ["-1 < 0u", false],
  ["-7 / 2 == -3 && -7 % 2 == -1 && -8 >> 1 == -4", true],
  ["0xffffffffffffffff > 0", true],
  ["(1 ? -1 : 0u) > 0", true],
  ["UNKNOWN", false],
  ["defined TWO && defined(TWO) && !defined(UNKNOWN)", true],
  ["HAS_TWO", true],
  ["DOUBLE(TWO) == 4", true],
  ["0 && 1 / 0", false],
  ["1 ? 1 : 1 / 0", true],
  ["'a' == 97 && 010 == 8 && 0b11 == 3ULL", true],
  ["~0 == -1 && +1", true],
  ["defined(__has_include) && !__has_include(<absent.h>)", true],
];

const conditionSource = (condition: string) => `/dts-v1/;
#define TWO 2
#define HAS_TWO defined(TWO)
#define DOUBLE(x) (2 * (x))
/ {
#if ${condition}
  taken;
#endif
};
`;

describe("macros", () => {
  test.for(EXPANSIONS)("%s", ([, definitions, use, text]) => {
    expect(propertyAt(read(expansionSource(definitions, use)), "/p").string()).toBe(text);
  });

  test("build names, with a space only where tokens would fuse", () => {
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
    expect(valued(value, "#define SUM(a, b) (a + b)").cell()).toBe(4);
  });

  test("__LINE__ and __FILE__ give the place of use", () => {
    expect(valued("<HERE>", "#define HERE __LINE__\n").cell()).toBe(3);
    expect(valued("__FILE__").string()).toBe("board.dts");
  });

  test("come from the caller, with or without parameters", () => {
    const tree = read("/ { p = <MHZ(TOP)>; };", { defines: { TOP: "600", "MHZ(n)": "((n) * 1000000)" } });
    expect(propertyAt(tree, "/p").cell()).toBe(600_000_000);
  });

  test.for([{ "2FAST": "1" }, { A: "## b" }, { A: "/* open" }])("a bad -D is blamed on the option: %o", (defines) => {
    expect(refusal(() => read("/ { };", { defines })).argument).toEqual({ option: "D", text: Object.keys(defines)[0] });
  });

  test("a different second definition wins, with a warning", () => {
    const tree = read("#define A 1\n#define A  1\n#define A 2\n/ { p = <A>; };");
    expect(propertyAt(tree, "/p").cell()).toBe(2);
    expect(tree.warnings.map(told)).toEqual([expect.stringMatching(/^board.dts:3:1 A is defined again.*board.dts:2/)]);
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

test("cpp and dtc agree with the expansions and conditions above", (context) => {
  needsProgram(context, "cpp");
  needsProgram(context, "dtc");
  const sources = [
    ...EXPANSIONS.map(([, definitions, use]) => expansionSource(definitions, use)),
    ...CONDITIONS.map(([condition]) => conditionSource(condition)),
    '/dts-v1/;\n/ { p = "a string\n\t\tover   three \n lines"; };\n',
  ];
  for (const source of sources) {
    const expected = dtc(run("cpp", [...CPP_FLAGS, "-I.", "-"], source));
    expect(hex(writeDtb(read(source))), source).toBe(hex(expected));
  }
});

test("#warning is passed on, and other pragmas are not", () => {
  const { warnings } = read("#pragma GCC poison x\n#warning this board is a draft\n/ { };");
  expect(warnings.map(told)).toEqual([expect.stringContaining("board.dts:2:1 #warning this board is a draft")]);
});

test.for(['#line 40 "soc.dtsi"', '# 40 "soc.dtsi" 1 3'])("after %s, places are in that file", (marker) => {
  expect(propertyAt(read(`/ {\n${marker}\n\n  p;\n};`), "/p").place).toMatchObject({
    file: "soc.dtsi",
    line: 41,
    column: 3,
  });
});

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
])("refuses %j", ([source, complaint]) => {
  expect(refused(source)).toContain(complaint);
});
