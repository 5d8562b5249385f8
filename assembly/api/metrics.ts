// The public calls of custom metrics.

import { catalog } from "../cpu_freq/catalog";
import { endDriverMetrics, metricSamples, metrics, publishMetric } from "../cpu_freq/custom_metrics";
import { Errno } from "../kernel/errno";
import { quote } from "./describe";

/**
 * Publishes a value for the policy to read. Returns EINVAL, and keeps the old value, if there is no such metric or the
 * value is outside its range.
 */
export function metricSet(metric: i32, value: i32): Errno {
  return u32(metric) < u32(metrics.length) ? publishMetric(metrics[metric], value) : Errno.EINVAL;
}

/** Returns JSON, as `describeCatalog` does. Call it first, on an instance that is not booted. */
export function describeMetrics(): string {
  endDriverMetrics();
  // Boot creates the policies in this order too, so their metrics get the same indexes.
  for (let index = 0; index < catalog.length; index++) catalog[index].create();

  const described: string[] = [];
  for (let index = 0; index < metrics.length; index++) {
    const spec = metrics[index].spec;
    described.push(
      `{"name":${quote(spec.name)},"summary":${quote(spec.summary)},"unit":${spec.unit},` +
        `"min":${spec.min},"max":${spec.max},"initial":${spec.initial},` +
        `"isInDriver":${metrics[index].isInDriver},"isInPolicy":${metrics[index].isInPolicy}}`,
    );
  }
  return `[${described.join(",")}]`;
}

export function inspectMetricCount(): i32 {
  return metrics.length;
}

export function inspectMetric(metric: i32): i32 {
  return metrics[metric].value;
}

/** The value that the metric had at the domain's latest sample. */
export function inspectSampledMetric(domain: i32, metric: i32): i32 {
  return metricSamples[domain][metric];
}
