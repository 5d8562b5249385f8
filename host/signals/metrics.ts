import type { MetricInfo } from "../firmware/catalog.js";
import type { Firmware } from "../firmware/firmware.js";
import type { Probe } from "./probe.js";

/** Adds a signal for each custom metric. No register shows a metric, so it is read whenever the firmware returns. */
export function followMetrics(probe: Probe, { entries }: Firmware, metrics: readonly MetricInfo[]): void {
  for (const [index, { name, unit, initial }] of metrics.entries()) {
    const set = probe.add({ kind: "metric", name, unit });
    set(initial);
    probe.atFirmwareReturn(() => set(entries.inspectMetric(index)));
  }
}
