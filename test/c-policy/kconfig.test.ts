import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Source } from "../../host/common/source.js";
import { readSymbols } from "../../host/toolchain/c-policy/options.js";
import { CSources } from "../../host/toolchain/c-policy/sources.js";
import { refusal, scratchFolder } from "../support/files.js";

function symbolsOf(code: string, files: Record<string, string | Uint8Array>) {
  const path = `${scratchFolder({ "top/app/src/mine.c": code, ...files })}/top/app/src/mine.c`;
  return readSymbols(new CSources(new Source(path, readFileSync(path, "utf8"))));
}

const KCONFIG = `mainmenu "An application"

config GAIN
	int "The gain # of it" # a comment
	range -5 \\
	  NUM_PREEMPT_PRIORITIES
	help
	  This is not a statement:

	  default 9
	default 2

config MASK
	hex
	prompt "A mask"
	default 0xf0

config FAST
	bool "Go fast"

config HIDDEN
	def_bool y

config LABEL
	string "A label"
	default "a b"

config UNUSED
	int "Not read"
	default 1 if FAST

choice MODE
	prompt "Mode"
	default MODE_B
config MODE_A
	bool "A"
config MODE_B
	bool "B"
endchoice

source "Kconfig.zephyr"
`;

const CODE =
  "CONFIG_GAIN CONFIG_MASK CONFIG_FAST CONFIG_HIDDEN CONFIG_LABEL CONFIG_MODE_A CONFIG_MODE_B /* CONFIG_UNUSED */";

test.each([
  ["as it is", KCONFIG],
  ["with CRLF and a byte-order mark", `\uFEFF${KCONFIG.replaceAll("\n", "\r\n")}`],
  ["with spaces for tabs", KCONFIG.replaceAll("\t", "    ")],
  ["in UTF-16", Buffer.from(`\uFEFF${KCONFIG}`, "utf16le")],
])("the symbols that the code names come from the application's Kconfig, saved %s", (_, kconfig) => {
  const { options, constants } = symbolsOf(CODE, { "top/app/Kconfig": kconfig });
  expect(options).toEqual([
    { name: "CONFIG_MASK", type: "hex", prompt: "A mask", initial: 0xf0, min: 0, max: 2 ** 32 - 1 },
    { name: "CONFIG_FAST", type: "bool", prompt: "Go fast", initial: 0, min: 0, max: 1 },
    { name: "CONFIG_GAIN", type: "int", prompt: "The gain # of it", initial: 2, min: -5, max: 15 },
  ]);
  expect(constants.map(({ name, value }) => `${name}=${value}`)).toEqual([
    "CONFIG_HIDDEN=y",
    'CONFIG_LABEL="a b"',
    "CONFIG_MODE_A=n",
    "CONFIG_MODE_B=y",
  ]);
});

test("prj.conf overrides a default, and cannot change the simulated system", () => {
  const conf = "CONFIG_GAIN=-3\r\nCONFIG_MODE_A=y\r\nCONFIG_UNUSED=4\r\nCONFIG_MAIN_STACK_SIZE=512\r\nCONFIG_SMP=y\r\n";
  const code = "CONFIG_GAIN CONFIG_UNUSED CONFIG_MODE_B CONFIG_MAIN_STACK_SIZE CONFIG_SMP CONFIG_NOWHERE";
  const { options, constants } = symbolsOf(code, { "top/app/Kconfig": KCONFIG, "top/app/prj.conf": conf });
  expect(options.map(({ name, initial }) => `${name}=${initial}`)).toEqual(["CONFIG_UNUSED=4", "CONFIG_GAIN=-3"]);
  expect(constants.map(({ name, value }) => `${name}=${value}`)).toEqual([
    "CONFIG_MODE_B=n",
    "CONFIG_MAIN_STACK_SIZE=512",
  ]);
});

