// Makes a user's policy or driver fail in a built image as it does when it runs from source.
//
// The optimiser assumes that no trap happens, and an image has neither a source map nor the meter. So each operation
// that can fail gets an explicit check, and first records its source line in a global.
// This runs inside the compiler, which is the only place that knows the lines.

import type * as as from "assemblyscript";
import binaryen from "binaryen";
import { GUARD_EXPORTS, Halt, MAX_INSTRUCTIONS, MAX_LOOP_ITERATIONS } from "../../firmware/policy-meter.js";
import type { SourceLine } from "../../firmware/source-lines.js";
import type { SymbolTest } from "../driver-files.js";
import * as ir from "../ir.js";
import { isUserSymbol } from "../paths.js";
import { isPolicyCall } from "../policy-calls.js";

/** The start of the name of every function and global that this file adds. */
export const GUARD_PREFIX = "guard/";
/** A position in the list of lines, counted from 1; or 0 outside a checked operation. */
const LINE = `${GUARD_PREFIX}line`;
/** A `Halt` reason. */
export const HALT = `${GUARD_PREFIX}halt`;
const ITERATIONS_LEFT = `${GUARD_PREFIX}iterationsLeft`;

/** An iteration takes at least one instruction, so the meter would have stopped the policy by then. */
const MAX_ITERATIONS = MAX_INSTRUCTIONS;
const MAX_ITERATIONS_AT_BOOT = 20 * MAX_ITERATIONS;

const ABORT = "~lib/builtins/abort";

const SIGNED_DIVISIONS: readonly unknown[] = [binaryen.DivSInt32, binaryen.DivSInt64];
const DIVISIONS: readonly unknown[] = [
  ...SIGNED_DIVISIONS,
  ...[binaryen.DivUInt32, binaryen.RemSInt32, binaryen.RemUInt32],
  ...[binaryen.DivUInt64, binaryen.RemSInt64, binaryen.RemUInt64],
];

/** Returns the source lines that the image can report. The file names are the compiler's internal paths. */
export function guardUserCode(
  module: binaryen.Module,
  ranges: ReadonlyMap<ir.Expression, as.Range>,
  isPolicySymbol: SymbolTest,
): SourceLine[] {
  const usersFunctions = ir.functionNames(module).filter(isUserSymbol);
  if (usersFunctions.length === 0) return [];
  const guards = new Guards(module, ranges, isPolicySymbol);
  for (const name of usersFunctions) ir.rewrite(module, name, (body) => guards.guard(name, body, undefined));
  if (!usersFunctions.some(isPolicySymbol)) return guards.lines;
  for (const name of ir.functionNames(module).filter((candidate) => isPolicyCall(candidate))) {
    const refill = module.global.set(ITERATIONS_LEFT, module.i32.const(MAX_ITERATIONS));
    ir.rewrite(module, name, (body) => ir.prependStatements(module, [refill], body));
  }
  return guards.lines;
}

function lineOf({ source, start }: as.Range): SourceLine {
  return { file: source.normalizedPath, line: source.lineAt(start), column: source.columnAt() };
}

function canTrap(info: ir.Info): boolean {
  if (info.id !== binaryen.BinaryId || !DIVISIONS.includes(info.op)) return false;
  const divisor = ir.infoOf(info.right as ir.Expression);
  return divisor.id !== binaryen.ConstId || [0, -1].includes(Number(divisor.value));
}

class Guards {
  readonly lines: SourceLine[] = [];
  private readonly failing = new Map<string, boolean>([[ABORT, true]]);
  private wrapperCount = 0;

  constructor(
    private readonly module: binaryen.Module,
    private readonly ranges: ReadonlyMap<ir.Expression, as.Range>,
    private readonly isPolicySymbol: SymbolTest,
  ) {
    module.addGlobal(ITERATIONS_LEFT, binaryen.i32, true, module.i32.const(MAX_ITERATIONS_AT_BOOT));
    for (const name of [LINE, HALT]) module.addGlobal(name, binaryen.i32, true, module.i32.const(0));
    module.addGlobalExport(LINE, GUARD_EXPORTS.line);
    module.addGlobalExport(HALT, GUARD_EXPORTS.halt);
  }

  /**
   * Returns `expression`, which is in the function `owner`, with its checks. `outer` is the line of the nearest enclosing
   * expression that has one.
   */
  guard(owner: string, expression: ir.Expression, outer: SourceLine | undefined): ir.Expression {
    const range = this.ranges.get(expression);
    const line = range ? lineOf(range) : outer;
    ir.replaceChildren(expression, (child) => this.guard(owner, child, line));

    const info = ir.infoOf(expression);
    const callee = ir.calleeOf(info);
    if (callee === ABORT)
      return ir.prependStatements(this.module, [this.setLine(line && assertionLine(info, line))], expression);
    // Nearly every call of a driver can fail, so recording their lines would make a driver much larger.
    const isPolicy = this.isPolicySymbol(owner);
    if (isPolicy && callee && !this.isPolicySymbol(callee) && this.canFail(callee))
      return this.guardCall(info, callee, line);
    if (canTrap(info)) return this.guardDivision(expression, info, line);
    // The compiler adds `unreachable` after `abort` too, but gives it no line.
    if (info.id === binaryen.UnreachableId && range) return this.halt(Halt.reachedUnreachable, line);
    if (info.id !== binaryen.LoopId) return expression;
    const body = info.body as ir.Expression;
    ir.Loop.setBody(expression, isPolicy ? this.guardLoop(body, line) : this.guardDriverLoop(owner, body, line));
    return expression;
  }

