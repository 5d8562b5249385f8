// Inlining beyond the compiler's own. The debug target must still name the user's line for a fault.

import binaryen from "binaryen";
import { forbidInlining } from "./ir.js";
import { withModule } from "./optimize/with-module.js";
import { POLICY_CALL_PATTERN } from "./policy-calls.js";

/**
 * The compiler emits a function for every field access. A release build inlines them, so they should not be metered.
 */
export function inlineAccessors(module: binaryen.Module): void {
  inline(module, [POLICY_CALL_PATTERN], { anywhere: 3, withOneCaller: 0 });
}

/**
 * Inlines the test kit's firmware, which spends most of its time on calls. The meter's charges move with the code, so
 * counts stay the same. `kept` lists the user's functions and their callees. They are not inlined, because a fault's
 * source line is read from their stack frames.
 */
export function inlineFirmware(module: binaryen.Module, kept: Iterable<string>): void {
  inline(module, kept, { anywhere: 80, withOneCaller: 400 });
  // Constants are still globals here, and dividing by one is slow.
  module.runPasses(["simplify-globals"]);
}

/**
 * Speeds up a prebuilt image. The compiler inlines few functions that make a call, and every array access has a call to
 * report a bad index. Node 20's WASM compiler does no inlining of its own.
 */
export function inlineRelease(wasm: Uint8Array): Uint8Array {
  return withModule(wasm, (module) => {
    inline(module, [], { anywhere: 60, withOneCaller: 200 });
    binaryen.setDebugInfo(false);
    return module.emitBinary();
  });
}

/** The sizes are in binaryen's expressions. */
function inline(
  module: binaryen.Module,
  keptPatterns: Iterable<string>,
  maxSize: { anywhere: number; withOneCaller: number },
): void {
  binaryen.setDebugInfo(true);
  forbidInlining(module, keptPatterns);
  binaryen.setAlwaysInlineMaxSize(maxSize.anywhere);
  binaryen.setFlexibleInlineMaxSize(0);
  binaryen.setOneCallerInlineMaxSize(maxSize.withOneCaller);
  module.runPasses(["inlining"]);
}
