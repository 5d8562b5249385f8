// Translates one WASM function to C. Every side effect becomes a statement, so C's unspecified evaluation order does
// not matter.

import binaryen from "binaryen";
import { InputError } from "../../common/diagnostic.js";
import * as ir from "../ir.js";
import { apply, constant, operand, term, type Value } from "./operators.js";

/** The C names of the module's functions and globals. */
export interface Names {
  ofFunction(name: string): string;
  ofGlobal(name: string): string;
  /** The functions that an indirect call may reach, by their index. */
  ofTargets(call: ir.Info): ReadonlyMap<number, string>;
}

interface Label {
  readonly name: string;
  /** Where a branch leaves the block's value. */
  readonly result: Value | undefined;
}

const NO_VALUE: Value = { text: "0u", kind: "constant" };

export function typeOf(type: binaryen.Type): string {
  if (type === binaryen.none) return "void";
  if (type === binaryen.i32 || type === binaryen.i64) return `u${bitsOf(type)}`;
  throw floatingPointError();
}

function bitsOf(type: binaryen.Type): number {
  return type === binaryen.i64 ? 64 : 32;
}

function floatingPointError(): InputError {
  const remedy = "use integers, as an interrupt handler has to: loadPpm and khz are precise enough";
  return new InputError("the policy computes with f32 or f64, and the C target has no floating point", remedy);
}

export function signatureOf({ name, params, results }: binaryen.FunctionInfo, names: Names): string {
  const parameters = binaryen.expandType(params).map((type, index) => `${typeOf(type)} a${index}`);
  return `static ${typeOf(results)} ${names.ofFunction(name)}(${parameters.join(", ") || "void"})`;
}

export function translateFunction(func: binaryen.FunctionInfo, names: Names): string {
  return new Translator(func, names).translate();
}

class Translator {
  private lines: string[] = [];
  private readonly variables = new Map<string, binaryen.Type>();
  private readonly read = new Set<string>();
  private readonly labels = new Map<string, Label>();
  private readonly parameterCount: number;
  private temporaries = 0;

  constructor(
    private readonly func: binaryen.FunctionInfo,
    private readonly names: Names,
  ) {
    this.parameterCount = binaryen.expandType(func.params).length;
  }

  translate(): string {
    const { body, results } = this.func;
    const value = this.visit(body);
    if (results !== binaryen.none && hasValue(body)) this.lines.push(`return ${value.text};`);
    const parameters = Array.from({ length: this.parameterCount }, (_, index) => `a${index}`);
    const head = [
      ...[...new Set(this.variables.values())].flatMap((type) => this.declarationsOf(type)),
      ...[...parameters, ...this.variables.keys()]
        .filter((name) => !this.read.has(name))
        .map((name) => `(void)${name};`),
    ];
    const lines = [...head, ...(head.length > 0 ? [""] : []), ...this.lines];
    // Labels are not indented.
    const indented = lines.map((line) => (line === "" || /^\t*\w+:;$/.test(line) ? line.trim() : `\t${line}`));
    return [signatureOf(this.func, this.names), "{", ...indented, "}"].join("\n");
  }

  private declarationsOf(type: binaryen.Type): string[] {
    const zeroed = [...this.variables].flatMap(([name, declared]) => (declared === type ? [`${name} = 0`] : []));
    return Array.from(
      { length: Math.ceil(zeroed.length / 8) },
      (_, row) => `${typeOf(type)} ${zeroed.slice(8 * row, 8 * row + 8).join(", ")};`,
    );
  }

