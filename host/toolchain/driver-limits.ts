// Stops a user's driver that loops forever, or that allocates after boot. It runs inside the compiler, as meter.ts does.

import binaryen from "binaryen";
import { Halt, MAX_LOOP_ITERATIONS } from "../firmware/policy-meter.js";
import * as ir from "./ir.js";

const ITERATIONS_LEFT = "limits/iterationsLeft";
const HAS_BOOTED = "limits/hasBooted";
const BOOT_RESULT = "limits/bootResult";

export const ALLOCATES = /^~lib\/rt\/stub\/__(re)?alloc$/;

/** `halt` returns code that records one of the `Halt` reasons, and traps. */
export function limitDrivers(module: binaryen.Module, halt: (reason: number) => ir.Expression): void {
  const read = (global: string): ir.Expression => module.global.get(global, binaryen.i32);
  const set = (global: string, value: number): ir.Expression => module.global.set(global, module.i32.const(value));
  const prepend = (name: string, statement: ir.Expression): void =>
    ir.rewrite(module, name, (body) => ir.prependStatements(module, [statement], body));
  module.addGlobal(ITERATIONS_LEFT, binaryen.i32, true, module.i32.const(MAX_LOOP_ITERATIONS));
  for (const name of [HAS_BOOTED, BOOT_RESULT]) module.addGlobal(name, binaryen.i32, true, module.i32.const(0));

  // The kernel's loops count too, because a driver can make one of its lists circular.
  for (const name of ir.functionNames(module)) {
    const loops: ir.Expression[] = [];
    ir.walkFunction(module, name, ({ id }, expression) => void (id === binaryen.LoopId && loops.push(expression)));
    for (const loop of loops) {
      const count = module.global.set(ITERATIONS_LEFT, module.i32.sub(read(ITERATIONS_LEFT), module.i32.const(1)));
      const check = module.if(module.i32.eqz(read(ITERATIONS_LEFT)), halt(Halt.endlessDriverLoop));
      ir.Loop.setBody(loop, ir.prependStatements(module, [count, check], ir.infoOf(loop).body as ir.Expression));
    }
    if (ALLOCATES.test(name)) prepend(name, module.if(read(HAS_BOOTED), halt(Halt.allocated)));
  }

  // A driver can call some of the exported functions, so only a wrapper that the host calls may reset the count.
  for (const [exported, name] of ir.exportedFunctions(module)) {
    const { params, results } = ir.functionOf(module, name);
    const operands = binaryen.expandType(params).map((type, index) => module.local.get(index, type));
    const call = module.call(name, operands, results);
    const rest =
      exported === "boot" ? [module.global.set(BOOT_RESULT, call), set(HAS_BOOTED, 1), read(BOOT_RESULT)] : [call];
    const wrapper = `limits/${exported}`;
    const body = module.block(null, [set(ITERATIONS_LEFT, MAX_LOOP_ITERATIONS), ...rest], results);
    module.addFunction(wrapper, params, results, [], body);
    module.removeExport(exported);
    module.addFunctionExport(wrapper, exported);
  }
}
