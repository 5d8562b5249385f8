import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { FREQUENCY, formatTime, parseQuantity, parseTime, TEMPERATURE } from "../common/units.js";
import { SampleField } from "../firmware/abi.js";
import type { MetricValues } from "../firmware/metrics.js";
import { fromStoredValue, toStoredValue } from "../firmware/stored-value.js";
import { applyTogether, resolveSetting } from "../firmware/tunables.js";
import { rejectUnknownOptions, type Tunables, toSettings } from "../run/options.js";
import { MAX_DURATION_NS } from "../workloads/limits.js";
import { expectValid, Outcome, type PolicySystem } from "./policy-system.js";
import { checkInteger } from "./setup.js";
import { NO_LOAD, type RecordedTrace, Recorder } from "./trace.js";

/** The events of one step, applied in the order listed here. A value stays set until a later step changes it. */
export interface StepFields {
  /** The die's temperature, like "85C". */
  readonly temperature?: string;
  /** Overrides the PELT utilization, from 0 to 1024. Null restores the measured value. */
  readonly utilization?: number | null;
  /** The utilization with waiting tasks counted too, from 0 to 1024. The policy sees no less than `utilization`. */
  readonly runnableUtilization?: number;
  /** The SCHED_DEADLINE bandwidth, from 0 to 1024. */
  readonly reservedUtilization?: number;
  /** A PM QoS request for the CPU's response frequency, like "2Hz". Null removes the request. */
  readonly response?: string | null;
  /** Custom metrics, like { "battery-level": "20%" }. */
  readonly metrics?: MetricValues;
  readonly set?: Tunables;
  /** Frequency limits. Omitting `min` or `max` removes that limit. */
  readonly limits?: { readonly min?: string; readonly max?: string };
  /** The name of one of the `tasks`, which goes to sleep. */
  readonly sleep?: string;
  /** The name of one of the `tasks`, which wakes. */
  readonly wake?: string;
  /** Time passes until the policy's next tick, at this load in percent. */
  readonly load?: number;
  /** Like `load`, but given as cycles per second, like "200MHz". The load then depends on the current p-state. */
  readonly demand?: string;
  /** Repeats the load or demand on every tick for this long. */
  readonly for?: string;
  /** Instead of `for`: delivers one sample that covers this much time, as after skipped ticks. */
  readonly elapsed?: string;
}

/** One step of a test. A number is a load in percent, for one tick. */
export type Step = number | StepFields;

const STEP_KEYS: Record<keyof StepFields, true> = {
  set: true,
  limits: true,
  temperature: true,
  utilization: true,
  runnableUtilization: true,
  reservedUtilization: true,
  response: true,
  metrics: true,
  sleep: true,
  wake: true,
  load: true,
  demand: true,
  for: true,
  elapsed: true,
};

const MAX_STEPS = 10_000_000;

/** Feeds steps to one domain of a system, and records the policy's decisions. */
export class Feeder {
  private readonly rates: readonly number[];
  private readonly taskNames: readonly string[];
  /** 1 if the test has no tasks. A default task is then runnable whenever there is load. */
  private readonly usesDefaultTask: number;
  private recorder: Recorder;
  private timeNs = 0;
  private current = 0;

  constructor(
    private readonly system: PolicySystem,
    private readonly domain: number,
    tasks?: Readonly<Record<string, number>>,
  ) {
    this.rates = system.setup.domains[domain]?.pstates.map(({ hz }) => hz) ?? [];
    this.taskNames = Object.keys(tasks ?? {});
    this.usesDefaultTask = Number(tasks === undefined);
    this.recorder = new Recorder(system.kitPolicy.policy, this.rates, 0);
    for (const [id, priority] of Object.values(tasks ?? { only: 0 }).entries())
      system.entries.addTask(domain, id, priority, 0, 0);
  }

  start(pstate: number): void {
    const { system, domain } = this;
    const outcome = system.catchFaults(() =>
      expectValid(system.entries.start(domain, system.kitPolicy.policy.index, pstate), domain),
    );
    this.current = Outcome.target(outcome);
  }

