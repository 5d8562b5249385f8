// Custom metrics: named values that a driver or the application publishes, and that a policy reads.
// The host checks the declarations, because it can name the line of a mistake: see host/firmware/metrics.ts.

import { Errno } from "../kernel/errno";
import { Options } from "../kernel/options";
import { Unit } from "../kernel/tunable";

export class MetricSpec {
  name: string = "";
  summary: string = "";
  unit: Unit = Unit.None;
  min: i32 = 0;
  max: i32 = i32.MAX_VALUE;
  /** The value until one is published. */
  initial: i32 = 0;
}

/** A value such as a battery level or a queue depth. All frequency domains see the same value. */
export class Metric {
  /** @internal */
  published: i32;
  /** @internal */
  isInDriver: bool = false;
  /** @internal */
  isInPolicy: bool = false;

  constructor(/** @internal */ readonly spec: MetricSpec) {
    this.published = spec.initial;
  }

  /** The value that was last published. */
  get value(): i32 {
    return this.published;
  }
}

export abstract class MetricListener {
  abstract onMetricChange(): void;
}

/** In order of declaration. Callers outside the firmware identify a metric by its index in this list. */
export const metrics: Metric[] = [];

export let hasMetrics: bool = false;

/** For each domain, the values at its latest sample. A driver may publish again before that decision is logged. */
export const metricSamples: StaticArray<i32>[] = [];

/** Call this for each domain in turn, after creating its policies. */
export function addMetricSample(): void {
  metricSamples.push(new StaticArray<i32>(metrics.length));
}

export function sampleMetrics(domain: i32): void {
  const sample = metricSamples[domain];
  for (let index = 0; index < sample.length; index++) sample[index] = metrics[index].value;
}

let listener: MetricListener | null = null;

export function setMetricListener(newListener: MetricListener): void {
  listener = newListener;
}

let isPolicyDeclaring: bool = false;

/** The drivers' files run first. After this call, each declaration counts as a policy's. */
export function endDriverMetrics(): void {
  isPolicyDeclaring = true;
}

/**
 * Declares a metric. Call it at the top level of a file, or in the initialiser of a policy's field.
 * Declarations that agree in name, unit, range and initial value give the same metric.
 */
export function metric(options: Options<MetricSpec>): Metric {
  const declared = findOrCreateMetric(options as MetricSpec);
  if (isPolicyDeclaring) declared.isInPolicy = true;
  else declared.isInDriver = true;
  return declared;
}

function findOrCreateMetric(spec: MetricSpec): Metric {
  for (let index = 0; index < metrics.length; index++) {
    if (isSameMetric(metrics[index].spec, spec)) return metrics[index];
  }
  const created = new Metric(spec);
  metrics.push(created);
  hasMetrics = true;
  return created;
}

function isSameMetric(a: MetricSpec, b: MetricSpec): bool {
  return a.name === b.name && a.unit === b.unit && a.min === b.min && a.max === b.max && a.initial === b.initial;
}

/** Returns EINVAL and keeps the old value if `value` is out of range. An interrupt handler may call this. */
export function publishMetric(target: Metric, value: i32): Errno {
  if (value < target.spec.min || value > target.spec.max) return Errno.EINVAL;
  if (value === target.published) return Errno.OK;
  target.published = value;
  const current = listener;
  if (current !== null) current.onMetricChange();
  return Errno.OK;
}
