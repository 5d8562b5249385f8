import fc from "fast-check";
import { formatHz, formatTime } from "../common/units.js";
import { resolveSetting } from "../firmware/tunables.js";
import { toSettings } from "../run/options.js";
import type { ConformanceOptions, ConformanceReport } from "./conformance.js";
import { anyCase, type Case, describeCase, plainCase, TASKS } from "./conformance-cases.js";
import type { KitPolicy } from "./kit-policy.js";
import { PolicyFault, PolicySystem } from "./policy-system.js";
import { DEFAULT_INTERVAL_US } from "./setup.js";
import { Feeder } from "./steps.js";
import type { RecordedTrace } from "./trace.js";

const RULE_OF_FAULT: Record<PolicyFault["kind"], string> = {
  trap: "returns a valid p-state",
  "invalid-choice": "returns a valid p-state",
  allocation: "allocates nothing after boot",
  runaway: "stays within the instruction budget",
};

/**
 * A policy must settle within this many ticks or this much time, whichever is longer. It has settled once it keeps the
 * expected p-state for BATCH_TICKS ticks.
 */
const SETTLE_TIMEOUT = { ticks: 2000, us: 10e6 };
const BATCH_TICKS = 20;

/** Thrown when a case breaks a rule. */
class RuleViolation extends Error {}

interface Rule {
  readonly name: string;
  /** If true, cases have only load steps and the default task. Otherwise they have any step, and several tasks. */
  readonly isPlain?: boolean;
  readonly needsTwoCases?: boolean;
  check(testCase: Case, otherCase: Case): void;
}

export function runRules(kitPolicy: KitPolicy, options: Required<ConformanceOptions>): ConformanceReport {
  const suite = new Suite(kitPolicy, options);
  const rules = suite.rules();
  for (const rule of rules) suite.enforce(rule);
  const costs = Uint32Array.from(suite.costs).sort();
  return {
    rules: [...new Set([...rules.map(({ name }) => name), RULE_OF_FAULT.allocation])],
    cost: { typical: costs[costs.length >> 1] ?? 0, worst: costs.at(-1) ?? 0 },
  };
}

class Suite {
  readonly costs: number[] = [];

  constructor(
    private readonly kitPolicy: KitPolicy,
    private readonly options: Required<ConformanceOptions>,
  ) {}

  /** Allocation needs no separate rule: the policy meter reports it as a fault while any rule is checked. */
  rules(): Rule[] {
    const { reachesFastest, reachesSlowest } = this.kitPolicy.policy;
    const top: Rule = {
      name: "reaches the fastest p-state under full load",
      isPlain: true,
      check: (testCase) => this.checkSettles(testCase, 100),
    };
    const bottom: Rule = {
      name: "reaches the bottom at rest",
      isPlain: true,
      check: (testCase) => this.checkSettles(testCase, 0),
    };
    return [
      { name: RULE_OF_FAULT.trap, check: (testCase) => this.boot([testCase])[0]?.feed(testCase.steps) },
      { name: RULE_OF_FAULT.runaway, check: (testCase) => this.checkBudget(testCase) },
      { name: "is deterministic", check: (testCase) => this.checkDeterminism(testCase) },
      {
        name: "keeps domains apart",
        needsTwoCases: true,
        check: (testCase, otherCase) => this.checkIsolation(testCase, otherCase),
      },
      ...(reachesFastest ? [top] : []),
      ...(reachesSlowest ? [bottom] : []),
    ];
  }

  enforce(rule: Rule): void {
    const cases = rule.isPlain ? plainCase : anyCase;
    const pairs = rule.needsTwoCases
      ? fc.tuple(cases, cases)
      : cases.map((testCase): [Case, Case] => [testCase, testCase]);
    const { seed, runs } = this.options;
    const property = fc.property(pairs, ([testCase, otherCase]) => void rule.check(testCase, otherCase));
    const details = fc.check(property, { seed, numRuns: runs });
    const { errorInstance: error, counterexample } = details;
    if (!details.failed) return;
    if (!counterexample || !(error instanceof RuleViolation || error instanceof PolicyFault)) throw error;

    const [testCase, otherCase] = counterexample[0];
    const tasks = rule.isPlain ? undefined : TASKS;
    const name = error instanceof PolicyFault ? RULE_OF_FAULT[error.kind] : rule.name;
    const lines = [`${this.kitPolicy.policy.name} breaks the rule "${name}": ${error.message}`, ""];
    lines.push(`The smallest case found, from seed ${seed}:`, describeCase(testCase, tasks));
    if (rule.needsTwoCases) lines.push("and in the other domain:", describeCase(otherCase, tasks));
    throw new Error(lines.join("\n"));
  }

