// Instruments code to subtract the number of WASM instructions that it executes from a global counter, the fuel.

import binaryen from "binaryen";
import { Block, childrenOf, type Expression, If, type Info, infoOf, Loop, prependStatements } from "./ir.js";

/** An i64, which the caller adds to the module. */
export const FUEL = "meter/fuel";
/** The function that coverage.ts calls before each statement. Those calls cost no fuel. */
export const HIT_FUNCTION = "__hit";

/**
 * The instructions that always run once an expression is entered, and whether the expression may then jump elsewhere.
 */
interface Cost {
  instructions: number;
  mayJump: boolean;
}

interface Hooks {
  /** Returns the code to run at a checkpoint if no fuel is left. */
  whenEmpty(): Expression;
  onCall?(callee: string): void;
}

export class FuelInstrumenter {
  constructor(
    private readonly module: binaryen.Module,
    private readonly hooks: Hooks,
  ) {}

  /**
   * Returns `region`, preceded by code that subtracts its cost. Every loop and recursion must pass a checkpoint, which
   * traps if no fuel is left.
   */
  charged(region: Expression, isCheckpoint = false): Expression {
    return this.chargedWith(this.visit(region), region, isCheckpoint);
  }

  private chargedWith(cost: Cost, region: Expression, isCheckpoint: boolean): Expression {
    const isEmpty = this.module.i64.lt_s(this.fuel(), this.module.i64.const(0n));
    return prependStatements(
      this.module,
      [...this.charge(cost.instructions), ...(isCheckpoint ? [this.module.if(isEmpty, this.hooks.whenEmpty())] : [])],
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
          cost.mayJump ||= armCost.mayJump;
        }
        return { instructions: cost.instructions + 1, mayJump: cost.mayJump };
      }
      case binaryen.LoopId:
        Loop.setBody(expression, this.charged(info.body as Expression, true));
        return { instructions: 0, mayJump: true };
      case binaryen.NopId:
        return { instructions: 0, mayJump: false };
      default:
        return this.visitPlain(info);
    }
  }

  private visitPlain(info: Info): Cost {
    const callee = info.id === binaryen.CallId ? String(info.target) : undefined;
    if (callee?.endsWith(HIT_FUNCTION)) return { instructions: 0, mayJump: false };
    if (callee) this.hooks.onCall?.(callee);

    const jumps = [binaryen.BreakId, binaryen.SwitchId, binaryen.ReturnId, binaryen.UnreachableId];
    const cost = { instructions: 1, mayJump: jumps.includes(info.id) };
    for (const operand of childrenOf(info)) {
      const inner = this.visit(operand);
      cost.instructions += inner.instructions;
      cost.mayJump ||= inner.mayJump;
    }
    return cost;
  }

  /** Statements are charged in runs. Each run ends at a statement that may jump. The caller charges the first run. */
  private visitBlock(block: Expression, children: Expression[]): Cost {
    const runs = [{ instructions: 0, statements: [] as Expression[] }];
    for (const child of children) {
      const { instructions, mayJump } = this.visit(child);
      const run = runs.at(-1) as (typeof runs)[number];
      run.instructions += instructions;
      run.statements.push(child);
      if (mayJump) runs.push({ instructions: 0, statements: [] });
    }
    const statements = runs.flatMap((run, index) => [
      ...(index > 0 ? this.charge(run.instructions) : []),
      ...run.statements,
    ]);
    if (statements.length > children.length) Block.setChildren(block, statements);
    return { instructions: runs[0]?.instructions ?? 0, mayJump: runs.length > 1 };
  }

  private charge(instructions: number): Expression[] {
    if (instructions === 0) return [];
    return [
      this.module.global.set(FUEL, this.module.i64.sub(this.fuel(), this.module.i64.const(BigInt(instructions)))),
    ];
  }

  private fuel(): Expression {
    return this.module.global.get(FUEL, binaryen.i64);
  }
}
