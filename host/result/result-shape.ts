// Everything that a run's result can hold, as one example. Expectations are checked against it before the run starts.

import type { Catalog } from "../firmware/catalog.js";
import type { DecisionInput } from "../firmware/decisions.js";
import { toSettingValue } from "../firmware/tunables.js";
import type { BatteryResult, DomainResult, LogLine, Reading, Result, ViolationReport, WorkResult } from "./result.js";

/** A list whose length is known only after the run. Any position in it is a valid path. */
export class GrowingList {
  constructor(readonly item: unknown) {}
}

/** The residency of a domain that also runs between its p-states. Any rate in their range may gain a row. */
export class ContinuousResidency {
  constructor(readonly rows: DomainResult["residency"]) {}
}

/** A tunable that holds either a number or "auto". */
export const NUMBER_OR_AUTO = Symbol("number or auto");

/** An example must have every key of its type, so the type checker reports a key that is added to the type later. */
type Example<Type> = { readonly [Key in keyof Type]-?: unknown };

const NUMBERS = new GrowingList(0);

const WORK: Example<WorkResult> = {
  doneCycles: 0,
  undoneCycles: 0,
  droppedCycles: 0,
  inProgressCycles: 0,
  stall: { doneUs: 0, undoneUs: 0, inProgressUs: 0 },
};

const TASK: Example<Result["tasks"][number]> = {
  name: "",
  total: 0,
  missed: 0,
  medianLatenessUs: 0,
  p99LatenessUs: 0,
  worstLatenessUs: 0,
  undoneCycles: 0,
  worstDueUs: 0,
  medianResponseUs: 0,
  p99ResponseUs: 0,
  worstResponseUs: 0,
  marginUs: 0,
  worstWakeupUs: 0,
  worstWakeupState: "",
  deadlockedAtUs: 0,
  startUp: { missed: 0, worstLatenessAfterUs: 0 },
  work: WORK,
};

const READING: Example<Reading> = { what: "", property: "", share: 0 };

const BATTERY: Example<BatteryResult> = {
  ampHours: 0,
  wattHours: 0,
  hours: 0,
  meanAmps: 0,
  assumedShare: 0,
  unknownBecause: "",
  readings: new GrowingList(READING),
  sensitivity: new GrowingList({ assumption: "", hours: 0 }),
};

const LOG_LINE: Example<LogLine> = { timeUs: 0, level: "", message: "" };

const POLICY_INPUT: Example<DecisionInput> = {
  timeUs: 0,
  domain: 0,
  reason: "",
  task: 0,
  loadPercent: 0,
  carriedLoadPercent: 0,
  idleIntervals: 0,
  elapsedUs: 0,
  intervalUs: 0,
  hasIdled: false,
  utilization: 0,
  runnableUtilization: 0,
  reservedUtilization: 0,
  hasRealTimeTask: false,
  responseHz: 0,
  millicelsius: 0,
  powerSource: "",
  metrics: {},
  tasks: NUMBERS,
  runnable: NUMBERS,
  taskCpus: NUMBERS,
  currentHz: 0,
  currentPStateHz: 0,
  floorHz: 0,
  ceilingHz: 0,
  topHz: 0,
};

const VIOLATION: Example<ViolationReport> = {
  timeUs: 0,
  rule: "",
  message: "",
  remedy: "",
  address: 0,
  register: "",
  field: "",
  source: "",
  callers: new GrowingList(""),
  input: POLICY_INPUT,
};

/**
 * Adds to the result at boot whatever can appear later in the run.
 * A workload's actions can also change the policy, and start a `load` task on any CPU.
 */
export function shapeOfResult(atBoot: Result, catalog: Catalog, hasActions: boolean): object {
  const { expectations: _expectations, ...result } = atBoot;
  const loadTasks = hasActions ? result.cpus.map((_, cpu) => ({ name: `cpu${cpu}-load` })) : [];
  const policies = catalog.policies.filter(({ name }) => hasActions || name === result.policy);
  const tunables = [...policies.flatMap((policy) => policy.tunables), ...catalog.common].map((tunable) => [
    tunable.name,
    tunable.isAuto ? NUMBER_OR_AUTO : toSettingValue(tunable, tunable.initial),
  ]);
  return {
    ...result,
    tunables: { ...result.tunables, ...Object.fromEntries(tunables) },
    domains: result.domains.map((domain) =>
      domain.continuous ? { ...domain, residency: new ContinuousResidency(domain.residency) } : domain,
    ),
    tasks: [...result.tasks, ...loadTasks].map(({ name }) => ({ ...TASK, name })),
    work: WORK,
    energy: {
      ...result.energy,
      breakdown: [...result.energy.breakdown, ...loadTasks.map(({ name }) => ({ kind: "task", name, joules: 0 }))],
    },
    wakeups: [...result.wakeups, ...loadTasks.map(({ name }) => ({ cause: name, kind: "task", count: 0, joules: 0 }))],
    worstWakeup: { us: 0, state: "", task: "" },
    ...(result.battery ? { battery: BATTERY } : {}),
    ...(result.faults ? { faults: { ...result.faults, recoveredAtUs: 0 } } : {}),
    log: { ...result.log, lines: new GrowingList(LOG_LINE) },
    violations: new GrowingList(VIOLATION),
  };
}
