// Whole-program optimisations that binaryen cannot do, because it sees only loads and stores. They remove code that
// cannot run, classes that are never made, fields whose value is never used and fields that never change.

import binaryen from "binaryen";
import * as ir from "../ir.js";
import { type AnalysedFunction, analyse } from "./analysis.js";
import { VARIES } from "./constants.js";
import type { Node } from "./flow.js";
import { isPure, Liveness, passingArmOf } from "./liveness.js";

/** For each function, the functions that it can call. This includes the accessors, which `specialise` inlines. */
export type CallGraph = ReadonlyMap<string, { readonly callees: ReadonlySet<string> }>;

export function specialise(module: binaryen.Module, hasRawAccess: boolean): CallGraph {
  const functions = analyse(module, hasRawAccess);
  const liveness = new Liveness(module, functions);
  for (const func of ir.functionsOf(module)) {
    const analysed = functions.get(ir.Func.getName(func));
    if (analysed?.body)
      ir.Func.setBody(func, new Rewriter(module, functions, liveness, analysed).rewrite(analysed.body));
    else if (ir.Func.getBody(func) && !analysed?.isReached) ir.Func.setBody(func, module.unreachable());
  }
  module.runPasses(["remove-unused-module-elements"]);
  return functions;
}

/** The condition of a `select` is its first child, but is evaluated last. */
function inOrderOfEvaluation({ id }: ir.Info, operands: readonly ir.Expression[]): readonly ir.Expression[] {
  return id === binaryen.SelectId ? [...operands.slice(1), ...operands.slice(0, 1)] : operands;
}

/** Rewrites one function with what the analyses have found. Each expression keeps its type. */
class Rewriter {
  private readonly calledSetters = new Set<AnalysedFunction>();
  private readonly deadCases = new Set<unknown>();

  constructor(
    private readonly module: binaryen.Module,
    private readonly functions: ReadonlyMap<string, AnalysedFunction>,
    private readonly liveness: Liveness,
    private readonly func: AnalysedFunction,
  ) {}

  rewrite(node: Node): ir.Expression {
    const { module } = this;
    const { expression, info, children, value } = node;
    if (value === undefined) return module.block(null, [module.unreachable()], info.type as binaryen.Type);
    if (info.id === binaryen.BlockId && this.func.info.name.endsWith("@override")) this.noteDeadCase(node);
    const passingArm = passingArmOf(node);
    if (passingArm !== undefined) return this.withoutAssertion(node, children[passingArm]);

    const operands = children.map((child) => this.rewrite(child));
    const callee = info.id === binaryen.CallId ? this.functions.get(info.target as string) : undefined;
    if (this.isRedundant(node, callee)) return this.afterEffectsOf(inOrderOfEvaluation(info, operands), node);
    if (callee?.access && callee.isReached) {
      const access = module.copyExpression(callee.access.expression);
      ir.setChildren(access, callee.access, operands);
      return access;
    }
    if (operands.some((operand, index) => operand !== children[index]?.expression))
      ir.setChildren(expression, info, operands);
    return callee && value !== VARIES ? this.afterEffectsOf([expression], node) : expression;
  }

  /** Whether the node's own operation can be left out. Its operands may still have side effects. */
  private isRedundant(node: Node, callee: AnalysedFunction | undefined): boolean {
    const { info, value, isUsed } = node;
    if (callee?.isReached === false) return value !== VARIES;
    if (callee?.access?.id === binaryen.StoreId) return this.isDeadStore(node, callee);
    if (callee?.access || isPure(node)) return !isUsed || value !== VARIES;
    if (info.id === binaryen.GlobalSetId) return !this.liveness.isLive(info.name as string);
    return info.id === binaryen.BreakId && this.deadCases.has(info.name);
  }

  private isDeadStore({ children: [, stored] }: Node, setter: AnalysedFunction): boolean {
    if (!setter.field) return false;
    if (!this.liveness.isLive(setter.field)) return true;
    const isFirst = !this.calledSetters.has(setter);
    this.calledSetters.add(setter);
    // A constructor's first write initialises the field. Memory is never freed, so a new object is already all zeros.
    const isInConstructor = this.func.info.name === setter.info.name.replace(/#set:\w+$/, "#constructor");
    return isFirst && isInConstructor && stored?.info.id === binaryen.ConstId && stored.value === 0n;
  }

  /** In the dispatch of a virtual call, each subclass has a block, and the call of its method follows that block. */
  private noteDeadCase({ children: [block, next] }: Node): void {
    const call = next?.info.id === binaryen.ReturnId ? next.children[0] : next;
    const instances = call?.info.id === binaryen.CallId && this.functions.get(call.info.target as string)?.instances;
    if (instances && instances.value === undefined && block?.info.id === binaryen.BlockId)
      this.deadCases.add(block.info.name);
  }

  private withoutAssertion({ info, children: [condition] }: Node, passingArm: Node | undefined): ir.Expression {
    const { module } = this;
    const statements = [
      module.drop(this.rewrite(condition as Node)),
      passingArm ? this.rewrite(passingArm) : module.nop(),
    ];
    return module.block(null, statements, info.type as binaryen.Type);
  }

  /** Returns code that runs `expressions` for their side effects, and then gives the node's value if it has one. */
  private afterEffectsOf(expressions: readonly ir.Expression[], node: Node): ir.Expression {
    const { module } = this;
    const effects = expressions.filter((expression) => binaryen.getExpressionId(expression) !== binaryen.ConstId);
    return ir.prependStatements(
      module,
      effects.map((effect) => module.drop(effect)),
      this.constantFor(node),
    );
  }

  /** A value that varies is not used here, so it becomes zero. */
  private constantFor({ info: { type }, value }: Node): ir.Expression {
    const { module } = this;
    if (typeof value === "string") return module.global.get(value, binaryen.i32);
    if (type === binaryen.none) return module.nop();
    if (type === binaryen.unreachable) return module.unreachable();
    return ir.constantWith(module, type as binaryen.Type, typeof value === "bigint" ? value : 0n);
  }
}
