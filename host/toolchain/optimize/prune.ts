// Removes the calls and assertions that a build excludes. Code that only they used becomes dead, and is removed too.

import binaryen from "binaryen";
import { GUARD_EXPORTS } from "../../firmware/policy-meter.js";
import * as ir from "../ir.js";
import { addressOf } from "./addresses.js";

export const FIRMWARE = "~lib/downclock/assembly/";

export const FAIL = "fail";
export const IGNORE_ASSERTION = "ignoreAssertion";

export function keepEntries(module: binaryen.Module, kept: readonly string[]): void {
  for (const name of ir.exportedFunctions(module).keys()) if (!kept.includes(name)) module.removeExport(name);
  // The compiler exports each member of an exported enum as a global.
  const guards: readonly string[] = Object.values(GUARD_EXPORTS);
  for (const name of ir.exportedGlobals(module).keys()) if (!guards.includes(name)) module.removeExport(name);
}

/**
 * Removes the firmware's own assertions, as NDEBUG does. Index checks stay, and so do assertions that a user's policy
 * can reach. The remaining assertions lose their file path, and keep their message only in an image with a user's
 * policy. Returns the addresses of the file paths.
 */
export function stripAssertions(module: binaryen.Module, reachedByUser: ReadonlySet<string>): Set<number> {
  const { i32, none } = binaryen;
  const names = ir.functionNames(module);
  const abort = names.find((name) => ir.functionOf(module, name).base === "abort") as string;
  const { params } = ir.functionOf(module, abort);
  const message = (): ir.Expression => module.local.get(0, i32);
  const noPlace = [0, 0, 0].map((zero) => module.i32.const(zero));
  module.addFunction(FAIL, i32, none, [], module.call(abort, [message(), ...noPlace], none));
  module.addFunction(IGNORE_ASSERTION, params, none, [], module.nop());

  const fileNames = new Set<number>();
  for (const name of names) {
    const isOurs = name.replace(/^start:/, "").startsWith(FIRMWARE) && !name.endsWith("#at");
    const isKept = !name.startsWith("~lib/rt/") && (!isOurs || reachedByUser.has(name));
    ir.walkFunction(module, name, (info, call) => {
      if (ir.calleeOf(info) !== abort) return;
      const [text, file] = info.operands as [ir.Expression, ir.Expression];
      const fileName = addressOf(file) ?? ir.constantOf(ir.infoOf(file));
      if (fileName !== undefined) fileNames.add(fileName);
      ir.Call.setTarget(call, isKept ? FAIL : IGNORE_ASSERTION);
      if (isKept) ir.Call.setOperands(call, [reachedByUser.size > 0 ? text : module.i32.const(0)]);
    });
  }
  return fileNames;
}
