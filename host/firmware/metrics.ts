// Custom metrics, as an image declares them: checking the declarations, and reading names and values that users give.

import { InputError } from "../common/diagnostic.js";
import { loadLevenshtein } from "../common/lazy-libraries.js";
import { suggest } from "../common/suggest.js";
import type { MetricInfo } from "./catalog.js";
import { formatInUnit, parseInUnit } from "./tunables.js";

/** Values by metric name. A number is in the metric's own unit, and text may have a unit, like "20%". */
export type MetricValues = Readonly<Record<string, number | string>>;

const METRIC_NAME = /^[A-Za-z0-9][\w-]*$/;

export interface MetricMistake {
  readonly name: string;
  readonly cause: string;
  readonly remedy: string;
}

/** Returns the first mistake in an image's declarations, if there is one. */
export function findMetricMistake(metrics: readonly MetricInfo[]): MetricMistake | undefined {
  for (const metric of metrics) {
    const mistake = mistakeIn(metric, metrics);
    if (mistake) return { name: metric.name, ...mistake };
  }
  return undefined;
}

export function checkMetrics(metrics: readonly MetricInfo[]): void {
  const mistake = findMetricMistake(metrics);
  if (mistake) throw new InputError(mistake.cause, mistake.remedy);
}

function mistakeIn(metric: MetricInfo, all: readonly MetricInfo[]): Omit<MetricMistake, "name"> | undefined {
  const { name, min, max, initial } = metric;
  if (!METRIC_NAME.test(name))
    return { cause: `"${name}" cannot name a metric`, remedy: "use letters, digits, - and _" };
  if (initial < min || initial > max) {
    return {
      cause: `the metric ${name} starts at ${initial}, which is outside its range of ${min} to ${max}`,
      remedy: "give it an initial value from min to max",
    };
  }
  if (all.find((other) => other.name === name) !== metric) {
    return {
      cause: `the metric ${name} is declared twice, with a different unit, range or initial value`,
      remedy: "make the declarations agree, or declare it in one file and import it from there",
    };
  }
  // A policy that misspells a driver's metric would only ever read the initial value.
  const unread = metric.isInDriver ? [] : all.filter((other) => other.isInDriver && !other.isInPolicy);
  const intended = unread.find((other) => isTypoOf(name, other.name));
  return (
    intended && {
      cause: `the policy declares the metric ${name}, but the metric that is published is ${intended.name}`,
      remedy: `did you mean ${intended.name}? If they are two metrics, declare both in the policy`,
    }
  );
}

/** Throws if two compared policies spell one metric differently, because a workload would then set it for only one. */
export function checkSameSpelling(metricsByPolicy: readonly [string, readonly MetricInfo[]][]): void {
  const namesOnlyIn = (own: readonly MetricInfo[], others: readonly MetricInfo[]): string[] =>
    own.map(({ name }) => name).filter((name) => !others.some((other) => other.name === name));
  for (const [policy, metrics] of metricsByPolicy) {
    for (const [otherPolicy, otherMetrics] of metricsByPolicy) {
      for (const name of namesOnlyIn(metrics, otherMetrics)) {
        const similar = namesOnlyIn(otherMetrics, metrics).find((other) => isTypoOf(name, other));
        if (similar === undefined) continue;
        throw new InputError(
          `${policy} declares the metric ${name}, but ${otherPolicy} declares ${similar}`,
          "spell them alike. If they are two metrics, declare both in one of the policies",
        );
      }
    }
  }
}

/** Whether two names differ by one letter, by two swapped letters, or only in letter case and separators. */
function isTypoOf(name: string, other: string): boolean {
  const [a = "", b = ""] = [name, other].map((text) => text.toLowerCase().replace(/[-_]/g, ""));
  if (a === b) return true;
  // Numbered metrics, such as queue0 and queue1, are different on purpose.
  if (a.replace(/\d/g, "") === b.replace(/\d/g, "")) return false;
  const edits = loadLevenshtein().distance(a, b);
  return edits === 1 || (edits === 2 && [...a].sort().join() === [...b].sort().join());
}

export function findMetric(metrics: readonly MetricInfo[], name: string): MetricInfo {
  const found = metrics.find((metric) => metric.name === name);
  if (found) return found;
  const names = metrics.map((metric) => metric.name);
  const remedy =
    names.length > 0
      ? suggest(name, names)
      : "no policy or driver here declares a metric: choose the policy that declares it, or leave the metric out";
  throw new InputError(`there is no metric "${name}"`, remedy);
}

export function parseMetricValue({ name, unit, min, max }: MetricInfo, given: number | string): number {
  const value = typeof given === "number" ? given : parseInUnit(String(given), unit);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const range = `${formatInUnit(min, unit)} to ${formatInUnit(max, unit)}`;
  throw new InputError(`${name} cannot be ${given}`, `use ${range}, in steps of ${formatInUnit(1, unit)}`);
}

/** Checks all of `values` before the caller applies any. */
export function resolveMetrics(metrics: readonly MetricInfo[], values: MetricValues): [MetricInfo, number][] {
  if (typeof values !== "object" || values === null || Array.isArray(values)) {
    throw new InputError("the metrics are not values by name", 'write them like { "battery-level": "20%" }');
  }
  return Object.entries(values).map(([name, given]) => {
    const metric = findMetric(metrics, name);
    return [metric, parseMetricValue(metric, given)];
  });
}
