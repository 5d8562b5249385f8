import { Aggregate, Constraints, QosTargetKind } from "./qos";

const TWO_THOUSAND_SECONDS: i32 = 2_000_000_000;

/** In µs: the longest that any CPU may take to wake. */
export const cpuLatency = new Constraints(QosTargetKind.Class, 0, Aggregate.Min, TWO_THOUSAND_SECONDS);

// The firmware does not act on these two classes: they are for a network driver to watch. In µs, and in kbit/s.
export const networkLatency = new Constraints(QosTargetKind.Class, 1, Aggregate.Min, TWO_THOUSAND_SECONDS);
export const networkThroughput = new Constraints(QosTargetKind.Class, 2, Aggregate.Max, 0);

/**
 * In Hz: how quickly the CPU's speed must follow its load. A driver whose device is the bottleneck asks for a few Hz.
 */
export const cpuResponseFrequency = new Constraints(QosTargetKind.Class, 3, Aggregate.Max, 0);
