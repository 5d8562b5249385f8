// What a policy imports.

export { Cadence, Policy, Traits } from "./cpu_freq/policy";
export { PState, Table } from "./cpu_freq/pstate";
export { Reason, Sample } from "./cpu_freq/sample";
export { Task } from "./cpu_freq/task";
export { Tunable, tunable, Unit } from "./kernel/tunable";
