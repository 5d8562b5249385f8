import binaryen from "binaryen";

const { MutableGlobals, SignExt, BulkMemory, BulkMemoryOpt, NontrappingFPToInt } = binaryen.Features;

/** Parses `wasm`, calls `use` with the module, and then frees the module. */
export function withModule<Result>(wasm: Uint8Array, use: (module: binaryen.Module) => Result): Result {
  const module = binaryen.readBinary(wasm);
  module.setFeatures(MutableGlobals | SignExt | BulkMemory | BulkMemoryOpt | NontrappingFPToInt);
  binaryen.setDebugInfo(true);
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(2);
  try {
    return use(module);
  } finally {
    module.dispose();
    binaryen.setTrapsNeverHappen(false);
  }
}
