import fc from "fast-check";
import { formatHz, formatTime } from "../common/units.js";
import type { TunableInfo } from "../firmware/catalog.js";
import { type ResolvedSetting, resolveSetting, toSettingValue } from "../firmware/tunables.js";
import { type Tunables, toSettings } from "../run/options.js";
import type { ConformanceOptions, ConformanceReport } from "./conformance.js";
import { anyCase, type Case, describeCase, plainCase, TASKS } from "./conformance-cases.js";
import type { KitPolicy } from "./kit-policy.js";
import { PolicyFault, PolicySystem } from "./policy-system.js";
import { DEFAULT_INTERVAL_US } from "./setup.js";
import { Feeder } from "./steps.js";
import type { RecordedTrace } from "./trace.js";
import { endsOf } from "./tunable-ends.js";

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

const AT_ENDS = "survives each tunable at both ends of its range";
/** A policy may have many tunables, so each end gets this share of a rule's cases. */
const SHARE_OF_RUNS_AT_AN_END = 0.2;

/** Thrown when a case breaks a rule. */
class RuleViolation extends Error {}

interface Rule {
  readonly name: string;
  /** If true, cases have only load steps and the default task. Otherwise they have any step, and several tasks. */
  readonly isPlain?: boolean;
  readonly needsTwoCases?: boolean;
  /** The tunable that this rule holds at an end of its range. */
  readonly end?: Tunables;
  check(testCase: Case, otherCase: Case): void;
}

export function runRules(kitPolicy: KitPolicy, options: Required<ConformanceOptions>): ConformanceReport {
  const suite = new Suite(kitPolicy, options);
  const rules = suite.rules();
  for (const rule of rules) suite.enforce(rule);
  for (const rule of suite.rulesAtEnds()) suite.enforce(rule);
  const costs = Uint32Array.from(suite.costs).sort();
  return {
    rules: [...new Set([...rules.map(({ name }) => name), RULE_OF_FAULT.allocation, AT_ENDS])],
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
    const { reachesFastest, reachesSlowest } = this.options;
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

  /** An extreme setting may be slow or never settle, so these rules only run the policy, and fail only on a fault. */
  rulesAtEnds(): Rule[] {
    const { policy } = this.kitPolicy;
    const [{ table }] = fc.sample(plainCase, { seed: this.options.seed, numRuns: 1 }) as [Case];
    const { settings } = this.createSystem([table], {}).setup;
    // A tunable that the caller has set keeps that value.
    const free = policy.tunables.filter((tunable) => !settings.some((setting) => setting.tunable === tunable));
    return free.flatMap((tunable) => {
      const boot = (value: number): object => this.bootUnlessFaulty(table, settingOf(tunable, value));
      return endsOf(tunable, boot).map((value): Rule => {
        const end = settingOf(tunable, value);
        return { name: AT_ENDS, end, check: (testCase) => this.boot([testCase], { end })[0]?.feed(testCase.steps) };
      });
    });
  }

  /** A fault at boot does not reject a value: the rule must go on to try that value, and report the fault. */
  private bootUnlessFaulty(table: Case["table"], end: Tunables): object {
    try {
      return this.createSystem([table], end);
    } catch (error) {
      if (error instanceof PolicyFault) return error;
      throw error;
    }
  }

  enforce(rule: Rule): void {
    const cases = rule.isPlain ? plainCase : anyCase(this.kitPolicy.catalog.metrics);
    const pairs = rule.needsTwoCases
      ? fc.tuple(cases, cases)
      : cases.map((testCase): [Case, Case] => [testCase, testCase]);
    const { seed, runs } = this.options;
    const property = fc.property(pairs, ([testCase, otherCase]) => void rule.check(testCase, otherCase));
    const details = fc.check(property, { seed, numRuns: rule.end ? Math.ceil(runs * SHARE_OF_RUNS_AT_AN_END) : runs });
    const { errorInstance: error, counterexample } = details;
    if (!details.failed) return;
    if (!counterexample || !(error instanceof RuleViolation || error instanceof PolicyFault)) throw error;

    const [testCase, otherCase] = counterexample[0];
    const tasks = rule.isPlain ? undefined : TASKS;
    const name = error instanceof PolicyFault && !rule.end ? RULE_OF_FAULT[error.kind] : rule.name;
    const setting = Object.entries(rule.end ?? {}).map(([tunable, value]) => ` with ${tunable}=${value}`);
    const lines = [`${this.kitPolicy.policy.name} breaks the rule "${name}"${setting.join("")}: ${error.message}`, ""];
    const set = { ...this.options.set, ...rule.end };
    lines.push(`The smallest case found, from seed ${seed}:`, describeCase(testCase, tasks, set));
    if (rule.needsTwoCases) lines.push("and in the other domain:", describeCase(otherCase, tasks));
    throw new Error(lines.join("\n"));
  }

  private createSystem(domains: readonly Case["table"][], end: Tunables, seed = 1): PolicySystem {
    const { catalog, policy } = this.kitPolicy;
    const resolve = (set: Tunables): ResolvedSetting[] =>
      toSettings(set).map((setting) => resolveSetting(catalog, policy, setting));
    return new PolicySystem(this.kitPolicy, {
      domains,
      intervalUs: DEFAULT_INTERVAL_US,
      settings: [...resolve(this.options.set), ...resolve(end)],
      maxTasks: Object.keys(TASKS).length,
      seed,
    });
  }

  /** Boots a new instance of the image, and starts one domain for each case. */
  private boot(cases: readonly Case[], { isPlain = false, seed = 1, end = {} as Tunables } = {}): Feeder[] {
    const system = this.createSystem(
      cases.map(({ table }) => table),
      end,
      seed,
    );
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
    // All domains share the custom metrics, so the other domain must leave them alone.
    const otherSteps = otherCase.steps.filter((step) => typeof step === "number" || !step.metrics);
    const together = feeder.feed(testCase.steps, (index) => otherFeeder.feed(otherSteps.slice(index, index + 1)));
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
      const excuse = this.kitPolicy.image.cPolicies
        ? `pass ${trait}: false to checkConformance`
        : `declare ${trait}: false`;
      throw new RuleViolation(
        `after ${formatTime(lastedUs * 1000)} at a load of ${load}% the policy has not settled at ` +
          `${formatHz(goalHz)}; if that is intended, ${excuse}\n\n${trace.last(4)}`,
      );
    }
  }
}

function settingOf(tunable: TunableInfo, value: number): Tunables {
  return { [tunable.name]: toSettingValue(tunable, value) };
}

function expectSame(expected: RecordedTrace, actual: RecordedTrace, problem: string): void {
  const wrong = [...expected.steps.keys()].filter(
    (index) => expected.steps[index]?.chosenHz !== actual.steps[index]?.chosenHz,
  );
  if (wrong.length === 0) return;
  const column = expected.steps.map(({ chosenHz }) => formatHz(chosenHz));
  throw new RuleViolation(`${problem}\n\n${actual.toString({ expected: column, wrong: new Set(wrong) })}`);
}
