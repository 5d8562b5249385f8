import { refuseUnknownOptions, type Tunables } from "../run/options.js";
import { checkWhole } from "./setup.js";
import { openSubject } from "./subject.js";
import type { Trace } from "./trace.js";

export interface ConformanceOptions {
  /** The same seed tries the same cases. Left out: 1. */
  readonly seed?: number;
  /** Cases for each rule. Left out: 100. */
  readonly runs?: number;
  /** The most WASM instructions for one decision, on up to 32 p-states. Left out: 5000. */
  readonly instructionBudget?: number;
  readonly set?: Tunables;
}

export interface ConformanceReport {
  /** Those that were checked: a policy can declare that two do not apply to it. */
  readonly rules: readonly string[];
  readonly cost: Trace["cost"];
}

/** Puts a policy through what any policy should satisfy. Rejects with the rule broken, and the smallest case found. */
export async function checkConformance(
  policy: string | URL,
  options: ConformanceOptions = {},
): Promise<ConformanceReport> {
  refuseUnknownOptions(options, { seed: true, runs: true, instructionBudget: true, set: true });
  const { seed = 1, runs = 100, instructionBudget = 5000, set = {} } = options;
  checkWhole("the seed", seed, -(2 ** 31), 2 ** 32);
  checkWhole("runs", runs, 1, 1e6);
  checkWhole("instructionBudget", instructionBudget, 1, 1e7);
  const subject = await openSubject(policy);
  // The generator is large, and most test files do without it.
  const { runRules } = await import("./conformance-rules.js");
  return runRules(subject, { seed, runs, instructionBudget, set });
}
