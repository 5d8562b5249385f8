export type * from "./description.js";
/** The mailbox subspaces of a PCCT, binary or as `iasl -d` prints it. */
export { readPcct } from "./pcct.js";
/** The CPUs of an ASL file, with their `_CPC`, `_PSD` and `_LPI`. */
export { readAsl } from "./read.js";
