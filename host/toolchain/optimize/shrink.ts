// Optimises an image for size. binaryen's own -Oz gives the same size in twice the time, because it optimises a function
// again each time that it inlines into it.

import binaryen from "binaryen";

/** Tidies the small functions that `specialise` leaves, so that equal ones are merged before any is inlined. */
const TIDY = ["remove-unused-names", "merge-blocks", "vacuum", "simplify-locals", "vacuum"];

const INLINE = ["duplicate-function-elimination", "inlining"];

const SIMPLIFY = [
  ...["dae", "dce", "remove-unused-names", "remove-unused-brs", "optimize-instructions", "precompute"],
  ...["simplify-locals-nostructure", "vacuum", "reorder-locals", "coalesce-locals", "vacuum"],
  ...["dae", "simplify-globals"],
];

const POLISH = [
  ...["dce", "remove-unused-names", "remove-unused-brs", "precompute-propagate", "optimize-instructions"],
  ...["local-cse", "simplify-locals", "vacuum", "coalesce-locals", "reorder-locals", "vacuum"],
  ...["code-folding", "merge-blocks", "remove-unused-brs", "remove-unused-names", "merge-blocks"],
  ...["optimize-instructions", "rse", "vacuum"],
  ...["duplicate-function-elimination", "remove-unused-module-elements"],
];

export function shrink(module: binaryen.Module): void {
  // Each check that stays calls `abort` before it traps, and so is not optimised away.
  binaryen.setTrapsNeverHappen(true);
  binaryen.setAlwaysInlineMaxSize(2);
  binaryen.setFlexibleInlineMaxSize(0);
  binaryen.setOneCallerInlineMaxSize(-1);
  module.runPasses([...TIDY, ...INLINE, ...SIMPLIFY, ...INLINE, ...POLISH]);
}

/** Folds the addresses that memory layout has made constant, and gives the most called functions one-byte indexes. */
export function shrinkAfterLayout(module: binaryen.Module): void {
  module.runPasses(["precompute", "optimize-instructions", "merge-similar-functions", "reorder-functions"]);
}
