// Counts the instructions that a policy executes, and stops one that runs away or allocates.
// It runs inside the compiler, as binaryen cannot read a source map back in.

import binaryen from "binaryen";
import { Halt, MOST_INSTRUCTIONS } from "../firmware/policy-meter.js";
import { HIT_FUNCTION } from "./coverage.js";
import { inlineAccessors, inlineFirmware } from "./inline.js";
import { isUsersName } from "./paths.js";

const FUEL = "meter/fuel";
const SPENT = "meter/spent";
const HALT = "meter/halt";
const RESULT = "meter/result";
const IS_IN_POLICY = "meter/isInPolicy";

/** For constructors, of which boot runs one for each policy and domain. */
const FUEL_AT_BOOT = 20 * MOST_INSTRUCTIONS;
/** The rest of the firmware shares a few functions with policies, and must never run out in them. */
const ENDLESS_FUEL = 2 ** 62;

const CALLS_POLICY = /\/Governor#askTo/;
/** The call into a policy is not its cost: that grows with the number of policies in the image. */
const BUILT_IN_SELECT = /\/cpu_freq\/policies\/\w+\/\w+#select$/;
const ALLOCATES = /^~lib\/rt\/stub\/__(re)?alloc$/;
const OPERANDS = ["ptr", "value", "left", "right", "condition", "ifTrue", "ifFalse", "dest", "source", "size", "delta"];

type Expression = binaryen.ExpressionRef;

/** The parts of binaryen's API that its types leave out. */
const {
  Block,
  If,
  Loop,
  Function: Func,
} = binaryen as unknown as {
  Block: { setChildren(block: Expression, children: Expression[]): void };
  If: Record<"setIfTrue" | "setIfFalse", (branch: Expression, arm: Expression) => void>;
  Loop: { setBody(loop: Expression, body: Expression): void };
  Function: {
    getName(func: binaryen.FunctionRef): string;
    setBody(func: binaryen.FunctionRef, body: Expression): void;
  };
};

/** What is sure to run once an expression is entered, and whether it may then jump elsewhere. */
interface Cost {
  instructions: number;
  mayLeave: boolean;
}

/**
 * On a board the meter only has to stop the user's code. The test kit counts any policy's, and is fed by the million.
 */
export type MeterUse = "board" | "test-kit";

export function meterPolicies(module: binaryen.Module, use: MeterUse): void {
  inlineAccessors(module);
  const meter = new Meter(module);
  meter.run(use);
  if (use === "test-kit") inlineFirmware(module, meter.usersFrames);
}

class Meter {
  /** Those that a policy can reach. It grows while it is walked. */
  private readonly reached = new Set<string>();
  /** The user's functions, and those that they call. */
  readonly usersFrames = new Set<string>();
  private isInUsers = false;

  constructor(private readonly module: binaryen.Module) {}

  run(use: MeterUse): void {
    const { module } = this;
    module.addGlobal(FUEL, binaryen.i64, true, this.long(FUEL_AT_BOOT));
    for (const name of [SPENT, HALT, RESULT, IS_IN_POLICY])
      module.addGlobal(name, binaryen.i32, true, module.i32.const(0));

    const names = Array.from({ length: module.getNumFunctions() }, (_, index) =>
      Func.getName(module.getFunctionByIndex(index)),
    );
    for (const name of names) {
      if (isUsersName(name) || (use === "test-kit" && BUILT_IN_SELECT.test(name))) this.reached.add(name);
    }
    for (const name of this.reached) {
      this.isInUsers = isUsersName(name);
      if (this.isInUsers) this.usersFrames.add(name);
      this.rewrite(name, (body) => this.charged(body, this.isInUsers));
    }
    for (const name of names) {
      if (CALLS_POLICY.test(name)) this.rewrite(name, (body) => this.budgeted(body, name.endsWith("Select")));
      if (ALLOCATES.test(name))
        this.rewrite(name, (body) => this.after([this.haltIf(this.read(IS_IN_POLICY), Halt.allocated)], body));
    }
    this.exportGlobal("meterSpent", SPENT);
    this.exportGlobal("meterHalt", HALT);
  }

  private rewrite(name: string, change: (body: Expression) => Expression): void {
    const func = this.module.getFunction(name);
    const { body } = binaryen.getFunctionInfo(func);
    if (body) Func.setBody(func, change(body));
  }

  /** Gives one call into the policy its own fuel. The body ends in its only `return`, if it has one. */
  private budgeted(body: Expression, isCounted: boolean): Expression {
    const { module } = this;
    const statements = flatten(body);
    const last = statements.pop() as Expression;
    const call = binaryen.getExpressionId(last) === binaryen.ReturnId ? infoOf(last).value : last;
    const hasResult = binaryen.getExpressionType(call as Expression) === binaryen.i32;
    const spent = module.i32.wrap(module.i64.sub(this.long(MOST_INSTRUCTIONS), this.fuel()));
    return module.block(
      null,
      [
        module.global.set(FUEL, this.long(MOST_INSTRUCTIONS)),
        module.global.set(IS_IN_POLICY, module.i32.const(1)),
        ...statements,
        hasResult ? module.global.set(RESULT, call as Expression) : (call as Expression),
        ...(isCounted ? [module.global.set(SPENT, spent)] : []),
        module.global.set(FUEL, this.long(ENDLESS_FUEL)),
        module.global.set(IS_IN_POLICY, module.i32.const(0)),
        ...(hasResult ? [this.read(RESULT)] : []),
      ],
      binaryen.auto,
    );
  }

