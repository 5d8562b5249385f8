// Sources that the tests share with dtc.e2e.test.ts, which gives them to cpp and dtc too.

export const STRINGIFY = "#define QUOTE(...) #__VA_ARGS__\n#define TEXT(...) QUOTE(__VA_ARGS__)\n";

/** Each row holds a test title, macro definitions, a use of the macros, and the expected expansion. */
export const EXPANSIONS = [
  ["a macro's result is rescanned", "#define A B + 1\n#define B 2", "A", "2 + 1"],
  ["a macro does not expand inside itself", "#define A B a\n#define B A b", "A", "A b a"],
  [
    "a name left unexpanded inside its own macro is never expanded later",
    "#define A A x\n#define ID(x) x",
    "ID(ID(A))",
    "A x",
  ],
  ["a function-like macro's name without arguments is not expanded", "#define F(x) x", "F + F (1)", "F + 1"],
  ["a call may begin in an expansion", "#define F(x) [x]\n#define G F", "G(1)", "[1]"],
  ["commas in parentheses do not separate arguments", "#define SECOND(a, b) b", "SECOND((1, 2), (3, 4))", "(3, 4)"],
  ["arguments may be empty", "#define J(a, b, c) [a##b##c]", "J(,,) J(1,,3) J(,2,)", "[] [13] [2]"],
  ["## takes its operands unexpanded", "#define N 1\n#define J(a) a##_x\n#define K(a) J(a)", "J(N) K(N)", "N_x 1_x"],
  ["a pasted name is expanded", "#define GPIO_A 7\n#define PIN(a) GPIO_##a", "PIN(A)", "7"],
  [
    "## joins text that is not a single token, also through other macros",
    "#define J(a, b) a ## b\n#define K(a, b) J(a, b)\n#define NODE(name) K(cp0, K(-, name))",
    "NODE(thermal-ic)",
    "cp0-thermal-ic",
  ],
  ["## works in an object-like macro", "#define A 1 ## 2", "A", "12"],
  ["# keeps quotes and collapses spaces", "#define S(x) #x", 'S(  a   "b\\n"  )', '"a \\"b\\\\n\\""'],
  ["variadic arguments keep their commas", "#define V(a, ...) a: __VA_ARGS__", "V(1, 2, 3)", "1: 2, 3"],
  ["variadic arguments may be named", "#define V(rest...) [rest]", "V(1,2) V()", "[1,2] []"],
  ["GNU's ## drops a comma", "#define V(a, ...) [a, ## __VA_ARGS__]", "V(1) V(1, 2)", "[1] [1, 2]"],
  ["__VA_OPT__ sees expanded arguments", "#define E\n#define V(...) [0]__VA_OPT__(!)", "V(E) V(1)", "[0] [0]!"],
  ["nothing expands in a string or a number", "#define A 1\n#define N 2", '"A" n@1A a-N', '"A" n@1A a-2'],
  ["#undef ends a macro", "#define A 1\n#undef A", "A", "A"],
  ["a backslash joins lines anywhere", "#def\\\nine A 1 \\  \n+ 2\\\r\n3", "A", "1 + 23"],
  ["a comment does not end a directive", "#define A 1 /* one\n two */ 2 // three", "A", "1 2"],
  ["a directive may be indented", "  /* why */ #  define A 1\n#", "A", "1"],
  ["the predefined macros of assembler mode are defined", "", "__DTS__ __ASSEMBLER__ __STDC__ linux", "1 1 1 linux"],
  ["__COUNTER__ counts", "", "__COUNTER__ __COUNTER__", "0 1"],
];

export const expansionSource = (definitions: string, use: string) =>
  `/dts-v1/;\n${STRINGIFY}${definitions}\n/ { p = TEXT(${use}); };\n`;

export const CONDITIONS: [string, boolean][] = [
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

export const conditionSource = (condition: string) => `/dts-v1/;
#define TWO 2
#define HAS_TWO defined(TWO)
#define DOUBLE(x) (2 * (x))
/ {
#if ${condition}
  taken;
#endif
};
`;

export const SOURCE = `/dts-v1/;

/memreserve/ 0x80000000 0x1000;

/ {
	model = "say \\"hi\\"\\\\\\n\\x1b[31m\\xc2\\xb5", "two";
	\\#line-cells = <1>;

	cpus {
		boot = &cpu, &{/cpus};

		cpu: first: cpu@3 {
			reg = <3>;
			hz = /bits/ 64 <600000000>;
			supply = <&{/rail} 1350000 0x48004900>, [01 ff];
			enable;
		};
	};

	rail {
		phandle = <1>;
	};
};

top: &{/} {
};
`;

export const BASE = `/dts-v1/;
/ {
  aliases { first = &cpu; };
  cpus { cpu: cpu@0 { supply = <&rail>; old; }; };
  rail: rail { };
};`;

export const PLUGIN = `/dts-v1/; /plugin/;
&cpu { table = <1 &table &rail>; };
&{/} { table: table { }; };
&table { hz = <600>; };`;

export const plugin = (text: string) => `/dts-v1/; /plugin/;\n${text}`;
