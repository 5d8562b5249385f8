// Rejects a policy that writes to its sample or its table. The governor writes those same fields, so the language cannot
// mark them as read-only. The compiler turns each write to a field into a call to a setter, and this pass finds the calls.

import type { Program, Range } from "assemblyscript";
import type binaryen from "binaryen";
import { InputError, type Place } from "../common/diagnostic.js";
import * as ir from "./ir.js";
import { isUserSymbol } from "./paths.js";
import { rangesOf } from "./ranges.js";

const INPUT_MEMBER = /\/cpu_freq\/(?:sample\/Sample|pstate\/(?:PState|Table)|task\/Task(?:List)?)#(.+)$/;
/** The setters, and the methods that the governor changes these objects with. */
const WRITES = /^(?:set:(\w+)|setLimits|setTurbo|add|remove|clear|update)$/;

export function rejectWritesToInputs(
  module: binaryen.Module,
  program: Program,
  locate: (range: Range) => Place | undefined,
): void {
  const ranges = rangesOf(program);
  const check = (expression: ir.Expression, outer: Range | undefined): void => {
    const range = ranges.get(expression) ?? outer;
    const info = ir.infoOf(expression);
    const [method, field] = WRITES.exec(INPUT_MEMBER.exec(ir.calleeOf(info) ?? "")?.[1] ?? "") ?? [];
    if (method !== undefined) {
      throw new InputError(
        field ? `a policy cannot write to ${field}` : `a policy cannot call ${method}`,
        "sample and table are read-only: copy the value to a local or a field, and change the copy",
        { place: range && locate(range) },
      );
    }
    for (const child of ir.childrenOf(info)) check(child, range);
  };
  for (const name of ir.functionNames(module).filter(isUserSymbol)) {
    const { body } = ir.functionOf(module, name);
    // An imported function has no body.
    if (body) check(body, undefined);
  }
}
