import { Aggregate, Constraints, QosTargetKind } from "./qos";

/** The index of each target of the kind `QosTargetKind.Class`. @abi */
enum QosClass {
  CpuLatency = 0,
  NetworkLatency = 1,
  NetworkThroughput = 2,
  CpuResponseFrequency = 3,
}

const DEFAULT_LATENCY_US: i32 = 2_000_000_000;

/** In µs: the longest that any CPU may take to wake. */
export const cpuLatency = new Constraints(QosTargetKind.Class, QosClass.CpuLatency, Aggregate.Min, DEFAULT_LATENCY_US);

// The firmware does not act on these two classes: they are for a network driver to watch. In µs, and in kbit/s.
export const networkLatency = new Constraints(
  QosTargetKind.Class,
  QosClass.NetworkLatency,
  Aggregate.Min,
  DEFAULT_LATENCY_US,
);
export const networkThroughput = new Constraints(QosTargetKind.Class, QosClass.NetworkThroughput, Aggregate.Max, 0);

/**
 * In Hz: how quickly the CPU's speed must follow its load. A driver whose device is the bottleneck asks for a few Hz.
 */
export const cpuResponseFrequency = new Constraints(
  QosTargetKind.Class,
  QosClass.CpuResponseFrequency,
  Aggregate.Max,
  0,
);
