import { InputError } from "../common/diagnostic.js";
import { type Coverage, collectCoverage, coverageOf, hasCoverage } from "./coverage.js";
import { openKitPolicy } from "./kit-policy.js";
import { PolicySystem } from "./policy-system.js";
import { type PolicyOptions, systemSetupOf } from "./setup.js";
import { Feeder, type Step } from "./steps.js";
import type { Trace } from "./trace.js";

/** The real compiled policy, running on a p-state table without a board. Transitions take no time. */
export interface PolicyUnderTest {
  /**
   * Runs the policy through `steps`, and returns its choices. Each call continues from the end of the previous one.
   * Throws a PolicyFault if the policy fails.
   */
  feed(steps: readonly Step[]): Trace;
  /** Restores the state that the policy had just after `loadPolicy`. */
  reset(): void;
  /** Returns the combined coverage of every feed and replay of this policy's file in this process. */
  coverage(): Coverage;
}

/** Loads a policy for a unit test. `policy` is a built-in name, or a file in AssemblyScript or C. */
export async function loadPolicy(policy: string | URL, options: PolicyOptions = {}): Promise<PolicyUnderTest> {
  const kitPolicy = await openKitPolicy(policy);
  const setup = systemSetupOf(kitPolicy, options);
  const boot = (): { system: PolicySystem; feeder: Feeder } => {
    const system = new PolicySystem(kitPolicy, setup);
    const feeder = new Feeder(system, 0, options.tasks);
    feeder.start(setup.start);
    collectCoverage(system);
    return { system, feeder };
  };

  let running = boot();
  return {
    feed(steps) {
      try {
        return running.feeder.feed(steps);
      } finally {
        collectCoverage(running.system);
      }
    },
    reset() {
      running = boot();
    },
    coverage() {
      if (hasCoverage(kitPolicy.image)) return coverageOf(kitPolicy.image);
      throw new InputError(
        `${kitPolicy.policy.name} is built in, so it has no coverage`,
        "load a policy from its file",
      );
    },
  };
}
