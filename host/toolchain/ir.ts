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
  Call: {
    setTarget(call: Expression, name: string): void;
    setOperands(call: Expression, operands: Expression[]): void;
  };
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
  // getExpressionInfo throws for these two kinds, which have no further fields.
  if (id === binaryen.NopId || id === binaryen.UnreachableId) return { id };
  return binaryen.getExpressionInfo(expression) as unknown as Info;
}

export function childrenOf(info: Info): Expression[] {
  if (info.id === binaryen.ConstId) return [];
  const single = CHILDREN.map((key) => info[key]).filter((child) => typeof child === "number" && child !== 0);
  return [...(single as Expression[]), ...(info.operands ?? []), ...(info.children ?? [])];
}

/** Whether two expressions are equal, apart from their children. */
export function isSameOperation(left: Info, right: Info): boolean {
  const isChild = (key: string): boolean =>
    key === "operands" ||
    key === "children" ||
    (left.id !== binaryen.ConstId && CHILDREN.includes(key) && typeof left[key] === "number");
  const isEqual = (key: string): boolean => Object.is(left[key], right[key]) || `${left[key]}` === `${right[key]}`;
  return Object.keys(left).every((key) => isChild(key) || isEqual(key));
}

/** binaryen's wrapper of an expression has a property for each child, which can be assigned. */
const wrapperOf = (binaryen as unknown as { Expression(expression: Expression): Record<string, unknown> }).Expression;

/** Replaces each direct child with what `change` returns for it, which must have the same type. */
export function replaceChildren(expression: Expression, change: (child: Expression) => Expression): void {
  const info = infoOf(expression);
  if (info.id === binaryen.ConstId) return;
  for (const key of CHILDREN) {
    const child = info[key];
    if (typeof child !== "number" || child === 0) continue;
    const changed = change(child);
    if (changed !== child) wrapperOf(expression)[key] = changed;
  }
  for (const key of ["operands", "children"] as const) {
    const children = info[key] ?? [];
    const changed = children.map(change);
    if (changed.some((child, index) => child !== children[index])) wrapperOf(expression)[key] = changed;
  }
}

/** Replaces each expression for which `replacementOf` returns one, in every function and every global's initialiser. */
export function replaceExpressions(
  module: binaryen.Module,
  replacementOf: (expression: Expression) => Expression | undefined,
): void {
  const visit = (expression: Expression): Expression => {
    const replacement = replacementOf(expression);
    if (replacement === undefined) replaceChildren(expression, visit);
    return replacement ?? expression;
  };
  for (const name of functionNames(module)) rewrite(module, name, visit);
  for (const { name, type, mutable, init } of globalsOf(module)) {
    const changed = init && visit(init);
    if (changed === init) continue;
    module.removeGlobal(name);
    module.addGlobal(name, type, mutable, changed);
  }
}

/** Every function's body, and every global's initialiser. An import has neither. */
export function rootsOf(module: binaryen.Module): Expression[] {
  const bodies = functionNames(module).map((name) => functionOf(module, name).body);
  return [...bodies, ...globalsOf(module).map(({ init }) => init)].filter((root) => root !== 0);
}

export function globalsOf(module: binaryen.Module): binaryen.GlobalInfo[] {
  return Array.from({ length: module.getNumGlobals() }, (_, index) =>
    binaryen.getGlobalInfo(module.getGlobalByIndex(index)),
  );
}

/** Visits every expression in the tree: parents first, and statements in order. */
export function walk(expression: Expression, visit: (info: Info, expression: Expression) => void): void {
  const info = infoOf(expression);
  visit(info, expression);
  for (const child of childrenOf(info)) walk(child, visit);
}

export function flatten(expression: Expression): Expression[] {
  const { id, name, children = [] } = infoOf(expression);
  return id === binaryen.BlockId && !name ? children.flatMap(flatten) : [expression];
}

export function prependStatements(module: binaryen.Module, statements: Expression[], last: Expression): Expression {
  return statements.length > 0 ? module.block(null, [...statements, last], binaryen.getExpressionType(last)) : last;
}

export function calleeOf(info: Info): string | undefined {
  return info.id === binaryen.CallId ? String(info.target) : undefined;
}

/** Returns the value of a 32-bit constant, or undefined for any other expression. */
export function constantOf(info: Info): number | undefined {
  return info.id === binaryen.ConstId && info.type === binaryen.i32 ? (info.value as number) : undefined;
}

export function functionNames(module: binaryen.Module): string[] {
  return Array.from({ length: module.getNumFunctions() }, (_, index) => Func.getName(module.getFunctionByIndex(index)));
}

export function functionOf(module: binaryen.Module, name: string): binaryen.FunctionInfo {
  return binaryen.getFunctionInfo(module.getFunction(name));
}

/** Replaces a function's body with the result of `change`. An import has no body, and is skipped. */
export function rewrite(module: binaryen.Module, name: string, change: (body: Expression) => Expression): void {
  const { body } = functionOf(module, name);
  if (body) Func.setBody(module.getFunction(name), change(body));
}

export function walkFunction(module: binaryen.Module, name: string, visit: Parameters<typeof walk>[1]): void {
  const { body } = functionOf(module, name);
  if (body) walk(body, visit);
}

/** Replaces a function with a new one of the same name and type. This clears the function's no-inline mark. */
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
