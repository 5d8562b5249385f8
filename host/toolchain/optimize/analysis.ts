// Conditional constant propagation over the whole program: through calls, globals and the firmware's fields.
//
// The analysis starts from the exports, and assumes that nothing else runs and that nothing varies. It follows a
// function again whenever something that the function has read changes, until nothing does.

import binaryen from "binaryen";
import * as ir from "../ir.js";
import { addressOf, isSymbol } from "./addresses.js";
import { merge, VARIES, type Value } from "./constants.js";
import { type Access, accessIn, fieldFinder, firmwareClassOf } from "./fields.js";
import { constantIn, followFunction, type Node, type Surroundings, treeOf } from "./flow.js";

/** A parameter, a result, a global or a field. */
export interface Variable {
  /** Undefined until something writes it. */
  value: Value | undefined;
  readonly readers: Set<AnalysedFunction>;
}

export interface AnalysedFunction {
  readonly info: binaryen.FunctionInfo;
  /** The load or store, if the function is a field's accessor. */
  readonly access: Access | undefined;
  /** That field, if the analysis sees all of its writes. */
  readonly field: Variable | undefined;
  /** For a method: it has a value once the class's constructor can run. */
  readonly instances: Variable | undefined;
  readonly parameters: Variable[];
  readonly result: Variable;
  readonly callees: Set<string>;
  isReached: boolean;
  body?: Node;
}

const INSTANCE_TEST = "~instanceof|";
/** A store of 8 or 16 bits changes no value up to this one, whether it is then loaded as signed or as unsigned. */
const MAX_NARROW_VALUE = 127n;

/**
 * Returns the functions that a call in reachable code names, by name. Code with raw access to memory can make an object
 * without its constructor, and use a field without its accessors. So with `hasRawAccess`, neither is tracked.
 */
export function analyse(module: binaryen.Module, hasRawAccess: boolean): ReadonlyMap<string, AnalysedFunction> {
  return new Analysis(module, hasRawAccess).run();
}

function newVariable(value?: Value): Variable {
  return { value, readers: new Set() };
}

class Analysis {
  private readonly functions = new Map<string, AnalysedFunction>();
  /** Globals by their names, fields by their setters, and classes by their constructors. */
  private readonly variables = new Map<string, Variable>();
  private readonly pending = new Set<AnalysedFunction>();
  private readonly active = new Set<AnalysedFunction>();
  private readonly fieldOf: (accessor: string) => string | undefined;

  constructor(
    private readonly module: binaryen.Module,
    private readonly hasRawAccess: boolean,
  ) {
    this.fieldOf = fieldFinder(module);
    for (const { name, init } of ir.globalsOf(module)) this.variables.set(name, newVariable(initialValue(name, init)));
  }

  run(): ReadonlyMap<string, AnalysedFunction> {
    const start = this.module.getStart();
    for (const name of [...(start ? [ir.Func.getName(start)] : []), ...ir.exportedFunctions(this.module).values()]) {
      const root = this.functionNamed(name);
      this.enter(root, []);
      this.follow(root);
    }
    // This loop also visits the functions that are added while it runs.
    for (const func of this.pending) this.follow(func);
    return this.functions;
  }

  private follow(func: AnalysedFunction): void {
    if (this.active.has(func) || !this.pending.delete(func)) return;
    this.active.add(func);
    func.body ??= treeOf(func.info.body);
    const locals = [
      ...func.parameters.map((parameter) => this.read(parameter, func) as Value),
      ...func.info.vars.map((type) => constantIn({ id: binaryen.ConstId, type, value: 0 })),
    ];
    const result = followFunction(func.body, locals, this.surroundingsOf(func));
    this.active.delete(func);
    if (result !== undefined) this.write(func.result, result);
  }