  feed(steps: readonly Step[], beforeStep?: (index: number) => void): RecordedTrace {
    if (!Array.isArray(steps)) throw new InputError("feed takes a list of steps", "write feed([90, 10])");
    const recorder = new Recorder(this.system.kitPolicy.policy, this.rates, steps.length);
    this.recorder = recorder;
    const feedAll = (): void => {
      for (let index = 0; index < steps.length; index++) {
        const step = steps[index] as Step;
        beforeStep?.(index);
        if (typeof step === "number") this.tick(toPpm(step), this.nextTickNs());
        else this.apply(step);
      }
    };
    this.system.catchFaults(feedAll, () => (recorder.length > 0 ? recorder.trace().last(8).toString() : ""));
    return recorder.trace();
  }

  private nextTickNs(): number {
    return (this.system.entries.nextTickUs(this.domain) >>> 0) * 1000;
  }

  private tick(loadPpm: number, elapsedNs: number): void {
    this.timeNs += elapsedNs;
    this.record(loadPpm, this.system.entries.tick(this.domain, elapsedNs, loadPpm, this.usesDefaultTask));
  }

  private record(loadPpm: number, outcome: number): void {
    expectValid(outcome, this.domain);
    if (loadPpm !== NO_LOAD || Outcome.isDecision(outcome)) {
      this.recorder.add(this.system.entries, this.domain, this.timeNs, loadPpm, this.current, outcome);
    }
    this.current = Outcome.target(outcome);
  }

  private apply(step: StepFields): void {
    if (typeof step !== "object" || step === null || Array.isArray(step)) {
      throw new InputError(
        `${JSON.stringify(step)} is not a step`,
        "use a load in percent, or an object like { load: 50 }",
      );
    }
    rejectUnknownOptions(step, STEP_KEYS);
    const { entries } = this.system;
    if (step.temperature !== undefined) this.setTemperature(step.temperature);
    if (step.utilization !== undefined) entries.setUtilization(this.domain, toUtilization(step.utilization));
    this.setField(SampleField.Runnable, "runnableUtilization", step.runnableUtilization);
    this.setField(SampleField.Reserved, "reservedUtilization", step.reservedUtilization);
    if (step.response !== undefined) this.setResponse(step.response);
    const hasNewMetrics = step.metrics !== undefined && this.setMetrics(step.metrics);
    if (step.set) this.setTunables(step.set);
    if (step.limits) this.limit(step.limits);
    if (step.set || step.limits || hasNewMetrics) this.record(NO_LOAD, entries.reevaluate(this.domain));
    if (step.sleep !== undefined) this.setRunnable(step.sleep, false);
    if (step.wake !== undefined) this.setRunnable(step.wake, true);
    this.passTime(step);
  }

  private passTime({ load, demand, for: duration, elapsed }: StepFields): void {
    if (load === undefined && demand === undefined) {
      if ((duration ?? elapsed) === undefined) return;
      throw new InputError(
        "time cannot pass without a load",
        "add load or demand to the step; use load: 0 for an idle CPU",
      );
    }
    if ((load !== undefined && demand !== undefined) || (duration !== undefined && elapsed !== undefined)) {
      throw new InputError(
        "the step has conflicting fields",
        "give only one of load and demand, and only one of for and elapsed",
      );
    }
    const demandHz = demand === undefined ? 0 : parseRate(demand);
    const loadPpm = (): number =>
      toPpm(load !== undefined ? load : Math.min(100, (100 * demandHz) / (this.rates[this.current] ?? 1)));
    const endNs = this.timeNs + (duration === undefined ? 0 : parseTime(duration));
    const elapsedNs = elapsed === undefined ? undefined : parseTime(elapsed);
    if (Math.max(endNs, this.timeNs + (elapsedNs ?? 0)) > MAX_DURATION_NS) {
      throw new InputError(
        `${duration ?? elapsed} takes the policy's clock past 100 days`,
        "use a shorter time, or call reset()",
      );
    }
    do {
      if (this.recorder.length >= MAX_STEPS) {
        throw new InputError(
          `one feed may take at most ${MAX_STEPS} ticks`,
          `split the steps over several feeds; this feed had reached ${formatTime(this.timeNs)}`,
        );
      }
      this.tick(loadPpm(), elapsedNs ?? this.nextTickNs());
    } while (this.timeNs < endNs);
  }

