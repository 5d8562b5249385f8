// What a policy imports.

export { ContinuousRange, continuousRangeOf } from "./cpu_freq/continuous";
export { Metric, metric } from "./cpu_freq/custom_metrics";
export { Pelt } from "./cpu_freq/pelt";
export { Cadence, Policy, Traits } from "./cpu_freq/policy";
export { tunable } from "./cpu_freq/policy_tunables";
export { Probe, probe } from "./cpu_freq/probe";
export { PState, Table } from "./cpu_freq/pstate";
export { NO_TEMPERATURE, PowerSource, Reason, Sample } from "./cpu_freq/sample";
export { SignedTunable, signedTunable } from "./cpu_freq/signed_tunable";
export { Task, TaskList } from "./cpu_freq/task";
export { Tunable, Unit } from "./kernel/tunable";
