// Compares the C translator with the WASM engine, including operations that only a user's policy might use.

import { spawnSync } from "node:child_process";
import binaryen from "binaryen";
import { expect, test } from "vitest";
import { translateFunction } from "../../host/toolchain/c/function.js";
import { template } from "../../host/toolchain/c/text.js";
import { functionOf, targetsOf } from "../../host/toolchain/ir.js";
import { needsProgram } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const EDGES = [0n, 1n, 2n, 7n, 32n, 65n, 0x8080n, 1n << 31n, 0xffff_ffffn, 1n << 63n, 0x8192_a3b4_c5d6_e7f8n, -1n].map(
  (value) => BigInt.asUintN(64, value),
);
const PAGE_BYTES = 65_536;
const words = (text: string) => text.split(" ");

// Each case is the body of a function of two i64, which has their low halves in $a and $b.
const [a, b, wideA, wideB] = ["$a", "$b", "0", "1"].map((name) => `(local.get ${name})`);
const widened = (body: string) => `(i64.extend_i32_u ${body})`;
const ARITHMETIC = words("add sub mul div_u div_s rem_u rem_s and or xor shl shr_u shr_s rotl rotr");
const COMPARISONS = words("eq ne lt_u lt_s le_u le_s gt_u gt_s ge_u ge_s");
const UNARY = words("clz ctz popcnt extend8_s extend16_s");
const LOADS = words("load load8_u load8_s load16_u load16_s");
const filled = (body: string) => `(i64.store (i32.const 0) ${wideA}) (i64.store (i32.const 8) ${wideA}) ${body}`;
const near = `(i32.and ${b} (i32.const 7))`;
const bump = `(call $bump)`;

const CASES = [
  ...ARITHMETIC.flatMap((name) => [
    widened(`(i32.${name} ${a} ${b})`),
    widened(`(i32.${name} ${a} (i32.const -1))`),
    widened(`(i32.${name} (i32.eqz ${a}) (i32.const 63))`),
    `(i64.${name} ${wideA} ${wideB})`,
    `(i64.${name} ${wideA} (i64.const 0x8000000000000021))`,
  ]),
  ...COMPARISONS.flatMap((name) => [widened(`(i32.${name} ${a} ${b})`), widened(`(i64.${name} ${wideA} ${wideB})`)]),
  ...UNARY.flatMap((name) => [widened(`(i32.${name} ${a})`), `(i64.${name} ${wideA})`]),
  `(i64.extend32_s ${wideA})`,
  `(i64.extend_i32_s ${a})`,
  ...LOADS.map((name) => filled(widened(`(i32.${name} offset=1 ${near})`))),
  ...[...LOADS, "load32_u", "load32_s"].map((name) => filled(`(i64.${name} offset=1 ${near})`)),
  ...words("store store8 store16 store32").map((name) =>
    filled(`(i64.${name} offset=3 ${near} ${wideB}) (i64.load (i32.const 4))`),
  ),
  filled(`(memory.copy ${near} (i32.const 2) (i32.const 6)) (i64.load (i32.const 1))`),
  filled(`(memory.fill ${near} ${b} (i32.const 3)) (i64.load (i32.const 1))`),
  `(drop (i32.load (i32.sub (i32.const ${PAGE_BYTES}) ${near}))) ${wideA}`,
  `(drop (i64.load ${b})) ${wideA}`,
  ...[
    `(i32.sub ${a} (local.tee $a ${b}))`,
    `(i32.sub (global.get $count) (i32.mul ${bump} ${bump}))`,
    `(i32.sub (i32.load (i32.const 64)) ${bump})`,
    `(select ${bump} (i32.add ${a} (global.get $count)) (local.tee $a ${b}))`,
    `(select ${a} (i32.lt_s ${a} ${b}) (i32.and ${a} ${b}))`,
    `(block $out (result i32) (i32.add (br_if $out ${a} (local.tee $a ${b})) (i32.const 1)))`,
    `(block $x (result i32) (i32.add ${b} (block $y (result i32) (br_table $x $y $x $y ${bump} ${a}))))`,
    `(i32.add ${a} (if (result i32) ${b} (then (local.tee $a ${bump})) (else (return ${wideA}))))`,
    `(loop $again (result i32) (br_if $again (i32.and (local.tee $a (i32.shr_u ${a} (i32.const 1))) ${b})) ${a})`,
    `(call_indirect (result i32) ${a})`,
    `(if (result i32) ${a} (then ${b}) (else (unreachable)))`,
  ].map(widened),
];

const MODULE = `(module (memory 1) (global $count (mut i32) (i32.const 0)) (table 3 funcref)
  (elem (i32.const 1) $bump $f0)
  (func $bump (result i32)
    (global.set $count (i32.add (global.get $count) (i32.const 1)))
    (i32.store (i32.const 64) (global.get $count))
    (global.get $count))
  ${CASES.map(
    (body, index) => `(func $f${index} (export "f${index}") (param i64 i64) (result i64) (local $a i32) (local $b i32)
      (local.set $a (i32.wrap_i64 ${wideA})) (local.set $b (i32.wrap_i64 ${wideB})) ${body})`,
  ).join("\n")})`;

const programOf = (functions: string[]) => `
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
static jmp_buf trapped;
static void downclock_port_fatal(void) { longjmp(trapped, 1); }
void downclock_port_log(bool is_error, const char *line);
#define DOWNCLOCK_MEMORY_BYTES ${PAGE_BYTES}
${template("runtime.h", { banner: "" })}
static u32 count;
${functions.join("\n")}
static u64 (*const cases[])(u64, u64) = {${CASES.map((_, index) => `f${index}`)}};
static const u64 edges[] = {${EDGES.map((edge) => `${edge}ull`)}};
int main(void) {
  static int index, first, second;
  for (index = 0; index < ${CASES.length}; index++, puts(""))
    for (first = 0; first < ${EDGES.length}; first++)
      for (second = 0; second < ${EDGES.length}; second++)
        if (setjmp(trapped)) printf("trap ");
        else printf("%llx ", (unsigned long long)cases[index](edges[first], edges[second]));
}`;

function outcomeOf(call: () => bigint): string {
  try {
    return BigInt.asUintN(64, call()).toString(16);
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) return "trap";
    throw error;
  }
}

test("each operator, access and branch gives the same in C as in WASM, with no undefined behaviour", (context) => {
  needsProgram(context, "cc");
  const module = binaryen.parseText(MODULE);
  module.setFeatures(binaryen.Features.SignExt | binaryen.Features.BulkMemory | binaryen.Features.BulkMemoryOpt);
  const names = { ofFunction: String, ofGlobal: String, ofTargets: (call) => targetsOf(module, call) };
  const functions = ["bump", ...CASES.map((_, index) => `f${index}`)].map((name) =>
    translateFunction(functionOf(module, name), names),
  );
  const cwd = scratchFolder({ "cases.c": programOf(functions) });
  const flags = words("-std=c99 -Wall -Wextra -Werror -fsanitize=undefined -fsanitize-undefined-trap-on-error");
  expect(spawnSync("cc", [...flags, "cases.c"], { cwd, encoding: "utf8" })).toMatchObject({ status: 0, stderr: "" });
  const lines = spawnSync("./a.out", { cwd, encoding: "utf8" }).stdout.split(" \n");

  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(module.emitBinary()));
  for (const [index, body] of CASES.entries()) {
    const expected = EDGES.flatMap((first) =>
      EDGES.map((second) => outcomeOf(() => exports[`f${index}`](first, second))),
    );
    expect(lines[index], body).toBe(expected.join(" "));
  }
});
