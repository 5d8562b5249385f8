import binaryen from "binaryen";
import { expect, test } from "vitest";
import { BOARD } from "../../host/board/records.js";
import { buildBootTable } from "../../host/machine/boot-table.js";
import { POLICY_ONLY, prebuiltImage } from "../../host/node/images.js";
import { translateFunction } from "../../host/toolchain/c/function.js";
import { CORE, entriesOf } from "../../host/toolchain/entries.js";
import { functionOf } from "../../host/toolchain/ir.js";
import { assertAllowedImports, assertNoAllocation } from "../../host/toolchain/optimize/audit.js";
import { MINIMAL_CONFIG } from "../../host/toolchain/optimize/contents.js";
import { objectForBuild, optimizeImage } from "../../host/toolchain/optimize/index.js";
import { ALLOCATE } from "../../host/toolchain/optimize/memory.js";
import { openPolicyFile } from "../../host/toolchain/policy-file.js";
import { refusal, scratchFile } from "../support/files.js";
import { openBoard } from "../support/machine.js";

const policyWith = (statement: string) => `
import { Policy, PState, Sample, Table } from "downclock/assembly";
export class Planted extends Policy {
  private seen: u32[] = [];
  select(sample: Sample, table: Table): PState {
    // No trial gets here: only the call graph can tell.
    if (sample.nowUs === 1) { ${statement} }
    return table.firstReachedBy(sample.loadPercent + this.seen.length);
  }
}`;

async function buildPlanted(image: string, statement: string) {
  const file = openPolicyFile(scratchFile("planted.ts", policyWith(statement)), {});
  const catalog = prebuiltImage("generic").catalog();
  const { bytes } = buildBootTable(
    { ...openBoard("generic"), os: { name: "zephyr", tickHz: 10_000 } },
    catalog,
    {},
    { maxTasks: 1, isWatched: false },
  );
  const entries = entriesOf(image).flatMap(({ name, part }) => (part === CORE ? name : []));
  const object = await objectForBuild(image, { builtIn: [], files: [file] }, MINIMAL_CONFIG);
  return refusal(() =>
    optimizeImage(object, { config: MINIMAL_CONFIG, policies: [], table: bytes, schema: BOARD, entries }),
  );
}

test("an allocation in a policy fails the build, and the error shows the call chain", async () => {
  const { message, snippet } = await buildPlanted("generic", "this.seen.push(1);");
  expect(message).toMatch(/can reach the allocator from Planted#select in .*planted.ts/);
  expect(snippet).toMatch(/→ Governor#choose.*→ Array<u32>#push.*→ allocate$/s);
});

test("a disallowed import in a policy fails the build", async () => {
  const { message } = await buildPlanted(POLICY_ONLY, 'trace("here");');
  expect(message).toMatch(/would import env.trace from Planted#select/);
});

const moduleWith = (text: string) =>
  binaryen.parseText(
    `(module ${text} (func $${ALLOCATE}) (func $helper (call $${ALLOCATE})) (func (export "boot") (call $helper)))`,
  );

test.each(["interrupt", "idleEnter", "idleExit", "runPendingWork"])("%s may not allocate, though boot may", (entry) => {
  const exporting = (body: string) => moduleWith(`(func $entry (export "${entry}") ${body})`);
  assertNoAllocation(exporting("(nop)"));
  expect(refusal(() => assertNoAllocation(exporting("(call $helper)")))).toMatchObject({
    message: `${entry} can reach the allocator, and only boot may`,
    snippet: "entry\n→ helper\n→ allocate",
  });
});

test("an indirect call may reach any function of its type", () => {
  const calling = (operands: string) =>
    moduleWith(
      `(table 1 funcref) (elem (i32.const 0) $helper) (func (export "interrupt") (call_indirect ${operands}))`,
    );
  expect(refusal(() => assertNoAllocation(calling("(i32.const 0)"))).message).toContain("interrupt can reach");
  assertNoAllocation(calling("(param i32) (i32.const 7) (i32.const 0)"));
});

test.each(['"env" "printf"', '"wasi" "read32"'])("an import of %s is rejected", (name) => {
  const module = moduleWith(`(import "env" "read32" (func)) (import ${name} (func))`);
  expect(refusal(() => assertAllowedImports(module)).message).toBe(
    `the image would import ${name.match(/\w+/g).join(".")}`,
  );
});

test("the translation to C rejects floating point", () => {
  const module = binaryen.parseText("(module (func $half (param i32) (result i32) (i32.trunc_f64_u (f64.const 0.5))))");
  const names = { ofFunction: String, ofGlobal: String, ofTargets: () => new Map() };
  expect(refusal(() => translateFunction(functionOf(module, "half"), names)).message).toContain("no floating point");
});
