import type {} from "vitest";
import { InputError } from "../common/diagnostic.js";
import { FREQUENCY, formatHz, parseQuantity, plural } from "../common/units.js";
import { formatInUnit, parseInUnit } from "../firmware/tunables.js";
import { RecordedTrace, type Trace, type TraceStep } from "./trace.js";

/**
 * The matchers for a Trace. A frequency is text like "600MHz", or a number in Hz. A failure prints the load and the
 * choice at each step.
 */
export interface TraceMatchers<Result = void> {
  /** Expects the policy to choose these frequencies, one for each step, before the limits are applied. */
  toChoose(frequencies: readonly (string | number)[]): Result;
  /** Expects the policy to choose this frequency at every step. */
  toStayAt(frequency: string | number): Result;
  /** Expects these p-states, one for each step, after the limits are applied. */
  toRunAt(frequencies: readonly (string | number)[]): Result;
  /**
   * Expects a probe to have these values, one for each step. Each is text with a unit, or a number in the probe's unit.
   */
  toExpose(name: string, values: readonly (string | number)[]): Result;
  /** Expects each choice of a replay to match the choice in the recorded run. */
  toChooseAsRecorded(): Result;
}

declare module "vitest" {
  interface Matchers<T> extends TraceMatchers<T> {}
}

interface MatchResult {
  readonly pass: boolean;
  readonly message: () => string;
}

interface Expectation {
  /** The start of the failure message, such as "the policy chose". */
  readonly messageStart: string;
  readonly expected: readonly (number | undefined)[];
  readonly actual: (step: TraceStep) => number;
  readonly format: (value: number) => string;
}

function matchSteps(trace: RecordedTrace, { messageStart, expected, actual, format }: Expectation): MatchResult {
  const { steps } = trace;
  // Throw even under `not`, because an empty trace proves nothing.
  if (steps.length === 0)
    throw new InputError("the trace has no steps", "feed the policy a load, or widen the time range");
  const differs = (index: number): boolean => {
    const step = steps[index];
    return !step || index >= expected.length || actual(step) !== expected[index];
  };
  const wrong = new Set([...Array(Math.max(steps.length, expected.length)).keys()].filter(differs));
  const show = (value: number | undefined): string => (value === undefined ? "nothing" : format(value));

  const explain = (): string => {
    const [first] = wrong;
    if (first === undefined) return `${messageStart} the given value at each of ${plural(steps.length, "step")}`;
    const step = steps[first];
    if (!step || first >= expected.length)
      return `there are ${plural(steps.length, "step")}, but ${expected.length} expected`;
    const load = step.loadPercent === undefined ? "" : `, at a load of ${step.loadPercent}%`;
    return `at step ${first + 1}${load}, ${messageStart} ${show(actual(step))}, not ${show(expected[first])}`;
  };
  return {
    pass: wrong.size === 0,
    message: () => `${explain()}\n\n${trace.toString({ expected: expected.map(show), wrong })}\n`,
  };
}

function asTrace(received: unknown): RecordedTrace {
  if (received instanceof RecordedTrace) return received;
  throw new InputError("this matcher takes a trace", "pass what policy.feed(…) returns, or await replayDecisions(…)");
}

function listOf<Item>(values: readonly Item[]): readonly Item[] {
  if (Array.isArray(values)) return values;
  throw new InputError("this matcher takes a list", "give one value for each step, or use toStayAt");
}

const toHz = (frequency: string | number): number =>
  typeof frequency === "number" ? frequency : parseQuantity(frequency, FREQUENCY);

function matchChoices(trace: RecordedTrace, expected: readonly (number | undefined)[]): MatchResult {
  return matchSteps(trace, {
    messageStart: "the policy chose",
    expected,
    actual: ({ chosenHz }) => chosenHz,
    format: formatHz,
  });
}

type Matchers = {
  [Name in keyof TraceMatchers]: (received: unknown, ...rest: Parameters<TraceMatchers[Name]>) => MatchResult;
};

/** The matchers to pass to `expect.extend`. Under vitest, importing downclock/testing registers them. */
export const matchers: Matchers = {
  toChoose: (received, frequencies) => matchChoices(asTrace(received), listOf(frequencies).map(toHz)),
  toStayAt(received, frequency) {
    const trace = asTrace(received);
    return matchChoices(trace, Array(trace.steps.length).fill(toHz(frequency)));
  },
  toRunAt: (received, frequencies) =>
    matchSteps(asTrace(received), {
      messageStart: "the domain ran at",
      expected: listOf(frequencies).map(toHz),
      actual: ({ targetHz }) => targetHz,
      format: formatHz,
    }),
  toExpose(received, name, values) {
    const trace = asTrace(received);
    const { unit } = trace.probe(name);
    return matchSteps(trace, {
      messageStart: `${name} was`,
      expected: listOf(values).map((value) => (typeof value === "number" ? value : parseInUnit(value, unit))),
      actual: ({ exposed }) => exposed[name] ?? 0,
      format: (value) => formatInUnit(value, unit),
    });
  },
  toChooseAsRecorded(received) {
    const trace = asTrace(received);
    // Throw, because under `not` any trace from `feed` would otherwise pass.
    if (trace.steps.length > 0 && trace.steps.every(({ recordedHz }) => recordedHz === undefined)) {
      throw new InputError("the trace has no recorded choice", "pass what replayDecisions(…) gives, or use toChoose");
    }
    return matchChoices(
      trace,
      trace.steps.map(({ recordedHz }) => recordedHz),
    );
  },
};

/** Returns the matchers for a test runner that has no `expect.extend`, such as node:test. Each throws if it fails. */
export function assertThat(trace: Trace): TraceMatchers {
  const assertions = Object.entries(matchers).map(([name, matcher]) => [
    name,
    (...rest: unknown[]): void => {
      const { pass, message } = (matcher as (...all: unknown[]) => MatchResult)(trace, ...rest);
      if (!pass) throw new Error(message());
    },
  ]);
  return Object.fromEntries(assertions);
}

/**
 * Adds the matchers to the `expect` of the running vitest, which vitest publishes as a global. vitest is an optional
 * dependency, and importing it here could load a different copy.
 */
export function registerMatchers(): void {
  type Expect = { extend?: (added: Matchers) => void } | undefined;
  const globals = globalThis as Record<string | symbol, unknown>;
  ((globals[Symbol.for("expect-global")] ?? globals.expect) as Expect)?.extend?.(matchers);
}
