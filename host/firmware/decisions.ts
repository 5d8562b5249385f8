import { DECISION, decode, type Fields } from "../board/records.js";
import { formatHz, formatTime } from "../common/units.js";
import { type Entries, ExactRate, PowerSource, Reason, SampleField } from "./abi.js";
import type { MetricInfo } from "./catalog.js";
import { EnumNames, type NameIn } from "./enum-names.js";
import { readExactHz } from "./exact-rates.js";

export const REASONS = new EnumNames(Reason, {
  Tick: "tick",
  Change: "change",
  TaskWoke: "task-woke",
  TaskSlept: "task-slept",
  Update: "update",
});
export const POWER_SOURCES = new EnumNames(PowerSource, { Ac: "ac", Battery: "battery", Unknown: "unknown" });

/** The value of a SampleField that the sample, or an older image, does not have. */
export const NO_SAMPLE_FIELD = -1;

export const NO_TEMPERATURE = -(2 ** 31);

/** Every input that a policy received for one decision. */
export interface DecisionInput {
  /** The time of the decision, by the firmware's clock. */
  readonly timeUs: number;
  readonly domain: number;
  readonly reason: NameIn<typeof REASONS>;
  /** The task that woke or slept, as its index in the workload. */
  readonly task?: number | undefined;
  /** The busiest CPU's load over `elapsedUs`, from 0 to 100. */
  readonly loadPercent: number;
  /** The load after Linux's previous-load rule, in whole percent. Omitted if the rule changed nothing. */
  readonly carriedLoadPercent?: number | undefined;
  /**
   * The number of whole intervals that a CPU was idle. It is the smallest such number among the CPUs that were idle for
   * more than two intervals.
   */
  readonly idleIntervals?: number | undefined;
  readonly elapsedUs: number;
  readonly intervalUs: number;
  readonly hasIdled: boolean;
  /** PELT utilization, from 0 to 1024. */
  readonly utilization: number;
  /** The utilization with waiting tasks counted too. Omitted unless it is higher. */
  readonly runnableUtilization?: number | undefined;
  /** The SCHED_DEADLINE bandwidth, if any. */
  readonly reservedUtilization?: number | undefined;
  readonly hasRealTimeTask?: boolean | undefined;
  /** The CPU response frequency, if a request for one held throughout `elapsedUs`. */
  readonly responseHz?: number | undefined;
  readonly millicelsius?: number | undefined;
  readonly powerSource: NameIn<typeof POWER_SOURCES>;
  /** The custom metrics, each in its own unit. Omitted if the firmware has none. */
  readonly metrics?: Readonly<Record<string, number>> | undefined;
  /** The ids of the domain's tasks. */
  readonly tasks: readonly number[];
  /** The ids of the tasks that want to run. */
  readonly runnable: readonly number[];
  /** For each of `tasks`, its CPU within the domain. Omitted if all tasks are on the first CPU. */
  readonly taskCpus?: readonly number[] | undefined;
  readonly currentHz: number;
  /** On a domain with continuous frequencies, the p-state that stands for `currentHz`. Omitted if the two are equal. */
  readonly currentPStateHz?: number | undefined;
  readonly floorHz: number;
  readonly ceilingHz: number;
  /** The fastest p-state that the hardware offers. Omitted if that is the first p-state of the table. */
  readonly topHz?: number | undefined;
}

/** One choice of a policy, as a decision log stores it. */
export interface Choice extends DecisionInput {
  readonly chosenHz: number;
  /** The chosen frequency, clamped to the limits, and rounded to a rate that the hardware has. */
  readonly targetHz: number;
}

/** One choice that a policy made. */
export interface Decision extends Choice {
  readonly policy: string;
  /** The policy's probes after the choice, each in its own unit. */
  readonly probes: Readonly<Record<string, number>>;
}

interface Rates {
  readonly pstates: readonly { readonly hz: number }[];
}

type Inspectable = Pick<
  Entries,
  "memory" | "inspectDecision" | "inspectSampleField" | "inspectSampledMetric" | "inspectTask" | "inspectTaskCpu"
>;

