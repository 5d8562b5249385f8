// Finds the values that can affect what the firmware does. A field, global, local or result is live if one of its reads
// is used. A read whose value is only written to something that is not live is not used.

import binaryen from "binaryen";
import * as ir from "../ir.js";
import type { AnalysedFunction, Variable } from "./analysis.js";
import { VARIES } from "./constants.js";
import type { Node } from "./flow.js";
import { IGNORE_ASSERTION } from "./prune.js";

/** The kinds of expression that only compute a value. Where one could trap, an explicit check comes before it. */
const PURE = new Set<number>([
  binaryen.LocalGetId,
  binaryen.GlobalGetId,
  binaryen.LoadId,
  binaryen.UnaryId,
  binaryen.BinaryId,
  binaryen.SelectId,
]);

export function isPure({ info }: Node): boolean {
  return PURE.has(info.id);
}

/** For an `if` that checks a removed assertion, returns the index of the child that runs when the assertion holds. */
export function passingArmOf({ info, children }: Node): number | undefined {
  if (info.id !== binaryen.IfId) return undefined;
  const fails = (arm: Node | undefined): boolean =>
    arm?.info.id === binaryen.BlockId && arm.children[0]?.info.target === IGNORE_ASSERTION;
  if (fails(children[1])) return 2;
  return fails(children[2]) ? 1 : undefined;
}

/** Sets `isUsed` on the nodes of `functions`. */
export class Liveness {
  /** Fields and results by their variables, and globals by their names. */
  private readonly live = new Set<Variable | string>();
  private readonly liveLocals = new Map<AnalysedFunction, Set<unknown>>();
  private hasChanged = true;

  constructor(
    module: binaryen.Module,
    private readonly functions: ReadonlyMap<string, AnalysedFunction>,
  ) {
    for (const name of ir.exportedGlobals(module).values()) this.live.add(name);
    for (const func of functions.values()) this.liveLocals.set(func, new Set());
    for (const name of [...ir.exportedFunctions(module).values(), ...ir.tableOf(module).values()]) {
      const root = functions.get(name);
      if (root) this.live.add(root.result);
    }
    const order = [...functions.values()];
    while (this.hasChanged) {
      this.hasChanged = false;
      // A parameter's liveness passes to callers, and a result's to callees, so the passes alternate in direction.
      for (const func of order.reverse()) if (func.body) this.mark(func, func.body, this.live.has(func.result));
    }
  }

  isLive(variable: Variable | string): boolean {
    return this.live.has(variable);
  }

  private mark(func: AnalysedFunction, node: Node, isUsed: boolean): void {
    if (node.value === undefined) return;
    node.isUsed = isUsed;
    const { info, children } = node;
    // A constant is not computed, so it needs none of its operands.
    const isComputed = isUsed && node.value === VARIES;
    if (isComputed && info.id === binaryen.LocalGetId) this.add(this.localsOf(func), info.index);
    if (isComputed && info.id === binaryen.GlobalGetId) this.add(this.live, info.name);
    const callee = info.id === binaryen.CallId ? this.functions.get(info.target as string) : undefined;
    if (isComputed && callee) this.add(this.live, callee.field ?? callee.result);
    for (let index = children.length - 1; index >= 0; index--) {
      const isChildUsed = callee ? this.usesOperand(callee, index, isComputed) : this.usesChild(func, node, index);
      this.mark(func, children[index] as Node, isChildUsed);
    }
  }

  private usesOperand(callee: AnalysedFunction, index: number, isResultUsed: boolean): boolean {
    if (callee.access?.id === binaryen.LoadId) return isResultUsed;
    if (callee.access) return !callee.field || this.live.has(callee.field);
    return !callee.info.body || this.localsOf(callee).has(index);
  }

  private usesChild(func: AnalysedFunction, node: Node, index: number): boolean {
    const { info, children, isUsed, value } = node;
    switch (info.id) {
      case binaryen.BlockId:
      case binaryen.LoopId:
        return isUsed && index === children.length - 1;
      case binaryen.IfId:
        return index === 0 ? passingArmOf(node) === undefined : isUsed;
      case binaryen.LocalSetId:
        return isUsed || this.localsOf(func).has(info.index);
      case binaryen.GlobalSetId:
        return this.live.has(info.name as string);
      case binaryen.ReturnId:
        return this.live.has(func.result);
      case binaryen.DropId:
        return false;
      default:
        return !isPure(node) || (isUsed && value === VARIES);
    }
  }

  private localsOf(func: AnalysedFunction): Set<unknown> {
    return this.liveLocals.get(func) as Set<unknown>;
  }

  private add(set: Set<unknown>, member: unknown): void {
    this.hasChanged ||= !set.has(member);
    set.add(member);
  }
}