test("a symbol in one of the policy's headers counts, and the nearest Kconfig wins", () => {
  const { options } = symbolsOf('#include "mine.h"', {
    "top/app/src/mine.h": '#include "mine.h"\nCONFIG_GAIN',
    "top/app/src/Kconfig.mine": 'config GAIN\n int "gain"\n default 7',
    "top/app/Kconfig": KCONFIG,
  });
  expect(options).toMatchObject([{ name: "CONFIG_GAIN", initial: 7 }]);
});

const OFF = 'config OFF\n bool "off"\n';
const ON = 'config ON\n bool "on"\n default y\n';
const BOOST = 'config X\n bool "x"\n default y\n';

test.each([
  [`${BOOST} depends on SMP`, "", undefined],
  [`${BOOST} depends on !SMP && (OFF || ON)\n${OFF}${ON}`, "", 1],
  [`${BOOST} depends on FPU`, "", 1],
  [`${BOOST} depends on FPU`, "CONFIG_FPU=n", undefined],
  [`${BOOST} depends on FPU && MP_MAX_NUM_CPUS > 1`, "", undefined],
  [`${OFF}if OFF\nif FPU\n${BOOST}endif\nendif`, "", undefined],
  [`${OFF}if OFF\n${BOOST}endif`, "CONFIG_OFF=y", 1],
  [`${OFF}if OFF\nendif\n${BOOST}`, "", 1],
  [`menu "a"\n depends on SMP\n${BOOST}endmenu`, "", undefined],
  [`${ON} select X\nconfig X\n bool`, "", "y"],
  [`${OFF} select X\nconfig X\n bool`, "", "n"],
  [`${ON} select X if SMP\nconfig X\n bool`, "", "n"],
  [`${ON} imply X\nconfig X\n bool "x"`, "", 1],
  [`${ON} imply X\nconfig X\n bool "x"`, "CONFIG_X=n", 0],
  [`${OFF}config X\n def_bool !OFF`, "", "y"],
  [`${OFF}${ON}config X\n int "x"\n default 1 if OFF\n default 2 if ON\n default 3`, "", 2],
  ['config Y\n int\n default 7\nconfig X\n int "x"\n default Y\n range 0 1 if SMP\n range 0 Y', "", 7],
  ['config X\n string\n default "a if b"', "", '"a if b"'],
  ['choice\nconfig Y\n bool "y"\n depends on SMP\nconfig X\n bool "x"\nendchoice', "", "y"],
])("%j with %j in prj.conf gives CONFIG_X the value %s", (kconfig, conf, value) => {
  const { options, constants } = symbolsOf("CONFIG_X", { "top/app/Kconfig": kconfig, "top/app/prj.conf": conf });
  expect(options[0]?.initial ?? constants[0]?.value).toBe(value);
});

test("an option that another depends on is not a tunable", () => {
  const { options, constants } = symbolsOf("CONFIG_ON CONFIG_X", { "top/app/Kconfig": `${ON}${BOOST} depends on ON` });
  expect(options).toMatchObject([{ name: "CONFIG_X" }]);
  expect(constants).toMatchObject([{ name: "CONFIG_ON", value: "y" }]);
});

test.each([
  ["default 1 if FAST", 3, 'cannot evaluate "1 if FAST" as the value of CONFIG_GAIN'],
  ["default 4294967296", 3, 'cannot evaluate "4294967296" as the value of CONFIG_GAIN'],
  ["default 1\nrange 0 OTHER", 4, "cannot evaluate the range of CONFIG_GAIN"],
  ["default 9\nrange 0 5", 3, "CONFIG_GAIN cannot be 9"],
  ["", 1, "CONFIG_GAIN has no value"],
])("%j is rejected at its line", (lines, line, message) => {
  const files = { "top/app/src/Kconfig": `config GAIN\nint "gain"\n${lines}` };
  expect(refusal(() => symbolsOf("CONFIG_GAIN", files))).toMatchObject({ message, place: { line } });
});
