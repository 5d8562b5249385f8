import { rejectUnknownOptions, type Tunables } from "../run/options.js";
import { openKitPolicy } from "./kit-policy.js";
import { checkInteger } from "./setup.js";
import type { Trace } from "./trace.js";

export interface ConformanceOptions {
  /** The random seed. The same seed tries the same cases. Default: 1. */
  readonly seed?: number;
  /** The number of random cases for each rule. Default: 100. */
  readonly runs?: number;
  /** The maximum number of WASM instructions in one decision, on up to 32 p-states. Default: 5000. */
  readonly instructionBudget?: number;
  readonly set?: Tunables;
  /**
   * Pass `false` to skip the rule that the policy must reach the fastest p-state. The trait of the same name does this
   * too, but a policy in C has no traits.
   */
  readonly reachesFastest?: boolean;
  /** Pass `false` to skip the rule that the policy must reach the slowest p-state. */
  readonly reachesSlowest?: boolean;
}

export interface ConformanceReport {
  /** The rules that were checked. A policy can opt out of two rules with `reachesFastest` and `reachesSlowest`. */
  readonly rules: readonly string[];
  readonly cost: Trace["cost"];
}

/**
 * Checks the rules that every policy should obey. The promise rejects with the broken rule and a minimal failing case.
 */
export async function checkConformance(
  policy: string | URL,
  options: ConformanceOptions = {},
): Promise<ConformanceReport> {
  rejectUnknownOptions(options, {
    seed: true,
    runs: true,
    instructionBudget: true,
    set: true,
    reachesFastest: true,
    reachesSlowest: true,
  });
  const { seed = 1, runs = 100, instructionBudget = 5000, set = {} } = options;
  checkInteger("the seed", seed, -(2 ** 31), 2 ** 32);
  checkInteger("runs", runs, 1, 1e6);
  checkInteger("instructionBudget", instructionBudget, 1, 1e7);
  const kitPolicy = await openKitPolicy(policy);
  // Imported on demand, because fast-check is large and most test files do not need it.
  const { runRules } = await import("./conformance-rules.js");
  const { reachesFastest = kitPolicy.policy.reachesFastest, reachesSlowest = kitPolicy.policy.reachesSlowest } =
    options;
  return runRules(kitPolicy, { seed, runs, instructionBudget, set, reachesFastest, reachesSlowest });
}
