export { type Bindings, loadBindings, loadOwnBindings } from "./bindings/bindings.js";
export type { BindingFinding } from "./bindings/check.js";
export { writeDtb } from "./dtb/write.js";
export { formatProperty, writeDts } from "./dts/write.js";
export { IncludeCache } from "./include-cache.js";
export { LIMITS } from "./limits.js";
export type { Property } from "./property.js";
export { type ReadOptions, readDevicetree, type Translation } from "./read.js";
export type { Devicetree, Node } from "./tree.js";
