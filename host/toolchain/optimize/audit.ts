// Checks a build's call graph for forbidden allocations and imports.

import binaryen from "binaryen";
import { InputError } from "../../common/diagnostic.js";
import { Halt } from "../../firmware/policy-meter.js";
import * as ir from "../ir.js";
import { displayPathOf, isUserSymbol, shortNameOf } from "../paths.js";
import { GUARD_PREFIX, HALT } from "./guards.js";
import { ALLOCATE } from "./memory.js";
import { FAIL } from "./prune.js";

const IMPORTS = /^env\.((read|write)(8|16|32|64)|delayUs|maskInterrupts|log|abort)$/;
const STORES_ELEMENT = /^~lib\/array\/Array<.*>#__set$/;
const GROWS_ARRAY = "~lib/array/ensureCapacity";
const NO_ALLOC = "@within";

/** Maps each function to its caller on a shortest path from a root. */
type Callers = Map<string, string | undefined>;

/** An indirect call may reach any function of its type in the table. */
export function reachedFrom(module: binaryen.Module, roots: Iterable<string>, onCall?: OnCall): Callers {
  const callers: Callers = new Map([...roots].map((root) => [root, undefined]));
  for (const caller of callers.keys()) {
    ir.walkFunction(module, caller, (info, call) => {
      const direct = ir.calleeOf(info);
      const indirect = info.id === binaryen.CallIndirectId ? ir.targetsOf(module, info).values() : [];
      for (const callee of direct ? [onCall?.(direct, call) ?? direct] : indirect)
        if (!callers.has(callee)) callers.set(callee, caller);
    });
  }
  return callers;
}

/** Called for each direct call. The callback may redirect the call, and then returns the new callee. */
type OnCall = (callee: string, call: ir.Expression) => string | undefined;

/**
 * Only `boot` may allocate. A store past an array's capacity would grow the array, so outside `boot` such a store
 * becomes a fatal error.
 */
export function assertNoAllocation(module: binaryen.Module): void {
  const entries = [...ir.exportedFunctions(module)].filter(([name]) => name !== "boot");
  const callers = reachedFrom(
    module,
    entries.map(([, inner]) => inner),
    (callee, call) => {
      if (!STORES_ELEMENT.test(callee)) return undefined;
      if (!module.getFunction(callee + NO_ALLOC)) addNoAllocStore(module, callee);
      ir.Call.setTarget(call, callee + NO_ALLOC);
      return callee + NO_ALLOC;
    },
  );
  if (!callers.has(ALLOCATE)) return;
  const chain = chainTo(callers, ALLOCATE).filter((name) => !name.startsWith(GUARD_PREFIX));
  const [entry] = entries.find(([, inner]) => inner === chain[0]) ?? [];
  throw new InputError(
    `${entry} can reach the allocator${describeUserCaller(chain)}, and only boot may`,
    "make objects, arrays and strings in fields, not in a method: an array literal and push allocate too",
    {},
    chain.map((name, depth) => (depth > 0 ? "→ " : "") + shortNameOf(name)).join("\n"),
  );
}

/** Adds a copy of `store` that fails where the original would allocate. It can still use the array's spare capacity. */
function addNoAllocStore(module: binaryen.Module, store: string): void {
  addNoAllocCopy(module, store, (info, call) => {
    if (ir.calleeOf(info) === GROWS_ARRAY) ir.Call.setTarget(call, GROWS_ARRAY + NO_ALLOC);
  });
  if (module.getFunction(GROWS_ARRAY + NO_ALLOC) || !module.getFunction(GROWS_ARRAY)) return;
  addNoAllocCopy(module, GROWS_ARRAY, (info, call) => {
    const callee = ir.calleeOf(info);
    if (callee && reachedFrom(module, [callee]).has(ALLOCATE)) ir.Call.setTarget(call, failureLike(module, callee));
  });
}

function addNoAllocCopy(module: binaryen.Module, name: string, visit: Parameters<typeof ir.walk>[1]): void {
  const { params, results, vars, body } = ir.functionOf(module, name);
  module.addFunction(name + NO_ALLOC, params, results, vars, module.copyExpression(body));
  ir.walkFunction(module, name + NO_ALLOC, visit);
}

/** Returns the name of a function that has the signature of `allocator` and raises a fatal error. */
function failureLike(module: binaryen.Module, allocator: string): string {
  const name = `${allocator}@failure`;
  if (module.getFunction(name)) return name;
  const reason = module.getGlobal(HALT) ? [module.global.set(HALT, module.i32.const(Halt.allocated))] : [];
  const noMessage = binaryen.expandType(ir.functionOf(module, FAIL).params).map(() => module.i32.const(0));
  const body = ir.prependStatements(
    module,
    [...reason, module.call(FAIL, noMessage, binaryen.none)],
    module.unreachable(),
  );
  const { params, results } = ir.functionOf(module, allocator);
  module.addFunction(name, params, results, [], body);
  return name;
}

export function assertAllowedImports(module: binaryen.Module): void {
  for (const name of ir.functionNames(module)) {
    const { module: from, base } = ir.functionOf(module, name);
    if (!base || IMPORTS.test(`${from}.${base}`)) continue;
    const chain = chainTo(reachedFrom(module, ir.functionNames(module).filter(isUserSymbol)), name);
    throw new InputError(
      `the image would import ${from}.${base}${describeUserCaller(chain)}`,
      "an image can use only registers, a delay, the interrupt mask, a log and abort: take out the call" +
        (base === "seed" ? " of Math.random" : ""),
    );
  }
}

function chainTo(callers: Callers, last: string): string[] {
  const caller = callers.get(last);
  return caller === undefined ? [last] : [...chainTo(callers, caller), last];
}

function describeUserCaller(chain: readonly string[]): string {
  const name = chain.findLast(isUserSymbol)?.replace(/^start:(.*)/, "$1/its top level");
  const [, file, inner] = /^([^<]*)\/(.*)/.exec(name ?? "") ?? [];
  return file ? ` from ${shortNameOf(inner ?? "")} in ${displayPathOf(file)}.ts` : "";
}
