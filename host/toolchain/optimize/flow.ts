// Follows the control flow of one function, to find which expressions can run and which of them have one value.

import binaryen from "binaryen";
import * as ir from "../ir.js";
import { foldBinary, foldUnary, merge, VARIES, type Value } from "./constants.js";

/** An expression, and what the analysis has found about it. */
export interface Node {
  readonly expression: ir.Expression;
  readonly info: ir.Info;
  /** In the order of `ir.childrenOf`. */
  readonly children: readonly Node[];
  /** Undefined if the expression never runs. */
  value: Value | undefined;
  /** Whether the value can affect what the firmware does. See liveness.ts. */
  isUsed: boolean;
}

export function treeOf(expression: ir.Expression): Node {
  const info = ir.infoOf(expression);
  return { expression, info, children: ir.childrenOf(info).map(treeOf), value: undefined, isUsed: false };
}

/** What a function needs to know about the rest of the program. */
export interface Surroundings {
  readGlobal(name: string): Value;
  writeGlobal(name: string, value: Value): void;
  /** Returns undefined if the call is not known to return. */
  call(call: ir.Info, values: readonly Value[]): Value | undefined;
}

/** The merged state of all the paths that arrive at one place. */
interface Join {
  locals?: Value[];
  value?: Value;
}

export function constantIn({ type, value }: ir.Info): Value {
  if (type !== binaryen.i32 && type !== binaryen.i64) return VARIES;
  return BigInt.asUintN(type === binaryen.i64 ? 64 : 32, BigInt(value as number | bigint));
}

/** Sets the `value` of each node that can run. Returns the function's result, or undefined if it cannot return. */
export function followFunction(body: Node, locals: Value[], surroundings: Surroundings): Value | undefined {
  return new Flow(locals, surroundings).resultOf(body);
}

class Flow {
  private readonly blockEnds = new Map<unknown, Join>();
  private readonly exit: Join = {};

  constructor(
    /** Undefined where control cannot arrive. */
    private locals: Value[] | undefined,
    private readonly surroundings: Surroundings,
  ) {}

  resultOf(body: Node): Value | undefined {
    this.arrive(this.exit, this.visit(body));
    return this.exit.value;
  }

  private visit(node: Node | undefined): Value {
    if (!node || !this.locals) return VARIES;
    const value = this.evaluate(node, this.locals);
    node.value = this.locals ? value : VARIES;
    return node.value;
  }

  private evaluate(node: Node, locals: Value[]): Value {
    const { info, children } = node;
    switch (info.id) {
      case binaryen.LocalGetId:
        return locals[info.index as number] as Value;
      case binaryen.ConstId:
        return constantIn(info);
      case binaryen.GlobalGetId:
        return this.surroundings.readGlobal(info.name as string);
      case binaryen.BlockId:
        return this.block(node);
      case binaryen.IfId:
        return this.ifElse(node);
      case binaryen.LoopId:
        // This state covers every iteration, so a branch back to the loop's start adds nothing.
        forgetAssignedLocals(node, locals);
        return this.visit(children[0]);
      case binaryen.SelectId: {
        const ifTrue: Value = this.visit(children[1]);
        const ifFalse: Value = this.visit(children[2]);
        const condition = this.visit(children[0]);
        if (typeof condition !== "bigint") return merge(ifTrue, ifFalse);
        return condition ? ifTrue : ifFalse;
      }
      default: {
        const values = children.map((child) => this.visit(child));
        return this.locals ? this.apply(info, values, this.locals) : VARIES;
      }
    }
  }

  /** Evaluates an expression whose operands have all been evaluated. */
  private apply(info: ir.Info, values: readonly Value[], locals: Value[]): Value {
    const first = values[0] ?? VARIES;
    switch (info.id) {
      case binaryen.CallId:
      case binaryen.CallIndirectId:
        return this.surroundings.call(info, values) ?? this.stop();
      case binaryen.LocalSetId:
        locals[info.index as number] = first;
        return info.isTee ? first : VARIES;
      case binaryen.GlobalSetId:
        this.surroundings.writeGlobal(info.name as string, first);
        return VARIES;
      case binaryen.UnaryId:
        return foldUnary(info.op, first);
      case binaryen.BinaryId:
        return foldBinary(info.op, first, values[1] as Value);
      case binaryen.BreakId: {
        const carried = info.value ? first : VARIES;
        const condition = info.condition ? values.at(-1) : 1n;
        if (condition !== 0n) this.arrive(this.blockEnds.get(info.name), carried);
        return typeof condition === "bigint" && condition !== 0n ? this.stop() : carried;
      }
      case binaryen.SwitchId:
        for (const name of [...(info.names as string[]), info.defaultName])
          this.arrive(this.blockEnds.get(name), VARIES);
        return this.stop();
      case binaryen.ReturnId:
        this.arrive(this.exit, first);
        return this.stop();
      case binaryen.UnreachableId:
        return this.stop();
      default:
        return VARIES;
    }
  }

  private block({ info, children }: Node): Value {
    const end: Join = {};
    if (info.name) this.blockEnds.set(info.name, end);
    let value: Value = VARIES;
    for (const child of children) value = this.visit(child);
    if (!info.name) return value;
    this.blockEnds.delete(info.name);
    this.arrive(end, value);
    return this.continueFrom(end);
  }

  private ifElse({ children }: Node): Value {
    const condition = this.visit(children[0]);
    if (typeof condition === "bigint") return this.visit(children[condition ? 1 : 2]);
    const end: Join = {};
    const before = this.locals?.slice();
    this.arrive(end, this.visit(children[1]));
    this.locals = before;
    this.arrive(end, this.visit(children[2]));
    return this.continueFrom(end);
  }

  private arrive(join: Join | undefined, value: Value): void {
    if (!join || !this.locals) return;
    join.locals = this.locals.map((local, index) => merge(join.locals?.[index], local));
    join.value = merge(join.value, value);
  }

  private continueFrom(join: Join): Value {
    this.locals = join.locals;
    return join.value ?? VARIES;
  }

  private stop(): Value {
    this.locals = undefined;
    return VARIES;
  }
}

function forgetAssignedLocals({ info, children }: Node, locals: Value[]): void {
  if (info.id === binaryen.LocalSetId) locals[info.index as number] = VARIES;
  for (const child of children) forgetAssignedLocals(child, locals);
}
