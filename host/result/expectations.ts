import { InputError, unlessRejected, withOrigin } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import * as units from "../common/units.js";
import type { Expectation } from "../workloads/workload.js";
import { countJobs } from "./job-count.js";
import type { ExpectationResult, Result } from "./result.js";
import { ContinuousResidency, GrowingList, NUMBER_OR_AUTO } from "./result-shape.js";

type Leaf = number | string;

interface ListItem {
  readonly kind?: string;
  readonly name?: string;
  readonly cause?: string;
  readonly state?: string;
  readonly hz?: number;
}

const COMPARISONS: Record<string, (actual: Leaf, wanted: Leaf) => boolean> = {
  "<=": (actual, wanted) => actual <= wanted,
  ">=": (actual, wanted) => actual >= wanted,
  "!=": (actual, wanted) => actual !== wanted,
  "==": (actual, wanted) => actual === wanted,
  "<": (actual, wanted) => actual < wanted,
  ">": (actual, wanted) => actual > wanted,
};

/** Maps a key's suffix to its dimension, and to its unit as a power of ten of the dimension's base unit. */
const KEY_UNITS: readonly (readonly [RegExp, units.Dimension, number])[] = [
  [/(\.us|Us)$/, units.TIME, 3],
  [/(\.hz|Hz)$/, units.FREQUENCY, 0],
  [/(\.joules|Joules)$/, units.ENERGY, 0],
  [/Celsius$/, units.TEMPERATURE, 3],
  [/Watts$/, units.POWER, 0],
  [/Amps$/, units.CURRENT, 0],
  [/Cycles$/, units.CYCLES, 0],
];

/** Matches a deadline statistic of `deadlines` or of one task, and captures its owner. It does not match `total`. */
const DEADLINE_FIGURE =
  /^(deadlines|tasks\..*)\.(missed|\w+(?:Lateness|Response)Us|marginUs|worstDueUs|undoneCycles)$/s;
const BATTERY_HOURS = "battery.hours";
const NO_JOBS =
  "no job finished or reached its deadline, so no deadline was tested; start the work earlier, or run for longer";

/** Checks the path and the condition against `shape`, from `shapeOfResult`, so that a mistake does not cost a run. */
export function compileExpectation(
  expectation: Expectation,
  shape: object,
  unstartedTasks: readonly string[] = [],
): (result: object) => ExpectationResult {
  const { path, condition, whyUntestable } = expectation;
  if (whyUntestable) return () => ({ path, condition, actual: null, met: false, cause: whyUntestable });
  const example = withOrigin(expectation.pathOrigin, () => valueAtPath(shape, path));
  const isMetBy = withOrigin(expectation.conditionOrigin, () => parseCondition(condition, path, example));
  const [unstarted] = DEADLINE_FIGURE.exec(withDots(path))?.[1] === "deadlines" ? unstartedTasks : [];
  return (result) => {
    const actual = valueAtPathOrNull(result, path);
    if (actual !== null && lacksJobsFor(result, path)) return { path, condition, actual, met: false, cause: NO_JOBS };
    const unknownBecause =
      actual === null && path.startsWith("battery.") && valueAtPathOrNull(result, "battery.unknownBecause");
    if (unknownBecause) return { path, condition, actual, met: false, cause: String(unknownBecause) };
    const met = actual !== null && isMetBy(actual);
    if (!met || unstarted === undefined) return { path, condition, actual, met };
    const cause = `the task ${unstarted} starts after the run, so its deadlines were not tested; start it earlier, or run for longer`;
    return { path, condition, actual, met: false, cause };
  };
}

/** Whether `path` is a figure about deadlines that is 0 only because there was no job to count. */
function lacksJobsFor(result: object, path: string): boolean {
  const [, owner, figure] = DEADLINE_FIGURE.exec(withDots(path)) ?? [];
  if (owner === undefined) return false;
  const jobs = owner === "deadlines" ? countJobs(result as Result) : valueAtPathOrNull(result, `${owner}.total`);
  if (jobs !== 0) return false;
  // Unfinished work without a deadline counts as undone.
  return figure !== "undoneCycles" || valueAtPathOrNull(result, path) === 0;
}

function withDots(path: string): string {
  return path.trim().replace(/\[([^\]]*)\]/g, ".$1");
}

/** Null if this run did not produce the value, such as a log line or another policy's tunable. */
function valueAtPathOrNull(result: object, path: string): Leaf | null {
  return unlessRejected(() => valueAtPath(result, path) as Leaf) ?? null;
}

