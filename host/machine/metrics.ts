import { InputError } from "../common/diagnostic.js";
import type { MetricInfo } from "../firmware/catalog.js";
import { checkMetrics, type MetricValues, resolveMetrics } from "../firmware/metrics.js";
import type { FirmwareAccess } from "./firmware-access.js";

/** A running board's custom metrics. */
export class MetricControl {
  /** The metrics of the board's own firmware, in the order of their indexes. */
  readonly declared: readonly MetricInfo[];
  private readonly settable: readonly MetricInfo[];

  /** `others` may be set too, although this firmware lacks them. */
  constructor(
    private readonly firmware: FirmwareAccess,
    others: readonly MetricInfo[] = [],
  ) {
    this.declared = firmware.catalog.metrics ?? [];
    this.settable = [...this.declared, ...others];
    checkMetrics(this.declared);
  }

  /** Throws if boot has declared a metric. The catalog comes from an instance that never boots, so it lacks that one. */
  checkNoneDeclaredAtBoot(): void {
    if (this.firmware.inspect((entries) => entries.inspectMetricCount()) <= this.declared.length) return;
    throw new InputError("a metric was declared while the board booted", "declare it at the top level of its file");
  }

  /** Checks the names and the values at once, and returns the function that publishes them. */
  prepare(values: MetricValues): () => void {
    const resolved = resolveMetrics(this.settable, values);
    return () => {
      for (const [metric, value] of resolved) {
        // Firmware that lacks the metric rejects the index -1. The call still wakes the CPU, so compared runs pay alike.
        const index = this.declared.indexOf(metric);
        this.firmware.call((entries) => entries.metricSet(index, value));
      }
    };
  }

  read(metric: MetricInfo): number {
    return this.firmware.inspect((entries) => entries.inspectMetric(this.declared.indexOf(metric)));
  }
}