  private canFail(name: string): boolean {
    if (!this.failing.has(name)) {
      this.failing.set(name, false);
      ir.walkFunction(this.module, name, (info) => {
        const callee = ir.calleeOf(info);
        if (canTrap(info) || (callee && this.canFail(callee))) this.failing.set(name, true);
      });
    }
    return this.failing.get(name) === true;
  }

  /** The wrapper is a function so that the operands, which may have checks of their own, are evaluated first. */
  private guardCall({ operands = [] }: ir.Info, callee: string, line: SourceLine | undefined): ir.Expression {
    const { module } = this;
    const { params, results } = ir.functionOf(module, callee);
    const types = binaryen.expandType(params);
    const forwarded = types.map((type, index) => module.local.get(index, type));
    const call = module.call(callee, forwarded, results);
    const hasResult = results !== binaryen.none;
    const body = [
      this.setLine(line),
      hasResult ? module.local.set(types.length, call) : call,
      this.setLine(undefined),
      ...(hasResult ? [module.local.get(types.length, results)] : []),
    ];
    return module.call(this.addWrapper(params, results, body), operands, results);
  }

  private guardDivision(division: ir.Expression, info: ir.Info, line: SourceLine | undefined): ir.Expression {
    const { module } = this;
    const type = info.type as binaryen.Type;
    const isWide = type === binaryen.i64;
    const operand = (index: number): ir.Expression => module.local.get(index, type);
    const equals = (index: number, value: bigint): ir.Expression =>
      isWide
        ? module.i64.eq(operand(index), module.i64.const(value))
        : module.i32.eq(operand(index), module.i32.const(Number(value)));

    const checks = [module.if(equals(1, 0n), this.halt(Halt.dividedByZero, line))];
    if (SIGNED_DIVISIONS.includes(info.op)) {
      const overflows = module.i32.and(equals(0, isWide ? -(2n ** 63n) : -(2n ** 31n)), equals(1, -1n));
      checks.push(module.if(overflows, this.halt(Halt.divisionOverflowed, line)));
    }
    ir.replaceChildren(division, (child) => operand(child === info.left ? 0 : 1));
    const wrapper = this.addWrapper(binaryen.createType([type, type]), type, [...checks, division]);
    return module.call(wrapper, [info.left, info.right] as ir.Expression[], type);
  }

  private guardLoop(body: ir.Expression, line: SourceLine | undefined): ir.Expression {
    const { module } = this;
    const left = (): ir.Expression => module.global.get(ITERATIONS_LEFT, binaryen.i32);
    const count = module.global.set(ITERATIONS_LEFT, module.i32.sub(left(), module.i32.const(1)));
    return ir.prependStatements(
      module,
      [count, module.if(module.i32.eqz(left()), this.halt(Halt.endlessLoop, line))],
      body,
    );
  }

  /** A driver has many entry points, and is re-entered by interrupts, so each call of a function has its own count. */
  private guardDriverLoop(owner: string, body: ir.Expression, line: SourceLine | undefined): ir.Expression {
    const { module } = this;
    const counter = ir.addLocal(module.getFunction(owner), binaryen.i32);
    const next = module.i32.add(module.local.get(counter, binaryen.i32), module.i32.const(1));
    const isOver = module.i32.eq(module.local.tee(counter, next, binaryen.i32), module.i32.const(MAX_LOOP_ITERATIONS));
    return ir.prependStatements(module, [module.if(isOver, this.halt(Halt.endlessDriverLoop, line))], body);
  }

  private addWrapper(params: binaryen.Type, results: binaryen.Type, body: ir.Expression[]): string {
    const name = `${GUARD_PREFIX}check${++this.wrapperCount}`;
    const locals = results === binaryen.none ? [] : [results];
    this.module.addFunction(name, params, results, locals, this.module.block(null, body, results));
    return name;
  }

  private halt(reason: number, line: SourceLine | undefined): ir.Expression {
    const { module } = this;
    const noText = [0, 0, 0, 0].map((zero) => module.i32.const(zero));
    const statements = [
      this.setLine(line),
      module.global.set(HALT, module.i32.const(reason)),
      module.call(ABORT, noText, binaryen.none),
    ];
    return ir.prependStatements(module, statements, module.unreachable());
  }

  private setLine(line: SourceLine | undefined): ir.Expression {
    return this.module.global.set(LINE, this.module.i32.const(line ? this.lines.push(line) : 0));
  }
}

/** A failed assertion passes its own line and column to `abort`. Code inlined from a library passes the library's. */
function assertionLine({ operands = [] }: ir.Info, enclosing: SourceLine): SourceLine {
  const [line, column] = operands.slice(2).map((operand) => ir.constantOf(ir.infoOf(operand)));
  return line === enclosing.line && column !== undefined ? { ...enclosing, column } : enclosing;
}
