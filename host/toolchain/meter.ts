// Counts the instructions that a policy executes, and stops a policy that loops forever or allocates.
// It runs inside the compiler, as binaryen cannot read a source map back in.

import binaryen from "binaryen";
import { Halt, MAX_INSTRUCTIONS } from "../firmware/policy-meter.js";
import { FUEL, FuelInstrumenter } from "./charge.js";
import { policySymbolTest, type SymbolTest } from "./driver-files.js";
import { ALLOCATES, limitDrivers } from "./driver-limits.js";
import { inlineAccessors, inlineFirmware } from "./inline.js";
import { type Expression, flatten, functionNames, infoOf, prependStatements, rewrite } from "./ir.js";
import { isPolicyCall } from "./policy-calls.js";

const SPENT = "meter/spent";
const HALT = "meter/halt";
const RESULT = "meter/result";
const IS_IN_POLICY = "meter/isInPolicy";

/** The budget for constructors. Boot runs one constructor for each policy and domain. */
const FUEL_AT_BOOT = 20 * MAX_INSTRUCTIONS;
/** The rest of the firmware shares a few metered functions with policies, and must never run out of fuel in them. */
const ENDLESS_FUEL = 2 ** 62;

/** Metering starts at `select`. Dispatch is not counted, because its cost grows with the number of policies. */
const BUILT_IN_SELECT = /\/cpu_freq\/policies\/\w+\/\w+#select$/;
/**
 * On a board, the meter only has to stop runaway user code. The test kit counts the instructions of any policy,
 * including built-in ones, and runs millions of samples.
 */
export type MeterUse = "board" | "test-kit";

export function meterUserCode(module: binaryen.Module, use: MeterUse, driverFiles: readonly string[]): void {
  inlineAccessors(module);
  const meter = new Meter(module);
  meter.run(use, policySymbolTest(driverFiles));
  if (driverFiles.length > 0) limitDrivers(module, (reason) => meter.halt(reason));
  if (use === "test-kit") inlineFirmware(module, meter.userFunctions);
}

class Meter {
  /** The functions that a policy can reach. The set grows while `run` iterates over it. */
  private readonly reached = new Set<string>();
  /** The user's functions, and those that they call. */
  readonly userFunctions = new Set<string>();
  private isInUserCode = false;

  constructor(private readonly module: binaryen.Module) {}

  run(use: MeterUse, isPolicySymbol: SymbolTest): void {
    const { module } = this;
    module.addGlobal(FUEL, binaryen.i64, true, this.i64Const(FUEL_AT_BOOT));
    for (const name of [SPENT, HALT, RESULT, IS_IN_POLICY])
      module.addGlobal(name, binaryen.i32, true, module.i32.const(0));

    const instrumenter = new FuelInstrumenter(module, {
      whenEmpty: () => this.halt(Halt.endlessLoop),
      onCall: (callee) => {
        this.reached.add(callee);
        if (this.isInUserCode) this.userFunctions.add(callee);
      },
    });
    const names = functionNames(module);
    for (const name of names) {
      if (isPolicySymbol(name) || (use === "test-kit" && BUILT_IN_SELECT.test(name))) this.reached.add(name);
    }
    for (const name of this.reached) {
      this.isInUserCode = isPolicySymbol(name);
      if (this.isInUserCode) this.userFunctions.add(name);
      rewrite(module, name, (body) => instrumenter.charged(body, this.isInUserCode));
    }
    for (const name of names) {
      if (isPolicyCall(name)) rewrite(module, name, (body) => this.withOwnFuel(body, name.endsWith("Select")));
      if (ALLOCATES.test(name))
        rewrite(module, name, (body) =>
          prependStatements(module, [module.if(this.read(IS_IN_POLICY), this.halt(Halt.allocated))], body),
        );
    }
    this.exportGlobal("meterSpent", SPENT);
    this.exportGlobal("meterHalt", HALT);
  }

  /** Gives one call into the policy its own fuel. The body ends in its only `return`, if it has one. */
  private withOwnFuel(body: Expression, isCounted: boolean): Expression {
    const { module } = this;
    const statements = flatten(body);
    const last = statements.pop() as Expression;
    const call = binaryen.getExpressionId(last) === binaryen.ReturnId ? infoOf(last).value : last;
    const hasResult = binaryen.getExpressionType(call as Expression) === binaryen.i32;
    const spent = module.i32.wrap(module.i64.sub(this.i64Const(MAX_INSTRUCTIONS), this.fuel()));
    return module.block(
      null,
      [
        module.global.set(FUEL, this.i64Const(MAX_INSTRUCTIONS)),
        module.global.set(IS_IN_POLICY, module.i32.const(1)),
        ...statements,
        hasResult ? module.global.set(RESULT, call as Expression) : (call as Expression),
        ...(isCounted ? [module.global.set(SPENT, spent)] : []),
        module.global.set(FUEL, this.i64Const(ENDLESS_FUEL)),
        module.global.set(IS_IN_POLICY, module.i32.const(0)),
        ...(hasResult ? [this.read(RESULT)] : []),
      ],
      binaryen.auto,
    );
  }

  halt(reason: number): Expression {
    const { module } = this;
    return module.block(null, [module.global.set(HALT, module.i32.const(reason)), module.unreachable()]);
  }

  private exportGlobal(name: string, global: string): void {
    this.module.addFunction(name, binaryen.none, binaryen.i32, [], this.read(global));
    this.module.addFunctionExport(name, name);
  }

  private read(global: string): Expression {
    return this.module.global.get(global, binaryen.i32);
  }

  private fuel(): Expression {
    return this.module.global.get(FUEL, binaryen.i64);
  }

  private i64Const(value: number): Expression {
    return this.module.i64.const(BigInt(value));
  }
}