  /** `region` with its cost taken first. A loop or a recursion must pass a checkpoint, where no fuel left is a trap. */
  private charged(region: Expression, isCheckpoint = false): Expression {
    return this.chargedWith(this.visit(region), region, isCheckpoint);
  }

  private chargedWith(cost: Cost, region: Expression, isCheckpoint: boolean): Expression {
    const isEmpty = this.module.i64.lt_s(this.fuel(), this.long(0));
    return this.after(
      [...this.charge(cost.instructions), ...(isCheckpoint ? [this.haltIf(isEmpty, Halt.ranAway)] : [])],
      region,
    );
  }

  private visit(expression: Expression): Cost {
    const info = infoOf(expression);
    switch (info.id) {
      case binaryen.BlockId:
        return this.visitBlock(expression, info.children ?? []);
      case binaryen.IfId: {
        const cost = this.visit(info.condition as Expression);
        for (const [arm, replace] of [
          [info.ifTrue, If.setIfTrue],
          [info.ifFalse, If.setIfFalse],
        ] as const) {
          if (!arm) continue;
          const armCost = this.visit(arm);
          replace(expression, this.chargedWith(armCost, arm, false));
          cost.mayLeave ||= armCost.mayLeave;
        }
        return { instructions: cost.instructions + 1, mayLeave: cost.mayLeave };
      }
      case binaryen.LoopId:
        Loop.setBody(expression, this.charged(info.body as Expression, true));
        return { instructions: 0, mayLeave: true };
      case binaryen.NopId:
        return { instructions: 0, mayLeave: false };
      default:
        return this.visitPlain(info);
    }
  }

  private visitPlain(info: Info): Cost {
    const callee = info.id === binaryen.CallId ? String(info.target) : undefined;
    if (callee?.endsWith(HIT_FUNCTION)) return { instructions: 0, mayLeave: false };
    if (callee) this.reached.add(callee);
    if (callee && this.isInUsers) this.usersFrames.add(callee);

    const keys = info.id === binaryen.ConstId ? [] : [...OPERANDS, ...(callee ? [] : ["target"])];
    const operands = [...keys.map((key) => info[key]), ...(info.operands ?? [])];
    const jumps = [binaryen.BreakId, binaryen.SwitchId, binaryen.ReturnId, binaryen.UnreachableId];
    const cost = { instructions: 1, mayLeave: jumps.includes(info.id) };
    for (const operand of operands) {
      if (typeof operand !== "number" || operand === 0) continue;
      const inner = this.visit(operand);
      cost.instructions += inner.instructions;
      cost.mayLeave ||= inner.mayLeave;
    }
    return cost;
  }

  /** Statements are charged in runs, each of which ends at one that may jump. The first run is the caller's to charge. */
  private visitBlock(block: Expression, children: Expression[]): Cost {
    const runs = [{ instructions: 0, statements: [] as Expression[] }];
    for (const child of children) {
      const { instructions, mayLeave } = this.visit(child);
      const run = runs.at(-1) as (typeof runs)[number];
      run.instructions += instructions;
      run.statements.push(child);
      if (mayLeave) runs.push({ instructions: 0, statements: [] });
    }
    const statements = runs.flatMap((run, index) => [
      ...(index > 0 ? this.charge(run.instructions) : []),
      ...run.statements,
    ]);
    if (statements.length > children.length) Block.setChildren(block, statements);
    return { instructions: runs[0]?.instructions ?? 0, mayLeave: runs.length > 1 };
  }

  private charge(instructions: number): Expression[] {
    if (instructions === 0) return [];
    return [this.module.global.set(FUEL, this.module.i64.sub(this.fuel(), this.long(instructions)))];
  }

  private haltIf(condition: Expression, reason: number): Expression {
    const { module } = this;
    return module.if(
      condition,
      module.block(null, [module.global.set(HALT, module.i32.const(reason)), module.unreachable()]),
    );
  }

  private after(statements: Expression[], last: Expression): Expression {
    return statements.length > 0
      ? this.module.block(null, [...statements, last], binaryen.getExpressionType(last))
      : last;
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

  private long(value: number): Expression {
    return this.module.i64.const(BigInt(value));
  }
}

interface Info extends Record<string, unknown> {
  readonly id: number;
  readonly children?: Expression[];
  readonly operands?: Expression[];
  readonly ifTrue?: Expression;
  readonly ifFalse?: Expression;
}

function infoOf(expression: Expression): Info {
  const id = binaryen.getExpressionId(expression);
  // getExpressionInfo throws on the two kinds that have nothing more to tell.
  if (id === binaryen.NopId || id === binaryen.UnreachableId) return { id };
  return binaryen.getExpressionInfo(expression) as unknown as Info;
}

function flatten(expression: Expression): Expression[] {
  const { id, name, children = [] } = infoOf(expression);
  return id === binaryen.BlockId && !name ? children.flatMap(flatten) : [expression];
}