/** A domain's latest decision, read as a debugger would. It holds the values of `metrics`, if any are given. */
export function readDecision(
  entries: Inspectable,
  domain: number,
  { pstates }: Rates,
  metrics?: readonly MetricInfo[],
): Choice {
  const address = entries.inspectDecision(domain);
  const record: Fields<typeof DECISION> = decode(DECISION, entries.memory.buffer, address);
  const hzOf = (index: number): number => pstates[index]?.hz ?? 0;
  const tasks: number[] = [];
  for (let next = entries.inspectTask(domain, 0); next >= 0; next = entries.inspectTask(domain, tasks.length))
    tasks.push(next);
  const taskCpus = tasks.map((_, index) => entries.inspectTaskCpu(domain, index));
  const exactHz = (rate: ExactRate, pstate: number): number =>
    readExactHz(entries, pstates, (exact) => exact.inspectExactKhz(domain, rate)) ?? hzOf(pstate);
  const currentHz = exactHz(ExactRate.SampledCurrent, record.current);
  return {
    timeUs: record.nowUs,
    domain,
    reason: REASONS.toName(record.reason) ?? "tick",
    ...(record.task < 0 ? {} : { task: record.task }),
    loadPercent: record.loadPpm / 10_000,
    elapsedUs: record.elapsedUs,
    intervalUs: record.intervalUs,
    hasIdled: record.hasIdled !== 0,
    utilization: record.utilization,
    ...(record.responseHz === 0 ? {} : { responseHz: record.responseHz }),
    ...(record.temperature === NO_TEMPERATURE ? {} : { millicelsius: record.temperature }),
    powerSource: POWER_SOURCES.toName(record.powerSource) ?? "unknown",
    ...(metrics ? { metrics: readSampledMetrics(entries, domain, metrics) } : {}),
    tasks: tasks.map((code) => code >> 1),
    runnable: tasks.flatMap((code) => (code & 1 ? [code >> 1] : [])),
    ...(taskCpus.some((cpu) => cpu > 0) ? { taskCpus } : {}),
    currentHz,
    ...(currentHz === hzOf(record.current) ? {} : { currentPStateHz: hzOf(record.current) }),
    floorHz: exactHz(ExactRate.SampledFloor, record.floor),
    ceilingHz: exactHz(ExactRate.SampledCeiling, record.ceiling),
    ...readSampleFields(entries, domain, record, hzOf),
    chosenHz: exactHz(ExactRate.Requested, record.chosen),
    targetHz: exactHz(ExactRate.Target, record.target),
  };
}

/** The values that the domain's policy saw in its latest call. */
export function readSampledMetrics(
  entries: Inspectable,
  domain: number,
  metrics: readonly MetricInfo[],
): Record<string, number> {
  return Object.fromEntries(metrics.map(({ name }, index) => [name, entries.inspectSampledMetric(domain, index)]));
}

/** Reads the inputs that the record lacks. Each is left out while it has its usual value. */
function readSampleFields(
  entries: Inspectable,
  domain: number,
  { loadPpm, utilization }: Fields<typeof DECISION>,
  hzOf: (index: number) => number,
): Partial<DecisionInput> {
  const read = (field: SampleField): number => entries.inspectSampleField(domain, field);
  const [carried, idleIntervals] = [read(SampleField.CarriedLoad), read(SampleField.IdleIntervals)];
  const [runnable, reserved, top] = [read(SampleField.Runnable), read(SampleField.Reserved), read(SampleField.Top)];
  return {
    ...(carried >= 0 && carried !== Math.floor(loadPpm / 10_000) ? { carriedLoadPercent: carried } : {}),
    ...(idleIntervals > 0 ? { idleIntervals } : {}),
    ...(runnable > utilization ? { runnableUtilization: runnable } : {}),
    ...(reserved > 0 ? { reservedUtilization: reserved } : {}),
    ...(read(SampleField.HasRealTimeTask) > 0 ? { hasRealTimeTask: true } : {}),
    ...(top > 0 ? { topHz: hzOf(top) } : {}),
  };
}

/** The input of the decision that a policy never finished, if one was under way. */
export function readStuckInput(
  entries: Inspectable & Pick<Entries, "inspectStuckDomain">,
  domains: readonly Rates[],
  metrics: readonly MetricInfo[] | undefined,
): DecisionInput | undefined {
  const domain = entries.inspectStuckDomain();
  const description = domains[domain];
  if (!description) return undefined;
  const { chosenHz: _chosen, targetHz: _target, ...input } = readDecision(entries, domain, description, metrics);
  return input;
}

export function describeInput(input: DecisionInput): string {
  const { loadPercent, elapsedUs, currentHz, reason, utilization, millicelsius, floorHz, ceilingHz } = input;
  return [
    `load ${loadPercent}% over ${formatTime(elapsedUs * 1000, 6)} at ${formatHz(currentHz)}`,
    ...(input.carriedLoadPercent === undefined ? [] : [`counted as ${input.carriedLoadPercent}%`]),
    ...(reason === "tick" || reason === "update" ? [] : [`after a ${reason.replace("-", " ")}`]),
    ...(utilization > 0 ? [`utilization ${utilization}`] : []),
    ...(input.runnableUtilization ? [`${input.runnableUtilization} with waiting tasks`] : []),
    ...(input.reservedUtilization ? [`${input.reservedUtilization} reserved`] : []),
    ...(input.hasRealTimeTask ? ["a real-time task is runnable"] : []),
    ...(input.responseHz ? [`response ${input.responseHz} Hz`] : []),
    ...(millicelsius === undefined ? [] : [`${millicelsius / 1000} °C`]),
    ...Object.entries(input.metrics ?? {}).map(([name, value]) => `${name} ${value}`),
    `limits ${formatHz(floorHz)} to ${formatHz(ceilingHz)}`,
  ].join(", ");
}
