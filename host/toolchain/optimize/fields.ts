// The compiler emits a function for each read and each write of a field. These functions recognise them.

import binaryen from "binaryen";
import * as ir from "../ir.js";
import { isUserSymbol } from "../paths.js";
import { FIRMWARE } from "./prune.js";

/** Matches the functions that read the boot table. The kernel and each SoC have their classes in a records.ts. */
const IN_RECORD_CLASS = /^[^<]*\/(records\/\w+#|record_list\/)/;

/**
 * Returns the class that has the method `name`, if it is a class of the firmware whose objects all come from its
 * constructor.
 */
export function firmwareClassOf(name: string): string | undefined {
  const end = name.lastIndexOf("#");
  return end > 0 && name.startsWith(FIRMWARE) && !IN_RECORD_CLASS.test(name) ? name.slice(0, end) : undefined;
}

/** Tells a garbage collector of a new reference. It does nothing in the stub runtime. */
const LINK = "~lib/rt/stub/__link";

/** A load or a store whose operands are its function's parameters. */
export interface Access extends ir.Info {
  readonly expression: ir.Expression;
}

/** Returns the access that is all that the function `name` does, if that function is a field's accessor. */
export function accessIn(module: binaryen.Module, name: string): Access | undefined {
  const func = /#[gs]et:\w+$/.test(name) ? module.getFunction(name) : 0;
  const body = func && ir.Func.getBody(func);
  const [expression, ...others] = body ? ir.flatten(body) : [];
  if (!expression || others.some((other) => ir.calleeOf(ir.infoOf(other)) !== LINK)) return undefined;
  const info = ir.infoOf(expression);
  if (info.id !== binaryen.LoadId && info.id !== binaryen.StoreId) return undefined;
  const isParameter = (operand: ir.Info, index: number): boolean =>
    operand.id === binaryen.LocalGetId && operand.index === index;
  return ir.childrenOf(info).map(ir.infoOf).every(isParameter) ? { ...info, expression } : undefined;
}

/**
 * Returns a function that maps an accessor to its field's setter, which identifies the field. It gives undefined unless
 * plain accessors make every access to that field.
 */
export function fieldFinder(module: binaryen.Module): (accessor: string) => string | undefined {
  const placeOf = (setter: string): string => `${setter.split("#set:").at(-1)} ${accessIn(module, setter)?.offset}`;
  // A user's subclass can declare an inherited field again, and then has accessors of its own for the same memory.
  const usersSetters = ir.functionNames(module).filter((name) => isUserSymbol(name) && name.includes("#set:"));
  const usersFields = new Set(usersSetters.map(placeOf));
  return (accessor) => {
    const setter = accessor.replace("#get:", "#set:");
    if (!firmwareClassOf(setter) || !accessIn(module, setter) || usersFields.has(placeOf(setter))) return undefined;
    // The getter of a field that is declared with `!` checks for null, and so reads the field with a load of its own.
    const getter = setter.replace("#set:", "#get:");
    return !module.getFunction(getter) || accessIn(module, getter) ? setter : undefined;
  };
}
