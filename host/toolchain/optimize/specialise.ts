// Whole-program optimisations that binaryen cannot do, because it sees only loads and stores. The compiler emits a
// function for every field read, field write and constructor, so the functions that survive show what is used.

import binaryen from "binaryen";
import { type RecordSchema, valuesIn } from "../../board/records.js";
import * as ir from "../ir.js";
import { addressOf } from "./addresses.js";
import { emptyBodyFor, FIRMWARE } from "./prune.js";

/** Matches the functions that read the boot table. The kernel and each SoC have their classes in a records.ts. */
const IN_RECORD_CLASS = /^[^<]*\/(records\/\w+#|record_list\/)/;
const OF_RECORD = /^~lib\/downclock\/assembly\/[\w/]+\/record(?:s\/(\w+)|_list\/RecordList<.*\/(\w+)>)#get:(\w+)$/;
const ITEM_OF_LIST = /\/RecordList<.*\/(\w+)>#at$/;
const SIMPLIFY = [
  "inlining",
  "merge-blocks",
  "precompute-propagate",
  "optimize-instructions",
  "dce",
  "remove-unused-brs",
  "remove-unused-names",
  "simplify-locals",
  "vacuum",
  "remove-unused-module-elements",
  "simplify-globals",
  "dae",
];

/** Makes a constant of each field that has one value throughout the table. */
export function foldTable(module: binaryen.Module, schema: RecordSchema, table: Uint8Array): void {
  const values = valuesIn(schema, table);
  for (const name of ir.functionNames(module)) {
    const [, record, item, field] = OF_RECORD.exec(name) ?? [];
    const [value, other] = values.get(`${record ?? item}.${field}`) ?? [];
    if (value !== undefined && other === undefined) ir.replaceFunction(module, name, module.i32.const(value));
    // A loop over a list that is always empty never runs. The optimiser sees that once its body is unreachable.
    const lengths = values.get(`${ITEM_OF_LIST.exec(name)?.[1]}.length`);
    if (lengths?.size === 1 && lengths.has(0)) ir.replaceFunction(module, name, module.unreachable());
  }
}

/**
 * Iterates to a fixed point: a constant field can make a branch dead, which can make a class unused, which can make
 * another field constant.
 */
export function specialise(module: binaryen.Module): void {
  const names = ir.functionNames(module).filter((name) => name.startsWith(FIRMWARE) && !IN_RECORD_CLASS.test(name));
  const classes = new Set(names.flatMap((name) => /.*(?=#)/.exec(name) ?? []));
  const fields = new Set(names.filter((name) => isSetter(module, name)));
  ir.forbidInlining(module, ["*#constructor", `${FIRMWARE}*#get:*`, `${FIRMWARE}*#set:*`]);
  // Hand-written accessors, and the accessors of the board table, are treated as ordinary functions.
  for (const name of ir.functionNames(module)) {
    const isOrdinary =
      name.startsWith(FIRMWARE) && /#[gs]et:/.test(name) && !fields.has(name.replace("#get:", "#set:"));
    if (isOrdinary) ir.allowInlining(module, name);
  }
  binaryen.setAlwaysInlineMaxSize(3);
  binaryen.setFlexibleInlineMaxSize(0);
  binaryen.setOneCallerInlineMaxSize(0);

  for (let before = Number.POSITIVE_INFINITY, now = 0; now !== before; ) {
    before = now;
    module.runPasses(SIMPLIFY);
    const live = new Set(ir.functionNames(module));
    dropUninstantiatedClasses(module, classes, live);
    foldFields(module, fields, live);
    now = live.size + classes.size + fields.size;
  }
  dropZeroing(module, classes, fields);
}

/** Whether `name` is a compiler-generated field setter, as opposed to a hand-written one. */
function isSetter(module: binaryen.Module, name: string): boolean {
  if (!name.includes("#set:") || name.includes("@")) return false;
  const [first] = ir.flatten(ir.functionOf(module, name).body);
  const { id, ptr } = ir.infoOf(first as ir.Expression);
  return id === binaryen.StoreId && binaryen.getExpressionId(ptr as ir.Expression) === binaryen.LocalGetId;
}

/** Removes the methods of classes that are never instantiated. A virtual call refers to every subclass regardless. */
function dropUninstantiatedClasses(module: binaryen.Module, classes: Set<string>, live: ReadonlySet<string>): void {
  for (const unused of [...classes].filter((name) => !live.has(`${name}#constructor`))) {
    classes.delete(unused);
    for (const name of live) if (name.startsWith(`${unused}#`)) ir.replaceFunction(module, name, module.unreachable());
    const instanceTest = `~instanceof|${unused}`;
    if (live.has(instanceTest)) ir.replaceFunction(module, instanceTest, module.i32.const(0));
  }
}

/**
 * Removes writes to a field that is never read, and both reads and writes of a field that is only set to one constant.
 */
function foldFields(module: binaryen.Module, fields: Set<string>, live: ReadonlySet<string>): void {
  for (const setter of [...fields].filter((name) => live.has(name))) {
    const getter = setter.replace("#set:", "#get:");
    const { id, value } = ir.infoOf(ir.functionOf(module, setter).body);
    // If every call passed the same constant, the `dae` pass has moved that constant into the setter.
    const isConstant = id === binaryen.StoreId && isConstantOrAddress(value as ir.Expression);
    if (live.has(getter) && !isConstant) continue;
    if (live.has(getter)) {
      const isRead = ir.functionOf(module, getter).results !== binaryen.none;
      ir.replaceFunction(module, getter, isRead ? module.copyExpression(value as ir.Expression) : module.nop());
    }
    ir.replaceFunction(module, setter, emptyBodyFor(module, setter));
    fields.delete(setter);
  }
}

function isConstantOrAddress(expression: ir.Expression): boolean {
  return binaryen.getExpressionId(expression) === binaryen.ConstId || addressOf(expression) !== undefined;
}

/** Removes zero-initialisation from constructors. Memory is never freed, so a new object is already all zeros. */
function dropZeroing(module: binaryen.Module, classes: ReadonlySet<string>, fields: ReadonlySet<string>): void {
  const noOpSetters = new Map([
    [binaryen.i32, "ignore32"],
    [binaryen.i64, "ignore64"],
  ]);
  for (const [type, name] of noOpSetters)
    module.addFunction(name, binaryen.createType([binaryen.i32, type]), binaryen.none, [], module.nop());
  for (const className of classes) {
    const written = new Set<string>();
    ir.walkFunction(module, `${className}#constructor`, (info, call) => {
      const setter = ir.calleeOf(info) ?? "";
      if (!setter.startsWith(`${className}#`) || !fields.has(setter) || written.has(setter)) return;
      written.add(setter);
      const { id, type, value } = info.operands?.[1] ? ir.infoOf(info.operands[1]) : info;
      const noOpSetter = id === binaryen.ConstId && Number(value) === 0 && noOpSetters.get(type as number);
      if (noOpSetter) ir.Call.setTarget(call, noOpSetter);
    });
  }
}