  private visit(expression: ir.Expression): Value {
    const info = ir.infoOf(expression);
    const type = binaryen.getExpressionType(expression);
    const part = (key: string): ir.Expression => info[key] as ir.Expression;
    const parts = (...keys: string[]) => this.inOrder(keys.map(part)) as [Value, Value, Value];
    if (type === binaryen.f32 || type === binaryen.f64) throw floatingPointError();

    switch (info.id) {
      case binaryen.NopId:
        return NO_VALUE;
      case binaryen.UnreachableId:
        return this.emit("trap();");
      case binaryen.ConstId:
        return constant(BigInt(info.value as number | bigint), bitsOf(type));
      case binaryen.LocalGetId:
        return this.use(this.local(info.index as number));
      case binaryen.LocalSetId:
        this.emit(`${this.local(info.index as number)} = ${this.visit(part("value")).text};`);
        return info.isTee ? this.use(this.local(info.index as number)) : NO_VALUE;
      case binaryen.GlobalGetId:
        return term(this.names.ofGlobal(info.name as string));
      case binaryen.GlobalSetId:
        return this.emit(`${this.names.ofGlobal(info.name as string)} = ${this.visit(part("value")).text};`);
      case binaryen.LoadId:
        return load(info, addressOf(info, this.visit(part("ptr"))), bitsOf(type));
      case binaryen.StoreId: {
        const [pointer, value] = parts("ptr", "value");
        return this.emit(`store${8 * (info.bytes as number)}(${addressOf(info, pointer)}, ${value.text});`);
      }
      case binaryen.MemoryCopyId:
        return this.emit(`copy_memory(${listOf(parts("dest", "source", "size"))});`);
      case binaryen.MemoryFillId:
        return this.emit(`fill_memory(${listOf(parts("dest", "value", "size"))});`);
      case binaryen.UnaryId:
      case binaryen.BinaryId: {
        const [first, second] = info.id === binaryen.UnaryId ? parts("value") : parts("left", "right");
        const result = apply(info.op as number, first, second);
        if (!result) throw floatingPointError();
        return result;
      }
      case binaryen.SelectId: {
        const [ifTrue, ifFalse, condition] = parts("ifTrue", "ifFalse", "condition");
        const test = condition.kind === "truth" ? condition.text : `${operand(condition)} != 0`;
        return { text: `${test} ? ${operand(ifTrue)} : ${operand(ifFalse)}`, kind: "compound" };
      }
      case binaryen.DropId: {
        const dropped = ir.infoOf(part("value"));
        if (dropped.id === binaryen.CallId) return this.call(dropped, binaryen.none);
        const { text, kind } = this.visit(part("value"));
        return kind === "constant" ? NO_VALUE : this.emit(`(void)(${text});`);
      }
      case binaryen.CallId:
        return this.call(info, type);
      case binaryen.CallIndirectId:
        return this.callIndirect(info, type);
      case binaryen.ReturnId:
        return this.emit(part("value") ? `return ${this.visit(part("value")).text};` : "return;");
      case binaryen.BlockId:
        return this.block(info, type);
      case binaryen.LoopId:
        if (info.name) this.emit(`${this.declareLabel(info, "again", undefined)}:;`);
        return this.visit(part("body"));
      case binaryen.IfId:
        return this.ifElse(info, type);
      case binaryen.BreakId:
      case binaryen.SwitchId:
        return this.branch(info);
      default:
        throw new InputError(
          "the policy uses memory.size, memory.grow or the like, and C has static memory",
          "take out the call",
        );
    }
  }

  /**
   * Translates operands in order. An operand is saved to a temporary if a later one emits statements that may change
   * it.
   */
  private inOrder(expressions: readonly ir.Expression[]): Value[] {
    const values: Value[] = [];
    const saved = new Set<number>();
    for (const expression of expressions) {
      const [statements, value] = this.capture(() => this.visit(expression));
      for (const [index, earlier] of statements.length > 0 ? values.entries() : []) {
        if (earlier.kind === "constant" || saved.has(index) || isUnchangedBy(earlier, statements)) continue;
        values[index] = this.save(earlier.text, binaryen.getExpressionType(expressions[index] as ir.Expression));
        saved.add(index);
      }
      this.lines.push(...statements);
      values.push(value);
    }
    return values;
  }

  private call(info: ir.Info, type: binaryen.Type): Value {
    const text = `${this.names.ofFunction(info.target as string)}(${listOf(this.inOrder(info.operands ?? []))})`;
    return isValue(type) ? this.save(text, type) : this.emit(`${text};`);
  }

  private callIndirect(info: ir.Info, type: binaryen.Type): Value {
    const values = this.inOrder([...(info.operands ?? []), info.target as ir.Expression]);
    const result = this.resultOf(type);
    this.emit(`switch (${values.pop()?.text}) {`);
    for (const [index, name] of this.names.ofTargets(info))
      this.emit(`case ${index}: ${result ? `${result.text} = ` : ""}${name}(${listOf(values)}); break;`);
    this.lines.push("default: trap();", "}");
    return result ?? NO_VALUE;
  }

  private block(info: ir.Info, type: binaryen.Type): Value {
    const result = info.name ? this.resultOf(type) : undefined;
    const label = info.name ? this.declareLabel(info, "done", result) : undefined;
    const start = this.lines.length;
    let value = NO_VALUE;
    for (const child of info.children ?? []) value = this.visit(child);
    const last = info.children?.at(-1);
    if (result && last && hasValue(last)) this.emit(`${result.text} = ${value.text};`);
    if (this.lines.slice(start).some((line) => line.endsWith(`goto ${label};`))) this.emit(`${label}:;`);
    return result ?? value;
  }

