// Reads devicetree source and DTBs. This folder knows nothing about power, and also runs in a browser.
// read.ts runs the stages in order: text/ loads the files, preprocessor/ expands macros, dts/ and dtb/ parse into a
// draft, and draft/ merges the overlays into the finished tree of tree.ts. bindings/ checks a node against its binding.

export { type Bindings, loadBindings, loadOwnBindings } from "./bindings/bindings.js";
export type { BindingFinding } from "./bindings/check.js";
export { writeDtb } from "./dtb/write.js";
export { formatProperty, writeDts } from "./dts/write.js";
export { IncludeCache } from "./include-cache.js";
export { LIMITS } from "./limits.js";
export type { Property } from "./property.js";
export { type ReadOptions, readDevicetree, type Translation } from "./read.js";
export type { Devicetree, Node } from "./tree.js";
