// Reading and changing binaryen's trees, for which its JavaScript API has no visitor.

import binaryen from "binaryen";

export type Expression = binaryen.ExpressionRef;

/** The parts of binaryen's API that its types leave out. */
export const {
  Block,
  Call,
  Const,
  If,
  Loop,
  Function: Func,
} = binaryen as unknown as {
  Block: { setChildren(block: Expression, children: Expression[]): void };
  Call: { setTarget(call: Expression, name: string): void };
  Const: { setValueI32(constant: Expression, value: number): void };
  If: Record<"setIfTrue" | "setIfFalse", (branch: Expression, arm: Expression) => void>;
  Loop: { setBody(loop: Expression, body: Expression): void };
  Function: {
    getName(func: binaryen.FunctionRef): string;
    setBody(func: binaryen.FunctionRef, body: Expression): void;
  };
};

export interface Info extends Record<string, unknown> {
  readonly id: number;
  readonly children?: Expression[];
  readonly operands?: Expression[];
  readonly ifTrue?: Expression;
  readonly ifFalse?: Expression;
}

const CHILDREN = "ptr value left right condition ifTrue ifFalse dest source size delta body target".split(" ");

export function infoOf(expression: Expression): Info {
  const id = binaryen.getExpressionId(expression);
  // getExpressionInfo throws on the two kinds that have nothing more to tell.
  if (id === binaryen.NopId || id === binaryen.UnreachableId) return { id };
  return binaryen.getExpressionInfo(expression) as unknown as Info;
}

export function childrenOf(info: Info): Expression[] {
  if (info.id === binaryen.ConstId) return [];
  const single = CHILDREN.map((key) => info[key]).filter((child) => typeof child === "number" && child !== 0);
  return [...(single as Expression[]), ...(info.operands ?? []), ...(info.children ?? [])];
}

/** Parents first, and statements in order. */
export function walk(expression: Expression, visit: (info: Info, expression: Expression) => void): void {
  const info = infoOf(expression);
  visit(info, expression);
  for (const child of childrenOf(info)) walk(child, visit);
}

export function flatten(expression: Expression): Expression[] {
  const { id, name, children = [] } = infoOf(expression);
  return id === binaryen.BlockId && !name ? children.flatMap(flatten) : [expression];
}

export function after(module: binaryen.Module, statements: Expression[], last: Expression): Expression {
  return statements.length > 0 ? module.block(null, [...statements, last], binaryen.getExpressionType(last)) : last;
}

export function calleeOf(info: Info): string | undefined {
  return info.id === binaryen.CallId ? String(info.target) : undefined;
}

/** Undefined unless it is a 32-bit constant. */
export function constantOf(info: Info): number | undefined {
  return info.id === binaryen.ConstId && info.type === binaryen.i32 ? (info.value as number) : undefined;
}

export function functionNames(module: binaryen.Module): string[] {
  return Array.from({ length: module.getNumFunctions() }, (_, index) => Func.getName(module.getFunctionByIndex(index)));
}

export function functionOf(module: binaryen.Module, name: string): binaryen.FunctionInfo {
  return binaryen.getFunctionInfo(module.getFunction(name));
}

/** An import has no body, and is left alone. */
export function rewrite(module: binaryen.Module, name: string, change: (body: Expression) => Expression): void {
  const { body } = functionOf(module, name);
  if (body) Func.setBody(module.getFunction(name), change(body));
}

export function walkFunction(module: binaryen.Module, name: string, visit: Parameters<typeof walk>[1]): void {
  const { body } = functionOf(module, name);
  if (body) walk(body, visit);
}

/** A new function of the same name and type. It forgets that it was not to be inlined. */
export function replaceFunction(module: binaryen.Module, name: string, body: Expression): void {
  const { params, results } = functionOf(module, name);
  module.removeFunction(name);
  module.addFunction(name, params, results, [], body);
}

/** The functions behind the exports, by exported name. */
export function exportedFunctions(module: binaryen.Module): Map<string, string> {
  const all = Array.from({ length: module.getNumExports() }, (_, index) =>
    binaryen.getExportInfo(module.getExportByIndex(index)),
  );
  return new Map(all.flatMap(({ kind, name, value }) => (kind === binaryen.ExternalFunction ? [[name, value]] : [])));
}

/** In a pattern, `*` stands for any text. */
export function forbidInlining(module: binaryen.Module, patterns: Iterable<string>): void {
  for (const pattern of patterns) {
    binaryen.setPassArgument("no-inline", pattern);
    module.runPasses(["no-inline"]);
  }
}

export function allowInlining(module: binaryen.Module, name: string): void {
  const { params, results, vars, body } = functionOf(module, name);
  module.removeFunction(name);
  module.addFunction(name, params, results, vars, body);
}

/** The functions that an indirect call can reach, by their index. */
export function targetsOf(module: binaryen.Module, call: Info): Map<number, string> {
  const segments = Array.from({ length: module.getNumElementSegments() }, (_, index) =>
    binaryen.getElementSegmentInfo(module.getElementSegmentByIndex(index)),
  );
  const table = segments.flatMap(({ offset, data }) =>
    data.map((name, index) => [(constantOf(infoOf(offset)) ?? 0) + index, name] as const),
  );
  return new Map(
    table.filter(([, name]) => {
      const { params, results } = functionOf(module, name);
      return params === call.params && results === call.results;
    }),
  );
}