function valueAtPath(root: object, path: string): Leaf | typeof NUMBER_OR_AUTO {
  let value: unknown = root;
  let rest = withDots(path);
  let walked = "the result";
  while (rest !== "") {
    const children = childrenOf(value, rest);
    // A task's name or a frequency may contain a dot, so take the longest matching key.
    const [step] = [...children.keys()]
      .filter((key) => rest === key || rest.startsWith(`${key}.`))
      .sort((one, other) => other.length - one.length);
    if (step === undefined) {
      const [typed = ""] = rest.split(".");
      const remedy = children.size > 0 ? suggest(typed, children.keys()) : `end the path at ${walked}`;
      throw new InputError(`${walked} has no "${typed}"`, remedy);
    }
    walked = value === root ? step : `${walked}.${step}`;
    value = children.get(step);
    rest = rest.slice(step.length + 1);
  }
  if (typeof value === "number" || typeof value === "string" || value === NUMBER_OR_AUTO) return value;
  if (typeof value === "boolean") return String(value);
  throw new InputError(`${walked} is not one value`, `go on to one of: ${[...childrenOf(value).keys()].join(", ")}`);
}

/**
 * A list item can be addressed by its position, and by its name, cause, state or frequency if it has one.
 * An item that has a kind also answers to KIND.NAME, and only to that if one of another kind has the same name.
 */
function childrenOf(value: unknown, rest = ""): Map<string, unknown> {
  if (value instanceof GrowingList) {
    const [position = "0"] = /^(?:0|[1-9]\d*)(?=\.|$)/.exec(rest) ?? [];
    return new Map([
      [position, value.item],
      ["length", 0],
    ]);
  }
  if (value instanceof ContinuousResidency) return childrenOf([...value.rows, ...rowForRate(value, rest)]);
  if (typeof value !== "object" || value === null) return new Map();
  if (!Array.isArray(value)) return new Map(Object.entries(value));
  const named = new Map<string, ListItem>();
  const ambiguous: string[] = [];
  for (const item of value as readonly ListItem[]) {
    const name = item.name ?? item.cause ?? item.state ?? (item.hz && units.formatHz(item.hz).replace(" ", ""));
    if (!name) continue;
    if (named.has(name) && named.get(name)?.kind !== item.kind) ambiguous.push(name);
    named.set(name, item);
    if (item.kind) named.set(`${item.kind}.${name}`, item);
  }
  for (const name of ambiguous) named.delete(name);
  return new Map<string, unknown>([...named, ...Object.entries(value), ["length", value.length]]);
}

/** Returns a row for the rate that `path` starts with, if that rate lies between the p-states. */
function rowForRate({ rows }: ContinuousResidency, path: string): ListItem[] {
  const [rate = ""] = /^[\d.]+[kMG]?Hz/.exec(path) ?? [];
  const hz = unlessRejected(() => units.parseQuantity(rate, units.FREQUENCY, 0)) ?? 0;
  const [first] = rows;
  return first && hz < first.hz && rows.some((row) => row.hz < hz) ? [{ ...first, hz }] : [];
}

/** A number is in hours, unless it has a unit, as in 30d. */
function parseHours(text: string): number {
  return /[a-z]\s*$/i.test(text) ? units.parseTime(text) / 3600e9 : units.parseQuantity(text, units.NUMBER, 0);
}

function parseCondition(
  condition: string,
  path: string,
  example: Leaf | typeof NUMBER_OR_AUTO,
): (actual: Leaf) => boolean {
  const [, operator = "==", operand = ""] = /^\s*(?:(<=|>=|!=|==|<|>)|=)?\s*(.*?)\s*$/s.exec(condition) ?? [];
  const compare = COMPARISONS[operator] as (actual: Leaf, wanted: Leaf) => boolean;
  if (operand === "") throw new InputError(`${path} has no condition`, 'write one like 0, "< 2.5" or "10..20"');
  if (typeof example === "string" || (example === NUMBER_OR_AUTO && operand === "auto")) {
    if (operator === "==" || operator === "!=") return (actual) => compare(actual, operand);
    throw new InputError(`${path} is text, which has no order`, "write the text, or != and the text");
  }

  const [, dimension = units.NUMBER, exponent = 0] = KEY_UNITS.find(([ending]) => ending.test(path)) ?? [];
  const parse = (text: string): number =>
    path === BATTERY_HOURS ? parseHours(text) : units.parseQuantity(text, dimension, exponent) / 10 ** exponent;
  // "0...5" is ambiguous: 0 to 5, or 0 to .5.
  if (operand.includes("...")) throw new InputError(`${operand} has three dots`, "write a range like 10..20");
  const range = operand.split("..");
  if (range.length !== 2 || operator !== "==") {
    const wanted = parse(operand);
    return (actual) => compare(actual, wanted);
  }
  const [min = 0, max = 0] = range.map(parse);
  if (min > max) throw new InputError(`the range ${operand} is empty`, "write the smaller bound first");
  return (actual) => Number(actual) >= min && Number(actual) <= max;
}
