// Bounds the stack use of an image's C on 32-bit ARM, from its call graph. docs/reference/targets.md states the method.

import binaryen from "binaryen";
import { alignUp } from "../../common/align.js";
import * as ir from "../ir.js";

/** The deepest chain of calls from one function. `bytes` is infinite if the chain ends in a recursion. */
export interface StackUse {
  readonly bytes: number;
  readonly calls: readonly string[];
}

/** r3 to r11, and lr. */
const SAVED_REGISTER_BYTES = 40;
/** r0 to r3 carry the first arguments. */
const REGISTER_ARGUMENT_BYTES = 16;
const FRAME_ALIGNMENT = 8;
/** Any function can end a chain in a helper of runtime.h, or in libgcc's division. stack.awk has the same figure. */
const HELPER_BYTES = 128;
/** `struct line` in runtime.h, and the other variables of `env_log`, which the compiler may inline. */
const LOG_BYTES = 176;
/** The function that downclock.h declares, which calls the translated one. */
const WRAPPER_BYTES = 48;

/** Returns the stack use of each exported function, by its exported name. */
export function stackUsesOf(module: binaryen.Module): Map<string, StackUse> {
  const uses = new Map<string, StackUse>();
  const useOf = (name: string): StackUse => {
    const known = uses.get(name);
    if (known) return known;
    // A callee finds this entry only if it is part of a recursion.
    uses.set(name, { bytes: Number.POSITIVE_INFINITY, calls: [name] });
    const { bytes, callees } = frameOf(module, name);
    const deepest = deepestOf([...callees].map(useOf));
    const use = { bytes: bytes + deepest.bytes, calls: [name, ...deepest.calls] };
    uses.set(name, use);
    return use;
  };
  const start = module.getStart();
  return new Map(
    [...ir.exportedFunctions(module)].map(([entry, inner]) => {
      // In C, boot runs the start function first.
      const roots = entry === "boot" && start ? [ir.Func.getName(start), inner] : [inner];
      const { bytes, calls } = deepestOf(roots.map(useOf));
      return [entry, { bytes: WRAPPER_BYTES + bytes, calls }];
    }),
  );
}

function deepestOf(uses: readonly StackUse[]): StackUse {
  return uses.reduce((deepest, use) => (use.bytes > deepest.bytes ? use : deepest), { bytes: HELPER_BYTES, calls: [] });
}

/** Assumes that the function saves every register, and still keeps every variable and pending operand on the stack. */
function frameOf(module: binaryen.Module, name: string): { bytes: number; callees: Set<string> } {
  const { params, vars, body } = ir.functionOf(module, name);
  const callees = new Set<string>();
  let argumentBytes = 0;
  let logBytes = 0;

  /** Returns the most bytes that hold values while `expression` is evaluated. */
  const operandBytesOf = (expression: ir.Expression): number => {
    const info = ir.infoOf(expression);
    const direct = ir.calleeOf(info);
    const indirect = info.id === binaryen.CallIndirectId ? [...ir.targetsOf(module, info).values()] : [];
    for (const callee of direct ? [direct] : indirect) {
      const { base, params: taken } = ir.functionOf(module, callee);
      if (!base) callees.add(callee);
      if (base === "log") logBytes = LOG_BYTES;
      // A port function takes up to 24 bytes of arguments.
      const passedBytes = base ? 24 : argumentBytesOf(binaryen.expandType(taken));
      argumentBytes = Math.max(argumentBytes, passedBytes - REGISTER_ARGUMENT_BYTES);
    }
    const keepsOperands = info.id !== binaryen.BlockId && info.id !== binaryen.IfId;
    let held = 0;
    let most = bytesOf(info.type as binaryen.Type);
    for (const child of ir.childrenOf(info)) {
      most = Math.max(most, held + operandBytesOf(child));
      if (keepsOperands) held += bytesOf(binaryen.getExpressionType(child));
    }
    return most;
  };

  const operandBytes = operandBytesOf(body);
  const variableBytes = [...binaryen.expandType(params), ...vars].reduce((total, type) => total + bytesOf(type), 0);
  const bytes = SAVED_REGISTER_BYTES + variableBytes + operandBytes + argumentBytes + logBytes;
  return { bytes: alignUp(bytes, FRAME_ALIGNMENT), callees };
}

/** Each argument is aligned to its own size. */
function argumentBytesOf(types: readonly binaryen.Type[]): number {
  return types.reduce((end, type) => alignUp(end, bytesOf(type)) + bytesOf(type), 0);
}

function bytesOf(type: binaryen.Type): number {
  if (type === binaryen.none || type === binaryen.unreachable) return 0;
  return type === binaryen.i64 || type === binaryen.f64 ? 8 : 4;
}