  /** Boots a new instance of the image, and starts one domain for each case. */
  private boot(cases: readonly Case[], { isPlain = false, seed = 1 } = {}): Feeder[] {
    const { catalog, policy } = this.kitPolicy;
    const system = new PolicySystem(this.kitPolicy, {
      domains: cases.map(({ table }) => table),
      intervalUs: DEFAULT_INTERVAL_US,
      settings: toSettings(this.options.set).map((setting) => resolveSetting(catalog, policy, setting)),
      maxTasks: Object.keys(TASKS).length,
      seed,
    });
    return cases.map(({ start }, domain) => {
      const feeder = new Feeder(system, domain, isPlain ? undefined : TASKS);
      feeder.start(start);
      return feeder;
    });
  }

  private checkBudget(testCase: Case): void {
    const trace = (this.boot([testCase])[0] as Feeder).feed(testCase.steps);
    const budget = this.options.instructionBudget;
    for (const { instructions } of trace.steps) {
      if (instructions > budget)
        throw new RuleViolation(`a decision takes ${instructions} instructions, of ${budget}\n\n${trace}`);
      if (instructions > 0) this.costs.push(instructions);
    }
  }

  private checkDeterminism(testCase: Case): void {
    const [first, second] = [1, 2].map((seed) => (this.boot([testCase], { seed })[0] as Feeder).feed(testCase.steps));
    const remedy = "take randomness from a seed among the tunables, not from Math.random";
    expectSame(first as RecordedTrace, second as RecordedTrace, `two boots choose differently; ${remedy}`);
  }

  private checkIsolation(testCase: Case, otherCase: Case): void {
    const alone = (this.boot([testCase])[0] as Feeder).feed(testCase.steps);
    const [feeder, otherFeeder] = this.boot([testCase, otherCase]) as [Feeder, Feeder];
    const together = feeder.feed(testCase.steps, (index) => otherFeeder.feed(otherCase.steps.slice(index, index + 1)));
    expectSame(
      alone,
      together,
      "the policy chooses differently when a second domain is running; keep state in fields, not in globals",
    );
  }

  private checkSettles(testCase: Case, load: number): void {
    const feeder = this.boot([testCase], { isPlain: true })[0] as Feeder;
    const { pstates } = testCase.table;
    // A policy that skips inefficient p-states is at its bottom in the slowest efficient one.
    const goalHz = (load > 0 ? pstates[0] : pstates.findLast(({ isInefficient }) => !isInefficient))?.hz ?? 0;
    const isGoal = (hz: number): boolean => (load > 0 ? hz === goalHz : hz <= goalHz);
    const sinceUs = feeder.feed(testCase.steps).last().steps[0]?.timeUs ?? 0;
    for (let ticks = BATCH_TICKS; ; ticks += BATCH_TICKS) {
      const trace = feeder.feed(Array(BATCH_TICKS).fill(load));
      if (trace.steps.every(({ chosenHz }) => isGoal(chosenHz))) return;
      const lastedUs = (trace.steps.at(-1)?.timeUs ?? 0) - sinceUs;
      if (ticks < SETTLE_TIMEOUT.ticks || lastedUs < SETTLE_TIMEOUT.us) continue;
      const trait = load > 0 ? "reachesFastest" : "reachesSlowest";
      throw new RuleViolation(
        `after ${formatTime(lastedUs * 1000)} at a load of ${load}% the policy has not settled at ` +
          `${formatHz(goalHz)}; if that is intended, declare ${trait}: false\n\n${trace.last(4)}`,
      );
    }
  }
}

function expectSame(expected: RecordedTrace, actual: RecordedTrace, problem: string): void {
  const wrong = [...expected.steps.keys()].filter(
    (index) => expected.steps[index]?.chosenHz !== actual.steps[index]?.chosenHz,
  );
  if (wrong.length === 0) return;
  const column = expected.steps.map(({ chosenHz }) => formatHz(chosenHz));
  throw new RuleViolation(`${problem}\n\n${actual.toString({ expected: column, wrong: new Set(wrong) })}`);
}
