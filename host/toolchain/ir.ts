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
    getBody(func: binaryen.FunctionRef): Expression;
    setBody(func: binaryen.FunctionRef, body: Expression): void;
  };
};

/** Adds a local to a function, and returns its index. */
export const addLocal: (func: binaryen.FunctionRef, type: binaryen.Type) => number = Reflect.get(
  binaryen,
  "_BinaryenFunctionAddVar",
);

export interface Info extends Record<string, unknown> {
  readonly id: number;
  readonly children?: Expression[];
  readonly operands?: Expression[];
  readonly ifTrue?: Expression;
  readonly ifFalse?: Expression;
}

/** In the order of evaluation, except that `select` evaluates its condition last. */
const CHILDREN = "dest source ptr value left right condition ifTrue ifFalse size delta body target".split(" ");

/** binaryen's wrapper of an expression has a property for each child, which can be assigned. */
const wrapperOf = (binaryen as unknown as { Expression(expression: Expression): Record<string, unknown> }).Expression;

type Getter = (expression: Expression) => unknown;

/** The fields of one kind of expression. */
interface Kind {
  readonly getters: readonly (readonly [key: string, get: Getter])[];
  /** The fields that hold one child, or 0 if that child is optional and absent. */
  readonly childKeys: readonly string[];
}

const NO_FIELDS: Kind = { getters: [], childKeys: [] };
const kinds = new Map<number, Kind>([
  [binaryen.NopId, NO_FIELDS],
  [binaryen.UnreachableId, NO_FIELDS],
  [binaryen.ConstId, NO_FIELDS],
]);

/** Finds the getters once for each kind. `getExpressionInfo` finds them at every call, which is ten times as slow. */
function kindOf(id: number, expression: Expression): Kind {
  const known = kinds.get(id);
  if (known) return known;
  const info = binaryen.getExpressionInfo(expression) as unknown as Info;
  const methods = wrapperOf(expression).constructor as unknown as Record<string, Getter | undefined>;
  const keys = Object.keys(info).filter((key) => key !== "id" && key !== "type");
  const getterOf = (key: string): Getter => (methods[`get${capitalize(key)}`] ?? methods[key]) as Getter;
  const kind = {
    getters: keys.map((key) => [key, getterOf(key)] as const),
    childKeys: CHILDREN.filter((key) => typeof info[key] === "number"),
  };
  kinds.set(id, kind);
  return kind;
}

