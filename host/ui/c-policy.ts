import { InputError, type Origin } from "../common/diagnostic.js";

/** A policy in C is compiled again for each table, and the panel's table can be edited. */
export function cPolicyInPanel(path: string, origin?: Origin): InputError {
  const remedy = "use it with downclock shell, or write a page with downclock run --report";
  return new InputError(`the panel cannot run ${path}: a policy in C needs clang while it runs`, remedy, origin);
}