  private ifElse(info: ir.Info, type: binaryen.Type): Value {
    const condition = this.visit(info.condition as ir.Expression);
    const result = this.resultOf(type);
    const armOf = (arm: ir.Expression): string[] => {
      const [statements, value] = this.capture(() => this.visit(arm));
      return [...statements, ...(result && hasValue(arm) ? [`${result.text} = ${value.text};`] : [])].map(
        (line) => `\t${line}`,
      );
    };
    const ifTrue = armOf(info.ifTrue as ir.Expression);
    this.lines.push(
      `if (${testOf(condition)}) {`,
      ...ifTrue,
      ...(info.ifFalse ? ["} else {", ...armOf(info.ifFalse)] : []),
      "}",
    );
    return result ?? NO_VALUE;
  }

  private branch(info: ir.Info): Value {
    const carried = info.value as ir.Expression;
    const values = this.inOrder([carried, info.condition as ir.Expression].filter(Boolean));
    const value = carried ? values.shift() : undefined;
    const [condition] = values;
    const jump = (target: unknown): string[] => {
      const { name, result } = this.labels.get(target as string) as Label;
      return [...(result && value ? [`${result.text} = ${value.text};`] : []), `goto ${name};`];
    };
    if (!condition) this.lines.push(...jump(info.name));
    else if (info.id === binaryen.BreakId)
      this.lines.push(`if (${testOf(condition)}) {`, ...jump(info.name).map((line) => `\t${line}`), "}");
    else {
      const cases = (info.names as string[]).flatMap((name, index) =>
        name === info.defaultName ? [] : [`case ${index}: ${jump(name).join(" ")}`],
      );
      this.lines.push(`switch (${condition.text}) {`, ...cases, `default: ${jump(info.defaultName).join(" ")}`, "}");
    }
    return value ?? NO_VALUE;
  }

  /** Runs `action`, and returns the statements that it emitted for the caller to place. */
  private capture(action: () => Value): [string[], Value] {
    const outer = this.lines;
    this.lines = [];
    const value = action();
    const statements = this.lines;
    this.lines = outer;
    return [statements, value];
  }

  private declareLabel(info: ir.Info, word: string, result: Value | undefined): string {
    const name = `${word}${this.labels.size}`;
    this.labels.set(info.name as string, { name, result });
    return name;
  }

  private local(index: number): string {
    if (index < this.parameterCount) return `a${index}`;
    this.variables.set(`v${index}`, this.func.vars[index - this.parameterCount] as binaryen.Type);
    return `v${index}`;
  }

  private resultOf(type: binaryen.Type): Value | undefined {
    if (!isValue(type)) return undefined;
    const name = `t${this.temporaries++}`;
    this.variables.set(name, type);
    return this.use(name);
  }

  private save(text: string, type: binaryen.Type): Value {
    const temporary = this.resultOf(type);
    if (temporary) this.emit(`${temporary.text} = ${text};`);
    return temporary ?? NO_VALUE;
  }

  private use(variable: string): Value {
    this.read.add(variable);
    return term(variable);
  }

  private emit(statement: string): Value {
    this.lines.push(statement);
    return NO_VALUE;
  }
}

function isValue(type: binaryen.Type): boolean {
  return type !== binaryen.none && type !== binaryen.unreachable;
}

function hasValue(expression: ir.Expression): boolean {
  return isValue(binaryen.getExpressionType(expression));
}

/** Whether the value is a local variable that `statements` do not assign. */
function isUnchangedBy({ text }: Value, statements: readonly string[]): boolean {
  return /^[avt]\d+$/.test(text) && !statements.some((statement) => statement.includes(`${text} = `));
}

function testOf(condition: Value): string {
  return condition.kind === "compound" ? `(${condition.text}) != 0` : condition.text;
}

function listOf(values: readonly Value[]): string {
  return values.map(({ text }) => text).join(", ");
}

function addressOf({ offset }: ir.Info, pointer: Value): string {
  return offset ? `${operand(pointer)} + ${offset}` : pointer.text;
}

function load({ bytes, isSigned }: ir.Info, address: string, bits: number): Value {
  const width = 8 * (bytes as number);
  const isExtended = isSigned && width < bits;
  const cast = isExtended ? `(u${bits})(int${width}_t)` : bits === 64 && width < 64 ? "(u64)" : "";
  return term(`${cast}load${width}(${address})`);
}