function capitalize(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

export function infoOf(expression: Expression): Info {
  const id = binaryen.getExpressionId(expression);
  if (id === binaryen.ConstId) return binaryen.getExpressionInfo(expression) as unknown as Info;
  const info: Record<string, unknown> = { id, type: binaryen.getExpressionType(expression) };
  for (const getter of kindOf(id, expression).getters) info[getter[0]] = getter[1](expression);
  return info as Info;
}

function childKeysOf({ id }: Info): readonly string[] {
  return (kinds.get(id) as Kind).childKeys;
}

export function childrenOf(info: Info): Expression[] {
  const children: Expression[] = [];
  for (const key of childKeysOf(info)) if (info[key]) children.push(info[key] as Expression);
  const list = info.operands ?? info.children;
  return list ? list.concat(children) : children;
}

/** Whether two expressions are equal, apart from their children. */
export function isSameOperation(left: Info, right: Info): boolean {
  for (const key in left) {
    if (Object.is(left[key], right[key]) || key === "operands" || key === "children") continue;
    if (!childKeysOf(left).includes(key) && `${left[key]}` !== `${right[key]}`) return false;
  }
  return true;
}

/** `children` are in the order of `childrenOf`, and must have the same types as those that they replace. */
export function setChildren(expression: Expression, info: Info, children: readonly Expression[]): void {
  const wrapper = wrapperOf(expression);
  const listLength = (info.operands ?? info.children)?.length ?? 0;
  if (listLength > 0) wrapper[info.operands ? "operands" : "children"] = children.slice(0, listLength);
  let index = listLength;
  for (const key of childKeysOf(info)) if (info[key]) wrapper[key] = children[index++];
}

/** Replaces each direct child with what `change` returns for it, which must have the same type. */
export function replaceChildren(expression: Expression, change: (child: Expression) => Expression): void {
  const info = infoOf(expression);
  const children = childrenOf(info);
  const changed = children.map(change);
  if (changed.some((child, index) => child !== children[index])) setChildren(expression, info, changed);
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
  const bodies = functionsOf(module).map(Func.getBody);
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

/** `type` is one of the four numeric types. */
export function constantWith(module: binaryen.Module, type: binaryen.Type, value: number | bigint): Expression {
  if (type === binaryen.i64) return module.i64.const(BigInt.asIntN(64, BigInt(value)));
  if (type === binaryen.i32) return module.i32.const(Number(value) | 0);
  return (type === binaryen.f32 ? module.f32 : module.f64).const(Number(value));
}

export function functionsOf(module: binaryen.Module): binaryen.FunctionRef[] {
  return Array.from({ length: module.getNumFunctions() }, (_, index) => module.getFunctionByIndex(index));
}

export function functionNames(module: binaryen.Module): string[] {
  return functionsOf(module).map(Func.getName);
}

export function functionOf(module: binaryen.Module, name: string): binaryen.FunctionInfo {
  return binaryen.getFunctionInfo(module.getFunction(name));
}

/** Replaces a function's body with the result of `change`. An import has no body, and is skipped. */
export function rewrite(module: binaryen.Module, name: string, change: (body: Expression) => Expression): void {
  const func = module.getFunction(name);
  const body = Func.getBody(func);
  if (body) Func.setBody(func, change(body));
}

export function walkFunction(module: binaryen.Module, name: string, visit: Parameters<typeof walk>[1]): void {
  const body = Func.getBody(module.getFunction(name));
  if (body) walk(body, visit);
}

/** Replaces a function with a new one of the same name and type. This clears the function's no-inline mark. */
export function replaceFunction(module: binaryen.Module, name: string, body: Expression): void {
  const { params, results } = functionOf(module, name);
  module.removeFunction(name);
  module.addFunction(name, params, results, [], body);
}

function exportsOf(module: binaryen.Module, wanted: binaryen.ExternalKinds): Map<string, string> {
  const all = Array.from({ length: module.getNumExports() }, (_, index) =>
    binaryen.getExportInfo(module.getExportByIndex(index)),
  );
  return new Map(all.flatMap(({ kind, name, value }) => (kind === wanted ? [[name, value]] : [])));
}

/** The functions behind the exports, by exported name. */
export function exportedFunctions(module: binaryen.Module): Map<string, string> {
  return exportsOf(module, binaryen.ExternalFunction);
}

export function exportedGlobals(module: binaryen.Module): Map<string, string> {
  return exportsOf(module, binaryen.ExternalGlobal);
}

/** The functions in the table, by their index. */
export function tableOf(module: binaryen.Module): Map<number, string> {
  const segments = Array.from({ length: module.getNumElementSegments() }, (_, index) =>
    binaryen.getElementSegmentInfo(module.getElementSegmentByIndex(index)),
  );
  return new Map(
    segments.flatMap(({ offset, data }) =>
      data.map((name, index) => [(constantOf(infoOf(offset)) ?? 0) + index, name] as const),
    ),
  );
}

/** The functions that an indirect call can reach, by their index. */
export function targetsOf(module: binaryen.Module, call: Info): Map<number, string> {
  return new Map(
    [...tableOf(module)].filter(([, name]) => {
      const { params, results } = functionOf(module, name);
      return params === call.params && results === call.results;
    }),
  );
}

/** In a pattern, `*` stands for any text. */
export function forbidInlining(module: binaryen.Module, patterns: Iterable<string>): void {
  for (const pattern of patterns) {
    binaryen.setPassArgument("no-inline", pattern);
    module.runPasses(["no-inline"]);
  }
}
