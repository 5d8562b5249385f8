// Cuts out what a build is not to have. Whatever only that used is then dead, and goes too.

import binaryen from "binaryen";
import * as ir from "../ir.js";
import { isUsersName } from "../paths.js";

export const FIRMWARE = "~lib/downclock/assembly/";

export const FAIL = "fail";
const FAIL_ASSERTION = "failAssertion";
const IGNORE_ASSERTION = "ignoreAssertion";

export function keepEntries(module: binaryen.Module, kept: readonly string[]): void {
  for (const name of ir.exportedFunctions(module).keys()) if (!kept.includes(name)) module.removeExport(name);
}

/** `kept` are places in the catalog, which the built-in policies head. */
export function keepBuiltInPolicies(module: binaryen.Module, kept: readonly number[]): void {
  ir.rewrite(module, `${FIRMWARE}cpu_freq/policies/index/addBuiltInPolicies`, (body) =>
    module.block(
      null,
      ir.flatten(body).filter((_, index) => kept.includes(index)),
    ),
  );
}

/** Has every function of a source file do nothing, and return 0. The files that it imports still start. */
export function leaveOut(module: binaryen.Module, file: string): void {
  const isStart = (statement: ir.Expression): boolean => !!ir.calleeOf(ir.infoOf(statement))?.startsWith("start:");
  for (const name of ir.functionNames(module)) {
    if (name === `start:${FIRMWARE}${file}`) {
      ir.rewrite(module, name, (body) => module.block(null, ir.flatten(body).filter(isStart)));
    } else if (name.startsWith(`${FIRMWARE}${file}/`)) {
      // A constructor is passed 0, unless a subclass has made the object already.
      const isConstructor = name.endsWith("#constructor");
      ir.replaceFunction(module, name, isConstructor ? module.local.get(0, binaryen.i32) : nothing(module, name));
    }
  }
}

export function nothing(module: binaryen.Module, name: string): ir.Expression {
  const { results } = ir.functionOf(module, name);
  if (results === binaryen.none) return module.nop();
  return results === binaryen.i64 ? module.i64.const(0n) : module.i32.const(0);
}

/**
 * The firmware's own assertions go, as under NDEBUG. A policy's stay, as does each check of an index, but without
 * their text: `abort` is then told nothing.
 */
export function stripAssertions(module: binaryen.Module): void {
  const names = ir.functionNames(module);
  const abort = names.find((name) => ir.functionOf(module, name).base === "abort") as string;
  const { params } = ir.functionOf(module, abort);
  const zeros = binaryen.expandType(params).map(() => module.i32.const(0));
  module.addFunction(FAIL, binaryen.none, binaryen.none, [], module.call(abort, zeros, binaryen.none));
  module.addFunction(FAIL_ASSERTION, params, binaryen.none, [], module.call(FAIL, [], binaryen.none));
  module.addFunction(IGNORE_ASSERTION, params, binaryen.none, [], module.nop());
  for (const name of names) {
    const isOurs = name.replace(/^start:/, "").startsWith(FIRMWARE) && !name.endsWith("#at");
    const isKept = isUsersName(name) || !(isOurs || name.startsWith("~lib/rt/"));
    ir.walkFunction(module, name, (info, call) => {
      if (ir.calleeOf(info) === abort) ir.Call.setTarget(call, isKept ? FAIL_ASSERTION : IGNORE_ASSERTION);
    });
  }
  ir.forbidInlining(module, [FAIL]);
}