  private setField(field: SampleField, name: string, utilization: number | undefined): void {
    if (utilization === undefined) return;
    this.system.entries.setSampleField(this.domain, field, checkInteger(name, utilization, 0, 1024));
  }

  private setTemperature(text: string): void {
    const millicelsius = Math.round(parseQuantity(text, TEMPERATURE));
    if (Math.abs(millicelsius) > 1e6) throw new InputError(`the temperature cannot be ${text}`, "write it like 85C");
    this.system.entries.setTemperature(this.domain, millicelsius);
    this.recorder.note(`${millicelsius / 1000} °C`);
  }

  private setResponse(text: string | null): void {
    const hz = text === null ? 0 : parseQuantity(text, FREQUENCY);
    checkInteger("a response frequency in Hz", hz, 0, 0x7fff_ffff);
    this.system.entries.setResponseFrequency(this.domain, hz);
    this.recorder.note(hz > 0 ? `response ${hz} Hz` : "no response request");
  }

  /** Returns whether any value has changed. */
  private setMetrics(values: MetricValues): boolean {
    const hasChanged = this.system.setMetrics(values);
    for (const [name, value] of Object.entries(values)) this.recorder.note(`${name}=${value}`);
    return hasChanged;
  }

  private setTunables(tunables: Tunables): void {
    const { entries, kitPolicy } = this.system;
    const isApplied = applyTogether(
      toSettings(tunables).map((setting) => resolveSetting(kitPolicy.catalog, kitPolicy.policy, setting)),
      (tunable) => fromStoredValue(tunable, entries.inspectTunable(this.domain, tunable.policy, tunable.index)),
      ({ tunable, value }) => entries.tune(this.domain, tunable.policy, tunable.index, toStoredValue(tunable, value)),
    );
    if (!isApplied) throw this.system.rejectedSettingError();
    for (const [name, value] of Object.entries(tunables)) this.recorder.note(`${name}=${value}`);
  }

  private limit(limits: NonNullable<StepFields["limits"]>): void {
    if (typeof limits !== "object") throw new InputError("limits is not a range", 'write it like { max: "250MHz" }');
    rejectUnknownOptions(limits, { min: true, max: true });
    const toKhz = (text: string): number => Math.min(0xffff_ffff, Math.floor(parseRate(text) / 1000));
    const { min = "0", max } = limits;
    this.system.entries.setLimits(this.domain, toKhz(min), max === undefined ? 0xffff_ffff : toKhz(max));
    this.recorder.note(`limits ${min} to ${max ?? "any"}`);
  }

  private setRunnable(name: string, isRunnable: boolean): void {
    const id = this.taskNames.indexOf(name);
    if (id < 0) {
      const remedy =
        this.taskNames.length > 0 ? suggest(name, this.taskNames) : `pass tasks: { ${name}: 0 } to loadPolicy`;
      throw new InputError(`there is no task "${name}"`, remedy);
    }
    this.recorder.note(`${isRunnable ? "wake" : "sleep"} ${name}`);
    this.record(NO_LOAD, this.system.entries.setRunnable(this.domain, id, Number(isRunnable)));
  }
}

function parseRate(text: string): number {
  const hz = parseQuantity(text, FREQUENCY);
  if (hz >= 0) return hz;
  throw new InputError(`the frequency ${text} is negative`, "use 0 or more");
}

function toPpm(load: number): number {
  if (typeof load === "number" && load >= 0 && load <= 100) return Math.round(load * 10_000);
  throw new InputError(`a load cannot be ${load}`, "use a number from 0 to 100, in percent");
}

function toUtilization(utilization: number | null): number {
  if (utilization === null) return -1;
  if (Number.isInteger(utilization) && utilization >= 0 && utilization <= 1024) return utilization;
  throw new InputError(`utilization cannot be ${utilization}`, "use a whole number from 0 to 1024");
}
