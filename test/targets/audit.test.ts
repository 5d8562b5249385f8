import { readdirSync } from "node:fs";
import binaryen from "binaryen";
import { expect, test } from "vitest";
import { refuseAllocation, refuseImports } from "../../host/toolchain/bake/audit.js";
import { ALLOCATE } from "../../host/toolchain/bake/memory.js";
import { downclock } from "../support/cli.js";
import { refusal, scratchFolder } from "../support/files.js";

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

test.each([
  [
    "generic -o out",
    "this.seen.push(1);",
    /(interrupt|idleExit|taskWake) can reach the allocator from Planted#select in planted.ts.*→ Governor#choose/s,
  ],
  [
    "generic --policy-only -o out",
    "if (Math.random() > 0.5) return table.slowest;",
    /would import env.seed.*Math.random/s,
  ],
])("build %s fails on a policy with %s", (words, statement, message) => {
  const cwd = scratchFolder({ "planted.ts": policyWith(statement) });
  const outcome = downclock(`build ${words} --policy ./planted.ts`, { cwd });
  expect(outcome).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  expect(readdirSync(cwd)).toEqual(["planted.ts"]);
});

const moduleWith = (text: string) =>
  binaryen.parseText(
    `(module ${text} (func $${ALLOCATE}) (func $helper (call $${ALLOCATE})) (func (export "boot") (call $helper)))`,
  );

test.each(["interrupt", "idleEnter", "idleExit", "runPendingWork"])("%s may not allocate, though boot may", (entry) => {
  const exporting = (body: string) => moduleWith(`(func $entry (export "${entry}") ${body})`);
  refuseAllocation(exporting("(nop)"));
  expect(refusal(() => refuseAllocation(exporting("(call $helper)")))).toMatchObject({
    message: `${entry} can reach the allocator, and only boot may`,
    snippet: "entry\n→ helper\n→ allocate",
  });
});

test("an indirect call may reach any function of its type", () => {
  const calling = (operands: string) =>
    moduleWith(
      `(table 1 funcref) (elem (i32.const 0) $helper) (func (export "interrupt") (call_indirect ${operands}))`,
    );
  expect(refusal(() => refuseAllocation(calling("(i32.const 0)"))).message).toContain("interrupt can reach");
  refuseAllocation(calling("(param i32) (i32.const 7) (i32.const 0)"));
});

test.each(['"env" "printf"', '"wasi" "read32"'])("an import of %s is refused", (name) => {
  const module = moduleWith(`(import "env" "read32" (func)) (import ${name} (func))`);
  expect(refusal(() => refuseImports(module)).message).toBe(`the image would import ${name.match(/\w+/g).join(".")}`);
});