  private surroundingsOf(caller: AnalysedFunction): Surroundings {
    return {
      readGlobal: (name) => this.read(this.variableNamed(name), caller) as Value,
      writeGlobal: (name, value) => this.write(this.variableNamed(name), value),
      call: (call, values) => {
        const direct = ir.calleeOf(call);
        if (direct) return this.call(caller, direct, values);
        for (const target of ir.targetsOf(this.module, call).values()) this.call(caller, target, []);
        return VARIES;
      },
    };
  }

  private call(caller: AnalysedFunction, name: string, values: readonly Value[]): Value | undefined {
    const callee = this.functionNamed(name);
    caller.callees.add(name);
    if (!callee.info.body) return VARIES;
    // A virtual call names the method of every subclass, whether or not the program makes one.
    if (callee.instances && this.read(callee.instances, caller) === undefined)
      return name.startsWith(INSTANCE_TEST) ? 0n : undefined;
    if (callee.access) return this.access(caller, callee, values[1] ?? VARIES);
    this.enter(callee, values);
    // Following the callee now saves following the caller a second time.
    this.follow(callee);
    return this.read(callee.result, caller);
  }

  private access(caller: AnalysedFunction, accessor: AnalysedFunction, stored: Value): Value {
    const { access, field } = accessor;
    accessor.isReached = true;
    if (!field) return VARIES;
    if (access?.id === binaryen.LoadId) {
      // A field that is read before its first write holds zero.
      field.value ??= constantIn({ ...access, value: 0 });
      return this.read(field, caller) as Value;
    }
    const isWhole = access?.bytes === (access?.valueType === binaryen.i64 ? 8 : 4);
    this.write(field, isWhole || (typeof stored === "bigint" && stored <= MAX_NARROW_VALUE) ? stored : VARIES);
    return VARIES;
  }

  /** A parameter that `values` lacks can have any value. */
  private enter(func: AnalysedFunction, values: readonly Value[]): void {
    for (const [index, parameter] of func.parameters.entries()) this.write(parameter, values[index] ?? VARIES);
    if (func.isReached) return;
    func.isReached = true;
    this.pending.add(func);
    if (func.info.name.endsWith("#constructor")) this.write(this.variableNamed(func.info.name), VARIES);
  }

  private read(variable: Variable, reader: AnalysedFunction): Value | undefined {
    variable.readers.add(reader);
    return variable.value;
  }

  private write(variable: Variable, value: Value): void {
    const merged = merge(variable.value, value);
    if (merged === variable.value) return;
    variable.value = merged;
    for (const reader of variable.readers) this.pending.add(reader);
  }

  private variableNamed(name: string): Variable {
    const variable = this.variables.get(name) ?? newVariable();
    this.variables.set(name, variable);
    return variable;
  }

  private functionNamed(name: string): AnalysedFunction {
    const known = this.functions.get(name);
    if (known) return known;
    const info = ir.functionOf(this.module, name);
    const access = accessIn(this.module, name);
    const field = access && !this.hasRawAccess && this.fieldOf(name);
    const method = name.startsWith(INSTANCE_TEST) ? `${name.slice(INSTANCE_TEST.length)}#` : name;
    const owner = this.hasRawAccess || name.includes("#constructor") ? undefined : firmwareClassOf(method);
    const func: AnalysedFunction = {
      info,
      access,
      field: field ? this.variableNamed(field) : undefined,
      instances: owner ? this.variableNamed(`${owner}#constructor`) : undefined,
      parameters: binaryen.expandType(info.params).map(() => newVariable()),
      result: newVariable(),
      callees: new Set(),
      isReached: false,
    };
    this.functions.set(name, func);
    return func;
  }
}

/** `init` is 0 for an imported global, which is an address symbol. */
function initialValue(name: string, init: ir.Expression): Value {
  if (!init) return isSymbol(name) ? name : VARIES;
  const info = ir.infoOf(init);
  if (info.id === binaryen.ConstId) return constantIn(info);
  return addressOf(init) === undefined ? VARIES : (info.name as string);
}
