/**
 * A build runs the compiler's and the optimiser's code only briefly. With its default settings, V8 spends more CPU time on
 * optimising that code than the faster code then saves. The JavaScript of a long trial is still optimised.
 */
export async function tuneV8ForBuild(): Promise<void> {
  const { setFlagsFromString } = await import("node:v8");
  setFlagsFromString("--no-wasm-dynamic-tiering --no-wasm-tier-up");
  await delayOptimization();
}

/** Makes V8 optimise only the JavaScript that runs for long, and not, for example, the code that boots each trial. */
export async function delayOptimization(): Promise<void> {
  const { setFlagsFromString } = await import("node:v8");
  // Each value is 15 times the default. The flag has another name and unit after Node 20.
  const isNode20 = process.versions.node.startsWith("20.");
  setFlagsFromString(isNode20 ? "--interrupt-budget=1000000" : "--invocation-count-for-turbofan=45000");
}
